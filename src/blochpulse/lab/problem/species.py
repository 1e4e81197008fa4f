"""One kind of spin in a sample: the ranges of its conditions, and what must hold of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from blochpulse.lab.problem.conditions import CONDITIONS, OF_SCANNER, Condition, Spin
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Rotation
from blochpulse.spins.measures import MEASURES, Measure
from blochpulse.text.angles import read_angle
from blochpulse.text.notices import notice
from blochpulse.text.numbers import read_number, with_point
from blochpulse.text.units import show_time

Range = tuple[float, float]
MAX_RANGES = 32  # in one list
_A_ROTATION = "`rotation: {angle: 90, phase: 0}`, in degrees"
_SEQUENCE: Any = list | tuple | np.ndarray


@dataclass(frozen=True)
class Species:
    """Conditions and goals are in users' units. A list of ranges rises, and none overlap."""

    name: str
    b1: Range
    offsets_hz: tuple[Range, ...]
    t2_s: Range
    t1_s: Range
    goals: Mapping[str, Range]
    positions_m: tuple[Range, ...] = ((0.0, 0.0),)
    gradient_delay_s: Range = (0.0, 0.0)  # the problem's, if this has a position
    gradient_lag_s: Range = (0.0, 0.0)
    rotation: Rotation | None = None

    @classmethod
    def read(cls, name: str, given: Mapping[str, Any], larmor_hz: float | None) -> "Species":
        found = {
            key: read_ranges(key, given[key], one, larmor_hz)
            if key in given
            else ((one.left_out,) * 2,)
            for key, one in CONDITIONS.items()
        }
        (b1,), (t2_s,), (t1_s,) = found["b1"], found["t2"], found["t1"]
        if t2_s[1] > 2 * t1_s[0]:
            remedy = (
                "Give t2 as well." if "t2" not in given else "Narrow them, or split the species."
            )
            raise ValueError(
                f"t1 = {show_time(t1_s[0])} allows a T2 of twice that at most. {remedy}"
            )
        goals = {key: _goal(one, given[key]) for key, one in MEASURES.items() if key in given}
        rotation = _rotation(given["rotation"]) if "rotation" in given else None
        if "rotation_error" in goals and not rotation:
            raise ValueError(f"rotation_error needs the rotation that is wanted: {_A_ROTATION}.")
        if rotation and "rotation_error" not in goals:
            notice(
                f"The rotation of {name!r} is ignored, since it has no goal. "
                "Add one in degrees, such as `rotation_error: [0, 2]`."
            )
            rotation = None
        one = cls(name, b1, found["offset"], t2_s, t1_s, goals, found["position"])
        felt = {CONDITIONS[key].attribute: found[key][0] for key in OF_SCANNER if one.is_placed}
        return replace(one, rotation=rotation, **felt)  # type: ignore[arg-type]

    @property
    def offset_hz(self) -> Range:
        """From the lowest to the highest, with any gaps."""
        return self.offsets_hz[0][0], self.offsets_hz[-1][1]

    @property
    def is_placed(self) -> bool:
        return any(map(any, self.positions_m))

    @property
    def rewound_goals(self) -> list[str]:
        """Those that bind, and depend on the centre."""
        return [key for key in self.limits if MEASURES[key].is_rewound]

    @property
    def varies(self) -> bool:
        """Whether it is more than one spin."""
        return any(ranges[0][0] < ranges[-1][1] for ranges in self.lists.values())

    @property
    def most(self) -> Spins:
        """The largest size of each condition."""
        return Spins(*abs(np.array(self.boxes)).max(axis=(0, 1)).tolist())

    @property
    def lists(self) -> dict[str, tuple[Range, ...]]:
        """The ranges of each condition."""
        single = {
            key: (getattr(self, one.attribute),)
            for key, one in CONDITIONS.items()
            if not one.takes_list
        }
        return {"position": self.positions_m, "offset": self.offsets_hz, **single}

    @property
    def boxes(self) -> list[Box]:
        """One for each combination of listed ranges."""
        fields = [CONDITIONS[key].field for key in self.lists]
        sides = (
            [sorted(map(CONDITIONS[key].inwards, ends)) for ends in ranges]
            for key, ranges in self.lists.items()
        )
        return [
            Box(*(Spins(**dict(zip(fields, end, strict=True))) for end in zip(*one, strict=True)))
            for one in product(*sides)
        ]

    @property
    def limits(self) -> dict[str, Range]:
        """The goals that bind, in radians. A side that does not is infinite, but for an arc."""
        found = {}
        for key, goal in self.goals.items():
            measure = MEASURES[key]
            (low, high), (least, most) = (end / measure.scale for end in goal), measure.possible
            if not measure.phasor:
                low = low if low - least > 1e-15 else -math.inf
                high = high if most - high > 1e-15 else math.inf
            if goal[1] - goal[0] < 360 if measure.phasor else (low, high) != (-math.inf, math.inf):
                found[key] = low, high
        return found

    def conditions(self, spin: Spin | None = None) -> str:
        """In words: the ranges, or where one spin lies in those that vary."""
        parts = []
        for key, ranges in self.lists.items():
            one, low, high = CONDITIONS[key], ranges[0][0], ranges[-1][1]
            is_said = key in ("offset", "b1") or not low == high == one.left_out
            if spin is None and is_said:
                shown = (" to ".join(dict.fromkeys(map(one.show, ends))) for ends in ranges)
                parts.append(f"{one.label} {' and '.join(shown)}")
            elif spin is not None and low < high:
                parts.append(f"{one.label} {one.show(getattr(spin, one.attribute))}")
        if spin is None and self.t2_s[0] == math.inf:
            parts.append("no relaxation")
        return ", ".join(parts) or "its one spin"


def read_ranges(
    key: str, value: Any, condition: Condition, larmor_hz: float | None
) -> tuple[Range, ...]:
    """Ranges that overlap are joined."""
    one = partial(_range, key, read=lambda text: condition.read(text, larmor_hz))
    is_list = isinstance(value, _SEQUENCE) and any(isinstance(x, _SEQUENCE) for x in value)
    if not is_list:
        return (one(value),)
    if not condition.takes_list:
        remedy = "" if condition.of_scanner else " Split the species."
        raise ValueError(f"{key} takes one value or [low, high], and no list.{remedy}")
    if len(value) > MAX_RANGES:
        raise ValueError(f"{key} lists {len(value):,} ranges, and the limit is {MAX_RANGES}.")
    joined: list[Range] = []
    for low, high in sorted(map(one, value)):
        if joined and low <= joined[-1][1]:
            low, high = joined[-1][0], max(high, joined.pop()[1])
        joined.append((low, high))
    return tuple(joined)


def _range(key: str, value: Any, read: Callable[[object], float]) -> Range:
    values = list(value) if isinstance(value, _SEQUENCE) else [value]
    if len(values) not in (1, 2) or any(isinstance(x, _SEQUENCE | dict | None) for x in values):
        takes_list = key in CONDITIONS and CONDITIONS[key].takes_list
        more = ", or a list such as [[low, high], [low, high]]" * takes_list
        raise ValueError(
            f"{key} must be one value or [low, high]{more}. In brackets, write 0.5 and not 0,5."
        )
    low, high = read(values[0]), read(values[-1])
    if not low <= high:
        is_arc = key in MEASURES and MEASURES[key].phasor
        raise ValueError(
            f"{key} must go from low to high, and not from {values[0]} to {values[-1]}."
            + (" An arc may pass 180, as in [170, 190]." if is_arc else "")
        )
    return low, high


def _degrees(text: object) -> float:
    return float(f"{math.degrees(read_angle(with_point(str(text)), bare='deg')):.13g}")


def _rotation(value: object) -> Rotation:
    """With its phase from −π to π, and its angle from 0 to π."""
    given = {str(k).strip().lower(): x for k, x in value.items()} if isinstance(value, dict) else {}
    if set(given) - {"phase"} != {"angle"}:
        raise ValueError(f"rotation takes an angle, and a phase if that is not 0: {_A_ROTATION}.")
    angle, phase = (_degrees(given.get(key, 0)) for key in Rotation._fields)
    if not max(abs(angle), abs(phase)) <= 720:
        raise ValueError("The angle and the phase of a rotation must lie within ±720 degrees.")
    angle = math.remainder(angle, 360)
    phase = math.remainder(phase + 180 * (angle < 0), 360)
    return Rotation(math.radians(abs(angle)), math.radians(phase))


def _goal(measure: Measure, value: Any) -> Range:
    def read(text: object) -> float:
        if measure.unit == "°":
            return _degrees(text)
        return read_number(measure.name, str(text))

    if not isinstance(value, _SEQUENCE) or len(value) < 2:
        raise ValueError(f"The goal {measure.name} needs a range, [low, high].")
    low, high = _range(measure.name, value, read)
    least, most = (end * measure.scale for end in measure.possible)
    if measure.phasor:
        if not -720 <= low < high <= 720:
            raise ValueError(f"{measure.name} needs an arc of some width, within ±720 degrees.")
    elif measure.needs_rotation and low > 0:
        raise ValueError(f"{measure.name} is an error, so its goal begins at 0: [0, {high:g}].")
    elif low > most or high < least:
        raise ValueError(
            f"{measure.name} is {measure.words}, and lies between {least:g} and {most:g}."
        )
    return low, high
