"""From one start to a local minimum: the quadratic penalty method, with an exchange of spins.

Each round lowers xᵀQx + ρ·Σ max(c, 0)²/2 by SQP steps, and the next raises ρ. See Nocedal and
Wright, Numerical Optimization (2006), section 17.1.

A shaped gradient is held in the first round, while the RF is fitted to it. It is held again in
the last, since far lobes move with it faster than the exchange of spins can follow.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from blochpulse.search import exchange, halves, sqp
from blochpulse.search.ensemble import Ensemble
from blochpulse.search.nlp import Programme
from blochpulse.search.settings import Settings
from blochpulse.search.task import Band, Task
from blochpulse.search.variables import Variables
from blochpulse.spins.drive import Drive
from blochpulse.theory.arrays import Array

Report = Callable[["Search"], object]
_MOST_PENALTY = 1e15
_FITTING = 6  # steps, which are enough to tell a good gradient from a bad one
_NEARLY_ACTIVE = -30  # margins


class Search:
    """Its figures are those of the last round, and its energies are ∫|w|² dt."""

    violation = math.inf  # of the worst constraint, in margins
    infeasibility = math.inf  # the root of Σ max(c, 0)²
    energy = math.inf  # once nothing is violated, to first order
    merit = 0.0  # a greater ρ only raises it, so the search will not end below it in this valley
    first = 0.0, 0.0  # the penalty and the merit of the first round
    rounds, work = 0, 0.0  # the latter in spins × steps
    _programme: Programme
    _state: sqp.State

    def __init__(self, task: Task, start: Drive, penalty: float, settings: Settings) -> None:
        """`penalty` is ρ at first, times the number of spins."""
        self.task, self.penalty, self.settings = task, penalty, settings
        self._stalls, self._raise_by, self._settled = 0, 1.0, False
        if task.form.half:
            task, start = halves.first_half(task), halves.cut(start, task)
        free = Variables(task, start, settings)
        start = free.drive(free.of(start))
        self._grids = [_distinct(exchange.first_spins(task, band, start)) for band in task.bands]
        variables = Variables(task, start, settings, held=True) if task.shaping else free
        self._restart(variables, start, self._grids)
        if settings.exact:
            self._exchange()

    @property
    def drive(self) -> Drive:
        drive = self._state.point.drive
        return halves.whole(drive, self.task) if self.task.form.half else drive

    @property
    def feasible(self) -> bool:
        return self.rounds > 0 and self.violation <= self.settings.tolerance

    @property
    def ended(self) -> bool:
        settings = self.settings
        spent = self.rounds >= settings.rounds or self.penalty > _MOST_PENALTY
        shaping = self.task.shaping and (self.rounds == 1 or (self._moves and not self._settled))
        return (self.feasible and not shaping) or spent or self._stalls >= settings.patience

    def finish(self, report: Report) -> "Search":
        self.advance(report)
        while not self.ended:
            self.advance(report)
        return self

    def advance(self, report: Report) -> None:
        """One round. `report` hears of each step."""
        settings, before, raised = self.settings, self.infeasibility, self._raise_by > 1
        tired = self.rounds > settings.shaping_rounds or self.work > settings.shaping_work
        if self.task.shaping and (self.rounds == 1 or (self._moves and tired)):
            task, drive = self._programme.variables.task, self._state.point.drive
            variables = Variables(task, drive, settings, held=self._moves)
            self._restart(variables, drive, [one.spins for one in self._programme.ensembles])
        self.penalty *= self._raise_by
        rho = self.penalty / sum(map(len, self._grids))
        for _ in range(_FITTING if self.task.shaping and not self.rounds else settings.steps):
            self._state, gain = sqp.step(self._programme, self._state, rho)
            self.work += self._work_of_a_step()
            report(self)
            if gain < settings.gain:
                break

        point, unit = self._state.point, self._programme.variables.energy_unit
        unit *= 2 if self.task.form.half else 1
        self.merit, own = sqp.merit(point, rho) * unit, self._worst()
        self.energy, self._settled = 2 * self.merit - point.cost * unit, gain < settings.gain
        self.infeasibility = float(np.linalg.norm(np.maximum(point.excess, 0)))
        self.first = self.first if self.rounds else (self.penalty, self.merit)
        self.rounds += 1
        self._exchange()

        # ρ rises unless the new spins matter more, or the round had not the steps to settle.
        matters = own > max(settings.tolerance / 2, self.violation / 10)
        ready = self.rounds > bool(self.task.shaping) and (self._settled or not raised)
        self._raise_by = min(max(3 * own / settings.tolerance, 4), 10) if matters and ready else 1
        nearer = own <= settings.tolerance or self.infeasibility < 0.8 * before
        self._stalls = 0 if nearer else self._stalls + raised

    def add(self, spins: list[Array]) -> None:
        """More rows for each band. Those added before go, unless they are nearly active."""
        old, (point, mu, damping) = self._programme, self._state
        near = zip(
            old.by_band(point.excess > _NEARLY_ACTIVE * old.margins), self._grids, strict=True
        )
        kept = [x.any(axis=0) | (np.arange(x.shape[1]) < len(grid)) for x, grid in near]
        rows = [
            _distinct(np.vstack([one.spins[keep], more]))
            for one, keep, more in zip(old.ensembles, kept, spins, strict=True)
        ]
        self._programme = new = Programme(old.variables, rows)
        carried = np.zeros(len(new.margins))
        carried[new.edges[-2] :] = mu[old.edges[-2] :]
        for into, own, keep in zip(new.by_band(carried), old.by_band(mu), kept, strict=True):
            into[:, : keep.sum()] = own[:, keep]
        self._state = sqp.State(new.at(point.x, correct=self.settings.exact), carried, damping)
        self.violation = self._worst()

    @property
    def _moves(self) -> bool:
        """Whether the gradient is among the variables."""
        shape = self._programme.variables.shape
        return shape.stop > shape.start

    def _restart(self, variables: Variables, drive: Drive, spins: list[Array]) -> None:
        self._programme = Programme(variables, spins)
        point = self._programme.at(variables.of(drive), self.settings.exact and self.rounds > 0)
        self._state = sqp.State(point, np.zeros(len(point.excess)), 1.0)

    def _exchange(self) -> None:
        point, variables, found = self._state.point, self._programme.variables, []

        def excess(band: Band, spins: Array) -> Array:
            ensemble = Ensemble(band, spins, variables)
            played = ensemble.play(point.controls, point.drive)
            return np.asarray(ensemble.excess(played) / ensemble.margins)

        for one in self._programme.ensembles:
            level = self.settings.tolerance / 3 - 2 * max(np.max(one.defect / one.margins), 0)
            scan = variables.task, one.band, point.drive, partial(excess, one.band)
            found.append(exchange.worst_spins(*scan, level, self.settings.exact))
        self.add(found)

    def _worst(self) -> float:
        return float(np.max(self._state.point.excess / self._programme.margins))

    def _work_of_a_step(self) -> float:
        variables, active = self._programme.variables, np.count_nonzero(self._state.mu)
        spins = sum(len(one.spins) for one in self._programme.ensembles) + 3 * active
        return 1e5 + spins * len(variables.index) / 2 + (variables.size**3 + active**3) / 150


def _distinct(rows: Array) -> Array:
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
