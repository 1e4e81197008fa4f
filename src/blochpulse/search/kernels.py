"""Spins through a pulse, quickly, and how each end changes with every variable.

A step is the rotation by its mean field f, as a unit quaternion: the Cayley-Klein parameters of
Pauly et al., IEEE Trans. Med. Imaging 10:53 (1991). With r = −f·h/2 and x = |r|,

    q = (cos x,  r·sin x/x + σ·(j₁(x)/x)·z × r)

The last term is the first order in the offset's slope κ, with σ = −κh²/4. It holds for any x, so a
far spin needs no shorter steps. Relaxation is split off: half before each rotation, and half after.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from blochpulse.spins.compiler import compiled, inlined
from blochpulse.theory.arrays import Array

Quaternion = Any  # four numbers, or four arrays
Vector = tuple[float, float, float]
LANES = 32  # spins at a time. The compiler vectorises loops over the fields of one record.
_FORGOTTEN = 1e-11  # a decay past which the inverse of a propagator is lost in rounding
# The series in x² of sin x/x and j₁(x)/x, last term first. They serve up to x = 0.5.
_SINC = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(5, -1, -1))
_BESSEL = tuple((-1) ** n * (2 * n + 2) / math.factorial(2 * n + 3) for n in range(5, -1, -1))
_BLOCK = np.dtype(
    [(name, float, LANES) for name in ("b1", "offset", "position", "recovery")]
    + [(name, float, LANES) for name in ("x", "y", "z", "sigma", "cos", "sinc", "bessel")]
    + [("turn", float, LANES), ("twist", float, LANES), ("state", float, (4, LANES))]
    + [("slopes", float, (4, 6 * LANES)), ("back", float, (10, 3, LANES))]
    + [("turns", float, (4, 3, LANES)), ("decay", float, (2, 2, LANES)), ("most", float, 4)],
    align=True,
)


class Steps(NamedTuple):
    """A pulse as steps of equal length h."""

    controls: Array  # [step; Re w·h, Im w·h, 2π·g·h or 2π·ġ·h²]
    errors: Array  # [gradient system, step, 2]: what each adds to the last two
    index: Any  # [step, control, 2]: each control is a sum of two variables,
    share: Array  # times these


class Lanes(NamedTuple):
    """A spinor or a vector for each spin."""

    rates: Array  # [B1, offset·h, R2·h, R1·h or position; lane]
    system: Any  # of its gradient
    start: Array  # [4, lane]: a quaternion; or x, y, z and the Mz that it recovers to


def product(p: Quaternion, q: Quaternion) -> Quaternion:
    """The rotation q, and then p."""
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


_product = inlined(product)


@compiled
def play(steps: Steps, lanes: Lanes, relaxes: bool) -> Array:
    """Where each lane ends, as `start` is indexed."""
    storage, ends = np.zeros(1, _BLOCK), np.empty(lanes.start.shape)
    for first in range(0, len(lanes.system), LANES):
        block = storage[0]
        _load(block, lanes, first)
        for n in range(len(steps.controls)):
            _prepare(block, steps, lanes, first, n)
            if relaxes:
                _relax_and_rotate(block)
            else:
                for i in range(LANES):
                    _keep(block, i, _product(_rotation(block, i), _state(block, i)))
        for i in range(min(LANES, len(lanes.system) - first)):
            for k in range(4):
                ends[k, first + i] = block.state[k, i]
    return ends


@compiled
def spinor_slopes(steps: Steps, lanes: Lanes, size: int) -> Array:
    """[lane, 3, variable]: the vector a by which a variable turns the end U into U·exp(a).

    This is the toggling frame, in which one pass forwards gives every slope.
    """
    storage, sums = np.zeros(1, _BLOCK), np.empty((size, 3 * LANES))
    found = np.empty((len(lanes.system), 3, size))
    for first in range(0, len(lanes.system), LANES):
        block = storage[0]
        _load(block, lanes, first)
        for n in range(size):
            sums[n].fill(0.0)
        for n in range(len(steps.controls)):
            _prepare(block, steps, lanes, first, n)
            _turns(block)
            for control in range(4):
                is_free = steps.share[n, control, 0] or steps.share[n, control, 1]
                for i in range(LANES if is_free else 0):
                    turn = _rotated(_inverse(_state(block, i)), _get(block.turns[control], i))
                    for k in range(3):
                        block.slopes[control, k * LANES + i] = turn[k]
            for i in range(LANES):
                _keep(block, i, _product(_rotation(block, i), _state(block, i)))
            _accumulate(block, steps, n, sums)
        _unload(sums, found, first)
    return found


@compiled
def vector_slopes(steps: Steps, lanes: Lanes, costates: Array, size: int) -> Array:
    """[lane, 6, variable]: the slope S of the end, and Z, such that ∂²(λ·end)/∂i∂j = Zᵢ·Sⱼ.

    That holds where i acts after j, and λ is the lane's costate. With G the propagator from a step
    to the end and a the step's turn, S = G·(a × M) and Z = G⁻ᵀ·(Gᵀλ × a).
    """
    storage, sums = np.zeros(1, _BLOCK), np.empty((size, 6 * LANES))
    found, count = np.empty((len(lanes.system), 6, size)), len(steps.controls)
    path = np.empty((count, 3, LANES))
    for first in range(0, len(lanes.system), LANES):
        block = storage[0]
        _load(block, lanes, first)
        for n in range(size):
            sums[n].fill(0.0)
        for n in range(count):
            for k in range(3):
                for i in range(LANES):
                    path[n, k, i] = block.state[k, i]
            _prepare(block, steps, lanes, first, n)
            _relax_and_rotate(block)
        for i in range(LANES):  # the rows of G, the columns of G⁻¹, and Gᵀλ
            for k in range(3):
                for j in range(3):
                    block.back[j, k, i] = block.back[j + 3, k, i] = 1.0 * (j == k)
                    block.back[j + 3, k, i] *= block.decay[0, 0, i] ** (2 * count) > _FORGOTTEN
                block.back[6, k, i] = costates[k, min(first + i, len(lanes.system) - 1)]
        for n in range(count - 1, -1, -1):
            _prepare(block, steps, lanes, first, n)
            _retreat(block, path[n])
            _accumulate(block, steps, n, sums)
        _unload(sums, found, first)
    return found


@inlined
def _retreat(block: Any, m: Array) -> None:
    """Back through a step that began at `m`, and so fill in its slopes."""
    _turns(block)
    for i in range(LANES):
        _keep(block, i, _inverse(_rotation(block, i)))
        _put(block.back[7], i, _relaxed(block, i, _get(m, i)))
    for j in range(7):
        for i in range(LANES):
            decayed = _times(_decay(block, i, 3 <= j < 6), _get(block.back[j], i))
            _put(block.back[j], i, _rotated(_state(block, i), decayed))
    for k in range(3):
        for i in range(LANES):
            _put(block.back[8], i, _cross(_get(block.back[7], i), _get(block.back[k], i)))
            _put(block.back[9], i, _cross(_get(block.back[k + 3], i), _get(block.back[6], i)))
        for control in range(4):
            for i in range(LANES):
                turn = _get(block.turns[control], i)
                block.slopes[control, k * LANES + i] = 2 * _dot(turn, _get(block.back[8], i))
                block.slopes[control, (k + 3) * LANES + i] = 2 * _dot(turn, _get(block.back[9], i))
    for j in range(7):
        for i in range(LANES):
            _put(block.back[j], i, _times(_decay(block, i, 3 <= j < 6), _get(block.back[j], i)))


@inlined
def _decay(block: Any, i: int, inverse: bool) -> Vector:
    across, along = block.decay[int(inverse), 0, i], block.decay[int(inverse), 1, i]
    return across, across, along


@inlined
def _times(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@inlined
def _relax_and_rotate(block: Any) -> None:
    for i in range(LANES):
        q, (x, y, z, _) = _rotation(block, i), _state(block, i)
        x, y, z = _relaxed(block, i, _rotated(q, _relaxed(block, i, (x, y, z))))
        _keep(block, i, (x, y, z, 0.0))


@inlined
def _prepare(block: Any, steps: Steps, lanes: Lanes, first: int, n: int) -> None:
    """r and σ of step n, and its functions of x: by series at x/2ᵏ, which are doubled k times.

    Short loops with no sine or root in them keep the vector units busy.
    """
    for i in range(min(LANES, len(lanes.system) - first) if len(steps.errors) else 0):
        system = lanes.system[first + i]
        block.turn[i], block.twist[i] = steps.errors[system, n, 0], steps.errors[system, n, 1]
    u, v = steps.controls[n, 0], steps.controls[n, 1]
    turn, twist = steps.controls[n, 2], steps.controls[n, 3]
    fastest = block.most[1] + block.most[2] * abs(turn)
    most, shrink, doublings = (block.most[0] ** 2 * (u * u + v * v) + fastest**2) / 4, 1.0, 0
    while most * shrink > 0.25:
        shrink, doublings = shrink / 4, doublings + 1
    for i in range(LANES):
        b, p = block.b1[i] / 2, block.position[i]
        r = -b * u, b * v, -(block.offset[i] + p * (turn + block.turn[i])) / 2
        block.x[i], block.y[i], block.z[i] = r
        block.sigma[i], block.cos[i] = -p * (twist + block.twist[i]) / 4, _dot(r, r) * shrink
    for i in range(LANES):
        square, sinc, bessel = block.cos[i], _SINC[0], _BESSEL[0]
        for k in range(1, len(_SINC)):
            sinc, bessel = sinc * square + _SINC[k], bessel * square + _BESSEL[k]
        block.cos[i], block.sinc[i], block.bessel[i] = sinc - square * bessel, sinc, bessel
    for _ in range(doublings):
        for i in range(LANES):
            cos, sinc = block.cos[i], block.sinc[i]
            block.bessel[i] = (cos * block.bessel[i] + sinc * sinc) / 4
            block.cos[i], block.sinc[i] = 2 * cos * cos - 1, sinc * cos


@inlined
def _rotation(block: Any, i: int) -> Quaternion:
    x, y, sinc, twist = block.x[i], block.y[i], block.sinc[i], block.sigma[i] * block.bessel[i]
    return block.cos[i], sinc * x - twist * y, sinc * y + twist * x, sinc * block.z[i]


@inlined
def _turns(block: Any) -> None:
    """For each control, the vector a with which the step's rotation q changes as q·exp(a)."""
    for i in range(LANES):
        x, y, z, sinc, bessel = block.x[i], block.y[i], block.z[i], block.sinc[i], block.bessel[i]
        b, p, twist = block.b1[i] / 2, block.position[i] / 2, block.sigma[i] * bessel
        u, v, g, back = x * bessel, y * bessel, z * bessel, _inverse(_rotation(block, i))
        by_u = _product(back, (sinc * x, u * x - sinc, u * y - twist, u * z))
        by_v = _product(back, (sinc * y, v * x + twist, v * y - sinc, v * z))
        by_g = _product(back, (sinc * z, g * x, g * y, g * z - sinc))
        by_slope = _product(back, (0.0, v, -u, 0.0))
        _put(block.turns[0], i, _times((b, b, b), by_u[1:]))
        _put(block.turns[1], i, _times((-b, -b, -b), by_v[1:]))
        _put(block.turns[2], i, _times((p, p, p), by_g[1:]))
        _put(block.turns[3], i, _times((p / 2, p / 2, p / 2), by_slope[1:]))


@inlined
def _load(block: Any, lanes: Lanes, first: int) -> None:
    block.most[0] = block.most[1] = block.most[2] = 0.0
    for i in range(LANES):
        n = min(first + i, len(lanes.system) - 1)  # spare lanes repeat the last
        block.b1[i], block.offset[i] = lanes.rates[0, n], lanes.rates[1, n]
        for k in range(2):
            block.decay[0, k, i] = math.exp(-lanes.rates[2 + k, n] / 2)
            block.decay[1, k, i] = 1 / block.decay[0, k, i]
        block.position[i] = lanes.rates[4, n]
        for k, size in enumerate((block.b1[i], block.offset[i], block.position[i])):
            block.most[k] = max(block.most[k], abs(size))
        block.recovery[i] = (1 - block.decay[0, 1, i]) * lanes.start[3, n]
        for k in range(4):
            block.state[k, i] = lanes.start[k, n]


@inlined
def _accumulate(block: Any, steps: Steps, n: int, sums: Array) -> None:
    """The chain rule, from the controls of a step to the variables."""
    for control in range(4):
        for side in range(2):
            share, row = steps.share[n, control, side], steps.index[n, control, side]
            for i in range(sums.shape[1] if share else 0):
                sums[row, i] += share * block.slopes[control, i]


@inlined
def _unload(sums: Array, found: Array, first: int) -> None:
    for i in range(min(LANES, len(found) - first)):
        for k in range(found.shape[1]):
            for n in range(len(sums)):
                found[first + i, k, n] = sums[n, k * LANES + i]


@inlined
def _state(block: Any, i: int) -> Quaternion:
    return block.state[0, i], block.state[1, i], block.state[2, i], block.state[3, i]


@inlined
def _keep(block: Any, i: int, q: Quaternion) -> None:
    block.state[0, i], block.state[1, i], block.state[2, i], block.state[3, i] = q


@inlined
def _put(rows: Array, i: int, vector: Vector) -> None:
    rows[0, i], rows[1, i], rows[2, i] = vector


@inlined
def _get(rows: Array, i: int) -> Vector:
    return rows[0, i], rows[1, i], rows[2, i]


@inlined
def _relaxed(block: Any, i: int, m: Vector) -> Vector:
    x, y, z = _times(_decay(block, i, False), m)
    return x, y, z + block.recovery[i]


@inlined
def _rotated(q: Quaternion, m: Vector) -> Vector:
    x, y, z = _cross(q[1:], m)
    a, b, c = _cross(q[1:], (x, y, z))
    return m[0] + 2 * (q[0] * x + a), m[1] + 2 * (q[0] * y + b), m[2] + 2 * (q[0] * z + c)


@inlined
def _inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
