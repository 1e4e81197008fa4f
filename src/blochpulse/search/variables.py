"""The decision variables x, the cost xᵀQx, and the constraints of the hardware on them.

x holds the knots of the RF, the corners of a shaped gradient, and a free centre. Straight lines
join the knots and the corners, so the controls of every step are linear in x. Each part is scaled
so that a change of length one is a large one.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.search.eddy_currents import Filters
from blochpulse.search.settings import CAUTIOUS_SLEW_COST, GUARD, SLEW_COST, Settings
from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive, Field
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

Indices = NDArray[np.intp]
_TWIST, _DECAY = 4.0, 0.5  # the most of κh² and of R2·h in a step of the model


class Hardware(NamedTuple):
    """Constraints |Σ factor·x[which]| ≤ 1, each on four variables at most."""

    which: Indices
    factor: Field
    margin: Array  # how far below 1 to aim


class Variables:
    def __init__(self, task: Task, like: Drive, settings: Settings, held: bool = False) -> None:
        """`like` sets the scales, and is the gradient if that is `held`."""
        self.task, self._parts = task, 1 if task.form.real else 2
        self._shaping = shaping = None if held else task.shaping
        self._gradient = like.gradient if held else task.gradient
        knots = max(settings.knots, task.near().fewest_knots, task.knots)
        knots = task.samples if task.samples <= 1.3 * knots else knots
        self._knots = np.linspace(0, task.samples - 1, knots)  # in samples
        self._w_unit = math.sqrt(np.mean(abs(like.w) ** 2) * knots) or 1 / task.duration_s
        self._corners, self._g_unit, free = np.array([0.0, task.samples]), 0.0, 0  # in dwells
        if shaping and like.gradient:
            strides = task.samples // shaping.stride
            lines = strides if strides <= 1.3 * settings.corners else settings.corners
            self._corners = shaping.stride * np.linspace(0, strides, lines + 1).round()
            typical = np.sqrt(np.mean(like.gradient.hz_per_m**2)) or shaping.peak
            self._g_unit, free = typical * math.sqrt(lines), lines - shaping.ends_at_zero

        self.rf = slice(0, self._parts * knots)
        self.shape = slice(self.rf.stop, self.rf.stop + free)
        self.size = self.shape.stop + task.free_centre
        self.energy_unit = self._w_unit**2 * task.duration_s / knots  # of ∫|w|² dt
        self._lay_out_steps()
        self.hardware = Hardware(*map(np.concatenate, zip(*self._hardware(), strict=True)))
        self.cost, self.later = self._cost(), self._order_in_time()
        self.guard = GUARD if task.is_cautious and settings.exact else 0.0
        late = task.girf or task.extremes.lag or task.extremes.delay
        self.filters = Filters(task, self.step_s, self._corners * task.dwell_s) if late else None

    def of(self, drive: Drive) -> Array:
        """The x that comes nearest to a drive of any raster, stretched to this duration."""
        task, x, count = self.task, np.zeros(self.size), len(drive.w)
        times, w = (np.arange(count) + 0.5) / count, drive.w * (drive.duration_s / task.duration_s)
        knots = np.interp((self._knots + 0.5) / task.samples, times, w) + 0j
        if task.slew < math.inf:  # another raster rose from zero in another time
            from_ends_s = task.dwell_s * (1 + np.minimum(self._knots, self._knots[::-1]))
            knots = knots / np.maximum(abs(knots) / (task.slew * from_ends_s), 1)
        x[self.rf] = (knots.real if task.form.real else knots.view(float)) / self._w_unit
        if self._shaping and drive.gradient:
            stretched = drive.gradient.stretched(task.duration_s / drive.duration_s)
            count, steps = len(self.index), np.arange(len(self.index))[:, None, None]
            rows = np.zeros((count, 2, self.size))
            np.add.at(rows, (steps, np.c_[:2], self.index[:, 2:]), self.share[:, 2:])
            wanted = turns(stretched.area(0, np.arange(2 * count + 1) * self.step_s / 2))
            both = np.dstack([rows[..., self.shape], wanted])
            both = np.vstack([both[:, 0].cumsum(axis=0), both[:, 1]])  # k matters more than g
            x[self.shape] = np.linalg.lstsq(both[:, :-1], both[:, -1])[0]
        if task.free_centre and drive.centre_s is not None:
            x[-1] = drive.centre_s / drive.duration_s - 0.5
        return x

    def drive(self, x: Array) -> Drive:
        task, gradient = self.task, self._gradient
        knots = self._w_unit * (x[self.rf] + 0j if task.form.real else x[self.rf].view(complex))
        if self._shaping:
            values = np.concatenate([[0], self._g_unit * x[self.shape], [0]])
            gradient = Gradient(self._corners * task.dwell_s, values[: len(self._corners)])
        centre_s = (x[-1] + 0.5) * task.duration_s if task.free_centre else task.centre_s
        w = np.interp(np.arange(task.samples), self._knots, knots)
        return Drive(np.asarray(w, complex), task.dwell_s, gradient, centre_s, task.girf)

    def controls(self, x: Array) -> Array:
        """As `kernels.Steps` has them."""
        return np.asarray(self._given + np.einsum("ijk,ijk->ij", self.share, x[self.index]))

    def rewinding(self, drive: Drive) -> Array:
        """The slopes of `drive.rewinding`, as two rows."""
        rows = np.zeros((2, self.size))
        if self.task.free_centre:
            rows[0, -1] = -self.task.duration_s
        if drive.gradient and drive.centre_s is not None:
            after = np.clip(np.arange(len(self.index)) + 1 - drive.centre_s / self.step_s, 0, 1)
            weights = np.c_[after, after * (1 - after) / 2][..., None] * self.share[:, 2:]
            rows[1] = np.bincount(self.index[:, 2:].ravel(), weights.ravel(), self.size)
            rows[1] += rows[0] * math.tau * drive.gradient.at(drive.centre_s)
        return rows

    def _lay_out_steps(self) -> None:
        task, most = self.task, self.task.extremes
        slew = task.shaping.slew if task.shaping else task.gradient.slew if task.gradient else 0
        rate = max(math.sqrt(math.tau * slew * most.position / _TWIST), most.r2 / _DECAY)
        each = max(math.ceil(rate * task.dwell_s), 1)
        self.step_s = h = task.dwell_s / each
        count, edges = task.samples * each, np.arange(task.samples * each + 1) / each
        self.index, self.share = np.zeros((count, 4, 2), np.intp), np.zeros((count, 4, 2))

        index, share = _lines(np.arange(count) // each, self._knots)
        for part in range(self._parts):
            self.index[:, part] = self._parts * index + part
            self.share[:, part] = share * self._w_unit * h
        index, share = _lines((edges[1:] + edges[:-1]) / 2, self._corners)
        rise = np.array([-1, 1]) / (each * np.diff(self._corners)[index[:, :1]])
        free = (index > 0) & (index <= self.shape.stop - self.shape.start)
        free &= (edges[:-1] < self._corners[-1])[:, None]
        self.index[:, 2:] = np.where(free, self.shape.start + index - 1, 0)[:, None]
        self.share[:, 2:] = np.stack([share * free, rise * free], 1) * math.tau * self._g_unit * h

        self._given = np.zeros((count, 4))
        if self._gradient:
            self._given[:, 2:] = turns(self._gradient.area(0, np.arange(2 * count + 1) * h / 2))

    def _hardware(self) -> list[Hardware]:
        task, knots = self.task, self._parts * np.arange(len(self._knots))
        corners = np.arange(self.shape.start, self.shape.stop)

        def sizes(first: Indices, unit: float, imaginary: bool, margin: float) -> Hardware:
            index = first[:, None] + (0, imaginary, 0, 0)
            factor = np.tile(unit * np.array([1, 1j * imaginary, 0, 0]), (len(first), 1))
            return Hardware(index, factor, np.full(len(first), margin))

        def rises(first: Indices, units: Array, imaginary: bool, margin: float) -> Hardware:
            """From zero to the first, between neighbours, and perhaps from the last to zero."""
            pairs = np.c_[np.r_[first, first[-1]], np.r_[first[0], first]][: len(units)]
            index = (pairs[:, :, None] + (0, imaginary)).reshape(-1, 4)
            factor = np.outer(units + 0j, [1, 1j * imaginary, -1, -1j * imaginary])
            factor[0, 2:] = factor[len(first) :, :2] = 0
            return Hardware(index, factor, np.full(len(index), margin))

        limit = min(task.limit, math.pi / task.dwell_s)
        found = [sizes(knots, self._w_unit / limit, not task.form.real, 4e-6)]
        if task.slew < math.inf:  # a file's rounding weighs more on a rise than on the peak
            runs_s = task.dwell_s * np.r_[1, np.diff(self._knots), 1]
            found.append(
                rises(knots, self._w_unit / (task.slew * runs_s), not task.form.real, 5e-4)
            )
        if self._shaping:
            steepest = self._shaping.slew * task.dwell_s * np.diff(self._corners)
            found.append(sizes(corners, self._g_unit / self._shaping.peak, False, 2e-5))
            found.append(rises(corners, self._g_unit / steepest, False, 1e-4))
        if task.free_centre:
            found.append(sizes(np.array([self.size - 1]), 2, False, 1e-4))
        return found

    def _cost(self) -> Array:
        """Q: the energy, and a little for the mean square of the slew."""
        index, share = self.index[:, :2, :, None], self.share[:, :2, :, None]
        pairs = index * self.size + index.swapaxes(2, 3), share * share.swapaxes(2, 3)
        sums = np.bincount(pairs[0].ravel(), pairs[1].ravel(), self.size**2)
        cost: Array = sums.reshape(self.size, -1) / (self.step_s * self.energy_unit)
        if self._shaping:
            runs = np.diff(self._corners)[:, None]
            rises = np.diff(np.eye(len(self._corners))[:, 1:], axis=0)[:, : len(cost[self.shape])]
            slews = rises * self._g_unit / (runs * self.task.dwell_s * self._shaping.slew)
            weight = SLEW_COST + CAUTIOUS_SLEW_COST * self.task.is_cautious * self.task.duration_s
            cost[self.shape, self.shape] = weight * slews.T @ (slews * runs / self.task.samples)
        return cost

    def _order_in_time(self) -> Array:
        """How far variable i acts after j: 1 or 0, or between where the two overlap."""
        times, widths = np.full(self.size, 2.0 * self.task.samples), np.ones(self.size)
        times[self.rf], widths[self.rf] = np.repeat(self._knots + 0.5, self._parts), self._knots[1]
        times[self.shape] = self._corners[1:][: len(times[self.shape])]
        widths[self.shape] = self._corners[1]
        apart = np.subtract.outer(times, times) / np.add.outer(widths, widths)
        return np.asarray(np.clip(0.5 + apart, 0, 1))


def turns(k: Array) -> Array:
    """The gradient's two controls, from its area at the edges and middles of the steps."""
    first, middle, last = k[..., :-1:2], k[..., 1::2], k[..., 2::2]
    return np.asarray(math.tau * np.stack([last - first, 4 * (first - 2 * middle + last)], -1))


def _lines(places: NDArray[Any], knots: Array) -> tuple[Indices, Array]:
    """For each place, the two knots around it, and the share of each."""
    position = np.interp(places, knots, np.arange(len(knots)))
    before = np.minimum(position.astype(int), len(knots) - 2)
    return np.c_[before, before + 1], np.c_[before + 1 - position, position - before]
