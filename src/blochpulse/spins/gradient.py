"""A field gradient as a scanner plays it: corners, joined by straight lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from blochpulse.theory.arrays import Array


@dataclass(frozen=True, eq=False)
class Gradient:
    """Times count from the start of the pulse. Two corners at one time are a jump.

    Before its first corner and after its last, it keeps their values.
    """

    times_s: Array = field(repr=False)
    hz_per_m: Array = field(repr=False)

    def __post_init__(self) -> None:
        times_s, hz_per_m = np.array(self.times_s, float), np.array(self.hz_per_m, float)
        if times_s.ndim != 1 or times_s.shape != hz_per_m.shape or len(times_s) < 2:
            raise ValueError("A gradient needs two corners or more, each with a time and a value.")
        if not (abs(hz_per_m).max() < 1e30 and (np.diff(times_s) >= 0).all()):
            raise ValueError("A gradient must be finite, and the times of its corners must rise.")
        times_s.flags.writeable = hz_per_m.flags.writeable = False
        vars(self).update(times_s=times_s, hz_per_m=hz_per_m)

    @classmethod
    def constant(cls, hz_per_m: float, duration_s: float) -> "Gradient":
        return cls(np.array([0, duration_s]), np.full(2, hz_per_m))

    @classmethod
    def with_means(cls, means: Array, dwell_s: float) -> "Gradient":
        """Straight lines that have exactly these means over the samples of a pulse.

        The corners lie at the samples' edges or at their middles, whichever slews less.
        """
        count = len(means)
        if not np.ptp(means):
            return cls.constant(means[0], count * dwell_s)
        corners = *_corners_at_edges(means), _corners_at_middles(means)
        choices = [cls(times * dwell_s, g) for times, g in corners]
        least = min(one.slew for one in choices)
        return next(one for one in choices if one.slew <= 1.001 * least)

    @property
    def is_constant(self) -> bool:
        return not np.ptp(self.hz_per_m)

    @property
    def peak_hz_per_m(self) -> float:
        return float(abs(self.hz_per_m).max())

    @property
    def slopes(self) -> Array:
        """Of each line, in Hz/m/s. That of a jump is infinite."""
        rises, runs = np.diff(self.hz_per_m), np.diff(self.times_s)
        return np.divide(rises, runs, out=np.where(rises, math.inf, 0.0), where=runs > 0)

    @property
    def slew(self) -> float:
        """The steepest slope, in Hz/m/s."""
        return float(abs(self.slopes).max())

    def at(self, times_s: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(times_s, float), self.times_s, self.hz_per_m))

    def area(self, start_s: ArrayLike, end_s: ArrayLike) -> Array:
        """∫g dt, in turns per metre."""
        times, g = self.times_s, self.hz_per_m
        at_corners = np.r_[0, np.cumsum(np.diff(times) * (g[:-1] + g[1:]) / 2)]

        def so_far(t: Array) -> Array:
            inside = np.clip(t, times[0], times[-1])
            n = np.searchsorted(times, inside, "right") - 1
            line = (inside - times[n]) * self.at((inside + times[n]) / 2)
            return np.asarray(at_corners[n] + line + (t - inside) * self.at(t))

        return so_far(np.asarray(end_s, float)) - so_far(np.asarray(start_s, float))

    def means(self, edges_s: Array) -> Array:
        if self.is_constant:
            return np.full(len(edges_s) - 1, self.hz_per_m[0])
        return self.area(edges_s[:-1], edges_s[1:]) / np.diff(edges_s)

    def between(self, start_s: float, end_s: float) -> "Gradient":
        """That part of it, with its times counted from `start_s`."""
        hair_s = 1e-11 * (end_s - start_s)  # a corner that only rounding puts inside is at the edge
        inside = (self.times_s > start_s + hair_s) & (self.times_s < end_s - hair_s)
        times_s = np.r_[0, self.times_s[inside] - start_s, end_s - start_s]
        first, last = self.at([start_s, end_s])
        first = np.r_[first, self.hz_per_m[abs(self.times_s - start_s) <= hair_s]][-1]
        last = np.r_[self.hz_per_m[abs(self.times_s - end_s) <= hair_s], last][0]
        return Gradient(times_s, np.r_[first, self.hz_per_m[inside], last])

    def delayed(self, delay_s: float) -> "Gradient":
        return Gradient(self.times_s + delay_s, self.hz_per_m)

    def stretched(self, factor: float) -> "Gradient":
        """For a pulse that lasts `factor` times as long, and selects the same slice."""
        return Gradient(self.times_s * factor, self.hz_per_m / factor)


def _corners_at_edges(means: Array) -> Iterator[tuple[Array, Array]]:
    """Each edge is twice the mean less the edge before. Adding a zigzag changes no mean."""
    edges = np.arange(len(means) + 1.0)
    zigzag = (-1.0) ** edges
    from_zero = zigzag * np.r_[0, np.cumsum(2 * means * zigzag[1:])]
    yield edges, from_zero
    yield edges, from_zero - zigzag * np.median(np.diff(from_zero) * zigzag[1:]) / 2


def _corners_at_middles(means: Array) -> tuple[Array, Array]:
    """A mean is its own corner plus an eighth of the bend there. The outer lines run on."""
    corners = np.array(means, float)
    for _ in range(34):  # each pass leaves a third of the error
        corners[1:-1] = (8 * means[1:-1] - corners[:-2] - corners[2:]) / 6
    first, last = 1.5 * corners[[0, -1]] - 0.5 * corners[[1, -2]]
    return np.r_[0, np.arange(len(means)) + 0.5, len(means)], np.r_[first, corners, last]
