"""Which constraints bind, and how hard: the least of μ·G·μ/2 − b·μ over μ ≥ 0.

It is Lawson and Hanson's method on a Cholesky factor that grows and shrinks a row at a time.
scipy's `nnls` cannot start from the last answer, though most of what bound then still does.
"""

import math

import numpy as np

from blochpulse.search.variables import Indices
from blochpulse.spins.compiler import compiled, inlined
from blochpulse.theory.arrays import Array


@compiled
def multipliers(gram: Array, b: Array, guess: Array, tolerance: float) -> Array:
    """`gram` is positive definite. No excess b − G·μ above the tolerance is left."""
    size = len(b)
    mu, factor, binding, count = np.zeros(size), np.empty((size, size)), np.empty(size, np.int64), 0
    for n in range(size):
        if guess[n] > 0:
            mu[n], count = guess[n], _bind(gram, factor, binding, count, n)
    best, excess = np.empty(size), np.empty(size)

    for _ in range(10 * size):
        _solve(factor, b, binding, count, best)
        length, released = 1.0, -1  # go towards the best until a multiplier reaches 0
        for k in range(count):
            if best[k] < 0 and mu[binding[k]] < length * (mu[binding[k]] - best[k]):
                length, released = mu[binding[k]] / (mu[binding[k]] - best[k]), k
        for k in range(count):
            mu[binding[k]] = max(mu[binding[k]] + length * (best[k] - mu[binding[k]]), 0.0)
        if released >= 0:
            mu[binding[released]] = 0.0
            count = _release(factor, binding, count, released)
            continue

        for n in range(size):
            excess[n] = b[n]
        for k in range(count):
            row, pull = gram[binding[k]], mu[binding[k]]
            for n in range(size):
                excess[n] -= pull * row[n]
            excess[binding[k]] = -math.inf
        worst = -1
        for n in range(size):
            if excess[n] > tolerance and (worst < 0 or excess[n] > excess[worst]):
                worst = n
        if worst < 0:
            break
        count = _bind(gram, factor, binding, count, worst)
    return mu


@inlined
def _inner(a: Array, b: Array, count: int) -> float:
    total = 0.0
    for n in range(count):
        total += a[n] * b[n]
    return total


@inlined
def _bind(gram: Array, factor: Array, binding: Indices, count: int, n: int) -> int:
    row = factor[count]
    for k in range(count):
        row[k] = (gram[n, binding[k]] - _inner(factor[k], row, k)) / factor[k, k]
    row[count] = math.sqrt(max(gram[n, n] - _inner(row, row, count), 1e-14 * gram[n, n]))
    binding[count] = n
    return count + 1


@inlined
def _release(factor: Array, binding: Indices, count: int, gone: int) -> int:
    """The rows below move up, and rotations of the columns make them triangular again."""
    cos, sin = np.empty(count), np.empty(count)
    for k in range(gone, count - 1):
        binding[k], row, below = binding[k + 1], factor[k], factor[k + 1]
        for j in range(gone):
            row[j] = below[j]
        rest = below[gone]
        for j in range(gone, k):
            row[j], rest = (
                cos[j] * rest + sin[j] * below[j + 1],
                cos[j] * below[j + 1] - sin[j] * rest,
            )
        row[k] = math.sqrt(rest**2 + below[k + 1] ** 2)
        cos[k], sin[k] = rest / row[k], below[k + 1] / row[k]
    return count - 1


@inlined
def _solve(factor: Array, b: Array, binding: Indices, count: int, x: Array) -> None:
    for k in range(count):
        x[k] = (b[binding[k]] - _inner(factor[k], x, k)) / factor[k, k]
    for k in range(count - 1, -1, -1):
        row = factor[k]
        x[k] = found = x[k] / row[k]
        for j in range(k):
            x[j] -= found * row[j]
