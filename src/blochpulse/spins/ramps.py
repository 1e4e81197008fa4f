"""A drive whose gradient varies, cut into steps that each have a constant generator.

Over a step of length h the offset is its mean plus κ·t, for t from −h/2 to h/2. In a frame that
turns by κ·(t² − h²/4)/2, which is 0 at both ends, the offset is constant and the phase of w bends
instead. A step takes the mean of that bend: it plays w·(1 + i·κh²/12), as Magnus's fourth order.

That errs by at most |w|h·c·(a² + c)/170, with c = |κ|h² ≤ 1 and a the generator's norm times h.
docs/ranges.md derives it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Field
from blochpulse.spins.propagator import REACH, TERMS
from blochpulse.theory.arrays import Array

MAX_STEPS = 10**8  # for one spin


class Pieces(NamedTuple):
    """Stretches of time in which the pulse is constant and the gradient is one straight line."""

    w: Field
    length_s: Array
    turning: Array  # 2π·g at its middle, in rad/s/m
    slope: Array  # of that
    steps: NDArray[np.int64]  # into which it is cut
    terms: NDArray[np.int64]  # of the series, for each of them


def pieces(drive: Drive, spins: Spins, error: float) -> Pieces:
    """With enough steps that none of these spins ends further than `error` from the truth."""
    w, length_s, turning, slope = _cut(drive)
    b1, offset, r2, r1, position = (float(abs(np.asarray(x)).max()) for x in spins[:5])
    bend = position * abs(slope) * length_s**2
    fastest = offset + position * (abs(turning) + abs(slope) * length_s / 2)
    norm = (np.sqrt((1.004 * b1 * abs(w)) ** 2 + fastest**2) + max(r2, r1) + r1) * length_s
    excess = b1 * drive.area * bend * (norm**2 + bend) / (170 * 0.99 * error) * (w != 0)
    steps = np.floor(1 + np.maximum(norm / REACH, np.sqrt(np.maximum(bend, np.sqrt(excess)))))
    if not steps.sum() <= MAX_STEPS:
        raise ValueError(
            f"Under this gradient a spin needs {steps.sum():.2g} steps, and the limit is "
            f"{MAX_STEPS:.0e}. Check the units of the positions, offsets and relaxation times."
        )
    # The series is cut where the rest, at most 1.25·aⁿ⁺¹/(n + 1)!, adds up to the last 1%.
    each = 0.01 * error / steps.sum()
    reaches = [(each / 1.25 * math.factorial(n + 1)) ** (1 / (n + 1)) for n in TERMS[:-1]]
    terms = np.take(TERMS, np.searchsorted(reaches, norm / steps))
    return Pieces(w, length_s, turning, slope, steps.astype(np.int64), terms)


def _cut(drive: Drive) -> tuple[Field, Array, Array, Array]:
    """At the edges of the samples, and at the corners of the gradient that lie between them."""
    count, gradient = len(drive.w), drive.gradient
    if gradient is None:
        return drive.w, np.full(count, drive.dwell_s), np.zeros(count), np.zeros(count)
    corners, edges = gradient.times_s / drive.dwell_s, np.arange(count + 1.0)
    between = corners[(abs(corners - np.rint(corners)) > 1e-9) & (corners > 0) & (corners < count)]
    edges = np.union1d(edges, between) if len(between) else edges
    middles = (edges[:-1] + edges[1:]) / 2
    slopes = np.concatenate([[0], gradient.slopes, [0]])[np.searchsorted(corners, middles)]
    turning = math.tau * gradient.at(middles * drive.dwell_s)
    return drive.w[middles.astype(int)], np.diff(edges) * drive.dwell_s, turning, math.tau * slopes
