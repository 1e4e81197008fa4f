"""Lower the cost plus weight·Σ excess²/2, over the constraints that are exceeded.

Each step minimises a model: the cost to second order, with the constraints' own curvature, and
each excess to first. So a step foresees which constraints will bind, and a large weight does not
slow it. The model is damped as in Levenberg's method, by as much as it has proved wrong.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from blochpulse.search.cost import Cost, Point
from blochpulse.search.multipliers import multipliers
from blochpulse.search.unknowns import Indices
from blochpulse.theory.arrays import Array

_MOST_DAMPING = 1e9
_WALL = 300.0  # the curvature that is lent across a binding constraint; the energy's is 2
_CORRECTIONS = 4
_SPARE = 24  # constraints that are modelled though they do not bind, at least


class State(NamedTuple):
    point: Point
    mu: Array  # the multiplier of each constraint
    damping: float


class Pace(NamedTuple):
    weight: float
    steps: int  # at most
    gain: float  # a relative fall of the merit in a step that is small enough
    least_damping: float
    relief: float  # and so is this relative fall of the penalty alone


def merit(point: Point, weight: float) -> float:
    beyond = np.maximum(point.excess, 0)
    return float(point.cost + weight * (beyond @ beyond) / 2)


def descend(cost: Cost, state: State, pace: Pace, report: Callable[[State], object]) -> bool:
    """Whether it has settled before its steps ran out. `report` is given each new state."""
    for _ in range(pace.steps):
        before, damping = merit(state.point, pace.weight), max(state.damping, pace.least_damping)
        state = _step(cost, state._replace(damping=damping), pace.weight)
        report(state)
        held_back = 1 + max(state.damping - pace.least_damping, 0)  # a damped step gains less
        little = pace.gain * before + pace.relief * (before - state.point.cost)
        if (before - merit(state.point, pace.weight)) * held_back < little:
            return True
    return False


def _step(cost: Cost, state: State, weight: float) -> State:
    point, mu, damping = state
    model, before = _Model(cost, point, mu, weight), merit(point, weight)
    while damping < _MOST_DAMPING:
        if model.factorise(damping):
            step, promised = model.solve()
            if promised < 1e-9 * before:
                return State(point, model.mu, damping)
            best, mu = cost.at(point.x + step), model.mu
            # Constraints bend away from their tangents. Aim again, knowing by how much.
            trial = best
            for _ in range(_CORRECTIONS):
                if before - merit(best, weight) > 0.7 * promised:
                    break
                model.learn(trial)
                trial = cost.at(point.x + model.solve()[0])
                if not merit(trial, weight) < merit(best, weight):
                    break
                best, mu = trial, model.mu
            share = (before - merit(best, weight)) / promised
            if share > 0.02:
                damping *= 0.3 if share > 0.7 else 1 if share > 0.3 else 2
                return State(best, mu, damping)
        damping *= 4
    return state


class _Model:
    """Away from the constraints that bind, the curvature may be negative at a minimum too.

    So a part of their penalty's curvature, the walls, is moved over to the cost. That changes
    nothing for those that stay bound, and leaves a matrix that has a Cholesky factor.
    """

    def __init__(self, cost: Cost, point: Point, mu: Array, weight: float) -> None:
        self._cost, self._point, self._weight = cost, point, weight
        binding = (mu > 0) | (point.excess > 0)
        nearest = np.argsort(np.where(binding, -np.inf, -point.excess), kind="stable")
        self._which = np.sort(nearest[: _SPARE + int(1.3 * binding.sum())])
        self._rows, self._guess = cost.rows(point, self._which), mu[self._which]
        self._curvature, held = cost.curvature(point, mu), self._guess > 0

        squares = np.einsum("ij,ij->i", self._rows, self._rows) + 1e-100
        self._walls = held * np.minimum(_WALL / squares, 0.9 * weight)
        scaled = self._rows[held] * np.sqrt(self._walls[held, None])
        self._curvature += scaled.T @ scaled
        self._own = len(self._which)

    def factorise(self, damping: float) -> bool:
        """Whether the damped curvature is positive. What was learnt from trials is forgotten."""
        unknowns, damped = self._cost.unknowns, self._curvature.copy()
        damped[unknowns.shape, unknowns.shape] += damping * (
            unknowns.metric - np.eye(len(unknowns.metric))
        )
        damped.flat[:: len(damped) + 1] += damping
        self._factor, failed = lapack.dpotrf(damped.T, lower=1, overwrite_a=1, clean=0)
        if failed:
            return False
        self._which, self._rows = self._which[: self._own], self._rows[: self._own]
        self._walls, self._guess = self._walls[: self._own], self._guess[: self._own]
        self._excess, self._slope = (
            self._point.excess[self._which],
            self._whitened(self._point.slope[None])[0],
        )
        self._white = self._whitened(self._rows)
        self._gram = self._white @ self._white.T
        return True

    def solve(self) -> tuple[Array, float]:
        """The step, and the fall of the merit that it promises."""
        rest = self._weight - self._walls
        excess, gram = self._excess * self._weight / rest, self._gram + np.diag(1 / rest)
        nu = self._guess = multipliers(gram, excess - self._white @ self._slope, self._guess, 1e-9)
        white = -(self._slope + nu @ self._white)
        self._step = blas.dtrsv(self._factor, white, lower=1, trans=1)

        pulls = np.maximum(nu + self._walls * (self._white @ white), 0) * (nu > 0)
        self.mu: Array = np.bincount(self._which, pulls, len(self._point.excess)).astype(float)
        now = rest @ np.maximum(excess, 0) ** 2 / 2
        then = self._slope @ white + white @ white / 2 + nu @ (nu / rest) / 2
        return self._step, float(now - then)

    def learn(self, trial: Point) -> None:
        """Shift each tangent to the excess at the last step's end, and add what was overlooked."""
        new: Indices = np.setdiff1d(np.flatnonzero(trial.excess > 0), self._which)
        if len(new):
            rows = self._cost.rows(self._point, new, facing=trial)
            white = self._whitened(rows)
            across = white @ self._white.T
            self._gram = np.block([[self._gram, across.T], [across, white @ white.T]])
            self._rows, self._white = np.vstack([self._rows, rows]), np.vstack([self._white, white])
            self._which = np.concatenate([self._which, new])
            self._walls, self._guess = (
                np.pad(x, (0, len(new))) for x in (self._walls, self._guess)
            )
        self._excess = trial.excess[self._which] - self._rows @ self._step

    def _whitened(self, rows: Array) -> Array:
        """In the unknowns in which the curvature is the identity."""
        return np.asarray(blas.dtrsm(1.0, self._factor, rows.T, lower=1).T)
