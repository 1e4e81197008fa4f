"""All that is done to the spins, and where they end."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

Field = NDArray[np.complex128]


class Drive(NamedTuple):
    w: Field  # in rad/s, each held for one dwell
    dwell_s: float
    gradient: Gradient | None = None
    centre_s: float | None = None  # to which the signal is rewound. None is the end.

    @property
    def duration_s(self) -> float:
        return len(self.w) * self.dwell_s

    @property
    def area(self) -> float:
        """∫|w| dt."""
        return float(abs(self.w).sum() * self.dwell_s)

    @property
    def rewinding(self) -> tuple[float, float]:
        """From the centre to the end: the time, and the radians per metre."""
        if self.centre_s is None:
            return 0.0, 0.0
        turns = self.gradient.area(self.centre_s, self.duration_s) if self.gradient else 0
        return self.duration_s - self.centre_s, math.tau * float(turns)


class Ends(NamedTuple):
    """The final M of each spin, rewound to the centre; and its echo, if that was asked for."""

    x: Array
    y: Array
    z: Array
    echo: Any = None  # (Pxx − Pyy − i·(Pxy + Pyx))/2, of the propagator P without recovery

    @property
    def signal(self) -> Field:
        """My + i·Mx, so that a short pulse of phase φ gives it the angle φ."""
        return np.asarray(self.y + 1j * self.x)
