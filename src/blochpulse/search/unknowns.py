"""What the search may change, as one vector x, and the limits of the hardware on it.

x holds the pulse's knots, then the corners of a gradient that is free, and then a free centre. Each
part is scaled so that a change of length one is a large one.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive, Field
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

Indices = NDArray[np.intp]
CALM = 1e-2  # the share of the energy that it is worth to keep a gradient from its limits


class Caps(NamedTuple):
    """Limits of the form |Σ factor·x[which]| ≤ 1, each on four unknowns at most."""

    which: Indices
    factor: Field
    margin: Array  # how far below 1 to aim


class Unknowns:
    """Samples lie on straight lines between knots. Unless there are very many, each is a knot."""

    def __init__(self, task: Task, like: Drive, rigid: bool = False) -> None:
        """`like` sets the scales. If `rigid`, any change of the gradient counts as a vast one."""
        self.task, self.knots = task, task.knots
        self._places = np.linspace(0, task.samples - 1, self.knots)
        self._lines = lines(np.arange(task.samples), self._places)
        self._w_unit = math.sqrt(np.mean(abs(like.w) ** 2) * self.knots) or 1 / task.duration_s

        self._corners = np.zeros(2)  # in dwells. The gradient is zero at the first and the last.
        if task.shaping and like.gradient:
            stride, strides = task.shaping.stride, task.samples // task.shaping.stride
            self._corners = stride * np.linspace(0, strides, min(strides, self.knots) + 1).round()
            typical = np.sqrt(np.mean(like.gradient.hz_per_m**2)) or task.shaping.peak
            self._g_unit = float(typical) * math.sqrt(len(self._corners))
            edges = lines(np.arange(task.samples + 1), self._corners)[:, 1:-1] * self._g_unit
            self._turning = (math.pi * (edges[1:] + edges[:-1])).T.tocsr()
            self._slope = (math.tau / task.dwell_s * (edges[1:] - edges[:-1])).T.tocsr()

        self.rf = slice(0, 2 * self.knots)
        self.shape = slice(self.rf.stop, self.rf.stop + len(self._corners) - 2)
        self.size = self.shape.stop + task.free_centre
        self.caps = Caps(*map(np.concatenate, zip(*self._caps(), strict=True)))
        self.calm, self.metric = self._gradient_forms()
        self.metric = self.metric * (1e12 if rigid else 1)

    def of(self, drive: Drive) -> Array:
        """The x that comes nearest to a drive of any raster, stretched to this duration."""
        task, x, count = self.task, np.zeros(self.size), len(drive.w)
        times, w = (np.arange(count) + 0.5) / count, drive.w * (drive.duration_s / task.duration_s)
        knots = np.interp((self._places + 0.5) / task.samples, times, w)
        if task.slew < math.inf:  # another raster rose from zero in another time
            from_ends_s = task.dwell_s * (1 + np.minimum(self._places, self._places[::-1]))
            knots = knots / np.maximum(abs(knots) / (task.slew * from_ends_s), 1)
        x[self.rf] = np.asarray(knots, complex).view(float) / self._w_unit
        if task.shaping and drive.gradient:
            stretched = drive.gradient.stretched(task.duration_s / drive.duration_s)
            x[self.shape] = stretched.at(self._corners[1:-1] * task.dwell_s) / self._g_unit
        if task.free_centre and drive.centre_s is not None:
            x[-1] = drive.centre_s / drive.duration_s - 0.5
        return x

    def drive(self, x: Array) -> Drive:
        task, gradient, w = self.task, None, self._w_unit * x[self.rf].view(complex)
        if task.shaping:
            values = np.concatenate([[0], self._g_unit * x[self.shape], [0]])
            gradient = Gradient(self._corners * task.dwell_s, values)
        centre_s = (x[-1] + 0.5) * task.duration_s if task.free_centre else task.centre_s
        return Drive(
            w if self.knots == task.samples else self._lines @ w, task.dwell_s, gradient, centre_s
        )

    def energy(self, drive: Drive) -> tuple[float, Array]:
        """∫|w|² dt and its slope, in units in which it is about |x|² of the knots."""
        slope, unit = np.zeros(self.size), self.energy_unit / self.task.dwell_s
        slope[self.rf] = (2 * self._w_unit / unit * self._to_knots(drive.w)).view(float)
        return float(np.vdot(drive.w, drive.w).real / unit), slope

    @property
    def energy_unit(self) -> float:
        return self._w_unit**2 * self.task.duration_s / self.knots

    def rows(self, slopes: Array) -> Array:
        """From the adjoint's slopes to a row in x for each of its runs."""
        by_real, by_imag, by_turning, by_slope = slopes
        rows = np.zeros((by_real.shape[1], self.size))
        rows[:, 0 : self.rf.stop : 2] = self._w_unit * self._to_knots(by_real).T
        rows[:, 1 : self.rf.stop : 2] = self._w_unit * self._to_knots(by_imag).T
        if self.task.shaping:
            rows[:, self.shape] = (self._turning @ by_turning + self._slope @ by_slope).T
        return rows

    def rewinding(self, drive: Drive) -> Array:
        """The slopes of `drive.rewinding`, as two rows."""
        rows, task = np.zeros((2, self.size)), self.task
        if task.free_centre:
            rows[0, -1] = -task.duration_s
        if drive.gradient and drive.centre_s is not None:
            after = np.clip(np.arange(1, task.samples + 1) - drive.centre_s / task.dwell_s, 0, 1)
            lopsided = task.dwell_s * after * (1 - after) / 2  # the sample that holds the centre
            rows[1, self.shape] = task.dwell_s * (self._turning @ after + self._slope @ lopsided)
            rows[1] += rows[0] * math.tau * drive.gradient.at(drive.centre_s)
        return rows

    def staircase(self, x: Array, drive: Drive) -> tuple[Field, Array, float]:
        """Nearly the same drive, as w, 2π·g and the dwell of one sample for each knot."""
        edges_s = np.linspace(0, drive.duration_s, self.knots + 1)
        g = drive.gradient.means(edges_s) if drive.gradient else np.zeros(self.knots)
        return self._w_unit * x[self.rf].view(complex), math.tau * g, float(edges_s[1])

    def curvature(self, of_staircase: Array, drive: Drive) -> Array:
        """From the samples of `staircase` and its rewinder to x."""
        kinds, rewinding = len(of_staircase) // (self.knots + 1), self.rewinding(drive)

        def in_x(rows: Array) -> Array:
            rows, found = (
                rows.reshape(self.knots + 1, kinds, -1),
                np.zeros((self.size, rows.shape[1])),
            )
            np.multiply(rows[:-1, :2], self._w_unit, out=found[self.rf].reshape(self.knots, 2, -1))
            if self.task.shaping:
                middles = (np.arange(self.knots) + 0.5) * self.task.samples / self.knots
                shares = lines(middles, self._corners)[:, 1:-1]
                found[self.shape] = math.tau * self._g_unit * (shares.T @ rows[:-1, 2])
            found[self.rf.stop :] += rewinding[:, self.rf.stop :].T @ rows[-1, :2]
            return found

        return in_x(in_x(of_staircase).T)

    def _to_knots(self, by_sample: Any) -> Any:
        return by_sample if self.knots == self.task.samples else self._lines.T @ by_sample

    def _caps(self) -> list[Caps]:
        task, knots = self.task, np.arange(self.knots)
        corners = self.shape.start + np.arange(len(self._corners) - 2)

        def sizes(first: Indices, unit: float, imaginary: bool, margin: float) -> Caps:
            index = first[:, None] + (0, imaginary, 0, 0)
            factor = np.tile(unit * np.array([1, 1j * imaginary, 0, 0]), (len(first), 1))
            return Caps(index, factor, np.full(len(first), margin))

        def steps(first: Indices, units: Array, imaginary: bool, margin: float) -> Caps:
            """From zero to the first, between neighbours, and from the last to zero."""
            pairs = np.c_[np.r_[first, first[-1]], np.r_[first[0], first]]
            index = (pairs[:, :, None] + (0, imaginary)).reshape(-1, 4)
            factor = np.outer(units + 0j, [1, 1j * imaginary, -1, -1j * imaginary])
            factor[0, 2:] = factor[-1, :2] = 0
            return Caps(index, factor, np.full(len(index), margin))

        caps = [
            sizes(2 * knots, self._w_unit / min(task.limit, math.pi / task.dwell_s), True, 4e-6)
        ]
        if task.slew < math.inf:  # a file's rounding weighs more on a step than on the peak
            runs_s = task.dwell_s * np.r_[1, np.diff(self._places), 1]
            caps.append(steps(2 * knots, self._w_unit / (task.slew * runs_s), True, 5e-4))
        if task.shaping:
            rises = task.shaping.slew * task.dwell_s * np.diff(self._corners)
            caps.append(sizes(corners, self._g_unit / task.shaping.peak, False, 2e-5))
            caps.append(steps(corners, self._g_unit / rises, False, 1e-4))
        if task.free_centre:
            caps.append(sizes(np.array([self.size - 1]), 2, False, 1e-4))
        return caps

    def _gradient_forms(self) -> tuple[Array, Array]:
        """Two quadratic forms in the corners: what they cost, and the square of a change's length.

        The cost is the mean square of the slew, over its limit. A rough change counts as longer.
        """
        count = len(self._corners) - 2
        rises = np.diff(np.eye(count + 2)[:, 1:-1], axis=0)
        metric = np.eye(count) + (count / 30) ** 2 * rises.T @ rises
        if not self.task.shaping:
            return metric, metric
        runs_s = self.task.dwell_s * np.diff(self._corners)[:, None]
        slews = rises * self._g_unit / (runs_s * self.task.shaping.slew)
        return CALM * slews.T @ (slews * runs_s / self.task.duration_s), metric


def lines(places: NDArray[Any], knots: Array) -> Any:
    """The matrix that takes values at the knots to the places, along straight lines."""
    position = np.interp(places, knots, np.arange(len(knots)))
    before = np.minimum(position.astype(int), len(knots) - 2)
    shares, columns = np.c_[before + 1 - position, position - before], np.c_[before, before + 1]
    starts = np.arange(0, shares.size + 1, 2)
    return sparse.csr_array((shares.ravel(), columns.ravel(), starts), (len(before), len(knots)))
