"""Polar angles, held as (cos θ, sin θ).

A pulse that keeps r = 1e-100 turns within 1e-100 of the equator. A double in radians cannot tell
such an angle from π/2, but its cosine can.
"""

import math
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Real: TypeAlias = Any  # a float or an array of floats: every formula takes both


def choose(condition: Real, if_true: Real, if_false: Real) -> Real:
    """`np.where`, but quicker: scalars stay scalars, and a unanimous choice is not copied."""
    if not isinstance(condition, np.ndarray):
        return if_true if condition else if_false
    count = np.count_nonzero(condition)
    chosen = if_true if count else if_false
    if count in (0, condition.size) and getattr(chosen, "shape", None) == condition.shape:
        return chosen
    return np.where(condition, if_true, if_false)


def subset(mask: Real, *values: Real) -> list[Real]:
    """The elements of each 1-D array where `mask` holds. A scalar stands for all, and stays."""
    index = np.flatnonzero(mask)
    return [value[index] if np.ndim(value) else value for value in values]


class Angle(NamedTuple):
    """An angle in [0, π] from the +z axis, or an array of them."""

    cos: Real
    sin: Real

    @classmethod
    def of(cls, theta: Real) -> "Angle":
        """The doubles nearest to π/2 and π stand for those angles exactly."""
        return cls(np.cos(theta) * (theta != math.pi / 2), np.sin(theta) * (theta != math.pi))

    @classmethod
    def towards(cls, z: Real, y: Real) -> "Angle":
        length = np.sqrt(z * z + y * y)
        return cls(z / length, y / length)

    @property
    def radians(self) -> Real:
        return np.arctan2(self.sin, self.cos)

    def precedes(self, other: "Angle") -> Real:
        """Whether this is the smaller angle. It does not tell the two poles apart."""
        return self.cos * other.sin > self.sin * other.cos

    def where(self, condition: Real, otherwise: "Angle") -> "Angle":
        return Angle(
            choose(condition, self.cos, otherwise.cos), choose(condition, self.sin, otherwise.sin)
        )

    def at_most(self, limit: "Angle") -> "Angle":
        return self.where(self.precedes(limit), limit)


NORTH = Angle(np.float64(1), np.float64(0))
EQUATOR = Angle(np.float64(0), np.float64(1))
SOUTH = Angle(np.float64(-1), np.float64(0))

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_MULTIPLE_OF_PI = re.compile(rf"(?:({_NUMBER}) ?\*? ?)?(?:pi|π)(?: ?/ ?([1-9]\d*))?(?: ?rad)?")
_WITH_UNIT = re.compile(rf"({_NUMBER}|nan) ?(deg|degrees?|°|º|rad|radians?)?")


def read_angle(text: str, bare: str = "rad") -> float:
    """Radians from `pi`, `π/2`, `2pi/3`, `90deg`, `1.2rad`, or a bare number in the unit `bare`.

    A number within 1e-9 of π or π/2 is that angle, as a spreadsheet would have rounded it.
    """
    typed = " ".join(text.lower().split()) if len(text) <= 100 else ""
    if match := _MULTIPLE_OF_PI.fullmatch(typed):
        theta = math.pi * float(match[1] or 1) / float(match[2] or 1)
    elif match := _WITH_UNIT.fullmatch(typed):
        in_radians = (match[2] or bare).startswith("rad")
        theta = float(match[1]) if in_radians else math.radians(float(match[1]))
    else:
        raise ValueError(f"Cannot read {text[:40]!r} as an angle. Write pi, pi/2, 90deg or 1.2rad.")
    return next((exact for exact in (math.pi, math.pi / 2) if abs(theta - exact) < 1e-9), theta)


def name_angle(theta: float) -> str:
    return {math.pi: "π", math.pi / 2: "π/2"}.get(theta, f"{math.degrees(theta):.10g}°")
