"""The end points (r, θ) at which a spin might meet its goals."""

import math
from typing import NamedTuple

import numpy as np

from blochpulse.spins.measures import FLIP, MXY, MY, MZ, RETAIN
from blochpulse.theory.arrays import Array

_CELLS = 2**14  # of the polar angle


class Targets(NamedTuple):
    """Cells of the polar angle where the goals might hold: their least angle, and radii."""

    theta: Array
    r_low: Array
    r_high: Array


def targets(limits: Array, shift: float = 0, least_r: float = 1e-300) -> Targets:
    """Every (r, θ) within `shift` of meeting the goals lies in one of these cells."""
    edges = np.union1d(np.linspace(0, math.pi, _CELLS + 1), np.clip(limits[FLIP], 0, math.pi))
    first, last = edges[:-1], edges[1:]
    sines = np.sin([first, last])  # monotonic in each cell, since π/2 is an edge
    least_across = max(limits[MXY, 0], limits[MY, 0], -limits[MY, 1])

    def lean(angle: Array) -> Array:
        return np.sin(np.clip(angle, -math.pi / 2, math.pi / 2))

    whole = np.ones(len(first))
    r_low, r_high = least_r * whole, whole
    # Each goal says r·g(θ) ≥ level. These are the largest g in each cell.
    for g, level in (
        (whole, limits[RETAIN, 0]),
        (-whole, -limits[RETAIN, 1]),
        (np.cos(first), limits[MZ, 0]),
        (-np.cos(last), -limits[MZ, 1]),
        (sines.max(axis=0), least_across),
        (-sines.min(axis=0), -limits[MXY, 1]),
        (lean(last - limits[FLIP, 0]), 0),
        (lean(limits[FLIP, 1] - first), 0),
    ):
        ratio = (level - shift) / np.where(abs(g) > 1e-100, g, 1e-100)
        r_low = np.where(g > -1e-100, np.maximum(r_low, ratio), r_low)
        r_high = np.where(g > -1e-100, r_high, np.minimum(r_high, ratio))
    possible = r_low <= r_high
    return Targets(first[possible], r_low[possible], r_high[possible])
