"""From one start to a pulse of least energy nearby.

Each round lowers the energy plus a penalty on what is missed, and the next weighs that penalty
more. Rounds that polish also add the spins that have become the worst.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blochpulse.search import newton, witnesses
from blochpulse.search.cost import Cost
from blochpulse.search.task import Task, grid
from blochpulse.search.unknowns import Unknowns
from blochpulse.spins.drive import Drive
from blochpulse.spins.kernel import effort as steps_of_a_spin
from blochpulse.theory.arrays import Array

Report = Callable[["Search"], object]
_PATIENCE = 2  # rounds that weigh more and get no nearer
_HEAVY, _HEAVIEST = 5e5, 1e13


class Effort(NamedTuple):
    rounds: int
    steps: int  # in each
    gain: float  # a relative fall of the merit in a step that is small enough
    miss: float  # of an aim that is small enough, in units of its margin
    error: float  # of a spin's end, that the steps through a ramp are sure to keep
    exchange: bool = False  # whether to look for the worst spins between those of the grid
    roaming: float = math.inf  # rounds, after which each takes shorter steps than the last
    rigid: bool = False  # whether a free gradient is to stay as it is
    hasty: bool = False  # whether to give up as soon as a heavy penalty is not got rid of


class Search:
    """`miss` is the worst miss of an aim, in margins.

    `floor` is the merit of the last round. A heavier penalty only raises that, so the search will
    not end below it unless it leaves its valley.
    """

    def __init__(self, task: Task, drive: Drive, weight: float, effort: Effort) -> None:
        """`weight` is that of the penalty at first, for all the spins together."""
        self.task, self.effort, self.miss, self.floor, self.steps = task, effort, math.inf, 0.0, 0
        self.work, self.first_round = 0.0, (0, 0.0)  # its weight, and its floor
        self._rounds = self._stalls = self._hurried = 0
        self._own_miss = 0.0  # among the spins that it knew of
        self._unknowns = Unknowns(task, drive, effort.rigid)
        x = self._unknowns.of(drive)
        self._begin(x, [grid(band, self._unknowns.drive(x)) for band in task.bands], weight)
        if effort.exchange:
            self._exchange()

    def _begin(self, x: Array, grids: list[Array], weight: float) -> None:
        self._grids, self._cost = grids, Cost(self._unknowns, grids, self.effort.error)
        self._weight, point = weight / sum(map(len, grids)), self._cost.at(x)
        self._state = newton.State(point, np.zeros(len(point.excess)), 1.0)
        each = steps_of_a_spin(point.drive, self.task.extremes, self.effort.error)
        self._sweep = each * sum(map(len, grids))

    @property
    def drive(self) -> Drive:
        return self._state.point.drive

    @property
    def weight(self) -> float:
        return self._weight * sum(map(len, self._grids))

    @property
    def arrived(self) -> bool:
        return self.miss <= self.effort.miss

    @property
    def ended(self) -> bool:
        spent = self._rounds >= self.effort.rounds or self._weight > _HEAVIEST
        return self.arrived or spent or self._stalls >= _PATIENCE

    @property
    def shortfall(self) -> float:
        """The root of the sum of the squares of all that is missed."""
        return float(np.linalg.norm(np.maximum(self._state.point.excess, 0)))

    @property
    def promise(self) -> float:
        """The energy once nothing is missed, to first order."""
        owed = self._weight * self.shortfall**2
        return (self._state.point.cost + owed) * self._unknowns.energy_unit

    def advance(self, report: Report) -> None:
        """One round. `report` hears of each step."""
        if self._rounds and not self.effort.exchange:
            self._keep_resolved()
        effort, own, before = self.effort, self._own_miss, self.shortfall

        def heard(state: newton.State) -> None:
            self._state, self.steps = state, self.steps + 1
            self.work += self._work_of_a_step()
            report(self)

        # A round that ran out of steps gets one more at its weight.
        heavier = own > max(effort.miss / 2, self.miss / 10) and self._hurried % 2 == 0
        if heavier:
            self._weight *= min(max(3 * own / effort.miss, 4), 10)
        least_damping = 2e-3 * 5 ** max(self._rounds - effort.roaming, 0)
        relief = 0.01 * effort.hasty
        pace = newton.Pace(self._weight, effort.steps, effort.gain, min(least_damping, 1e3), relief)
        settled = newton.descend(self._cost, self._state, pace, heard)

        point = self._state.point
        self.floor = newton.merit(point, self._weight) * self._unknowns.energy_unit
        if not self._rounds:
            self.first_round = round(self.weight), self.floor
        self.miss = self._own_miss = float(np.max(point.excess / self._cost.margins))
        self._rounds, self._hurried = self._rounds + 1, 0 if settled else self._hurried + 1
        if self.arrived or self.shortfall < 0.8 * before:
            self._stalls = 0
        elif heavier:
            self._stalls += 1
        owing = self.weight > _HEAVY and newton.merit(point, self._weight) > 1.3 * point.cost
        if effort.hasty and owing and (settled or self.shortfall > 0.7 * before):
            self._stalls = _PATIENCE
        if effort.exchange:
            self._exchange()

    def add(self, spins: list[Array]) -> None:
        """More rows for each band. Those added before go, unless they are near to binding."""
        point, mu, damping = self._state
        kept = self._cost.near_to_binding(point)
        for some, rows in zip(kept, self._grids, strict=True):
            some[: len(rows)] = True
        self._cost, mu = self._cost.exchanged(kept, spins, mu)
        self._state = newton.State(self._cost.at(point.x), mu, damping)

    def _keep_resolved(self) -> None:
        """A pulse that has grown needs a finer grid, or it would slip through between the spins."""
        grids = [grid(band, self.drive) for band in self.task.bands]
        if sum(map(len, grids)) > 1.3 * sum(map(len, self._grids)):
            self._begin(self._state.point.x, grids, self.weight)

    def _work_of_a_step(self) -> float:
        """In units of about one spin through one sample, forwards and back."""
        sizes = self._unknowns.size, np.count_nonzero(self._state.mu)
        return 1e5 + 3 * self._sweep + sum(size**3 for size in sizes) / 60

    def _exchange(self) -> None:
        found = [witnesses.worst(band, self.drive, self.effort.error) for band in self.task.bands]
        self.add([spins[misses > self.effort.miss / 3] for spins, misses in found])
        self.miss = max(self.miss, *(float(misses.max(initial=0)) for _, misses in found))
