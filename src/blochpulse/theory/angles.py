"""Polar angles, held as (cos θ, sin θ).

A pulse that keeps r = 1e-100 turns within 1e-100 of the equator. A double in radians cannot tell
such an angle from π/2, but its cosine can.
"""

import math
from typing import NamedTuple

import numpy as np

from blochpulse.theory.arrays import Real, choose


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


def name_angle(theta: float) -> str:
    return {math.pi: "π", math.pi / 2: "π/2"}.get(theta, f"{math.degrees(theta):.10g}°")
