"""All that is done to the spins, and where they end."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.girf import Girf, filtered, surplus
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

Field = NDArray[np.complex128]


class Rotation(NamedTuple):
    """What a hard pulse of this angle and phase does on resonance. Both are in radians."""

    angle: float
    phase: float = 0.0

    @property
    def matrix(self) -> Array:
        axis = -math.sin(self.angle / 2) * np.array([math.cos(self.phase), -math.sin(self.phase)])
        return matrix_of(np.array([math.cos(self.angle / 2), *axis, 0]))


def matrix_of(quaternion: Array) -> Array:
    """The rotation of a unit quaternion, indexed [row, column, …]."""
    s, x, y, z = quaternion
    half: Array = np.array(
        [
            [0.5 - y * y - z * z, x * y - s * z, x * z + s * y],
            [x * y + s * z, 0.5 - x * x - z * z, y * z - s * x],
            [x * z - s * y, y * z + s * x, 0.5 - x * x - y * y],
        ]
    )
    return 2 * half


class Drive(NamedTuple):
    w: Field  # in rad/s, each held for one dwell
    dwell_s: float
    gradient: Gradient | None = None  # as commanded. It may reach beyond the pulse.
    centre_s: float | None = None  # to which the signal is rewound. None is the end.
    girf: Girf | None = None

    @property
    def duration_s(self) -> float:
        return len(self.w) * self.dwell_s

    @property
    def area(self) -> float:
        """∫|w| dt."""
        return float(abs(self.w).sum() * self.dwell_s)

    @property
    def steps(self) -> Array:
        """The size of the step of w at each edge, with those from and to zero."""
        return np.asarray(abs(np.diff(self.w, prepend=0, append=0)))

    @property
    def played(self) -> Gradient | None:
        """The gradient after its measured response, and before any delay or lag."""
        if self.gradient and self.girf and not self.gradient.is_constant:
            return filtered(self.gradient, self.girf, self.duration_s)
        return self.gradient

    @property
    def surplus(self) -> Array:
        """The radians per metre by which that leads the command, at the start and at the end."""
        if self.gradient and self.girf:
            return surplus(self.gradient, self.girf, self.duration_s)
        return np.zeros(2)

    @property
    def rewinding(self) -> tuple[float, float]:
        """From the centre to the end: the time, and the radians per metre."""
        if self.centre_s is None:
            return 0.0, 0.0
        turns = self.gradient.area(self.centre_s, self.duration_s) if self.gradient else 0
        return self.duration_s - self.centre_s, math.tau * float(turns)


class Ends(NamedTuple):
    """The final M of each spin, rewound to the centre; and the rest, if it was asked for."""

    x: Array
    y: Array
    z: Array
    echo: Any = None  # (Pxx − Pyy − i·(Pxy + Pyx))/2, of the propagator P without recovery
    residual: Any = None  # RᵀP, for a rotation R, indexed [row, column, spin…]

    @property
    def signal(self) -> Field:
        """My + i·Mx, so that a short pulse of phase φ gives it the angle φ."""
        return np.asarray(self.y + 1j * self.x)


class Played(NamedTuple):
    """All that a proof needs of each spin."""

    ends: Ends
    beta: Any  # of the spinor, or None if spins relax. The echo is its conjugate squared.
    error: Array  # by which any vector of these may be off, or any matrix times a unit vector
