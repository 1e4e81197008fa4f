"""The spins that a pulse serves worst, found by looking. It is quick, and proves nothing."""

import numpy as np

from blochpulse.search.aims import aims, play
from blochpulse.search.task import Band, lattice, resolution, within
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive
from blochpulse.theory.arrays import Array

_FINER = Spins(b1=3, offset=3, r2=2, r1=2, position=3, delay=3, lag=3)  # than the grid
_SHRINKS = (1 / 2, 1 / 6, 1 / 24)  # of that finer spacing


def worst(band: Band, drive: Drive, error: float) -> tuple[Array, Array]:
    """The spins that miss an aim by more than any nearby, and their misses in margins."""
    spins, misses = zip(*(_in_box(band, box, drive, error) for box in band.boxes), strict=True)
    return np.concatenate(spins), np.concatenate(misses)


def _in_box(band: Band, box: Box, drive: Drive, error: float) -> tuple[Array, Array]:
    """They are found on a grid, and then by parabolas along each axis that grow ever shorter."""
    wanted = aims(band)

    def misses(places: Array) -> Array:
        ends = play(band, drive, within(box, places, drive.duration_s), error)
        found = np.stack([aim.excess(ends) / aim.margin for aim in wanted], axis=-1)
        return found.reshape(*places.shape[:-1], -1)

    shape = (np.array(resolution(box, drive)) - 1) * _FINER + 1
    places, axes = lattice(shape), np.flatnonzero(shape > 1)
    found = misses(places)
    peaks, bulge = np.ones(found.shape, bool), np.zeros(found.shape)
    for axis in axes:
        inside = np.arange(int(shape[axis]))
        before = found.take(abs(inside - 1), axis)
        after = found.take(inside[-1] - abs(inside[-2] - inside), axis)
        peaks &= (found > before) & (found >= after)
        bulge += (2 * found - before - after) / 4  # twice what a parabola could rise in between
    *index, aim = np.nonzero(peaks & (found + bulge > 0))
    places, height, each = places[tuple(index)], found[(*index, aim)], np.arange(len(aim))

    for shrink in _SHRINKS if len(aim) else ():
        for axis in axes:
            step, tried = shrink / (shape[axis] - 1), np.array([places] * 3)
            middle = np.clip(places[:, axis], step, 1 - step)
            tried[..., axis] = middle + step * np.array([[-1], [0], [1]])
            lower, height, higher = misses(tried)[:, each, aim]
            bend = np.maximum(2 * height - lower - higher, 1e-9)
            places[:, axis] = np.clip(
                middle + step * np.clip((higher - lower) / (2 * bend), -3, 3), 0, 1
            )
    if len(aim):
        height = misses(places)[each, aim]
    return within(box, places[height > 0], drive.duration_s), height[height > 0]
