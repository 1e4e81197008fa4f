"""From one start to a pulse of least energy nearby, by the method of multipliers.

Each round lowers the energy plus a penalty on what is missed. It then shifts each goal by what it
was missed by, so that the goals come to hold without the penalty growing without end. Rounds that
polish also add the spins that have become the worst.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.search import witnesses
from blochpulse.search.bands import Task
from blochpulse.search.descent import Flag, Merit, descend, samples, unknowns
from blochpulse.spins.columns import simulate
from blochpulse.spins.drive import Field
from blochpulse.spins.measures import measure
from blochpulse.theory.arrays import Array

_STEP_MARGIN = 1e-3  # how far below the largest step to aim, relatively
_CROWD = 128  # added spins
_PATIENCE = 5  # rounds in a row that get no nearer


class Effort(NamedTuple):
    rounds: int
    iterations: int  # in each
    miss: float  # of an aim that is small enough, in units of its margin
    settled: float  # a relative change of the energy in a round that is small enough
    exchange: bool  # whether to look for the worst spins between those of the grid


class Search:
    """`miss` is the worst miss of an aim in margins, and `promise` the energy once none is left."""

    effort: Effort

    def __init__(self, task: Task, w: Field, weight: float) -> None:
        self._task, self.w = task, w
        self._spins, self._band, self._shifts = np.empty((0, 4)), np.empty(0, int), np.empty((0, 5))
        for n, band in enumerate(task.bands):
            self.add(n, band.grid(task.duration_s, max(abs(w).mean() * task.duration_s, 1)))
        self._kept = len(self._spins)
        self._energy, self._weight = self.energy, weight / len(self._spins)
        self._step_shifts = np.zeros(len(w) + 1, complex)
        self.miss = self.promise = math.inf

    @property
    def arrived(self) -> bool:
        return self.miss <= self.effort.miss

    @property
    def dwell_s(self) -> float:
        return self._task.duration_s / len(self.w)

    @property
    def energy(self) -> float:
        return float(np.sum(abs(self.w) ** 2) * self.dwell_s)

    def add(self, band: int, spins: Array) -> None:
        self._spins = np.concatenate([self._spins, spins])
        self._band = np.r_[self._band, np.full(len(spins), band)]
        self._shifts = np.concatenate([self._shifts, np.zeros((len(spins), 5))])

    def refine(self, count: int) -> None:
        """Go on with more samples."""
        if count != len(self.w):
            coarse, fine = ((np.arange(n) + 0.5) / n for n in (len(self.w), count))
            if self._task.slew < math.inf:
                coarse, self.w = np.r_[-0.5 / count, coarse, 1 + 0.5 / count], np.r_[0, self.w, 0]
            self.w = np.asarray(np.interp(fine, coarse, self.w), complex)
            self._step_shifts = np.zeros(count + 1, complex)

    def run(self, effort: Effort, report: Callable[[], object], halt: Flag) -> None:
        """Until it has arrived and settled, or gets no nearer. `halt` is set from outside."""
        self.effort, stalled = effort, 0
        for _ in range(effort.rounds):
            before, promised = self.miss, self.promise
            self._descend(halt)
            if halt[0]:
                return
            own = self._shift()
            self.miss = max(own, self._exchange()) if effort.exchange else own
            report()
            if self.arrived and abs(self.promise - promised) < effort.settled * self.promise:
                return
            if own > max(effort.miss, before / 3):
                self._stiffen(4)
            stalled = stalled + 1 if own > max(effort.miss, 0.9 * before) else 0
            if stalled == _PATIENCE:
                return

    def _descend(self, halt: Flag) -> None:
        limit = min(self._task.limit, math.pi / self.dwell_s)
        aims = np.array([band.aims for band in self._task.bands])[self._band]
        low, high = (aims[..., side] - self._shifts for side in (0, 1))
        largest = self._task.slew * self.dwell_s * (1 - _STEP_MARGIN)
        terms = Merit(
            self.dwell_s, limit, self._energy / self.dwell_s, self._weight,
            self._spins, low, high, largest, 10 * largest, self._step_shifts,
        )  # fmt: skip
        gain = self.effort.settled / 200
        p = descend(unknowns(self.w, limit), terms, self.effort.iterations, gain, halt)
        self.w = samples(p, limit)

    def _shift(self) -> float:
        """Update the multipliers. Returns the worst miss of an aim, in units of its margin."""
        found, beyond = self._beyond(self._spins, self._band, self._shifts)
        # To first order, this is the energy once the goals hold exactly.
        owed = self._weight * np.sum(beyond * (beyond - self._shifts))
        self.promise = self.energy + self._energy * owed
        self._shifts = beyond
        if self._task.slew == math.inf:
            return found
        largest, steps = self._task.slew * self.dwell_s, np.diff(self.w, prepend=0, append=0)
        moved = steps + self._step_shifts
        self._step_shifts = moved * np.maximum(
            1 - largest * (1 - _STEP_MARGIN) / (abs(moved) + 1e-100), 0
        )
        return max(found, float((abs(steps).max() / largest - 1) / _STEP_MARGIN + 1))

    def _beyond(
        self, spins: Array, band: NDArray[np.int_], shifts: Array | float
    ) -> tuple[float, Array]:
        """The worst miss in margins, and how far each measure lies outside its aim once shifted."""
        values = measure(simulate(self.w, self.dwell_s, spins))
        low, high = np.moveaxis(np.array([one.aims for one in self._task.bands])[band], -1, 0)
        margins = np.array([one.margins for one in self._task.bands])[band]
        miss = np.max(abs(values - np.clip(values, low, high)) / margins, initial=0)
        return float(miss), values + shifts - np.clip(values + shifts, low, high)

    def _exchange(self) -> float:
        """Add the spins that are now the worst.

        Idle ones go only once they crowd: dropped at once, the same two would take turns for ever.
        """
        if len(self._spins) > 2 * self._kept + _CROWD:
            keep = self._shifts.any(axis=1) | (np.arange(len(self._spins)) < self._kept)
            self._spins, self._band = self._spins[keep], self._band[keep]
            self._shifts = self._shifts[keep]
        first = len(self._spins)
        for n, band in enumerate(self._task.bands):
            self.add(n, witnesses.worst(self.w, self.dwell_s, band))
        return self._beyond(self._spins[first:], self._band[first:], 0)[0]

    def _stiffen(self, factor: float) -> None:
        self._weight *= factor
        self._shifts, self._step_shifts = self._shifts / factor, self._step_shifts / factor
