"""Exchange method for semi-infinite constraints (Hettich and Kortanek, SIAM Review 35:380, 1993).

Solve on a finite set of spins, add those that then violate a goal most, and repeat. The first set
is a grid near the passbands. A far spin joins only where a scan finds it in violation.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from blochpulse.search.task import Band, Task, clipped
from blochpulse.search.variables import Indices
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

Excess = Callable[[Array], Array]  # from rows of spins to [constraint, spin], in margins
_SPACING = 1.6  # radians: how differently two neighbours of a grid may turn
_MOST_SPINS = 400  # of a box in the first set, unless one condition alone needs more
_SCANNED = 20_000  # spins of a box, up to which a scan is twice as fine as the grid
_SHRINKS = 1 / 2, 1 / 6, 1 / 24  # of the scan's spacing, for the parabolas through a peak
_GRAIN_S = 2.5e-7  # of a delay or lag that is added, so that spins share their gradient systems
_UNSTIRRED = Spins(0, 1, 1, 1, 1, 1, 1)  # factors that take the pulse away
_RATES = [Spins._fields.index(name) for name in ("r2", "r1")]


def resolution(box: Box, drive: Drive) -> Indices:
    """The points along each condition that resolve the response to a drive of this size."""
    duration_s, widths = drive.duration_s, Spins(*np.subtract(box.high, box.low))
    memory_s = min(duration_s, 3 / box.low.r2) if box.low.r2 else duration_s
    gradient = drive.gradient and drive.gradient.between(0, duration_s)
    swept = np.ptp(gradient.area(0, gradient.times_s)) if gradient else 0
    farthest = math.tau * max(-box.low.position, box.high.position)
    slew = drive.gradient.slew if drive.gradient else 0
    # Relaxation changes the response slowly, and ever less once it is fast.
    r2, r1 = np.ptp(np.log1p(np.array(box)[:, _RATES] * duration_s), axis=0)
    radians = Spins(
        b1=widths.b1 * max(drive.area, 1) + _SPACING,
        offset=widths.offset * memory_s + _SPACING,
        r2=r2,
        r1=r1,
        position=widths.position * math.tau * swept + _SPACING,
        delay=widths.delay * farthest * (np.ptp(gradient.hz_per_m) if gradient else 0),
        lag=abs(box.high.lag**2 - box.low.lag**2) / 2 * farthest * slew + 3 * _SPACING,
    )
    return np.where(widths, np.maximum(np.ceil(np.array(radians) / _SPACING) + 1, 2), 1).astype(int)


def size(task: Task) -> float:
    """About the steps of a spin, times the spins that resolve the ranges."""
    duration_s, most = task.duration_s, task.extremes
    gradient = Gradient.constant(task.winding / math.tau / duration_s, duration_s)
    like = Drive(np.array([math.tau / duration_s + 0j]), duration_s, gradient)
    spins = sum(math.prod(map(float, resolution(box, like))) for box in task.boxes)
    return spins * max(task.samples, 2 * most.r2 * duration_s)


def first_spins(task: Task, band: Band, drive: Drive) -> Array:
    """A row for each. A band that is all far has its corners."""
    ends = [getattr(end, task.axis) for box in task.near().boxes for end in box]
    boxes = _distinct_part(task, clipped(band, task.axis, min(ends), max(ends))).boxes
    grids = [_thinned(box, resolution(box, drive), drive, _MOST_SPINS) for box in boxes]
    return np.concatenate(grids or [np.array(band.boxes[-1])])


def worst_spins(
    task: Task, band: Band, drive: Drive, excess: Excess, above: float, closely: bool
) -> Array:
    """The local maxima of each constraint that lie `above` a level: on a grid, or `closely`."""
    found = [(np.zeros(0, int), np.zeros((0, len(Spins()))), np.zeros((0, 3, len(Spins()))))]
    for box in _worth_scanning(task, band, drive, excess):
        shape = resolution(box, drive)
        shape = (shape - 1) * (2 if shape.prod() * 2 ** sum(shape > 1) < _SCANNED else 1) + 1
        spins = _within(box, _lattice(shape), drive.duration_s)
        kinds, peaks = _peaks(excess(spins).reshape(-1, *shape), above, closely)
        frame = [*box, np.subtract(box.high, box.low) / np.maximum(shape - 1, 1)]
        found.append((kinds, spins[peaks], np.tile(frame, (len(peaks), 1, 1))))
    kinds, spins, frames = map(np.concatenate, zip(*found, strict=True))
    if not (closely and len(spins)):
        return spins
    spins = _climbed(excess, kinds, spins, frames)
    return np.asarray(spins[excess(spins)[kinds, np.arange(len(spins))] > above])


def _climbed(excess: Excess, kinds: Indices, spins: Array, frames: Array) -> Array:
    """Each to its peak, by parabolas. A frame is the two corners of its box, and the spacing."""
    (low, high, spacing), each = np.moveaxis(frames, 1, 0), np.arange(len(spins))
    grain = Spins(b1=0, delay=_GRAIN_S, lag=_GRAIN_S)
    for shrink in _SHRINKS:
        for axis in np.flatnonzero(spacing.any(axis=0)):
            step, tried = shrink * spacing[:, axis], np.array([spins] * 3)
            step = np.maximum(step, grain[axis]) * (step > 0)
            middle = np.clip(spins[:, axis], low[:, axis] + step, high[:, axis] - step)
            tried[..., axis] = middle + step * np.array([[-1], [0], [1]])
            values = excess(tried.reshape(-1, len(low.T))).reshape(-1, 3, len(spins))
            before, height, after = values[kinds, :, each].T
            shift = (after - before) / (2 * np.maximum(2 * height - before - after, 1e-9))
            middle += step * np.clip(shift, -3, 3)
            middle = np.round(middle / grain[axis]) * grain[axis] if grain[axis] else middle
            spins[:, axis] = np.clip(middle, low[:, axis], high[:, axis])
    return spins


def _peaks(values: Array, above: float, between: bool) -> tuple[Indices, Indices]:
    """The constraint and the spin of each. It may pass the level only `between` the spins."""
    peaks, bulge = np.ones(values.shape, bool), np.zeros(values.shape)
    for axis in np.flatnonzero(np.array(values.shape[1:]) > 1) + 1:
        inside = np.arange(values.shape[axis])
        before = values.take(abs(inside - 1), axis)
        after = values.take(inside[-1] - abs(inside[-2] - inside), axis)
        peaks &= (values > before) & (values >= after)
        bulge += (2 * values - before - after) / 4  # twice what a parabola could rise in between
    kinds, spins = np.nonzero((peaks & (values + between * bulge > above)).reshape(len(values), -1))
    return kinds, spins


def _distinct_part(task: Task, band: Band) -> Band:
    """Under a real pulse, one side mirrors the other."""
    return clipped(band, task.axis, 0, math.inf) if task.form.real else band


def _worth_scanning(task: Task, band: Band, drive: Drive, excess: Excess) -> Iterator[Box]:
    """A large stopband goes by octaves. One is passed over if a sample of it is barely stirred."""
    for box in _distinct_part(task, band).boxes:
        if not band.is_stopband or resolution(box, drive).prod() < _SCANNED:
            yield box
            continue
        octaves = np.abs([getattr(end, task.axis) for end in box]).max() * 0.5 ** np.arange(6)
        for ends in pairwise(np.sort(np.r_[octaves, -octaves])):
            for part in clipped(Band([box], {}), task.axis, *ends).boxes:
                shape = resolution(part, drive)
                sample = _thinned(part, shape, drive, 3 * shape.max())
                if (excess(sample) > excess(sample * _UNSTIRRED) / 2).any():
                    yield part


def _thinned(box: Box, shape: Indices, drive: Drive, most: int) -> Array:
    """The grid; or if that is large, its corners and a few spins all along its longest axis."""
    if shape.prod() <= max(most, shape.max()):
        return _within(box, _lattice(shape), drive.duration_s)
    count, longest = max(most, shape.max()), shape.argmax()
    points = np.random.default_rng(0).integers(shape, size=(count, len(shape)))
    points[:, longest] = np.arange(count) % shape[longest]
    places = np.vstack([_lattice(np.minimum(shape, 2)), points / np.maximum(shape - 1, 1)])
    return _within(box, np.unique(places, axis=0), drive.duration_s)


def _lattice(shape: Indices) -> Array:
    """A row of fractions from 0 to 1 for each point."""
    return np.asarray(np.indices(tuple(shape)).reshape(len(shape), -1).T / np.maximum(shape - 1, 1))


def _within(box: Box, places: Array, duration_s: float) -> Array:
    """A row for the spin at each of these fractions. Rates are spaced evenly in ln(1 + R·T)."""
    low, high = np.array(box)
    spins = low + places * (high - low)
    slow, fast = np.log1p(np.array(box)[:, _RATES] * duration_s)
    spins[:, _RATES] = np.expm1(slow + places[:, _RATES] * (fast - slow)) / duration_s
    return np.asarray(np.clip(spins, low, high))
