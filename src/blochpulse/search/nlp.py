"""The nonlinear programme on a finite set of spins: the least xᵀQx with c(x) ≤ 0.

The constraints are numbered: those of each ensemble, then those of the hardware, and last the cap
on the energy.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.search.constraints import size
from blochpulse.search.ensemble import Ensemble, Played
from blochpulse.search.variables import Indices, Variables
from blochpulse.spins.drive import Drive
from blochpulse.theory.arrays import Array

_FIRM = 3  # a relative excess over a limit of the hardware counts this many times
_ENERGY_MARGIN = 2e-5


class Point(NamedTuple):
    x: Array
    drive: Drive
    controls: Array
    cost: float
    slope: Array  # of the cost
    played: list[Played]  # by each ensemble
    excess: Array


class Programme:
    """`spins` has rows for each band."""

    def __init__(self, variables: Variables, spins: Sequence[Array]) -> None:
        self.variables, task = variables, variables.task
        self._scale = scale = 1 / size(task)
        self.ensembles = [Ensemble(*x, variables) for x in zip(task.bands, spins, strict=True)]
        margins = [scale * one.margins.ravel() for one in self.ensembles]
        self.edges = np.cumsum([0, *map(len, margins), len(variables.hardware.margin)])
        self.margins = np.concatenate(
            [*margins, _FIRM * variables.hardware.margin, [_ENERGY_MARGIN]]
        )
        self._per_cap = variables.energy_unit / task.energy

    def at(self, x: Array, correct: bool = False) -> Point:
        """`correct` first measures the defect of each ensemble's model there."""
        variables, (index, factor, margin) = self.variables, self.variables.hardware
        drive, controls, slope = variables.drive(x), variables.controls(x), 2 * variables.cost @ x
        played = {one: one.play(controls, drive) for one in self.ensembles}
        if correct:
            commanded = variables.task.commanded(drive) if variables.task.commanded else drive
            for one, ends in played.items():
                one.correct(ends, commanded)
        energy = x[variables.rf] @ slope[variables.rf] / 2
        excess = [
            *(self._scale * one.excess(ends).ravel() for one, ends in played.items()),
            _FIRM * (abs(np.einsum("ij,ij->i", factor, x[index])) - 1 + margin),
            [energy * self._per_cap - 1 + _ENERGY_MARGIN],
        ]
        cost = float(x @ slope) / 2
        return Point(x, drive, controls, cost, slope, [*played.values()], np.concatenate(excess))

    def linearised(
        self, point: Point, which: Indices, mu: Array, facing: Point | None = None
    ) -> tuple[Array, Array | None]:
        """The Jacobian of these constraints, in rising order, and the Hessian of the Lagrangian.

        With `facing` there is no Hessian, and each constraint faces as it does at that point.
        """
        variables, cuts, seen = self.variables, np.searchsorted(which, self.edges), facing or point
        rows = np.zeros((len(which), variables.size))
        ordered: Array | float = 0.0
        for n, one in enumerate(self.ensembles):
            if len(own := which[cuts[n] : cuts[n + 1]]):
                inputs = point.played[n], seen.played[n], own - self.edges[n], mu[own]
                rows[cuts[n] : cuts[n + 1]], more = one.linearised(*inputs)
                ordered = ordered + more
        rows *= self._scale

        limits = which[cuts[-2] : cuts[-1]]
        index, factor = (part[limits - self.edges[-2]] for part in variables.hardware[:2])
        sums = np.einsum("ij,ij->i", factor, seen.x[index]) + 1e-100
        factor = factor * (sums.conj() / abs(sums))[:, None]  # so that real is outwards
        np.add.at(rows, (np.arange(*cuts[-2:])[:, None], index), _FIRM * factor.real)
        rows[cuts[-1] :, variables.rf] = self._per_cap * point.slope[variables.rf]
        if facing:
            return rows, None

        half = self._scale * ordered * variables.later + variables.cost
        half[variables.rf] += mu[-1] * self._per_cap * variables.cost[variables.rf]
        hessian = half + half.T
        along = factor.imag * np.sqrt(_FIRM * mu[limits] / abs(sums))[:, None]  # a circle bends
        np.add.at(hessian, (index[:, :, None], index[:, None]), along[:, :, None] * along[:, None])
        return rows, hessian

    def by_band(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Views of a value for each constraint, indexed [constraint, spin]."""
        parts = zip(self.ensembles, np.split(values, self.edges[1:]), strict=False)
        return [part.reshape(len(one.constraints), -1) for one, part in parts]
