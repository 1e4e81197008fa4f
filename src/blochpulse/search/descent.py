"""Lower a pulse's energy plus a penalty on what it misses, by L-BFGS.

The unknowns are complex numbers p, and the samples are w = limit·sin|p|·p/|p|. So no p passes the
limit, and a sample that rests on it is at an ordinary, smooth minimum.

scipy's L-BFGS-B is not used: a step of it takes longer than a gradient does here, it holds the
interpreter's lock, and its last digits depend on the threads of its BLAS.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.search.shortfall import shortfall
from blochpulse.spins.compiler import compiled, inlined
from blochpulse.spins.drive import Field
from blochpulse.theory.arrays import Array

Flag = NDArray[np.bool_]  # of one element, which another thread may set

_MEMORY = 30  # past steps, from which the curvature is estimated
_TRIES = 25  # in one line search


class Merit(NamedTuple):
    """Σ|w|²/energy + weight·(the shortfall of the spins, and that of the steps between samples)."""

    dwell_s: float
    limit: float
    energy: float
    weight: float
    spins: Array
    low: Array
    high: Array
    largest_step: float
    step_unit: float  # in which a step's excess is counted
    step_shifts: Field  # added to each step, before it is held against the largest


def unknowns(w: Field, limit: float) -> Field:
    """The p of these samples. At the limit itself a sample would feel no pull back."""
    return np.asarray(np.arcsin(np.minimum(abs(w) / limit, 0.9999)) * np.exp(1j * np.angle(w)))


def samples(p: Field, limit: float) -> Field:
    return np.asarray(limit * np.sinc(abs(p) / np.pi) * p)


@compiled
def merit(p: Field, terms: Merit) -> tuple[float, Field]:
    """Its value, and its gradient as ∂/∂Re p + i·∂/∂Im p."""
    w, size = np.empty_like(p), np.empty(len(p))
    for n in range(len(p)):
        size[n] = math.sqrt(p[n].real ** 2 + p[n].imag ** 2) + 1e-100
        w[n] = terms.limit * math.sin(size[n]) / size[n] * p[n]
    missed, gradient, _ = shortfall(w, terms.dwell_s, terms.spins, terms.low, terms.high)

    for n in range(len(w) + 1 if terms.largest_step < math.inf else 0):
        step = (w[n] if n < len(w) else 0j) - (w[n - 1] if n else 0j) + terms.step_shifts[n]
        excess = (abs(step) - terms.largest_step) / terms.step_unit
        if excess > 0:
            missed += excess**2 / 2
            pull = excess / terms.step_unit / abs(step) * step
            if n < len(w):
                gradient[n] += pull
            if n:
                gradient[n - 1] -= pull

    for n in range(len(p)):  # the chain rule, along p and across it
        outwards = p[n] * (1 / size[n])
        by_w = terms.weight * gradient[n] + 2 / terms.energy * w[n]
        along = (by_w * outwards.conjugate()).real * outwards
        across = math.sin(size[n]) / size[n] * (by_w - along)
        gradient[n] = terms.limit * (math.cos(size[n]) * along + across)
    return _inner(w, w) / terms.energy + terms.weight * missed, gradient


@compiled
def descend(p: Field, terms: Merit, iterations: int, gain: float, halt: Flag) -> Field:
    """Stops after so many iterations, or once ten have lowered the merit by less than `gain`."""
    steps, changes = np.empty((_MEMORY, len(p)), p.dtype), np.empty((_MEMORY, len(p)), p.dtype)
    value, gradient = merit(p, terms)
    earlier = math.inf
    for k in range(iterations):
        if k % 10 == 0:
            if earlier - value < gain or halt[0]:
                break
            earlier = value
        direction = _downhill(gradient, steps, changes, k)
        if k == 0:  # nothing is known of the curvature yet: try a change of one percent
            _scale(direction, 0.01 * math.sqrt(_inner(p, p) / _inner(gradient, gradient)))
        slope = _inner(gradient, direction)
        if not slope < 0:
            break

        # Wolfe's conditions, by bisection: low enough, and far enough to see the curvature.
        length, too_short, too_long = 1.0, 0.0, math.inf
        for _ in range(_TRIES):
            there = p.copy()
            _add(there, length, direction)
            new_value, new_gradient = merit(there, terms)
            if not new_value <= value + 1e-4 * length * slope:
                too_long = length
            elif _inner(new_gradient, direction) < 0.9 * slope:
                too_short = length
            else:
                break
            length = min(4 * length, too_short + (too_long - too_short) / 3)
        else:
            break
        for n in range(len(p)):
            steps[k % _MEMORY, n] = there[n] - p[n]
            changes[k % _MEMORY, n] = new_gradient[n] - gradient[n]
        p, value, gradient = there, new_value, new_gradient
    return p


@inlined
def _downhill(gradient: Field, steps: Field, changes: Field, k: int) -> Field:
    """−H·gradient, by the two loops over the last steps and the changes of the gradient."""
    direction, oldest = gradient.copy(), max(0, k - _MEMORY)
    parts, curvatures = np.empty(_MEMORY), np.empty(_MEMORY)
    _scale(direction, -1.0)
    for past in range(k - 1, oldest - 1, -1):
        n = past % _MEMORY
        curvatures[n] = _inner(steps[n], changes[n])
        parts[n] = _inner(steps[n], direction) / curvatures[n]
        _add(direction, -parts[n], changes[n])
    if k:
        n = (k - 1) % _MEMORY
        _scale(direction, curvatures[n] / _inner(changes[n], changes[n]))
    for past in range(oldest, k):
        n = past % _MEMORY
        _add(direction, parts[n] - _inner(changes[n], direction) / curvatures[n], steps[n])
    return direction


@inlined
def _inner(a: Field, b: Field) -> float:
    total = 0.0
    for n in range(len(a)):
        total += a[n].real * b[n].real + a[n].imag * b[n].imag
    return total


@inlined
def _add(to: Field, factor: float, other: Field) -> None:
    for n in range(len(to)):
        to[n] += complex(factor * other[n].real, factor * other[n].imag)


@inlined
def _scale(field: Field, factor: float) -> None:
    for n in range(len(field)):
        field[n] *= factor
