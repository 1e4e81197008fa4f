"""What a request for a slice shares with one for a band: its defaults, its ripples, its file."""

import json
import math
from collections.abc import Collection, Mapping
from textwrap import wrap
from typing import Any

from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.request.slr import SLACK, Filter, Use, goal
from blochpulse.pulses import scanners
from blochpulse.spins.extremes import FAINT
from blochpulse.text.angles import read_angle
from blochpulse.text.notices import collected, notice
from blochpulse.text.numbers import read_number, show, suggest, with_point
from blochpulse.text.units import show_time

USES = "excitation", "refocusing", "inversion", "saturation"
SHARED = {
    "use": f"{', '.join(USES)}, or for a band rotation (default: the first; at 180 the second)",
    "ripple": "inside and outside, as fractions of the height (default: 1% 1%)",
    "duration": "a time, or shortest (the default)",
    **dict.fromkeys(("b1", "t2", "t1"), "one value, or a range"),
    **dict.fromkeys(
        ("nucleus", "b0", "rise_time", "energy_max", "dwell", "name"), "as in a problem"
    ),
}
WIDER = [x / 100 for x in (1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 35, *range(40, 91, 10))]
MOST_LEAK = 0.2  # the ripple outside
PIN = 0.01  # how closely the flip, and half height, are held
_OF_SPINS = "offset", "b1", "t2", "t1"
_COMMENTS = {
    "centre:": "The signal is rewound to the moment that suits it best.",
    "gradient:": "With the duration, it sets the time-bandwidth product.",
    "- name: middle": "This holds the flip. Least energy alone would give the lowest allowed.",
    "- name: edges": "This holds the thickness at half height.",
    "- name: shoulders": "This keeps the profile from a dip between the slice and its edges.",
}


class Request:
    """A problem as it is put together, and what was chosen for the user on the way."""

    def __init__(
        self, flip: object, uses: Collection[str], given: Mapping[str, Any], known: Collection[str]
    ) -> None:
        if unknown := sorted(given.keys() - {*known, *scanners.OPTIONS}):
            raise ValueError(f"There is no option {unknown[0]!r}. {suggest(unknown[0], known)}")
        self.given = {key: x for key, x in given.items() if x is not None}
        self.defaults, self.notes, self.insists = list[str](), list[str](), "ripple" in self.given
        self.loss, self.count = 0.0, 1  # the share of the height lost to relaxation; the slices
        degrees = round(math.degrees(read_angle(with_point(str(flip)), bare="deg")), 9)
        if not 1 <= degrees <= 180:
            raise ValueError(f"flip = {degrees:g} must lie from 1 to 180 degrees.")
        name = str(self.take("use", "refocusing" if degrees == 180 else "excitation")).lower()
        if name not in uses:
            raise ValueError(f"Unknown use {name[:40]!r}. {suggest(name, uses)}")
        self.use, typed = Use(name, math.radians(degrees)), self.take("ripple", "1%")
        typed = typed if isinstance(typed, list | tuple) and typed else [typed]
        self.ripple, self.leak = (read_number("ripple", str(typed[n])) for n in (0, -1))
        if typed[2:] or not (1e-4 <= self.ripple <= WIDER[-1] and 1e-4 <= self.leak <= MOST_LEAK):
            raise ValueError("ripple is 0.01% to 90% inside, and then 0.01% to 20% outside.")
        if name == "excitation" and self.use.flips(self.ripple)[1] > math.pi:
            notice("So near 180° an excitation leaves no signal to rewind: it is an inversion.")
            self.use = self.use._replace(name="inversion")

    def take(self, key: str, default: Any = None) -> Any:
        """The user's value, or else the default, which is noted."""
        if key not in self.given and default is not None:
            self.defaults += [f"{key} {' to '.join(default) if type(default) is list else default}"]
        return self.given.pop(key, default)

    def read_the_rest(self, name: str, defaults: Mapping[str, Any]) -> Problem:
        """The keys that go into the problem as they are. The result has one species, no goals."""
        rest = {key: self.take(key, x) for key, x in {"nucleus": "1H", **defaults}.items()}
        rest = {"name": name} | rest | self.given
        self.conditions: dict[str, Any] = {x: rest.pop(x) for x in _OF_SPINS if x in rest}
        self.problem: dict[str, Any] = rest | {"species": []}
        with collected():  # the whole problem will give them
            found = Problem.read(rest | {"species": [{"name": name} | self.conditions]})
        self.sample, (low, high) = found.species[0], found.species[0].b1
        if not low:
            raise ValueError("No pulse acts where b1 is 0. Give a range such as 0.9 to 1.1.")
        self.b1 = 1 if low <= 1 <= high else (low + high) / 2  # at which the flip is that asked for
        self.spread = max(1 - low / self.b1, high / self.b1 - 1)
        self.notes += [f"It is made for B1 × {show(self.b1)}."] * (self.b1 != 1)
        return found

    def nominal(self, ripple: float, share: float = 1) -> tuple[float, float] | None:
        """The flips at nominal B1 that keep `ripple`, under that `share` of spread and loss."""
        low, high = self.use.flips(max(1 - (1 - ripple) / (1 - share * self.loss), 0))
        low, high = low / (1 - share * self.spread), high / (1 + share * self.spread)
        least, most = self.use.flips(min(ripple, 0.01))
        holds_flip = low * (1 - PIN) < self.use.flip < high * (1 + PIN)
        return (low, high) if holds_flip and high - low > 0.6 * (most - least) else None

    def allow_for_the_ranges(self, duration_s: float) -> None:
        """A plain pulse's flip follows B1, and relaxation takes a share of its height."""
        decay = duration_s * (1 / self.sample.t2_s[0] + 1 / self.sample.t1_s[0])
        self.loss = min(-math.expm1(-decay * (1 if self.use.name == "refocusing" else 0.6)), 0.99)

        def ranges(share: float) -> str:
            sizes = {"B1 varies by ±": self.spread, "relaxation takes up to ": self.loss}
            return " and ".join(f"{s}{show(100 * share * x, 2)}%" for s, x in sizes.items() if x)

        if not self.nominal(self.ripple):
            share = next((0.9**n for n in range(200) if self.nominal(self.ripple, 0.9**n)), 0)
            self.ripple = self.widened(
                f"As {ranges(1)}, a plain pulse cannot keep {100 * self.ripple:g}% inside.",
                [x for x in WIDER if x > self.ripple and self.nominal(x)],
                f"narrow the ranges{' or shorten the pulse' * (decay > 0)} until {ranges(share)}",
            )

    def allow_for_the_outside(self, product: float = math.inf) -> None:
        """Spins near the edge tip on the way, and relaxation keeps them from a full return."""
        outside = [x for x in WIDER if max(self.leak, self.loss / 2) <= x <= MOST_LEAK]
        if not self.use.by_mxy and self.leak < self.loss / 2:
            why = f"With relaxation, a plain pulse cannot keep {100 * self.leak:g}% outside."
            remedy = f"shorten the pulse until relaxation takes up to {200 * self.leak:g}%"
            self.leak = self.widened(why, outside, remedy)
        if (least := self.filter().least_product) > product:
            why = f"A time-bandwidth of {product:g} cannot keep {100 * self.leak:g}% outside."
            kept = [x for x in outside if self.filter(x).least_product <= product]
            self.leak = self.widened(why, kept, f"raise it to {math.ceil(10 * least) / 10:g}")

    def widened(self, why: str, ripples: list[float], remedy: str) -> float:
        """A default gives way, with a notice. What the user asked for does not."""
        if not ripples:
            raise ValueError(f"{why} You must {remedy}.")
        if self.insists:
            raise ValueError(f"{why} Ask for a ripple of {100 * ripples[0]:g}% there, or {remedy}.")
        notice(f"{why} It is held to {100 * ripples[0]:g}% instead. To avoid that, {remedy}.")
        return ripples[0]

    def filter(self, leak: float = 0) -> Filter:
        """The side lobes of several slices add up, so each must keep its own lower."""
        use, top = self.use, self.use.top
        low, high = self.nominal(self.ripple) or use.flips(self.ripple)
        high = min(high, math.pi, max(use.flip * (1 + PIN), low * (1 + PIN / 2)))  # as pinned
        leak = (leak or self.leak) - (0 if use.by_mxy else self.loss / 4)
        stop = use.flip_at(max(leak, 1e-5) * top) / (1 + self.spread) / math.sqrt(self.count)
        flips = max(low, high * (0.9 if use.by_mxy else 0.935)), high, use.flip_at(top / 2), stop
        slack = SLACK + self.spread + 0.06 * (use.by_mxy and use.flip > math.pi / 2)
        return Filter._make([*(math.sin(x / 2) for x in flips), slack if use.phase else 1])

    def estimate(self, duration_s: float, cause: str) -> None:
        self.problem["duration"] = show_time(duration_s).replace("µ", "u")
        words = f"The duration, {show_time(duration_s)}, is what {cause} calls for."
        self.notes.append(f"{words} That is an estimate, and not proved the shortest.")

    def add(self, name: str, where: Mapping[str, Any], goals: Mapping[str, Any]) -> None:
        self.problem["species"].append({"name": name, **where, **self.conditions, **goals})

    def add_inside(self, name: str, where: Mapping[str, Any], tilt_deg: float = 0) -> None:
        """The phase gets 2°, which cost under 0.1% of the signal, and what B1 does to it."""
        use, kept = self.use, (1 - self.ripple) / (1 - self.loss)
        goals = use.goals(*use.flips(1 - kept), self.loss)
        if use.phase and use.height(use.flip) * (1 - self.ripple) > 2 * FAINT:
            degrees = round(2 + tilt_deg + 20 * self.spread * min(use.flip**2, 5), 1)
            goals[use.phase] = [-degrees, degrees]
            self.defaults.append(f"{use.phase} level to ±{degrees:g}°")
            self.problem |= {"centre": "free"} if use.phase == "phase" else {}
        self.add(name, where, goals)

    def add_outside(self, where: Mapping[str, Any]) -> None:
        most = self.use.flip_at(self.leak * self.use.height(self.use.flip * (1 - PIN)))
        self.add("outside", where, self.use.goals(0, most))

    def pin(self, name: str, where: Mapping[str, Any], low: float, high: float) -> None:
        """Hold single spins, of the nominal B1 and with no relaxation, between two flips."""
        b1 = {} if self.b1 == 1 else {"b1": round(self.b1, 6)}
        goals = goal("mz", math.cos(min(high, math.pi)), math.cos(low))
        self.problem["species"].append({"name": name, **where, **b1, **goals})

    def pin_the_flip(self, where: Mapping[str, Any]) -> None:
        flip, (low, high) = self.use.flip, self.use.flips(self.ripple)
        if high - low > 3 * PIN * flip:  # or the ripple holds it already
            self.pin("middle", where, flip * (1 - PIN), flip * (1 + PIN))

    def __str__(self) -> str:
        return "\n".join([f"By default: {', '.join(self.defaults)}.", *self.notes])

    def to_yaml(self, notices: Collection[str] = ()) -> str:
        import yaml

        plain = json.loads(json.dumps(self.problem))  # or a range that is used twice gets an anchor
        plain["species"] = plain.pop("species")
        text = yaml.safe_dump(plain, default_flow_style=None, sort_keys=False)
        for start, words in _COMMENTS.items():
            text = text.replace(f"\n{start}", f"\n# {words}\n{start}")
        told = f"Run this with `blochpulse optimise`. {self} {' '.join(notices)}"
        return "".join(f"# {line}\n" for line in wrap(" ".join(told.split()), 98)) + text


def rounded_s(duration_s: float, raster_s: float = scanners.BLOCK_RASTERS_S) -> float:
    """Up, to two or three digits, and to the raster."""
    step_s = 10 ** math.floor(math.log10(duration_s) - 1.3)
    return scanners.round_up(duration_s, max(step_s, raster_s))
