"""The kernel, for spins as rows of (b, Δ, R2, R1)."""

import numpy as np

from blochpulse.spins import kernel
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Field
from blochpulse.theory.arrays import Array


def simulate(w: Field, dwell_s: float, spins: Array) -> Array:
    ends = kernel.simulate(Drive(w, dwell_s), Spins(*np.atleast_2d(spins).T))
    return np.stack(ends[:3], axis=-1)


def effort(w: Field, dwell_s: float, ranges: Array) -> float:
    return kernel.effort(Drive(w, dwell_s), Spins(*ranges.T))
