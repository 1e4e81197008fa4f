"""What a pulse costs, and by how much it exceeds each constraint: with slopes and curvature.

The constraints are numbered: first each aim at each spin, then the caps of the hardware, and last
the cap on the energy.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.search.aims import Aim, aims, named, play
from blochpulse.search.curvature import curvature
from blochpulse.search.unknowns import Indices, Unknowns
from blochpulse.spins import ramps
from blochpulse.spins.adjoint import Runs
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Field
from blochpulse.theory.arrays import Array

Mask = NDArray[np.bool_]
_NEAR = 30  # margins
_FIRM = 3  # a relative excess over a cap counts this many times
_ENERGY_MARGIN = 2e-5
_NUDGE = 1e-7  # of an end, to see how the slope of an aim changes
_CELLS = 2 * 10**6  # rows times samples at a time


class Point(NamedTuple):
    x: Array
    drive: Drive
    energy: float  # in the unit of the unknowns
    cost: float  # that, and a little for a restless gradient
    slope: Array  # of the cost
    ends: Array
    excess: Array


class Cost:
    """`spins` has rows for each band. Ramps are stepped through to within `error`."""

    def __init__(self, unknowns: Unknowns, spins: Sequence[Array], error: float) -> None:
        self.unknowns, self.spins, self._error = unknowns, spins, error
        self._all, self._edges = np.concatenate(spins), np.cumsum([0, *map(len, spins)])
        self._aims = [
            (aim, np.arange(*self._edges[n : n + 2]))
            for n, band in enumerate(unknowns.task.bands)
            for aim in aims(band)
        ]
        self.spin_of = np.concatenate([some for _, some in self._aims])
        self._firsts = np.cumsum([0, *(len(some) for _, some in self._aims)])
        self._per_cap = unknowns.energy_unit / unknowns.task.energy
        margins = [np.full(len(some), aim.margin) for aim, some in self._aims]
        self.margins = np.r_[(*margins, _FIRM * unknowns.caps.margin, _ENERGY_MARGIN)]

    def at(self, x: Array) -> Point:
        unknowns, drive = self.unknowns, self.unknowns.drive(x)
        pairs = zip(unknowns.task.bands, self.spins, strict=True)
        ends = np.hstack([play(band, drive, spins, self._error) for band, spins in pairs])
        energy, slope = unknowns.energy(drive)
        excess = [aim.excess(ends[:, some[0] : some[-1] + 1]) for aim, some in self._aims]
        excess += [_FIRM * (abs(self._capped(x)) - 1 + unknowns.caps.margin)]
        excess += [np.array([energy * self._per_cap - 1 + _ENERGY_MARGIN])]
        slope[unknowns.shape] = 2 * unknowns.calm @ x[unknowns.shape]
        cost = energy + slope[unknowns.shape] @ x[unknowns.shape] / 2
        return Point(x, drive, energy, float(cost), slope, ends, np.concatenate(excess))

    def near_to_binding(self, point: Point) -> list[Mask]:
        """Of each band, the spins at which an aim is."""
        near = self.spin_of[(point.excess > -_NEAR * self.margins)[: len(self.spin_of)]]
        return np.split(np.isin(np.arange(len(self._all)), near), self._edges[1:-1])

    def exchanged(self, kept: list[Mask], more: list[Array], mu: Array) -> tuple["Cost", Array]:
        """For the spins that are kept and some more; with the multipliers carried over."""
        spins = [
            np.vstack([old[x], new]) for old, x, new in zip(self.spins, kept, more, strict=True)
        ]
        after = Cost(self.unknowns, spins, self._error)
        is_old = [np.arange(len(rows)) < x.sum() for rows, x in zip(spins, kept, strict=True)]
        carried = np.zeros(len(after.margins))
        carried[after._at_spins(is_old)] = mu[self._at_spins(kept)]
        return after, carried

    def rows(self, point: Point, which: Indices, facing: Point | None = None) -> Array:
        """The slopes of these constraints, in rising order. They may face as at another point."""
        (goals, caps), facing = self._split(which), facing or point
        slopes = [aim.slope(facing.ends[:, some]) for aim, some in self._by_aim(goals)]
        rows = np.zeros((len(which), len(point.x)))
        if slopes:
            rows[: len(goals)] = self._pulled_back(point, self.spin_of[goals], np.hstack(slopes))
        index, factor, _ = self._directed(facing.x, caps)
        np.add.at(rows, (len(goals) + np.arange(len(caps))[:, None], index), _FIRM * factor.real)
        if len(goals) + len(caps) < len(which):
            rows[-1, self.unknowns.rf] = self._per_cap * point.slope[self.unknowns.rf]
        return rows

    def curvature(self, point: Point, mu: Array) -> Array:
        """That of the cost plus `mu` times the excesses."""
        unknowns, (goals, caps) = self.unknowns, self._split(np.flatnonzero(mu))
        found = self._of_goals(point, goals, mu) if len(goals) else np.zeros((len(point.x),) * 2)
        rf = np.arange(unknowns.rf.stop)
        found[rf, rf] += 2 * (1 + mu[-1] * self._per_cap)
        found[unknowns.shape, unknowns.shape] += 2 * unknowns.calm

        index, factor, size = self._directed(point.x, caps)  # a circle bends along itself
        along = factor.imag * np.sqrt(_FIRM * mu[len(self.spin_of) + caps] / size)[:, None]
        np.add.at(found, (index[:, :, None], index[:, None]), along[:, :, None] * along[:, None])
        return found

    def _of_goals(self, point: Point, goals: Indices, mu: Array) -> Array:
        """The ends bend in x, and an aim may bend in the ends."""
        nudges = _NUDGE * np.c_[np.zeros(5), np.eye(5)][..., None]
        parts = [aim.slope(point.ends[:, None, some] + nudges) for aim, some in self._by_aim(goals)]
        spins, owner = np.unique(self.spin_of[goals], return_inverse=True)
        slopes = np.zeros((len(spins), 5, 6))
        np.add.at(slopes, owner, np.moveaxis(np.concatenate(parts, axis=-1) * mu[goals], -1, 0))

        runs = Runs.of(point.drive, Spins(*self._all[spins].T), named(slopes[..., 0].T))
        kinds = 3 if self.unknowns.task.shaping else 2
        staircase = self.unknowns.staircase(point.x, point.drive)
        found = curvature(*staircase, runs.spins, runs.starts, runs.costates, kinds)
        found = self.unknowns.curvature(found, point.drive)

        bends = (slopes[..., 1:] - slopes[..., :1]) / _NUDGE
        curved = np.flatnonzero(bends.any(axis=(1, 2)))
        sizes, directions = np.linalg.eigh(bends[curved])
        spin, k = np.nonzero(abs(sizes) > 1e-3 * abs(sizes).max(axis=1, keepdims=True))
        if len(spin):
            rows = self._pulled_back(point, spins[curved[spin]], directions[spin, :, k].T)
            found += rows.T @ (sizes[spin, k, None] * rows)
        return found

    def _pulled_back(self, point: Point, spins: Indices, slopes: Array) -> Array:
        """From the slope of a value in the ends of each of these spins, to its slope in x."""
        share = max(_CELLS // len(point.drive.w), 32)
        if len(spins) > share:
            parts = (slice(first, first + share) for first in range(0, len(spins), share))
            return np.vstack([self._pulled_back(point, spins[n], slopes[:, n]) for n in parts])
        chosen, slope = Spins(*self._all[spins].T), named(slopes)
        runs = Runs.of(point.drive, chosen, slope)
        pieces = ramps.pieces(point.drive, chosen, 100 * self._error)
        rows = runs.by_spin(self.unknowns.rows(runs.sweep(pieces)[1]))
        if point.drive.centre_s is not None:
            by_angle = (slope.signal.conj() * -1j * named(point.ends[:, spins]).signal).real
            by_rewinding = by_angle * np.array([chosen.offset, chosen.position])
            rows += by_rewinding.T @ self.unknowns.rewinding(point.drive)
        return rows

    def _at_spins(self, chosen: list[Mask]) -> Mask:
        """The constraints at these spins, and all that are at none."""
        hardware = np.ones(len(self.margins) - len(self.spin_of), bool)
        return np.concatenate([np.concatenate(chosen)[self.spin_of], hardware])

    def _split(self, which: Indices) -> tuple[Indices, Indices]:
        """The goals among them, and the caps of the hardware by their own numbers."""
        goals, caps = np.searchsorted(which, [len(self.spin_of), len(self.margins) - 1])
        return which[:goals], which[goals:caps] - len(self.spin_of)

    def _by_aim(self, goals: Indices) -> Iterator[tuple[Aim, Indices]]:
        edges = np.searchsorted(goals, self._firsts)
        for (aim, _), first, end in zip(self._aims, edges, edges[1:], strict=False):
            if first < end:
                yield aim, self.spin_of[goals[first:end]]

    def _capped(self, x: Array) -> Array:
        index, factor, _ = self.unknowns.caps
        return np.asarray(np.einsum("ij,ij->i", factor, x[index]))

    def _directed(self, x: Array, caps: Indices) -> tuple[Indices, Field, Array]:
        """These caps' unknowns; their factors, turned so that real is outwards; and their sizes."""
        (index, factor, _), sums = self.unknowns.caps, self._capped(x)[caps]
        size = abs(sums) + 1e-100
        return index[caps], factor[caps] * (sums.conj() / size)[:, None], size
