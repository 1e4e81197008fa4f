"""Where each spin ends, by the propagator of every sample. `audit.bloch` checks it."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from blochpulse.spins import propagator, spinor
from blochpulse.spins.compiler import compiled, in_parallel, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends, Field, Played, Rotation, matrix_of
from blochpulse.spins.propagator import (
    ALL,
    BLOCK,
    FEW,
    LANES,
    REACH,
    SERIES,
    TERMS,
    Block,
    Start,
    Step,
    Weights,
    advance,
    advance_on_ramp,
    apply,
    expand,
    load,
    rates,
)
from blochpulse.spins.steps import course_of, steps_for, turns_outside
from blochpulse.theory.arrays import Array

AT_REST, ALONG_X, ALONG_Y = (0.0, 0.0, 1.0, 1.0), (1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0)
ALONG_Z = 0.0, 0.0, 1.0, 0.0
_NEIGHBOURS = 1024  # spins that share one cutting into steps
_TASK = 4 * 10**6  # spins times steps for one thread at a time: some milliseconds
_MOST_STEPS = 64  # for a sample that needs more, squaring its matrix is quicker


def simulate(
    drive: Drive,
    spins: Spins,
    *,
    echo: bool = False,
    rotation: Rotation | None = None,
    error: float = 1e-7,
) -> Ends:
    """The ends of the spins, in the shape to which their conditions broadcast.

    They are exact to rounding, unless the gradient varies: then each lies within `error`.
    """
    columns = np.array(np.broadcast_arrays(*spins), dtype=float)
    ends = play(drive, columns.reshape(len(spins), -1), echo, rotation, error).ends
    shaped: Any = (
        x if x is None else x.reshape(x.shape[:-1] + columns.shape[1:])[()] for x in ends
    )
    return Ends(*shaped)


def play(
    drive: Drive, columns: Array, echo: bool, rotation: Rotation | None, error: float
) -> Played:
    """The same for spins that are the columns of an array."""
    spins = Spins(*columns)
    starts = [AT_REST, ALONG_X, ALONG_Y, ALONG_Z][: 4 if rotation else 3 if echo else 1]
    found, errors, (before, after) = _through_the_pulse(drive, columns, starts, error)
    if spins.r2.any() or spins.r1.any():
        (x, y, z), p, beta = found[0, :3], found[1:, :3].swapaxes(0, 1), None
        e = (p[0, 0] - p[1, 1] - 1j * (p[0, 1] + p[1, 0])) / 2 if echo else None
    else:
        quaternion = found[0] / np.sqrt((found[0] ** 2).sum(axis=0))
        p, beta = matrix_of(quaternion), quaternion[1] + 1j * quaternion[2]
        (x, y, z), e = p[:, 2], beta.conj() ** 2 if echo else None
    signal, residual = y + 1j * x, None
    if drive.centre_s is not None:
        signal *= rewinder(drive, spins)
    if before.any() or after.any():
        half = np.exp(0.5j * (before - after))
        signal *= np.exp(1j * after)
        beta, e = None if beta is None else beta * half, None if e is None else e / half**2
    if rotation:
        turned = _about_z(after), p, _about_z(before)
        residual = np.einsum("ji,jkn,kln,lmn->imn", rotation.matrix, *turned)
    return Played(Ends(signal.imag, signal.real, z, e, residual), beta, errors)


def _about_z(angle: Array) -> Array:
    """The propagator of so much free precession."""
    return matrix_of(np.array([np.cos(angle / 2), 0 * angle, 0 * angle, -np.sin(angle / 2)]))


def rewinder(drive: Drive, spins: Spins) -> Field:
    """The factor on the signal that undoes its free precession from the centre to the end."""
    time_s, radians_per_m = drive.rewinding
    return np.asarray(np.exp(-1j * (spins.offset * time_s + spins.position * radians_per_m)))


def effort(drive: Drive, spins: Spins, error: float = 1e-7) -> float:
    """About how many steps the most demanding of these spins takes."""
    most = Spins(*(float(np.max(np.abs(x))) for x in spins))
    if varies(drive, most):
        rough = max(error, 1e-3)  # the count grows about as the fourth root
        count = len(steps_for(course_of(drive), most, rough)[0])
        return float(max(len(drive.w), count) * (rough / error) ** 0.25)
    if not (most.r2 or most.r1):
        return float(len(drive.w))
    b1, offset, r2, r1 = (np.max(np.abs(x)) for x in _steady(drive, spins)[:4])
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


def _through_the_pulse(
    drive: Drive, columns: Array, starts: list[Start], error: float
) -> tuple[Array, Array, Array]:
    """Where each start ends, or the quaternion; the errors; and the turns before and after the RF.

    Neighbours in position share their steps. They are dealt out in the same way on any number of
    cores, so that the bytes are the same.
    """
    given, count = Spins(*columns), columns.shape[1]
    relaxes, shaped = bool(given.r2.any() or given.r1.any()), varies(drive, given)
    keys = abs(given.position), given.lag, given.delay
    order = np.lexsort(keys) if shaped else np.arange(count)
    spins = Spins(*columns.take(order, axis=1))
    changes = np.flatnonzero(np.diff(spins.delay) ** 2 + np.diff(spins.lag) ** 2) + 1
    groups = [0, *(changes.tolist() if shaped else ()), count]
    share = min(LANES * math.ceil(_TASK / (LANES * len(drive.w))), _NEIGHBOURS if shaped else count)
    parts = [(n, min(n + share, b)) for a, b in pairwise(groups) for n in range(a, b, share or 1)]
    found = np.empty((len(starts) if relaxes else 1, 4, count))
    errors, played = np.zeros(count), np.zeros((2, count))
    if shaped:
        course = course_of(drive)
    else:
        spins, course = _steady(drive, spins), course_of(drive._replace(gradient=None))
    table = np.array(spins)

    def work(part: tuple[int, int]) -> None:
        some = slice(*part)
        if relaxes and not shaped:
            kernel = partial(_play, np.array(drive.w, complex), float(drive.dwell_s))
        else:
            sizes = abs(table[:, some])
            most = Spins(*sizes.max(axis=1).tolist())._replace(delay=spins.delay[part[0]])
            steps, largest, played[:, some] = steps_for(course, most, error)
            errors[some] = Spins(*sizes).position * (largest / (most.position or 1))
            if not relaxes:
                return spinor.turn(steps, spins, *part, found[0])
            # The series is cut where the rest, at most 1.25·aⁿ⁺¹/(n + 1)!, adds up to the last 1%.
            errors[some] += 0.01 * error
            each = 0.01 * error / len(steps) / 1.25
            reaches = tuple((each * math.factorial(n + 1)) ** (1 / (n + 1)) for n in TERMS[:2])
            kernel = partial(_play_steps, steps, reaches)
        for start, ends in zip(starts, found, strict=True):
            kernel(spins, *part, start, ends)
        return None

    in_parallel(work, parts)
    back = np.empty_like(order)
    back[order] = np.arange(count)
    outside = turns_outside(drive, given, played[:, back] if shaped else None)
    return found[..., back], errors[back], outside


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
def _play_steps(
    steps: Array, reaches: Weights, spins: Spins, begin: int, end: int, start: Start, ends: Array
) -> None:
    storage = np.empty(1, BLOCK)
    for first in range(begin, end, LANES):
        block = storage[0]
        load(block, spins, first, start, 1.0)
        for step in steps:
            terms = TERMS[(step.norm > reaches[0]) + (step.norm > reaches[1])]
            take(block, (step.h, step.w, step.turn, step.twist), terms)
        unload(block, ends, first, min(LANES, end - first))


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
