"""One kind of spin in a sample: the ranges of its conditions, and what must hold of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from blochpulse.spins.measures import MEASURES, POSSIBLE
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.numbers import is_unlimited, read_number, with_point
from blochpulse.text.units import show_time
from blochpulse.theory.arrays import Array

Range = tuple[float, float]
CONDITIONS = {
    "t2": "transverse relaxation time, such as 0.4ms",
    "t1": "longitudinal relaxation time",
    "offset": "from resonance, in Hz, kHz, rad/s or ppm",
    "b1": "factor on the amplitude, such as 0.8",
}
GOALS = {
    "flip": "the angle from +z, in degrees",
    "retain": "the length of the magnetisation",
    "mz": "its longitudinal part",
    "mxy": "the size of its transverse part",
    "my": "the signal in phase",
}
MAX_B1 = 10
IN_USER_UNITS = np.array([[math.degrees(1) if name == "flip" else 1] for name in MEASURES])


class Spin(NamedTuple):
    b1: float
    offset_hz: float
    t2_s: float
    t1_s: float

    @classmethod
    def of(cls, row: Array) -> "Spin":
        """From (b, Δ, R2, R1)."""
        b1, offset, *rates = row.tolist()
        t2_s, t1_s = (1 / rate if rate else math.inf for rate in rates)
        return cls(b1, offset / math.tau, t2_s, t1_s)

    @property
    def row(self) -> Array:
        return np.array([self.b1, math.tau * self.offset_hz, 1 / self.t2_s, 1 / self.t1_s])


@dataclass(frozen=True)
class Species:
    name: str
    b1: Range
    offset_hz: Range
    t2_s: Range
    t1_s: Range
    goals: Mapping[str, Range]

    @classmethod
    def read(cls, name: str, given: Mapping[str, Any], larmor_hz: float | None) -> "Species":
        def time_s(key: str) -> Range:
            def read(value: object) -> float:
                return math.inf if is_unlimited(value) else units.seconds(key, value)

            return _range(key, given.get(key, "inf"), read)

        b1 = _range("b1", given.get("b1", 1), lambda value: read_number("b1", str(value)))
        if not 0 <= b1[0] <= b1[1] <= MAX_B1:
            raise ValueError(f"b1 is a factor from 0 to {MAX_B1}, such as 0.8 or 80%.")
        offset_hz = _range(
            "offset", given.get("offset", 0), lambda x: units.offset_hz(x, larmor_hz)
        )
        t2_s, t1_s = time_s("t2"), time_s("t1")
        if t2_s[1] > 2 * t1_s[0]:
            remedy = (
                "Give t2 as well." if "t2" not in given else "Narrow them, or split the species."
            )
            raise ValueError(
                f"t1 = {show_time(t1_s[0])} allows a T2 of twice that at most. {remedy}"
            )
        goals = {key: _goal(key, given[key]) for key in MEASURES if key in given}
        return cls(name, b1, offset_hz, t2_s, t1_s, goals)

    @property
    def ranges(self) -> Array:
        """The lowest and the highest (b, Δ, R2, R1)."""
        rates = 1 / np.array([self.t2_s, self.t1_s])[:, ::-1]
        return np.vstack([self.b1, math.tau * np.array(self.offset_hz), rates]).T.copy()

    @property
    def limits(self) -> Array:
        """The goals as rows for all measures, in radians. Infinite where nothing is asked."""
        asked = np.array([self.goals.get(key, (-math.inf, math.inf)) for key in MEASURES])
        asked = asked / IN_USER_UNITS
        binds = (asked - POSSIBLE) * (1, -1) > 1e-15
        return np.where(binds, asked, (-math.inf, math.inf))

    def conditions(self, spin: Spin | None = None) -> str:
        """In words: the ranges, or where one spin lies in those that vary."""
        shown: dict[str, tuple[str, Callable[[float], str]]] = {
            "offset_hz": ("offset", "{:z.6g} Hz".format),
            "b1": ("B1 ×", "{:.5g}".format),
            "t2_s": ("T2", _relaxation_time),
            "t1_s": ("T1", _relaxation_time),
        }
        parts = []
        for key, (label, show) in shown.items():
            low, high = getattr(self, key)
            if spin is None and low < math.inf:
                parts.append(f"{label} {' to '.join(dict.fromkeys(map(show, (low, high))))}")
            elif spin is not None and low < high:
                parts.append(f"{label} {show(getattr(spin, key))}")
        if spin is None and self.t2_s[0] == math.inf:
            parts.append("no relaxation")
        return ", ".join(parts) or "its one spin"


def _relaxation_time(time_s: float) -> str:
    return show_time(time_s, 5) if time_s < math.inf else "∞"


def _range(key: str, value: Any, read: Callable[[object], float]) -> Range:
    values = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    if len(values) not in (1, 2) or any(isinstance(x, list | dict | None) for x in values):
        raise ValueError(
            f"{key} must be one value or [low, high]. In brackets, write 0.5 and not 0,5."
        )
    low, high = read(values[0]), read(values[-1])
    if not low <= high:
        raise ValueError(
            f"{key} must go from low to high, and not from {values[0]} to {values[-1]}."
        )
    return low, high


def _goal(key: str, value: Any) -> Range:
    def read(text: object) -> float:
        if key == "flip":
            return float(f"{math.degrees(read_angle(with_point(str(text)), bare='deg')):.13g}")
        return read_number(key, str(text))

    if not isinstance(value, list | tuple | np.ndarray) or len(value) < 2:
        raise ValueError(f"The goal {key} needs a range, [low, high].")
    low, high = _range(key, value, read)
    least, most = (POSSIBLE * IN_USER_UNITS)[MEASURES.index(key)]
    if low > most or high < least:
        raise ValueError(f"{key} is {GOALS[key]}, and lies between {least:g} and {most:g}.")
    return low, high
