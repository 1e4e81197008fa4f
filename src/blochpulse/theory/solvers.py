"""The entry points: one target, or many at once."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blochpulse.theory.angles import NORTH, Angle
from blochpulse.theory.arcs import NO_BOUND
from blochpulse.theory.arrays import Array, Real
from blochpulse.theory.finite_time import Arc, timed_optimum
from blochpulse.theory.free_time import Extremal, Optimum, optimum
from blochpulse.theory.reach import constant_pulse, refusals
from blochpulse.theory.solution import Solution
from blochpulse.theory.target import checked

if TYPE_CHECKING:
    import pandas as pd

MAX_TARGETS = 10**8
_CHUNK = 32000  # targets at a time, so that a formula's temporaries stay in the cache


def solve(m: float, r: float, theta: float, *, duration: float | None = None) -> Solution:
    """The pulse of least energy with |u| ≤ m that turns by `theta` and keeps at least `r`."""
    m, r, theta = checked("m", m), checked("r", r), checked("theta", theta)
    allowed = math.inf if duration is None else checked("duration", duration)
    bound, end = np.float64(min(m, NO_BOUND)), Angle.of(theta)
    best = optimum(bound, np.float64(r), np.float64(theta))
    if math.isnan(best.kappa):
        raise next(refusals(m, r, theta, allowed))
    kappa = float(best.kappa)
    arcs = _arcs(bound, kappa, end, int(best.switchings))
    free = Solution(m, r, theta, None, kappa, 0.0, float(best.energy), r, arcs)
    if math.isinf(allowed):
        return free if kappa > 0 else replace(free, r_reached=max(r, float(free.radius(theta))))

    edge = constant_pulse(bound, end)
    if not edge.fits(allowed):
        raise next(refusals(m, r, theta, allowed))
    if math.isinf(kappa):
        return replace(free, duration=allowed)
    path = timed_optimum(edge, -math.log(r), end, max(allowed, edge.time), kappa)
    reached = r if path.kappa > 0 else max(r, math.exp(-path.loss))
    h = math.exp(path.log_h)
    return Solution(m, r, theta, allowed, path.kappa, h, float(path.energy), reached, path.arcs)


def _arcs(m: float, kappa: float, end: Angle, switchings: int) -> tuple[Arc, ...]:
    if switchings == 0:
        return (Arc(math.isinf(kappa), NORTH, end),)
    plateau = Extremal(m, kappa, end).plateau
    corners = [NORTH, *(plateau.start, plateau.end)[:switchings], end]
    return tuple(Arc(n == 1, corners[n], corners[n + 1]) for n in range(switchings + 1))


@dataclass(frozen=True, eq=False)
class Solutions:
    """Arrays of the numbers that `Solution` has, with NaN where one is undefined."""

    kappa: Array
    switchings: Array
    theta1: Array
    theta2: Array
    energy: Array
    reachable: NDArray[np.bool_]
    m: Real = math.nan  # the targets, broadcast to the same shape
    r: Real = math.nan
    theta: Real = math.nan

    def to_frame(self) -> "pd.DataFrame":
        """A row for each target, with the last axis running fastest."""
        import pandas as pd  # it takes longer to import than all of this package

        names = ["m", "r", "theta", "reachable"]
        names += ["switchings", "theta1", "theta2", "kappa", "energy"]
        columns = np.broadcast_arrays(*(getattr(self, name) for name in names))
        table = pd.DataFrame(dict(zip(names, map(np.ravel, columns), strict=True)))
        return table.astype({"switchings": "Int64"})


def solve_many(m: ArrayLike, r: ArrayLike, theta: ArrayLike) -> Solutions:
    """`solve` with no duration, for arrays that broadcast together."""
    inputs = [_numbers("m", m), _numbers("r", r), _numbers("theta", theta)]
    shape = np.broadcast_shapes(*(array.shape for array in inputs))
    if (size := math.prod(shape)) > MAX_TARGETS:
        raise ValueError(f"{size:,} targets are too many: the limit is {MAX_TARGETS:,} a call.")
    for name, array in zip(("m", "r", "theta"), inputs, strict=True):
        for extreme in (array.min(), array.max()) if array.size else ():
            checked(name, extreme)

    columns = {name: np.empty(shape) for name in Optimum._fields}
    for first in range(0, size, _CHUNK):
        chunk = slice(first, first + _CHUNK)
        m_part, r_part, theta_part = (_part(array, shape, chunk) for array in inputs)
        angle = theta_part[0] if inputs[2].size == 1 else theta_part
        best = optimum(np.minimum(m_part, NO_BOUND), r_part, angle)
        for column, values in zip(columns.values(), best, strict=True):
            column.reshape(-1)[chunk] = values
    for name, array in zip(("m", "r", "theta"), inputs, strict=True):
        columns[name] = np.broadcast_to(array.astype(float), shape)  # the caller's array may change
    return Solutions(**columns, reachable=np.asarray(~np.isnan(columns["kappa"])))


def _numbers(name: str, values: ArrayLike) -> Array:
    array = np.asarray(checked(name, values) if isinstance(values, str) else values)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} must hold real numbers, not values of type {array.dtype}.")
    return array


def _part(array: Array, shape: tuple[int, ...], chunk: slice) -> Array:
    """A stretch of the broadcast array, which is never built whole."""
    view = np.broadcast_to(array, shape)
    simple = view.ndim == 1 or view.flags.c_contiguous
    return (view.reshape(-1)[chunk] if simple else view.flat[chunk]).astype(float)
