"""The spins that a pulse serves worst, found by looking. It is quick, and proves nothing."""

import numpy as np

from blochpulse.search.bands import Band, lattice
from blochpulse.spins.columns import simulate
from blochpulse.spins.drive import Field
from blochpulse.spins.measures import measure
from blochpulse.theory.arrays import Array

_FINER = (4, 4, 2, 2)  # than the grid that resolves the response


def worst(w: Field, dwell_s: float, band: Band) -> Array:
    """The spins where an aim is missed by more than anywhere nearby.

    They are found on a grid, and then by steps along each axis that grow ever shorter.
    """
    duration_s = len(w) * dwell_s
    measures, sides = np.nonzero(np.isfinite(band.goals))

    def excess(places: Array) -> Array:
        ends = simulate(w, dwell_s, band.at(places, duration_s))
        beyond = (measure(ends)[:, measures] - band.aims[measures, sides]) * (2 * sides - 1)
        return np.asarray(beyond.reshape(*places.shape[:-1], -1))

    coarse = band.shape(duration_s, abs(w).sum() * dwell_s)
    shape = [(count - 1) * times + 1 for count, times in zip(coarse, _FINER, strict=True)]
    places = lattice(shape)
    found = excess(places)
    peaks, bulge = np.ones(found.shape, bool), np.zeros(found.shape)
    for axis in (axis for axis in range(4) if shape[axis] > 1):
        edged = np.pad(found, [(int(n == axis),) * 2 for n in range(5)], "reflect")
        before, after = (np.take(edged, range(k, k + shape[axis]), axis) for k in (0, 2))
        peaks &= (found > before) & (found >= after)
        bulge += (2 * found - before - after) / 4  # twice what a parabola could rise in between
    *index, goal = np.nonzero(peaks & (found + bulge > 0))
    places, height, each = places[tuple(index)], found[(*index, goal)], np.arange(len(goal))
    if not len(goal):
        return np.empty((0, 4))

    steps = np.diag([1 / (n - 1) if n > 1 else 0 for n in shape])[np.array(shape) > 1]
    for shrink in 0.5 ** np.arange(1, 7):
        for step in steps * shrink:
            tried = np.clip([places - step, places, places + step], 0, 1)
            lower, higher = excess(tried[::2])[:, each, goal]
            heights = np.array([lower, height + 1e-14, higher])
            places, height = tried[heights.argmax(axis=0), each], heights.max(axis=0)
    return band.at(np.unique(places[height > 0], axis=0), duration_s)
