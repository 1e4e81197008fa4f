"""The end points (r, θ) at which a spin might meet its goals."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blochpulse.theory.arrays import Array

Limits = Mapping[str, tuple[float, float]]  # by measure, with angles in radians
ANY_LENGTH = 1e-300  # stands for "more than 0", since only a vector with a length has an angle
_EDGES = np.linspace(0, math.pi, 2**13 + 1)
_NEARBY = 1 - np.append(0, np.geomspace(1e-9, 0.1, 40))  # cells shrink towards a corner
_ROUNDING = 1e-14  # of a sine or a cosine: sin π is not 0 in doubles
_FREE = -math.inf, math.inf


class Targets(NamedTuple):
    """Cells of the polar angle where the goals might hold: their angles, and their radii."""

    theta: Array  # the least
    theta_high: Array
    r_low: Array
    r_high: Array

    @property
    def mz(self) -> tuple[float, float]:
        """The least and the greatest in any of them."""
        radii = np.array([self.r_low, self.r_high])
        return (radii * np.cos(self.theta_high)).min(), (radii * np.cos(self.theta)).max()

    @property
    def mxy(self) -> tuple[float, float]:
        sines = np.sin([self.theta, self.theta_high])
        return (self.r_low * sines).min(), (self.r_high * sines).max()


def targets(limits: Limits, shift: float = 0, least_r: float = 0, echo_slack: float = 0) -> Targets:
    """Every (r, θ) with r ≥ `least_r` and within `shift` of meeting the goals lies in these cells.

    An echo needs Mz ≤ 1 − 2·echo + `echo_slack`. While T2 ≤ T1 it needs no slack: docs/bounds.md.
    """
    return _targets(_Goals.of(limits, echo_slack), shift, least_r)


@lru_cache(maxsize=32)  # the bound on the duration asks the same at each try
def _targets(goals: "_Goals", shift: float, least_r: float) -> Targets:
    edges = np.union1d(_EDGES, np.outer(goals.corners(shift, least_r), _NEARBY))
    return goals.cells(edges[:-1], edges[1:], shift, least_r)


def has_room(limits: Limits, least_r: float = 0, echo_slack: float = 0) -> bool:
    """Whether some end point lies inside every goal, and not just on an edge of one."""
    goals = _Goals.of(limits, echo_slack)
    corners = np.union1d([0, math.pi], goals.corners(0, least_r))
    between = (corners[:-1] + corners[1:]) / 2  # room can only begin or end at a corner
    return bool(goals.cells(between, between, -1e-12, least_r).theta.size)


class _Goals(NamedTuple):
    """What the goals say of a spin's place, whatever its azimuth."""

    flip: tuple[float, float]
    retain: tuple[float, float]
    mz: tuple[float, float]
    mxy: tuple[float, float]

    @classmethod
    def of(cls, limits: Limits, echo_slack: float) -> "_Goals":
        flip, retain, mz, mxy, my, echo = (
            limits.get(key, _FREE) for key in (*cls._fields, "my", "echo")
        )
        highest = 1 - 2 * echo[0] + echo_slack if echo[0] > 0 else math.inf
        return cls(flip, retain, (mz[0], min(mz[1], highest)), (max(mxy[0], my[0], -my[1]), mxy[1]))

    def corners(self, shift: float, least_r: float) -> Array:
        """The angles at which the edges of two goals cross."""
        r, z, across = (np.add(ends, (-shift, shift)) for ends in (self.retain, self.mz, self.mxy))
        r = np.append(r, [1, least_r])[:, None]
        with np.errstate(all="ignore"):  # most pairs do not cross
            rising = np.arcsin(across / r)
            found = np.arccos(z / r), rising, math.pi - rising, np.arctan2(across[:, None], z)
        angles = np.concatenate([self.flip, *(part.ravel() for part in found)])
        return np.unique(angles[(angles > 0) & (angles <= math.pi)])

    def cells(self, first: Array, last: Array, shift: float, least_r: float) -> Targets:
        """Those that might hold an end point. No cell may straddle the equator."""
        sines = np.sin([first, last])

        def lean(angle: Array) -> Array:
            return np.sin(np.clip(angle, -math.pi / 2, math.pi / 2))

        whole = np.ones(len(first))
        r_low, r_high = max(least_r, ANY_LENGTH) * whole, whole
        # Each goal says r·g(θ) ≥ level. These are the largest g in each cell.
        for g, level in (
            (whole, self.retain[0]),
            (-whole, -self.retain[1]),
            (np.cos(first), self.mz[0]),
            (-np.cos(last), -self.mz[1]),
            (sines.max(axis=0), self.mxy[0]),
            (-sines.min(axis=0), -self.mxy[1]),
            (lean(last - self.flip[0]), 0 if self.flip[0] > 0 else -math.inf),
            (lean(self.flip[1] - first), 0 if self.flip[1] < math.pi else -math.inf),
        ):
            most = g + _ROUNDING
            ratio = (level - shift) / np.where(most, most, 1e-100)
            r_low = np.where(most >= 0, np.maximum(r_low, ratio), r_low)
            r_high = np.where(most >= 0, r_high, np.minimum(r_high, ratio))
        possible = r_low <= r_high
        return Targets(first[possible], last[possible], r_low[possible], r_high[possible])
