"""What must hold over a whole sample, and within which limits: from a YAML file or a mapping."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from blochpulse.lab.problem.centre import Centre
from blochpulse.lab.problem.conditions import CONDITIONS, OF_SCANNER
from blochpulse.lab.problem.raster import Raster
from blochpulse.lab.problem.species import Range, Species, read_ranges
from blochpulse.pulses import scanners
from blochpulse.pulses.response import INVERTS_FROM_DEG
from blochpulse.spins.girf import Girf
from blochpulse.spins.measures import MEASURES
from blochpulse.text import units
from blochpulse.text.notices import notice
from blochpulse.text.numbers import is_unlimited, suggest

MAX_SPECIES = 20
SETTINGS = (
    "name",
    "nucleus",
    "b0",
    "b1_max",
    "rise_time",
    "energy_max",
    "gradient",
    "gradient_max",
    "slew_max",
    "gradient_response",
    "centre",
    "duration",
    "dwell",
    "samples",
    *scanners.OPTIONS,
)
_OF_SPECIES = "name", *(x for x in CONDITIONS if x not in OF_SCANNER), "rotation", *MEASURES
_SPELLINGS = {"center": "centre"}
Source = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Problem:
    name: str
    nucleus: str
    limit_hz: float
    rise_time_s: float | None
    duration_s: float | None
    raster: Raster
    species: tuple[Species, ...]
    gradient_hz_per_m: float | None = None
    gradient_max_hz_per_m: float = math.inf
    slew_max_hz_per_m_s: float = math.inf
    energy_max_ut2_ms: float = math.inf
    centre: Centre | None = None  # None is the end of the pulse
    shortest: bool = False  # then there is no duration
    gradient_delay_s: Range | None = None  # None if it is left out
    gradient_lag_s: Range | None = None
    girf: Girf | None = None

    @classmethod
    def read(cls, source: Source, nucleus: str = "1H") -> "Problem":
        """`nucleus` is for a problem that names none."""
        given = entries(source)
        try:
            return cls._of(given, nucleus)
        except ValueError as error:
            if isinstance(source, Mapping):
                raise
            raise ValueError(f"{source}: {error}") from None

    @classmethod
    def _of(cls, given: dict[str, Any], nucleus: str) -> "Problem":
        for key in SETTINGS:
            if isinstance(given.get(key), list | tuple | dict):
                raise ValueError(f"{key} needs one value.")
        nucleus = units.nucleus_named(given.get("nucleus", nucleus))
        limit_hz = _limit(given, "b1_max", units.nutation_hz, nucleus)
        energy_max = _limit(given, "energy_max", units.energy_ut2_ms)
        rise_time_s = units.seconds("rise_time", given.get("rise_time", "0 s"), zero_allowed=True)
        if rise_time_s and math.isinf(limit_hz):
            raise ValueError(
                "rise_time is the least time from zero to b1_max. Give b1_max as well."
            )
        shortest = str(given.get("duration")).strip().lower() == "shortest"
        if shortest and math.isinf(min(limit_hz, energy_max)):
            raise ValueError(
                "duration: shortest needs b1_max or energy_max. With neither, no pulse is shortest."
            )
        timed = "duration" in given and not shortest
        duration_s = units.seconds("duration", given["duration"]) if timed else None
        larmor_hz = units.larmor_hz(given["b0"], nucleus) if "b0" in given else None

        scanner = {key: given[key] for key in OF_SCANNER if key in given}
        ranges = {key: read_ranges(key, x, CONDITIONS[key], None)[0] for key, x in scanner.items()}

        species: dict[str, Species] = {}
        for one in given["species"]:
            name = " ".join(str(one["name"]).split())[:60]
            if name in species:
                raise ValueError(f"two species are called {name!r}.")
            try:
                species[name] = Species.read(name, one | scanner, larmor_hz)
            except ValueError as error:
                raise ValueError(f"species {name!r}: {error}") from None
        asked = [key for key in (*OF_SCANNER, "gradient_response") if key in given]
        if asked and not any(one.is_placed for one in species.values()):
            notice(f"No species has a position, so these have no effect: {', '.join(asked)}.")
        return cls(
            str(given.get("name", "blochpulse")),
            nucleus,
            limit_hz,
            rise_time_s or None,
            duration_s,
            Raster.read(given),
            (*species.values(),),
            units.gradient_hz_per_m("gradient", given.get("gradient", 0), nucleus) or None,
            _limit(given, "gradient_max", units.gradient_hz_per_m, nucleus),
            _limit(given, "slew_max", units.slew_hz_per_m_s, nucleus),
            energy_max,
            Centre.read(given["centre"]) if "centre" in given else None,
            shortest,
            ranges.get("gradient_delay"),
            ranges.get("gradient_lag"),
            _girf(given, ranges.get("gradient_lag")),
        )

    @property
    def has_real_gradient(self) -> bool:
        """Whether it gives a delay, a lag or a response, and a spin that could feel them."""
        return self.is_placed and bool(self.gradient_delay_s or self.gradient_lag_s or self.girf)

    @property
    def is_placed(self) -> bool:
        """Whether any spin lies away from position 0."""
        return any(one.is_placed for one in self.species)

    @property
    def has_goals(self) -> bool:
        return any(one.goals for one in self.species)

    @property
    def sees_the_centre(self) -> bool:
        return any(one.rewound_goals for one in self.species)

    @property
    def role(self) -> str:
        """What the headers of its files call the pulse."""
        if self.centre and self.sees_the_centre:
            return "excitation"  # nothing else gets a rewinder
        angles = [math.degrees(one.rotation.angle) for one in self.species if one.rotation]
        if max(angles, default=0) > INVERTS_FROM_DEG or any(
            one.goals.get("echo", [0])[0] > 0 for one in self.species
        ):
            return "refocusing"
        saturates = False
        for one in self.species:
            low, high = one.goals.get("mz", (1, 1))
            # Where relaxation shrinks M, a small negative Mz may still be a whole inversion.
            inverts = low < math.cos(math.radians(INVERTS_FROM_DEG)) or one.t2_s[0] < math.inf
            if sum(one.goals.get("flip", [0])) / 2 > INVERTS_FROM_DEG or (high < -0.1 and inverts):
                return "inversion"
            saturates |= high < 1
        only_mz = all(one.goals.keys() <= {"mz"} for one in self.species)
        return "saturation" if saturates and only_mz and not self.centre else "excitation"

    def largest_step_hz(self, dwell_s: float) -> float:
        return self.limit_hz * dwell_s / self.rise_time_s if self.rise_time_s else math.inf


def _girf(given: Mapping[str, Any], lag_s: Range | None) -> Girf | None:
    if "gradient_response" not in given:
        return None
    if lag_s and any(lag_s):
        raise ValueError(
            "gradient_response includes the lag, so give it or gradient_lag, not both."
        )
    if isinstance(response := given["gradient_response"], Girf):
        return response
    from blochpulse.pulses.girf import read_girf

    return read_girf(Path(str(response)))


def _limit(given: Mapping[str, Any], key: str, read: Callable[..., float], *more: str) -> float:
    if is_unlimited(given.get(key, "inf")):
        return math.inf
    if (limit := read(key, given[key], *more)) <= 0:
        raise ValueError(f"{key} = {given[key]} must be positive.")
    return limit


def entries(source: Source) -> dict[str, Any]:
    """The keys of a problem and of its species, all known. A file's name is the default name."""
    if not isinstance(source, Mapping | str | PathLike):
        raise ValueError(f"A problem is a file's path or a mapping, not {type(source).__name__}.")
    where, content, defaults = "The problem", source, {}
    if not isinstance(source, Mapping):
        from blochpulse.text.yamlfile import read_yaml

        where, content, defaults = str(source), read_yaml(Path(source)), {"name": Path(source).stem}
    given = defaults | _known(content, (*SETTINGS, *OF_SCANNER, "species"), where)
    if not isinstance(source, Mapping) and isinstance(given.get("gradient_response"), str):
        response = Path(given["gradient_response"]).expanduser()
        given["gradient_response"] = str(Path(source).parent / response)
    listed = given.get("species")
    if not isinstance(listed, list | tuple) or not 0 < len(listed) <= MAX_SPECIES:
        raise ValueError(f"{where} needs `species`: a list of 1 to {MAX_SPECIES} entries.")
    species = [
        {"name": f"species {n}"} | _known(one, _OF_SPECIES, f"{where}, species {n},")
        for n, one in enumerate(listed, 1)
    ]
    if any(isinstance(one["name"], list | dict) for one in species):
        raise ValueError(f"{where} has a species whose name is not one value.")
    return given | {"species": species}


def _known(content: object, keys: Collection[str], where: str) -> dict[str, Any]:
    if not isinstance(content, Mapping):
        raise ValueError(f"{where} is empty, or is not lines of the form `key: value`.")
    found: dict[str, Any] = {}
    for typed, value in content.items():
        key = str(typed).strip().lower().replace("-", "_")
        key = _SPELLINGS.get(key, key)
        if key not in keys and key in (*OF_SCANNER, "gradient_response"):
            raise ValueError(
                f"{where} has {key}, which holds for every species. Put it at the problem's top."
            )
        if key not in keys:
            raise ValueError(
                f"{where} has the unknown key {str(typed)[:40]!r}. {suggest(key, keys)}"
            )
        if key in found:
            raise ValueError(f"{where} repeats the key {key!r}.")
        if value is None:
            notice(f"{where} has no value for {key}, which is ignored.")
        else:
            found[key] = value
    return found
