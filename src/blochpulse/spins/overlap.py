"""How much of a pulse meets how much of a gradient, whatever its delay d and its lag τ.

What plays at t is the mean of g(t − d + τ − τx) over x, with the weight exp(−x). So the
derivatives of its area in d and τ are means of shifted copies of g and ġ. Each copy is integrated
against the pulse on a grid of cells, and the worst shift counts. All sums err high.
"""

import math
from typing import NamedTuple

import numpy as np

from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

_CELLS = 4096
_X = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 14])
# What lies beyond each x, of exp(−x) times 1, x and (1 − x)². Each adds up to 1.
_PLAIN, _ONCE, _TWICE = np.exp(-_X) * np.array([1 + 0 * _X, 1 + _X, 1 + _X**2])


class Overlap(NamedTuple):
    """With k = 2π·∫g dt of what plays, bounds on integrals over the pulse."""

    by_delay: tuple[float, float, float]  # of |w|·|∂k/∂d|, |w|·(∂k/∂d)² and |w|·|∂²k/∂d²|
    by_lag: tuple[float, float, float]  # the same in τ, the first over τ and the second over τ²
    at_steps: float  # of |dw|·|∂k/∂d|


def overlap(drive: Drive, delays_s: tuple[float, float], lag_s: float) -> Overlap:
    """For any delay between these two, and any lag up to this."""
    gradient = drive.played or Gradient.constant(0, drive.duration_s)
    earliest = np.minimum(lag_s * (1 - _X[1:]), 0) - delays_s[1]
    latest = np.maximum(lag_s * (1 - _X[:-1]), 0) - delays_s[0]
    cell_s = (drive.duration_s + latest[0] - earliest[-1]) / _CELLS
    firsts, lasts = np.floor(earliest / cell_s).astype(int), np.ceil(latest / cell_s).astype(int)
    count = math.ceil(drive.duration_s / cell_s) + 3  # with one to spare on each side

    edges_s = np.arange(len(drive.w) + 1) * drive.dwell_s
    staircase = Gradient(edges_s.repeat(2), np.r_[0, abs(drive.w).repeat(2), 0])
    w = _in_cells(staircase, cell_s * (np.arange(count + 1) - 1))[0]
    jumps = abs(np.diff(drive.w, prepend=0, append=0))
    dw = np.bincount((edges_s / cell_s).astype(int) + 1, jumps, count)
    turning = Gradient(gradient.times_s, math.tau * gradient.hz_per_m)
    g, dg, dg_squared = _in_cells(
        turning, cell_s * (np.arange(firsts[-1], lasts[0] + count + 1) - 1)
    )

    def mean(rf: Array, other: Array, beyond: Array, anywhere: float) -> float:
        by_shift = np.correlate(other, rf)
        worst = [
            by_shift[a - firsts[-1] : b - firsts[-1] + 1].max()
            for a, b in zip(firsts, lasts, strict=True)
        ]
        return float(-np.diff(beyond) @ worst + beyond[-1] * anywhere)

    rises, peak = abs(np.diff(turning.hz_per_m)), turning.peak_hz_per_m
    slopes, squares = w.max() * rises.sum(), w.max() * rises @ _slopes(turning)
    return Overlap(
        (
            mean(w * cell_s, g, _PLAIN, drive.area * peak),
            mean(w * cell_s, g**2, _PLAIN, drive.area * peak**2),
            mean(w, dg, _PLAIN, slopes),
        ),
        (
            mean(w, dg, _ONCE, slopes),
            mean(w, dg_squared, _ONCE, squares),
            mean(w, dg, _TWICE, slopes),
        ),
        mean(dw, g, _PLAIN, jumps.sum() * peak),
    )


def _in_cells(line: Gradient, edges_s: Array) -> tuple[Array, Array, Array]:
    """In each cell: the largest size there or next to it, ∫|slope| dt and ∫slope² dt.

    The neighbours allow for a shift by a part of a cell.
    """
    places = np.searchsorted(line.times_s, edges_s, "right")
    cut = Gradient(
        np.insert(line.times_s, places, edges_s), np.insert(line.hz_per_m, places, line.at(edges_s))
    )
    starts, sizes = places + np.arange(len(edges_s)), abs(cut.hz_per_m)
    peaks = np.maximum(np.maximum.reduceat(sizes, starts)[:-1], sizes[starts[1:]])
    peaks = np.max([np.r_[peaks[1:], 0], peaks, np.r_[0, peaks[:-1]]], axis=0)
    rises = abs(np.diff(cut.hz_per_m))
    sums = (np.add.reduceat(np.r_[x, 0], starts)[:-1] for x in (rises, rises * _slopes(cut)))
    return peaks, next(sums), next(sums)


def _slopes(line: Gradient) -> Array:
    """A jump counts as so steep that no bound which holds it is ever the least."""
    return np.asarray(np.minimum(abs(line.slopes), 1e60))
