"""A problem as numbers, and the grids of spins that resolve its ranges."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.spins.measures import POSSIBLE
from blochpulse.theory.arrays import Array

_SPACING = 1.6  # radians: how differently two neighbours of a grid may turn
_MARGIN = 3e-5


class Band(NamedTuple):
    """A species, as numbers."""

    ranges: Array  # the lowest and the highest (b, Δ, R2, R1)
    goals: Array  # [measure, low or high], and infinite where nothing is asked

    @property
    def margins(self) -> Array:
        """How far inside each goal to aim, so that a proof can close and a file can round."""
        room = np.diff(np.clip(self.goals, POSSIBLE[:, :1], POSSIBLE[:, 1:]))[:, 0]
        return np.asarray(np.clip(room / 100, 1e-9, _MARGIN))

    @property
    def aims(self) -> Array:
        return np.asarray(self.goals + self.margins[:, None] * (1, -1))

    def shape(self, duration_s: float, area: float) -> list[int]:
        """The points along each axis that resolve the response to a pulse of this size."""
        low, high = self.ranges
        memory_s = min(duration_s, 3 / low[2]) if low[2] else duration_s
        turns = (high - low) * (area, memory_s, 0, 0)
        # Relaxation changes the response slowly, and ever less once it is fast.
        turns[2:] = np.log1p(high[2:] * duration_s) - np.log1p(low[2:] * duration_s)
        counts = np.ceil(turns / _SPACING) + np.array([2, 2, 1, 1])
        return [int(count) for count in np.where(low < high, counts, 1)]

    def at(self, places: Array, duration_s: float) -> Array:
        """The spins at these fractions of each range. Rates are spaced evenly in ln(1 + R·T)."""
        low, high = self.ranges
        spins = low + places * (high - low)
        slow, fast = np.log1p(self.ranges[:, 2:] * duration_s)
        spins[..., 2:] = np.expm1(slow + places[..., 2:] * (fast - slow)) / duration_s
        return np.asarray(np.clip(spins, low, high).reshape(-1, 4))

    def grid(self, duration_s: float, area: float) -> Array:
        return self.at(lattice(self.shape(duration_s, area)), duration_s)


class Task(NamedTuple):
    """In rad/s. The two limits may be infinite."""

    bands: Sequence[Band]
    duration_s: float
    limit: float
    slew: float  # per second

    def size(self, samples: int) -> float:
        """About the work of one gradient: spins times steps, for a pulse of a few turns."""
        fastest = max(abs(band.ranges[:, 1:]).max() for band in self.bands)
        spins = sum(math.prod(band.shape(self.duration_s, 4 * math.pi)) for band in self.bands)
        return float(max(spins, 32) * max(samples, fastest * self.duration_s))


def lattice(shape: Sequence[int]) -> Array:
    """Fractions from 0 to 1 along each axis, indexed [b, Δ, R2, R1, axis]."""
    return np.stack(np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij"), axis=-1)
