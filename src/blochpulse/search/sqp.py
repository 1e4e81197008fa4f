"""One step of sequential quadratic programming, with elastic constraints and Levenberg's damping.

With H the Hessian of the Lagrangian, J the Jacobian and ∇f the slope of the cost, the step d makes

    ∇f·d + dᵀ(H + λ)d/2 + ρ·Σ max(c + J·d, 0)²/2

least. So it foresees which constraints will be active, and a large ρ does not slow it. Second-order
corrections follow constraints that bend. See Nocedal and Wright (2006), sections 15.6 and 18.5.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from blochpulse.search.active_set import multipliers
from blochpulse.search.nlp import Point, Programme
from blochpulse.search.variables import Indices
from blochpulse.theory.arrays import Array

_LEAST_DAMPING, _MOST_DAMPING = 2e-3, 1e9
_AUGMENTATION = 3e4  # the curvature that is lent across an active constraint; the energy's is 2
_CORRECTIONS = 4
_SPARE = 24  # constraints that are modelled though they are not active, at least


class State(NamedTuple):
    point: Point
    mu: Array  # the multiplier of each constraint
    damping: float  # λ


def merit(point: Point, rho: float) -> float:
    beyond = np.maximum(point.excess, 0)
    return float(point.cost + rho * (beyond @ beyond) / 2)


def step(programme: Programme, state: State, rho: float) -> tuple[State, float]:
    """The next state, and about the relative fall of the merit that no damping would have given."""
    point, mu, damping = state
    subproblem, before = _Subproblem(programme, point, mu, rho), merit(point, rho)
    while damping < _MOST_DAMPING:
        if subproblem.factorise(damping):
            d, promised = subproblem.solve()
            if promised < 1e-9 * before:
                return State(point, subproblem.mu, damping), 0.0
            best = trial = programme.at(point.x + d)
            mu = subproblem.mu
            for _ in range(_CORRECTIONS):
                if before - merit(best, rho) > 0.7 * promised:
                    break
                subproblem.correct(trial)
                trial = programme.at(point.x + subproblem.solve()[0])
                if not merit(trial, rho) < merit(best, rho):
                    break
                best, mu = trial, subproblem.mu
            share = (fall := before - merit(best, rho)) / promised
            if share > 0.02:
                after = damping * (0.3 if share > 0.7 else 1 if share > 0.3 else 2)
                return State(best, mu, max(after, _LEAST_DAMPING)), fall / before * (1 + damping)
        damping *= 4
    return state, 0.0


class _Subproblem:
    """The quadratic programme, solved through its dual.

    Across active constraints H may be negative at a minimum too. So a part of their penalty is
    moved into H, as in an augmented Lagrangian. That leaves a matrix with a Cholesky factor.
    """

    def __init__(self, programme: Programme, point: Point, mu: Array, rho: float) -> None:
        self._programme, self._point, self._rho = programme, point, rho
        active = (mu > 0) | (point.excess > 0)
        nearest = np.argsort(np.where(active, -np.inf, -point.excess), kind="stable")
        self._which = np.sort(nearest[: _SPARE + int(1.3 * active.sum())])
        self._rows, hessian = programme.linearised(point, self._which, mu)
        self._guess, held = mu[self._which], mu[self._which] > 0

        squares = np.einsum("ij,ij->i", self._rows, self._rows) + 1e-100
        self._lent = held * np.minimum(_AUGMENTATION / squares, 0.9 * rho)
        scaled = self._rows[held] * np.sqrt(self._lent[held, None])
        self._hessian, self._own = hessian + scaled.T @ scaled, len(self._which)

    def factorise(self, damping: float) -> bool:
        """Whether the damped Hessian is positive. The corrections so far are forgotten."""
        damped = self._hessian.copy()
        damped.flat[:: len(damped) + 1] += damping
        self._factor, failed = lapack.dpotrf(damped.T, lower=1, overwrite_a=1, clean=0)
        if failed:
            return False
        self._which, self._rows = self._which[: self._own], self._rows[: self._own]
        self._lent, self._guess = self._lent[: self._own], self._guess[: self._own]
        self._excess = self._point.excess[self._which]
        self._slope = self._whitened(self._point.slope[None])[0]
        self._white = self._whitened(self._rows)
        self._gram = self._white @ self._white.T
        return True

    def solve(self) -> tuple[Array, float]:
        """The step, and the fall of the merit that it promises."""
        rest = self._rho - self._lent
        excess, gram = self._excess * self._rho / rest, self._gram + np.diag(1 / rest)
        nu = self._guess = multipliers(gram, excess - self._white @ self._slope, self._guess, 1e-9)
        white = -(self._slope + nu @ self._white)
        self._step = blas.dtrsv(self._factor, white, lower=1, trans=1)

        pulls = np.maximum(nu + self._lent * (self._white @ white), 0) * (nu > 0)
        self.mu: Array = np.bincount(self._which, pulls, len(self._point.excess)).astype(float)
        now = rest @ np.maximum(excess, 0) ** 2 / 2
        then = self._slope @ white + white @ white / 2 + nu @ (nu / rest) / 2
        return self._step, float(now - then)

    def correct(self, trial: Point) -> None:
        """Shift each tangent to its value at the last step's end, and add those overlooked."""
        new: Indices = np.setdiff1d(np.flatnonzero(trial.excess > 0), self._which)
        if len(new):
            rows, _ = self._programme.linearised(self._point, new, 0 * self.mu, facing=trial)
            white = self._whitened(rows)
            across = white @ self._white.T
            self._gram = np.block([[self._gram, across.T], [across, white @ white.T]])
            self._rows, self._white = np.vstack([self._rows, rows]), np.vstack([self._white, white])
            self._which = np.concatenate([self._which, new])
            self._lent, self._guess = (np.r_[x, 0 * new] for x in (self._lent, self._guess))
        self._excess = trial.excess[self._which] - self._rows @ self._step

    def _whitened(self, rows: Array) -> Array:
        """In the variables in which the damped Hessian is the identity."""
        return np.asarray(blas.dtrsm(1.0, self._factor, rows.T, lower=1).T)
