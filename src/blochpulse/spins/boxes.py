"""Boxes of spins, and what is proved of every spin inside from those at the corners.

The propagator never lengthens a vector, and |M| ≤ 1 while T2 ≤ 2·T1. That bounds the second
derivative of the final M along each axis by some D. In a box with sides h, M then lies within
ε = Σ h²·D/8 of the convex hull of its values at the corners. docs/ranges.md derives each D.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.measures import POSSIBLE
from blochpulse.theory.arrays import Array


class Extent(NamedTuple):
    """All that the bounds know of the pulse."""

    duration_s: float
    area: float  # ∫|w| dt
    rounding: float  # allowed for in a simulated M


class Boxes(NamedTuple):
    """The last index is the box. `ends` has an index of 2 for each axis that varies, then xyz."""

    low: Array  # b, Δ, R2, R1
    high: Array
    ends: Array

    def taken(self, which: NDArray[np.intp]) -> "Boxes":
        return Boxes(*(part[..., which] for part in self))


def joined(parts: list[Boxes]) -> Boxes:
    return Boxes(*(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True)))


def corners(low: Array, high: Array, axes: list[int]) -> Array:
    """The spins at the corners over `axes`, indexed [corner…, condition, box]."""
    spins = low
    for axis in reversed(axes):
        spins = np.stack([spins, spins])
        spins[1, ..., axis, :] = high[axis]
    return spins


def halved(boxes: Boxes, axis: int, axes: list[int], play: Callable[[Array], Array]) -> list[Boxes]:
    """Both halves of each box. Only the face between them needs new spins."""
    middle_low, middle_high = boxes.low.copy(), boxes.high.copy()
    middle_low[axis] = middle_high[axis] = (boxes.low[axis] + boxes.high[axis]) / 2
    face = play(corners(middle_low, boxes.high, [other for other in axes if other != axis]))
    index = axes.index(axis)
    bottom, top = np.moveaxis(boxes.ends, index, 0)
    return [
        Boxes(boxes.low, middle_high, np.stack([bottom, face], index)),
        Boxes(middle_low, boxes.high, np.stack([face, top], index)),
    ]


def slack(boxes: Boxes, pulse: Extent) -> Array:
    """h²·D/8 for each axis."""
    time, r2, r1 = pulse.duration_s, boxes.low[2], boxes.high[3]
    # A spin forgets: where T2 is short, it takes the place of the duration.
    memory = np.minimum(time**2, (1 + r1 * time / 2) / np.maximum(r2, 1e-100) ** 2)
    curvatures = np.array(np.broadcast_arrays(pulse.area**2, memory, memory, 2 * time**2))
    return np.asarray((boxes.high - boxes.low) ** 2 * curvatures / 8)


def bounds(boxes: Boxes, pulse: Extent) -> Array:
    """What holds for every spin of each box, indexed [measure, low or high, box]."""
    by_axis = slack(boxes, pulse)
    error = by_axis.sum(axis=0) + pulse.rounding
    x, y, z = np.moveaxis(boxes.ends.reshape(-1, *boxes.ends.shape[-2:]), 1, 0)
    across = np.sqrt(x * x + y * y)
    square = across**2 + z * z
    # A length is at least its component in any direction: take the mean of the corners'.
    least_across, least_length = _along_the_mean(x, y), _along_the_mean(x, y, z).min(axis=0)

    # |M|² bends far less than M, since only relaxation changes it.
    decay = pulse.duration_s * (8 * boxes.high[2] + 10 * boxes.high[3])
    bend = np.minimum(4, decay) * by_axis[:2].sum(axis=0) + 6 * by_axis[2:].sum(axis=0)
    bend += 2 * pulse.rounding
    r_low = np.maximum(least_length - error, _root(square.min(axis=0) - bend))
    r_high = np.minimum(np.sqrt(square.max(axis=0)) + error, _root(square.max(axis=0) + bend))
    r_high = np.minimum(r_high, 1)

    # So Mz and |Mxy| can sharpen each other through Mz² + |Mxy|² = |M|², where one is flat.
    z_low, z_high = z.min(axis=0) - error, z.max(axis=0) + error
    xy_low = np.maximum(
        least_across.min(axis=0) - error, _root(r_low**2 - np.maximum(z_low**2, z_high**2))
    )
    xy_high = np.minimum(
        across.max(axis=0) + error, _root(r_high**2 - np.clip(0, z_low, z_high) ** 2)
    )
    nearest, farthest = _root(r_low**2 - xy_high**2), _root(r_high**2 - xy_low**2)
    z_low, z_high = (
        np.maximum(z_low, np.where(z_low > -nearest, nearest, -farthest)),
        np.minimum(z_high, np.where(z_high < nearest, -nearest, farthest)),
    )
    y_low = np.maximum(y.min(axis=0) - error, -xy_high)
    y_high = np.minimum(y.max(axis=0) + error, xy_high)

    # In the half-plane of (|Mxy|, Mz), the hull lies within that of these points.
    least_across = np.where(least_across.min(axis=0) > 0, least_across, 0)
    angles = np.arctan2(np.concatenate([across, least_across]), np.concatenate([z, z]))
    tilt = np.where(error < least_length, np.arcsin(error / np.maximum(least_length, error)), np.pi)
    flip = angles.min(axis=0) - tilt, angles.max(axis=0) + tilt

    found = np.array([flip, (r_low, r_high), (z_low, z_high), (xy_low, xy_high), (y_low, y_high)])
    return np.asarray(np.clip(found, POSSIBLE[:, :1, None], POSSIBLE[:, 1:, None]))


def _along_the_mean(*parts: Array) -> Array:
    totals = [part.sum(axis=0) for part in parts]
    length = np.sqrt(sum(total**2 for total in totals)) + 1e-150
    return np.asarray(sum(part * total for part, total in zip(parts, totals, strict=True)) / length)


def _root(square: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(square, 0)))
