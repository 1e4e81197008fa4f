"""A gradient on three axes, and the one direction that it may keep."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

MARGIN_S = 5e-3  # around a pulse, from which a gradient's response could reach into it
_ROUNDING = 1e-4  # of the peak: what amplitudes of six digits, or a rotation's, may be off by


class Corners(NamedTuple):
    times_s: Array
    hz_per_m: Array


class Track(NamedTuple):
    """Straight lines in time, which need not meet."""

    edges_s: Array
    lines: Array  # in Hz/m, indexed [line, its start or end, axis]

    @classmethod
    def of(cls, axes: list[Corners]) -> "Track":
        edges_s = np.unique(np.concatenate([times_s for times_s, _ in axes]))
        return cls(edges_s, np.stack([_lines(corners, edges_s) for corners in axes], axis=-1))

    def rotate(self, start_s: float, end_s: float, quaternion: Array) -> None:
        """Turn the lines of one block."""
        if not abs(np.linalg.norm(quaternion) - 1) < 0.01:
            raise ValueError("one of its rotations is not a unit quaternion.")
        unit = quaternion / np.linalg.norm(quaternion)
        lines = self.lines[slice(*np.searchsorted(self.edges_s, [start_s, end_s]))]
        twice = 2 * np.cross(unit[1:], lines)
        lines += unit[0] * twice + np.cross(unit[1:], twice)

    def along(self, direction: Array) -> Gradient:
        """Outside the track, it is 0."""
        values = np.r_[0, (self.lines @ direction).ravel(), 0]
        return Gradient(np.repeat(self.edges_s, 2), values)

    def at(self, times_s: Array) -> Array:
        """Indexed [axis, time]."""
        return np.array([self.along(axis).at(times_s) for axis in np.eye(3)])

    def directions(self, start_s: float, end_s: float) -> Array:
        """Unit vectors that span the gradient in this time: none, one, or more if it turns."""
        vectors = np.array([self.along(x).between(start_s, end_s).hz_per_m for x in np.eye(3)]).T
        sizes = np.linalg.norm(vectors, axis=1)
        peak, found = sizes.max(), []
        while sizes.max() > max(_ROUNDING * peak, 1e-6):
            unit = vectors[sizes.argmax()] / sizes.max()
            found.append(unit * np.sign(unit[abs(unit).round(5).argmax()]))
            vectors = vectors - np.outer(vectors @ unit, unit)
            sizes = np.linalg.norm(vectors, axis=1)
        return np.reshape(found, (-1, 3))


def during(gradient: Gradient, start_s: float, end_s: float) -> Gradient:
    """That part of it, without the jumps and slopes that rounding leaves between blocks."""
    part = gradient.between(start_s, end_s)
    times_s, hz_per_m, peak = part.times_s, part.hz_per_m, part.peak_hz_per_m
    if np.ptp(hz_per_m) <= 0.1 * _ROUNDING * peak:
        return Gradient.constant(float(np.median(hz_per_m)), end_s - start_s)
    again = (np.diff(times_s) == 0) & (abs(np.diff(hz_per_m)) <= _ROUNDING * peak)
    return Gradient(times_s[np.r_[True, ~again]], hz_per_m[np.r_[True, ~again]])


def around(gradient: Gradient, duration_s: float) -> Gradient:
    """Its lobes near a pulse, from zero to zero. One that is cut off gets a gentle ramp."""
    part = during(gradient, -MARGIN_S, duration_s + MARGIN_S)
    times_s = np.r_[-MARGIN_S, part.times_s, duration_s + 3 * MARGIN_S] - MARGIN_S
    first, last = np.flatnonzero(part.hz_per_m)[[0, -1]]
    return Gradient(times_s[first : last + 3], np.r_[0, part.hz_per_m[first : last + 1], 0])


def alike(one: Array, other: Array) -> bool:
    return bool(abs(one - other).max() <= max(_ROUNDING * abs(one).max(), 1e-6))


def axes_in_words(directions: Array) -> str:
    """Such as "z", or "x and y"."""
    *others, last = compress("xyz", abs(directions).max(axis=0) > _ROUNDING)
    return f"{', '.join(others)} and {last}" if others else last


def _lines(corners: Corners, edges_s: Array) -> Array:
    """The value just after each edge, and just before the next."""
    times_s, g = corners
    n = np.searchsorted(times_s, edges_s[:-1], "right") - 1
    shares = (np.array([edges_s[:-1], edges_s[1:]]) - times_s[n]) / (times_s[n + 1] - times_s[n])
    return np.where(shares == 1, g[n + 1], g[n] + shares * (g[n + 1] - g[n])).T
