"""The second derivatives of a value of the spins' ends, in every pair of samples.

A change in sample j nudges M by a small turn. The nudge travels on to a later sample i, where a
second change turns it again, and the costate λ there weighs the result:

    ∂²/∂i∂j = λᵢ · (turnᵢ × P(i ← j)·(turnⱼ × Mⱼ))

Relaxation is split from rotation here, and the gradient is held over each sample. That is good
enough, since a curvature only sets how quickly the search arrives, and not where.
"""

import math

import numpy as np

from blochpulse.spins.compiler import compiled, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Field
from blochpulse.spins.propagator import Vector, dot
from blochpulse.theory.arrays import Array


@compiled
def curvature(
    w: Field,
    turning: Array,
    dwell_s: float,
    spins: Spins,
    starts: Array,
    costates: Array,
    kinds: int,
) -> Array:
    """Indexed twice by [sample, kind]. The kinds are Re w, Im w and, if three, `turning`.

    One more sample at the end stands for the rewinder. Its kinds are the time and the radians
    per metre that it undoes.
    """
    count, lanes = len(w) + 1, len(spins.b1)
    nudges, weights = np.zeros((count, kinds, 3, lanes)), np.zeros((count, kinds, 3, lanes))
    onwards = np.zeros((count, 3, 3, lanes))  # from the middle of each sample to that of the next
    _follow(w, turning, dwell_s, spins, starts, costates, nudges, weights, onwards)

    found = np.zeros((count * kinds, count * kinds))
    left, right = weights.reshape(-1, 3 * lanes), nudges.reshape(-1, 3 * lanes)
    for n in range(count):
        for i in range(n * kinds, (n + 1) * kinds):
            for j in range(n * kinds, (n + 1) * kinds):
                found[i, j] = np.dot(left[i], right[j]) / 2
        _carry(onwards[n], nudges[n], False)

    # Stretches are joined in pairs, so that each pair is one product of matrices. A stretch keeps
    # its weights as at its start, and its nudges and its propagator as at its end.
    size = 1
    while size < count:
        for first in range(0, count - size, 2 * size):
            middle, end = first + size, min(first + 2 * size, count)
            early, late = slice(first * kinds, middle * kinds), slice(middle * kinds, end * kinds)
            found[late, early] = np.dot(left[late], right[early].T)
            for n in range(first, middle if end < count else 0):
                _carry(onwards[middle], nudges[n], False)
            for n in range(middle, end if first else 0):
                _carry(onwards[first], weights[n], True)
            _carry(onwards[middle], onwards[first], False)
        size *= 2
    return found + found.T


@inlined
def _carry(matrix: Array, vectors: Array, backwards: bool) -> None:
    """Each vector times the matrix, which is indexed [column, row, lane], or its transpose."""
    a, b, c = (0, 1), (0, 2), (1, 2)
    if backwards:
        a, b, c = (1, 0), (2, 0), (2, 1)
    xx, yy, zz = matrix[0, 0], matrix[1, 1], matrix[2, 2]
    yx, zx, zy = matrix[a], matrix[b], matrix[c]
    xy, xz, yz = matrix[a[::-1]], matrix[b[::-1]], matrix[c[::-1]]
    for k in range(len(vectors)):
        xs, ys, zs = vectors[k, 0], vectors[k, 1], vectors[k, 2]
        for i in range(len(xs)):
            x, y, z = xs[i], ys[i], zs[i]
            xs[i] = xx[i] * x + xy[i] * y + xz[i] * z
            ys[i] = yx[i] * x + yy[i] * y + yz[i] * z
            zs[i] = zx[i] * x + zy[i] * y + zz[i] * z


@inlined
def _follow(
    w: Field, turning: Array, h: float, spins: Spins, starts: Array, costates: Array,
    nudges: Array, weights: Array, onwards: Array,
) -> None:  # fmt: skip
    """M goes forwards and λ back, to fill in the last three arrays at the middle of each sample."""
    count, kinds = len(w), nudges.shape[1]
    halves, turns = np.empty((count + 1, 4)), np.empty((count + 1, 3, 3))
    for i in range(len(spins.b1)):
        b, p = spins.b1[i], spins.position[i]
        kept = math.exp(-spins.r2[i] * h / 2), math.exp(-spins.r1[i] * h / 2)
        for n in range(count):
            rate = b * w[n].real, -b * w[n].imag, spins.offset[i] + p * turning[n]
            speed = math.sqrt(dot(rate, rate)) + 1e-100
            sin, cos = math.sin(speed * h / 4), math.cos(speed * h / 4)
            halves[n, 3], sinc = cos, 4 * sin * cos / (speed * h)
            for axis in range(3):
                halves[n, axis] = sin * rate[axis] / speed
                # A change of the rate acts all through the sample: its part across the axis is
                # carried round it, and averages to a sinc.
                for kind, size in enumerate((b * h, -b * h, p * h)):
                    along = (1 - sinc) * rate[kind] * rate[axis] / speed**2
                    turns[n, kind, axis] = size * (along + sinc * (kind == axis))
        halves[count], turns[count], halves[count, 3] = 0.0, 0.0, 1.0
        rewound = starts[3, i]  # M is, and the columns of P are not
        turns[count, 0, 2], turns[count, 1, 2] = -rewound * spins.offset[i], -rewound * p

        m = _turned((kept[0] * starts[0, i], kept[0] * starts[1, i], starts[2, i]), halves[0])
        for n in range(count + 1):
            for kind in range(kinds):
                _put(nudges, n, kind, i, _cross(m, _vector(turns[n, kind])))
            if n == count:
                break
            across, along = (kept[0] ** 2, kept[1] ** 2) if n < count - 1 else kept
            moved = 0.0, 0.0, 0.0
            for axis in range(3):
                unit = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
                x, y, z = _turned(unit, halves[n])
                x, y, z = _turned((across * x, across * y, along * z), halves[n + 1])
                _put(onwards, n, axis, i, (x, y, z))
                moved = moved[0] + m[axis] * x, moved[1] + m[axis] * y, moved[2] + m[axis] * z
            x, y, z = _turned((0.0, 0.0, (1 - along) * starts[3, i]), halves[n + 1])
            m = moved[0] + x, moved[1] + y, moved[2] + z

        costate = costates[0, i], costates[1, i], costates[2, i]
        for n in range(count, -1, -1):
            if n < count:
                to = onwards[n, :, :, i]
                costate = (
                    dot(_vector(to[0]), costate),
                    dot(_vector(to[1]), costate),
                    dot(_vector(to[2]), costate),
                )
            for kind in range(kinds):
                _put(weights, n, kind, i, _cross(_vector(turns[n, kind]), costate))


@inlined
def _turned(m: Vector, quaternion: Array) -> Vector:
    """As Bloch's equation turns it: Ṁ = M × rate."""
    axis, cos = _vector(quaternion), quaternion[3]
    once = _cross(m, axis)
    twice = _cross(once, axis)
    return (
        m[0] + 2 * (cos * once[0] + twice[0]),
        m[1] + 2 * (cos * once[1] + twice[1]),
        m[2] + 2 * (cos * once[2] + twice[2]),
    )


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _vector(row: Array) -> Vector:
    return row[0], row[1], row[2]


@inlined
def _put(vectors: Array, n: int, k: int, i: int, vector: Vector) -> None:
    vectors[n, k, 0, i], vectors[n, k, 1, i], vectors[n, k, 2, i] = vector
