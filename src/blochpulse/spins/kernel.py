"""Where each spin ends, by the exact propagator of every sample. `audit.bloch` checks it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from blochpulse.spins import propagator, ramps
from blochpulse.spins.compiler import compiled, in_parallel, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends, Field
from blochpulse.spins.propagator import (
    ALL,
    BLOCK,
    FEW,
    LANES,
    REACH,
    SERIES,
    Block,
    Start,
    Step,
    advance,
    advance_on_ramp,
    apply,
    expand,
    load,
    rates,
)
from blochpulse.spins.ramps import Pieces
from blochpulse.theory.arrays import Array

AT_REST, ALONG_X, ALONG_Y = (0.0, 0.0, 1.0, 1.0), (1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0)
_TASK = 4 * 10**6  # spins times steps for one thread at a time: some milliseconds
_MOST_STEPS = 64  # for a sample that needs more, squaring its matrix is quicker


def simulate(drive: Drive, spins: Spins, *, echo: bool = False, error: float = 1e-7) -> Ends:
    """The ends of the spins, in the shape to which their conditions broadcast.

    They are exact to rounding, unless the gradient varies: then each lies within `error`.
    """
    columns = np.array(np.broadcast_arrays(*spins), dtype=float)
    shape, flat = columns.shape[1:], Spins(*columns.reshape(len(spins), -1))
    play = _player(drive._replace(w=np.array(drive.w, dtype=complex)), flat, error)
    ends = Ends(*play(AT_REST))
    if drive.centre_s is not None:
        signal = ends.signal * rewinder(drive, flat)
        ends = ends._replace(x=signal.imag, y=signal.real)
    if echo:
        (pxx, pyx, _), (pxy, pyy, _) = play(ALONG_X), play(ALONG_Y)
        ends = ends._replace(echo=(pxx - pyy - 1j * (pxy + pyx)) / 2)
    return Ends(*(part.reshape(shape)[()] for part in ends if part is not None))


def rewinder(drive: Drive, spins: Spins) -> Field:
    """The factor on the signal that undoes its free precession from the centre to the end."""
    time_s, radians_per_m = drive.rewinding
    return np.asarray(np.exp(-1j * (spins.offset * time_s + spins.position * radians_per_m)))


def effort(drive: Drive, spins: Spins, error: float = 1e-7) -> float:
    """About how many steps the most demanding of these spins takes."""
    if varies(drive, spins):
        return float(ramps.pieces(drive, spins, error).steps.sum())
    b1, offset, r2, r1, _ = (np.max(np.abs(x)) for x in _steady(drive, spins))
    norm = (math.hypot(b1 * abs(drive.w).max(), offset) + max(r2, r1)) * drive.dwell_s
    return float(len(drive.w) * min(1 + norm // REACH, 4 * _MOST_STEPS))


def varies(drive: Drive, spins: Spins) -> bool:
    """Whether the offset of any of the spins changes with time."""
    return bool(drive.gradient and not drive.gradient.is_constant and np.any(spins.position))


def _steady(drive: Drive, spins: Spins) -> Spins:
    """A constant gradient is one more offset."""
    if drive.gradient is None:
        return spins
    turning = math.tau * drive.gradient.hz_per_m[0]
    return spins._replace(offset=spins.offset + turning * spins.position)


def _player(drive: Drive, spins: Spins, error: float) -> Callable[[Start], Array]:
    """The spins are dealt out in whole blocks, so the bytes are the same on any number of cores."""
    if varies(drive, spins):
        pieces = ramps.pieces(drive, spins, error)
        kernel, steps = partial(_play_ramps, pieces), int(pieces.steps.sum())
    else:
        kernel, steps = partial(_play, drive.w, float(drive.dwell_s)), len(drive.w)
        spins = _steady(drive, spins)
    count, share = len(spins.b1), LANES * math.ceil(_TASK / (LANES * steps))

    def play(start: Start) -> Array:
        ends = np.empty((3, count))
        parts = [(first, min(first + share, count)) for first in range(0, count, share)]
        in_parallel(lambda part: kernel(spins, *part, start, ends), parts)
        return ends

    return play


@compiled
def _play(
    w: Field, dwell_s: float, spins: Spins, begin: int, end: int, start: Start, ends: Array
) -> None:
    storage, peak = np.empty(1, BLOCK), peak_of(w)
    for first in range(begin, end, LANES):
        block, count = storage[0], min(LANES, end - first)
        steps, small = plan(peak, dwell_s, spins, first, first + count)
        if steps <= _MOST_STEPS:
            load(block, spins, first, start, dwell_s / steps)
            expand(block)
            for sample in w:
                for _ in range(int(steps)):
                    advance(block, sample, FEW) if small else advance(block, sample, ALL)
        else:
            squarings = math.frexp(steps)[1]
            load(block, spins, first, start, math.ldexp(dwell_s, -squarings))
            for sample in w:
                for i in range(count):
                    _leap(block, i, sample, squarings)
        unload(block, ends, first, count)


@compiled
def _play_ramps(
    pieces: Pieces, spins: Spins, begin: int, end: int, start: Start, ends: Array
) -> None:
    storage = np.empty(1, BLOCK)
    for first in range(begin, end, LANES):
        block = storage[0]
        load(block, spins, first, start, 1.0)
        for n in range(len(pieces.w)):
            for k in range(pieces.steps[n]):
                take(block, step_of(pieces, n, k), pieces.terms[n])
        unload(block, ends, first, min(LANES, end - first))


@inlined
def step_of(pieces: Pieces, n: int, k: int) -> Step:
    """Step k of piece n."""
    h = pieces.length_s[n] / pieces.steps[n]
    turning = pieces.turning[n] + pieces.slope[n] * (h * (k + 0.5) - pieces.length_s[n] / 2)
    return h, h * pieces.w[n], h * turning, pieces.slope[n] * h * h / 12


@inlined
def take(block: Block, step: Step, terms: int) -> None:
    """One step on a ramp, with so many terms of the series."""
    if terms == len(propagator.SHORT):
        advance_on_ramp(block, step, propagator.SHORT)
    elif terms == len(propagator.MIDDLE):
        advance_on_ramp(block, step, propagator.MIDDLE)
    else:
        advance_on_ramp(block, step, propagator.WHOLE)


@inlined
def unload(block: Block, ends: Array, first: int, count: int) -> None:
    for i in range(count):
        ends[0, first + i], ends[1, first + i] = block.x[i], block.y[i]
        ends[2, first + i] = block.z[i]


@inlined
def peak_of(w: Field) -> float:
    power = 0.0
    for sample in w:
        power = max(power, sample.real**2 + sample.imag**2)
    return math.sqrt(power)


@inlined
def plan(peak: float, dwell_s: float, spins: Spins, begin: int, end: int) -> tuple[float, bool]:
    """The steps that a sample must be cut into for these spins, and whether they turn little."""
    turn = norm = 0.0
    for n in range(begin, end):
        turn = max(turn, abs(spins.b1[n]) * peak * dwell_s)
        decay = max(spins.r2[n], spins.r1[n]) * dwell_s
        norm = max(norm, math.hypot(turn, spins.offset[n] * dwell_s) + decay)
    steps = 1 + norm // REACH
    return steps, turn <= propagator.SMALL_TURN * steps


@inlined
def _leap(block: Block, i: int, sample: complex, squarings: int) -> None:
    """One spin through a sample of 2**squarings steps.

    F is the propagator on (x, y, z, 1) less the identity, which would round a slow decay away.
    """
    a = rates(block, i, sample)
    f, before = np.empty((3, 4)), np.empty((3, 4))
    for j in range(4):
        unit = 1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2)
        x, y, z = apply(a, unit, (0.0, 0.0, block.recovery[i] * (j == 3)))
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
