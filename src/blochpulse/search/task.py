"""A problem as numbers, and the grids of spins that resolve its ranges."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.measures import MEASURES
from blochpulse.theory.arrays import Array

MAX_KNOTS = 800
_FEWEST_SAMPLES, _ENOUGH_KNOTS = 48, 256
_WOUND = 2.0  # turns
_SPACING = 1.6  # radians: how differently two neighbours of a grid may turn
_RATES = [Spins._fields.index(name) for name in ("r2", "r1")]


class Band(NamedTuple):
    """A species, as numbers."""

    boxes: Sequence[Box]
    limits: Mapping[str, tuple[float, float]]  # of the goals that bind

    @property
    def is_met_at_rest(self) -> bool:
        rest = Ends(np.zeros(()), np.zeros(()), np.ones(()), np.zeros((), complex))
        return all(
            not MEASURES[key].phasor and low <= MEASURES[key].value(rest) <= high
            for key, (low, high) in self.limits.items()
        )


class Shaping(NamedTuple):
    """The limits of a gradient that the search shapes."""

    peak: float  # Hz/m
    slew: float  # Hz/m/s
    stride: int  # samples from one possible corner to the next


class Task(NamedTuple):
    """In rad/s. A limit may be infinite. A constant gradient is part of the bands' offsets."""

    bands: Sequence[Band]
    samples: int
    dwell_s: float
    limit: float
    slew: float  # of the pulse, per second
    energy: float = math.inf  # the cap on ∫|w|² dt
    centre_s: float | None = None
    free_centre: bool = False
    shaping: Shaping | None = None

    @property
    def duration_s(self) -> float:
        return self.samples * self.dwell_s

    @property
    def boxes(self) -> list[Box]:
        return [box for band in self.bands for box in band.boxes]

    @property
    def extremes(self) -> Spins:
        """The largest size of each condition."""
        return Spins(*abs(np.array(self.boxes)).max(axis=(0, 1)))

    def asks(self, trait: str) -> bool:
        """Whether the measure of any goal has this trait."""
        return any(getattr(MEASURES[key], trait) for band in self.bands for key in band.limits)

    @property
    def turned_boxes(self) -> list[Box]:
        """Those whose goals a spin at rest does not meet."""
        return [box for band in self.bands if not band.is_met_at_rest for box in band.boxes]

    @property
    def has_many_valleys(self) -> bool:
        """Each band that is turned has a phase of its own, and a free gradient has many shapes."""
        return len(self.turned_boxes) > 1 or self.shaping is not None

    def edge(self, condition: str) -> float:
        """The narrowest gap between the spins that are to turn and those that are to stay, or 0."""
        n = Spins._fields.index(condition)
        still = [box for band in self.bands if band.is_met_at_rest for box in band.boxes]
        gaps = (
            max(a.low[n] - b.high[n], b.low[n] - a.high[n])
            for a in self.turned_boxes
            for b in still
        )
        return float(min((gap for gap in gaps if gap > 0), default=0))

    @property
    def edge_m(self) -> float:
        return self.edge("position") or float(self.extremes.position)

    @property
    def radians(self) -> float:
        """By which the fastest spin precesses. A free gradient winds some turns across an edge."""
        most = self.extremes
        wound = 0.0
        if self.shaping:
            wound = min(_WOUND / self.edge_m, self.shaping.peak * self.duration_s)
        return float(most.offset * self.duration_s + math.tau * wound * most.position)

    @property
    def size(self) -> float:
        """The steps of the fastest spin, times the spins that resolve the ranges."""
        most, duration_s = self.extremes, self.duration_s
        swept = (self.radians - most.offset * duration_s) / (math.tau * most.position or 1)
        gradient = Gradient.constant(swept / duration_s, duration_s)
        like = Drive(np.array([math.tau / duration_s + 0j]), duration_s, gradient)
        spins = sum(math.prod(resolution(box, like)) for box in self.boxes)
        return spins * max(self.samples, self.radians + max(most.r2, most.r1) * duration_s)

    @property
    def knots(self) -> int:
        """The samples that are unknowns."""
        needed = max(_ENOUGH_KNOTS, min(self._followed, MAX_KNOTS))
        return self.samples if self.samples <= 1.3 * needed else needed

    def stretched(self, factor: float) -> "Task":
        centre_s = self.centre_s and self.centre_s * factor
        return self._replace(dwell_s=self.dwell_s * factor, centre_s=centre_s)

    def coarse(self) -> "Task":
        """With no more samples than can follow every spin. The gradient may turn at each."""
        count = max(_FEWEST_SAMPLES, min(self._followed, MAX_KNOTS))
        if count >= self.samples:
            return self
        shaping = self.shaping and self.shaping._replace(stride=1)
        return self._replace(samples=count, dwell_s=self.duration_s / count, shaping=shaping)

    @property
    def _followed(self) -> int:
        decay = min(2 * self.extremes.r2 * self.duration_s, _ENOUGH_KNOTS)
        return math.ceil(max(self.radians / 2, decay))


def under(box: Box, hz_per_m: float) -> Box:
    """Under a constant gradient, a position is one more offset."""
    low, high = np.sort(math.tau * hz_per_m * np.array([box.low.position, box.high.position]))
    return Box(
        box.low._replace(offset=box.low.offset + low, position=0.0),
        box.high._replace(offset=box.high.offset + high, position=0.0),
    )


def resolution(box: Box, drive: Drive) -> list[int]:
    """The points along each condition that resolve the response to a drive of this size."""
    duration_s, widths = drive.duration_s, Spins(*np.ptp(np.array(box), axis=0))
    memory_s = min(duration_s, 3 / box.low.r2) if box.low.r2 else duration_s
    swept = np.ptp(drive.gradient.area(0, drive.gradient.times_s)) if drive.gradient else 0
    # Relaxation changes the response slowly, and ever less once it is fast.
    r2, r1 = np.ptp(np.log1p(np.array(box)[:, _RATES] * duration_s), axis=0)
    turns = Spins(
        b1=widths.b1 * max(drive.area, 1) + _SPACING,
        offset=widths.offset * memory_s + _SPACING,
        r2=r2,
        r1=r1,
        position=widths.position * math.tau * swept + _SPACING,
    )
    counts = np.ceil(np.array(turns) / _SPACING) + 1
    return [int(count) for count in np.where(widths, np.maximum(counts, 2), 1)]


def lattice(shape: Sequence[int]) -> Array:
    """Fractions from 0 to 1 of each range, indexed [one index for each condition, condition]."""
    return np.asarray(np.moveaxis(np.indices(shape), 0, -1) / np.maximum(np.subtract(shape, 1), 1))


def within(box: Box, places: Array, duration_s: float) -> Array:
    """A row for the spin at each of these fractions. Rates are spaced evenly in ln(1 + R·T)."""
    (low, high), places = np.array(box), places.reshape(-1, len(box.low))
    spins = low + places * (high - low)
    slow, fast = np.log1p(np.array(box)[:, _RATES] * duration_s)
    spins[:, _RATES] = np.expm1(slow + places[:, _RATES] * (fast - slow)) / duration_s
    return np.asarray(np.clip(spins, low, high))


def grid(band: Band, drive: Drive) -> Array:
    """A row for each spin."""
    parts = (within(box, lattice(resolution(box, drive)), drive.duration_s) for box in band.boxes)
    return np.concatenate(list(parts))
