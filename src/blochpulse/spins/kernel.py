"""Where each spin ends, by the exact propagator of every sample. `audit.bloch` checks it."""

import math

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.compiler import compiled, in_parallel, inlined
from blochpulse.spins.propagator import (
    ALL,
    BLOCK,
    FEW,
    LANES,
    REACH,
    SERIES,
    SMALL_TURN,
    Block,
    advance,
    apply,
    load,
    rates,
)
from blochpulse.theory.arrays import Array

Field = NDArray[np.complex128]

_TASK = 4 * 10**6  # spins times samples for one thread at a time: some milliseconds
_MOST_STEPS = 64  # for a sample that needs more, squaring its matrix is quicker


def simulate(w: Field, dwell_s: float, spins: Array) -> Array:
    """One row (x, y, z) for each spin, after the samples `w` in rad/s.

    The spins are dealt out in whole blocks, so the bytes are the same for any number of threads.
    """
    w, spins = np.array(w, dtype=complex), np.array(spins, dtype=float, ndmin=2, order="C")
    ends = np.empty((len(spins), 3))
    share = LANES * math.ceil(_TASK / (LANES * len(w)))
    parts = [slice(first, first + share) for first in range(0, len(spins), share)]
    in_parallel(lambda part: _play(w, float(dwell_s), spins[part], ends[part]), parts)
    return ends


def effort(w: Field, dwell_s: float, ranges: Array) -> float:
    """About how many steps one spin takes, within these ranges."""
    b, offset, r2, r1 = abs(ranges).max(axis=0)
    norm = (math.hypot(b * abs(w).max(), offset) + max(r2, r1)) * dwell_s
    return float(len(w) * min(1 + norm // REACH, 4 * _MOST_STEPS))


@compiled
def _play(w: Field, dwell_s: float, spins: Array, ends: Array) -> None:
    storage, peak = np.empty(1, BLOCK), peak_of(w)
    for first in range(0, len(spins), LANES):
        block, some = storage[0], spins[first : first + LANES]
        steps, small = plan(peak, dwell_s, some)
        if steps <= _MOST_STEPS:
            load(block, some, dwell_s / steps)
            for sample in w:
                for _ in range(int(steps)):
                    advance(block, sample, FEW) if small else advance(block, sample, ALL)
        else:
            squarings = math.frexp(steps)[1]
            load(block, some, math.ldexp(dwell_s, -squarings))
            for sample in w:
                for i in range(len(some)):
                    _leap(block, i, sample, squarings)
        for i in range(len(some)):
            ends[first + i, 0], ends[first + i, 1] = block.x[i], block.y[i]
            ends[first + i, 2] = block.z[i]


@inlined
def peak_of(w: Field) -> float:
    power = 0.0
    for sample in w:
        power = max(power, sample.real**2 + sample.imag**2)
    return math.sqrt(power)


@inlined
def plan(peak: float, dwell_s: float, spins: Array) -> tuple[float, bool]:
    """The steps that a sample must be cut into for these spins, and whether they turn little."""
    turn = norm = 0.0
    for n in range(len(spins)):
        turn = max(turn, abs(spins[n, 0]) * peak * dwell_s)
        decay = max(spins[n, 2], spins[n, 3]) * dwell_s
        norm = max(norm, math.hypot(turn, spins[n, 1] * dwell_s) + decay)
    steps = 1 + norm // REACH
    return steps, turn <= SMALL_TURN * steps


@inlined
def _leap(block: Block, i: int, sample: complex, squarings: int) -> None:
    """One spin through a sample of 2**squarings steps.

    F is the propagator on (x, y, z, 1) less the identity, which would round a slow decay away.
    """
    a = rates(block, i, sample)
    f, before = np.empty((3, 4)), np.empty((3, 4))
    for j in range(4):
        unit = 1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2)
        x, y, z = apply(a, unit, (0.0, 0.0, a[4] * (j == 3)))
        column = 0.0, 0.0, 0.0
        for weight in SERIES:
            column = apply(a, column, (weight * x, weight * y, weight * z))
        f[0, j], f[1, j], f[2, j] = column
    for _ in range(squarings):  # (1 + F)² − 1 = 2F + F²
        f, before = before, f
        for axis in range(3):
            for j in range(4):
                f[axis, j] = 2 * before[axis, j]
                for k in range(3):
                    f[axis, j] += before[axis, k] * before[k, j]
    x, y, z = block.x[i], block.y[i], block.z[i]
    for axis, part in enumerate((block.x, block.y, block.z)):
        part[i] += f[axis, 0] * x + f[axis, 1] * y + f[axis, 2] * z + f[axis, 3]
