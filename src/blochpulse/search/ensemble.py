"""Some spins of a band: their constraints at x, with the first and second derivatives in x.

A spin's end has a few coordinates y: the turn of its spinor, or with relaxation its vectors; and
the angle of its rewinder. The kernels give ∂y/∂x, and differences give ∂c/∂y and ∂²c/∂y².
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from blochpulse.search import kernels
from blochpulse.search.constraints import constraints
from blochpulse.search.task import Band
from blochpulse.search.variables import Indices, Variables, turns
from blochpulse.spins.conditions import BODY_M, Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.kernel import simulate
from blochpulse.theory.arrays import Array

_NUDGE = 3e-6  # of y, for the differences
_VECTORS = np.vstack([[0, 0, 1, 1], np.eye(3, 4)])  # M, and the columns of the propagator
_SPINOR = np.array([[1.0, 0, 0, 0]])


class Played(NamedTuple):
    drive: Drive
    steps: kernels.Steps
    lanes: kernels.Lanes
    after: Array  # the angle by which a late gradient turns each spin after the RF
    state: Array  # before that turn, indexed [part, spin]


class Ensemble:
    """`spins` has a row for each."""

    def __init__(self, band: Band, spins: Array, variables: Variables) -> None:
        self.band, self.spins, self._variables = band, spins, variables
        self.constraints, self._relaxes = constraints(band, variables.task), band.relaxes
        guard = variables.guard * np.minimum(abs(Spins(*spins.T).position) / BODY_M, 1)
        self.margins = np.array([one.margin + one.room * guard for one in self.constraints])
        self.defect: Array | float = 0.0
        self._echo, self._rewound = band.asks("needs_echo"), band.asks("is_rewound")
        self._each = each = Spins(*spins.T)
        starts = _VECTORS[: 4 if band.rotation else 3 if self._echo else 1]
        starts, h = starts if self._relaxes else _SPINOR, variables.step_s
        self._runs, system = len(starts), np.zeros(len(spins), np.intp)
        if variables.filters:
            self._systems, system = np.unique(each.delay + 1j * each.lag, return_inverse=True)
            self._systems = self._systems.view(float).reshape(-1, 2)
        rates = np.array([each.b1, each.offset * h, each.r2 * h, each.r1 * h, each.position])
        repeated = rates.repeat(self._runs, axis=1), system.repeat(self._runs)
        self._lanes = kernels.Lanes(*repeated, np.tile(starts, (len(spins), 1)).T.copy())

    def play(self, controls: Array, drive: Drive) -> Played:
        variables, lanes, count = self._variables, self._lanes, len(self.spins)
        errors, after = np.zeros((0, 0, 2)), np.zeros(count)
        if variables.filters and drive.gradient:
            surplus = variables.filters.surplus(drive.gradient, self._systems)
            before, after = math.tau * lanes.rates[4] * surplus[:, [0, -1]][lanes.system].T
            lanes = lanes._replace(start=self._turned(lanes.start, before))
            errors, after = turns(surplus), -after[:: self._runs]
        steps = kernels.Steps(controls, errors, variables.index, variables.share)
        ends = kernels.play(steps, lanes, self._relaxes)
        if self._relaxes:
            state = ends[:3].reshape(3, count, -1).transpose(2, 0, 1).reshape(-1, count)
        else:
            state = ends / np.sqrt(np.einsum("ij,ij->j", ends, ends))
        return Played(drive, steps, lanes, after, state)

    def excess(self, played: Played) -> Array:
        """c, indexed [constraint, spin]."""
        return np.asarray(self._excess(played, played.state) + self.margins + self.defect)

    def correct(self, played: Played, commanded: Drive) -> None:
        """Defect correction: from now on, add what the proof's simulator finds here beyond ours."""
        if self._relaxes or commanded.gradient:
            asked: Any = {"echo": self._echo, "rotation": self.band.rotation, "error": 1e-5}
            ends = simulate(commanded, self._each._replace(lag=self._each.lag.clip(0)), **asked)
            exact = np.array([one.excess(ends, None) for one in self.constraints])
            self.defect = (exact - self._excess(played, played.state)) * (self._each.lag >= 0)

    def linearised(
        self, played: Played, facing: Played, which: Indices, mu: Array
    ) -> tuple[Array, Array | float]:
        """The slopes of these constraints; and X, with Xᵢⱼ = ∂²(μ·c)/∂i∂j where i acts after j."""
        kinds, spins = np.divmod(which, len(self.spins))
        spins, owner = np.unique(spins, return_inverse=True)
        weights = np.zeros((len(self.constraints), len(spins)))
        weights[kinds, owner] = mu
        slopes, bends = self._differences(facing, spins)
        costates, held = np.einsum("cs,cys->sy", weights, slopes), weights.any(axis=0)
        by_x, later = self._slopes(played, spins, costates)
        rows = (slopes[kinds, :, owner][:, None] @ by_x[owner])[:, 0]
        if not held.any():
            return rows, 0.0

        bend, by_x = np.einsum("cs,cxys->sxy", weights[:, held], bends[..., held]), by_x[held]
        if self._relaxes:
            left = bend @ by_x
            left[:, : later.shape[1]] += later[held]
        else:  # exp(a)·exp(b) = exp(a + b + a × b). A Hessian needs only single precision.
            bend[:, [2, 0, 1], [1, 2, 0]] += costates[held, :3]
            bend[:, [1, 2, 0], [2, 0, 1]] -= costates[held, :3]
            by_x = by_x.astype(np.float32)
            left = bend.astype(np.float32) @ by_x
        return rows, left.reshape(-1, rows.shape[1]).T @ by_x.reshape(-1, rows.shape[1])

    def _slopes(self, played: Played, spins: Indices, costates: Array) -> tuple[Array, Array]:
        """∂y/∂x, indexed [spin, y, variable]; and with relaxation the Z of `vector_slopes`."""
        variables, size = self._variables, self._variables.size
        chosen = (spins[:, None] * self._runs + np.arange(self._runs)).ravel()
        lanes = kernels.Lanes(*(part.take(chosen, axis=-1) for part in played.lanes))
        if self._relaxes:
            ends = costates[:, : 3 * self._runs].reshape(-1, 3).T.copy()
            found = kernels.vector_slopes(played.steps, lanes, ends, size)
        else:
            found = kernels.spinor_slopes(played.steps, lanes, size)
        if variables.filters and (corners := found[..., variables.shape]).size:
            corners[:] = variables.filters.pulled_back(corners, self._systems[lanes.system])
        by_x, later = (part.reshape(len(spins), -1, size) for part in (found[:, :3], found[:, -3:]))
        if self._rewound:
            paces = np.array([self._each.offset[spins], self._each.position[spins]]).T
            by_x = np.concatenate([by_x, (paces @ variables.rewinding(played.drive))[:, None]], 1)
        return by_x, later

    def _differences(self, played: Played, spins: Indices) -> tuple[Array, Array]:
        """∂c/∂y and ∂²c/∂y², indexed [constraint, y…, spin]."""
        state, count = played.state[:, None, spins], 3 * self._runs
        y, first, second = _stencil(count + self._rewound)
        if self._relaxes:
            near = state + y[:count]
        else:
            near = np.array(kernels.product(state, (np.sqrt(1 - (y[:3] ** 2).sum(0)), *y[:3])))
        values = self._excess(played, near, spins, y[-1] if self._rewound else 0)
        shape = len(values), len(first), len(first), len(spins)
        return first @ values, (second @ values).reshape(shape)

    def _excess(self, played: Played, state: Array, spins: Any = ..., further: Any = 0) -> Array:
        """`further` is added to the angle of the rewinder."""
        if self._variables.filters:
            state = self._turned(state, played.after[spins])
        ends = self._of_vectors(state) if self._relaxes else self._of_spinor(state)
        if self._rewound:
            time_s, radians_per_m = played.drive.rewinding
            angle = self._each.offset[spins] * time_s + self._each.position[spins] * radians_per_m
            signal = ends.signal * np.exp(-1j * (angle + further))
            ends = ends._replace(x=signal.imag, y=signal.real)
        spinor = None if self._relaxes else state
        return np.array([one.excess(ends, spinor) for one in self.constraints])

    def _turned(self, state: Array, angle: Array) -> Array:
        """As an offset would turn it."""
        if not self._relaxes:
            return np.array(kernels.product((np.cos(angle / 2), 0, 0, -np.sin(angle / 2)), state))
        x, y, turned = state[0:-2:3], state[1:-1:3], state.copy()
        cos, sin = np.cos(angle), np.sin(angle)
        turned[0:-2:3], turned[1:-1:3] = cos * x + sin * y, cos * y - sin * x
        return turned

    def _of_spinor(self, q: Array) -> Ends:
        s, x, y, z = q
        m = 2 * (x * z + s * y), 2 * (y * z - s * x), 1 - 2 * (x * x + y * y)
        return Ends(*m, (x - 1j * y) ** 2 if self._echo else None)

    def _of_vectors(self, state: Array) -> Ends:
        (x, y, z), *columns = state.reshape(-1, 3, *state.shape[1:])
        ends = Ends(x, y, z)
        if self._echo:
            (pxx, pyx, _), (pxy, pyy, _) = columns[:2]
            ends = ends._replace(echo=(pxx - pyy - 1j * (pxy + pyx)) / 2)
        if rotation := self.band.rotation:
            ends = ends._replace(residual=np.einsum("ki,jk...->ij...", rotation.matrix, columns))
        return ends


@cache
def _stencil(count: int) -> tuple[Array, Array, Array]:
    """Points y, and the matrices that take values there to the first and second derivatives."""
    unit, (i, j) = np.eye(count), np.triu_indices(count, 1)
    points = np.vstack([np.zeros(count), unit, -unit, unit[i] + unit[j]])
    at = np.eye(len(points))
    zero, plus, minus = at[0], at[1 : count + 1], at[count + 1 : 2 * count + 1]
    second = unit[..., None] * (plus - 2 * zero + minus)
    second[i, j] = second[j, i] = at[2 * count + 1 :] - plus[i] - plus[j] + zero
    first = (plus - minus) / (2 * _NUDGE)
    return _NUDGE * points.T[..., None], first, second.reshape(count**2, -1) / _NUDGE**2
