"""How much of a pulse meets how much of a gradient, whatever its delay d and its lag τ.

What plays at t is the mean of g(t − d + τ − τx) over x, with the weight exp(−x). Let k be 2π times
its area. The derivatives of k in d and τ are then means of shifted copies of g and ġ. They are
integrated against the pulse on a grid of cells, and every sum errs high.
"""

import math
from itertools import pairwise

import numpy as np

from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

Three = tuple[float, float, float]  # ∫|w|·|k′| dt, ∫|w|·k′² dt and ∫|w|·|k″| dt, at most
_CELLS, _IN_A_LAG = 2**14, 64  # over the pulse at most, and enough in the longest lag or delay
_X = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 14])
# What lies beyond each x, of exp(−x) times 1, x and (1 − x)². Each adds up to 1.
_PLAIN, _ONCE, _TWICE = np.exp(-_X) * np.array([1 + 0 * _X, 1 + _X, 1 + _X**2])


class Overlap:
    """For any delay between these two, and any lag up to this."""

    def __init__(self, drive: Drive, delays_s: tuple[float, float], lag_s: float) -> None:
        self.drive, self.delays_s, self.lag_s = drive, delays_s, lag_s
        self.gradient = gradient = drive.played or Gradient.constant(0, drive.duration_s)
        reach_s = _X[-1] * lag_s + delays_s[1] - delays_s[0]
        self.cell_s = max((drive.duration_s + reach_s) / _CELLS, reach_s / _X[-1] / _IN_A_LAG)
        self.first = math.floor((lag_s * (1 - _X[-1]) - delays_s[1]) / self.cell_s) - 2  # shift
        last = math.ceil((lag_s - delays_s[0]) / self.cell_s) + 2
        count = math.ceil(drive.duration_s / self.cell_s) + 3  # with one to spare on each side

        edges_s: Array = np.arange(len(drive.w) + 1.0) * drive.dwell_s
        staircase = Gradient(edges_s.repeat(2), np.r_[0, abs(drive.w).repeat(2), 0])
        self.w = _in_cells(staircase, self.cell_s * (np.arange(count + 1) - 1))[0]
        cells = (edges_s / self.cell_s).astype(int) + 1
        self.dw = np.asarray(np.bincount(cells, drive.steps, count), float)
        cells_s = self.cell_s * (np.arange(self.first, last + count + 1) - 1)
        self.g, self.dg, self.rise = math.tau * _in_cells(gradient, cells_s)
        self.variation = math.tau * abs(np.diff(gradient.hz_per_m)).sum()

    def by_delay(self) -> tuple[Three, float]:
        """With the same first integral against the steps of w."""
        peak, w, area = (
            math.tau * self.gradient.peak_hz_per_m,
            self.w * self.cell_s,
            self.drive.area,
        )
        return (
            self._mean(w, self.g, _PLAIN, self.lag_s, area * peak),
            self._mean(w, self.g**2, _PLAIN, self.lag_s, area * peak**2),
            self._of_slopes(_PLAIN, self.lag_s),
        ), self._mean(self.dw, self.g, _PLAIN, self.lag_s, self.dw.sum() * peak)

    def by_lag(self, low_s: float, high_s: float) -> Three:
        """For the lags between these two. Slopes of both signs cancel, unless one is too short."""
        first, slew = high_s * self._of_slopes(_ONCE, high_s), self.gradient.slew
        largest = math.tau * min(high_s * min(slew, 1e100), np.ptp(self.gradient.hz_per_m) / math.e)
        found = np.array([first, largest * first, self._of_slopes(_TWICE, high_s)])
        if low_s > 0:
            slope, bend = self._filtered(low_s, high_s)
            w, delays = self.w * self.cell_s, self._shifts(0, 0)
            exact = [np.correlate(x[delays], w).max() for x in (slope, slope**2, bend)]
            found = np.minimum(found, exact)
        return found[0], found[1], found[2]

    def _filtered(self, low_s: float, high_s: float) -> list[Array]:
        """|∂k/∂τ| and |∂²k/∂τ²| in each cell: the integrals of x·e⁻ˣ and (1 − x)²·e⁻ˣ/τ in dg.

        From one cell to another, each kernel lies within a radius of a middle value.
        """
        apart = np.arange(math.floor(high_s * (1 - _X[-1]) / self.cell_s), high_s / self.cell_s + 1)
        ends = [1 - (apart + n) * self.cell_s / lag for n in (-1, 1) for lag in (low_s, high_s)]
        x = np.clip(np.c_[[-np.inf, 0, 1, 3, np.inf]], np.min(ends, axis=0), np.max(ends, axis=0))
        weight, found = np.exp(-abs(x)) * (x >= 0), []
        size = 2 ** math.ceil(math.log2(len(self.dg) + len(apart)))
        spectra = np.fft.rfft([self.rise, self.dg], size)
        for kernel, shortest, longest in (x * weight, 1, 1), ((1 - x) ** 2 * weight, low_s, high_s):
            least, most = kernel.min(axis=0) / longest, kernel.max(axis=0) / shortest
            halves = np.fft.rfft([most + least, most - least], size).conj() / 2
            middle, radius = np.roll(np.fft.irfft(spectra * halves, size), -int(apart[0]), axis=1)
            found.append(abs(middle) + abs(radius) + _TWICE[-1] * self.variation / shortest)
        return found

    def _of_slopes(self, beyond: Array, lag_s: float) -> float:
        return self._mean(self.w, self.dg, beyond, lag_s, self.w.max() * self.variation)

    def _mean(self, rf: Array, other: Array, beyond: Array, lag_s: float, anywhere: float) -> float:
        """Between each two x the worst shift counts, and past the last a bound for any shift."""
        whole = self._shifts(lag_s * (1 - _X[-1]), lag_s)
        by_shift, worst = np.correlate(other[whole], rf), []
        for latest, earliest in pairwise(lag_s * (1 - _X)):
            some = self._shifts(min(earliest, 0), max(latest, 0))
            start, stop = some.start - whole.start, some.stop - whole.start - len(rf) + 1
            worst.append(by_shift[start:stop].max())
        return float(-np.diff(beyond) @ worst + beyond[-1] * anywhere)

    def _shifts(self, earliest_s: float, latest_s: float) -> slice:
        """The cells of the gradient that the pulse meets at these shifts, and at any delay."""
        first = math.floor((earliest_s - self.delays_s[1]) / self.cell_s)
        last = math.ceil((latest_s - self.delays_s[0]) / self.cell_s)
        return slice(first - self.first, last - self.first + len(self.w))


def _in_cells(line: Gradient, edges_s: Array) -> Array:
    """For each cell: the largest size there or next to it, the variation, and the net rise.

    The neighbours allow for a shift by a part of a cell.
    """
    places, at_edges = np.searchsorted(line.times_s, edges_s, "right"), line.at(edges_s)
    values, starts = np.insert(line.hz_per_m, places, at_edges), places + np.arange(len(edges_s))
    peaks = np.maximum(np.maximum.reduceat(abs(values), starts)[:-1], abs(at_edges[1:]))
    peaks = np.max([np.r_[peaks[1:], 0], peaks, np.r_[0, peaks[:-1]]], axis=0)
    variation = np.add.reduceat(abs(np.diff(values, append=0)), starts)[:-1]
    return np.array([peaks, variation, np.diff(at_edges)])
