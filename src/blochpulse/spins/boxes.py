"""Many boxes of spins at once, with the ends of the spins at their corners.

If M bends by at most D along each axis, then in a box with sides h it lies within Σ h²·D/8 of the
convex hull of its values at the corners. D is the lesser of a bound for any spin, and one that is
learnt for each box as it is halved.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.conditions import Bending, Box, Spins
from blochpulse.spins.drive import Ends
from blochpulse.spins.hull import Hull
from blochpulse.theory.arrays import Array

Play = Callable[[Array], Array]  # from [corner…, condition, box] to [corner…, part, box]


class Slack(NamedTuple):
    """h²·D/8, indexed [condition, box]."""

    m: Array
    square: Array
    echo: Array


class Boxes(NamedTuple):
    """The last index is the box."""

    low: Array  # a row for each condition
    high: Array
    ends: Array  # an index of 2 for each condition that varies, then the rows of `packed`
    bends: Array  # the D of M and of the echo in each condition, as far as they have been learnt

    @classmethod
    def of(cls, low: Array, high: Array, axes: list[int], play: Play) -> "Boxes":
        return cls(low, high, play(corners(low, high, axes)), np.full((2, *low.shape), np.inf))

    def taken(self, which: NDArray[np.intp]) -> "Boxes":
        return Boxes(*(part[..., which] for part in self))


def joined(parts: list[Boxes]) -> Boxes:
    return Boxes(*(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True)))


def packed(ends: Ends) -> Array:
    """As rows of real numbers."""
    echo = () if ends.echo is None else (ends.echo.real, ends.echo.imag)
    return np.array([ends.x, ends.y, ends.z, *echo])


def unpacked(
    x: Array, y: Array, z: Array, real: Array | None = None, imag: Array | None = None
) -> Ends:
    return Ends(x, y, z, None if real is None or imag is None else real + 1j * imag)


def corners(low: Array, high: Array, axes: list[int]) -> Array:
    """The spins at the corners over `axes`, indexed [corner…, condition, box]."""
    spins = low
    for axis in reversed(axes):
        spins = np.stack([spins, spins])
        spins[1, ..., axis, :] = high[axis]
    return spins


def halved(
    boxes: Boxes, axis: int, bendings: dict[int, Bending], play: Play, margin: float
) -> list[Boxes]:
    """Both halves of each box. Only the face between them needs new spins."""
    middle_low, middle_high = boxes.low.copy(), boxes.high.copy()
    middle_low[axis] = middle_high[axis] = (boxes.low[axis] + boxes.high[axis]) / 2
    face = play(corners(middle_low, boxes.high, [other for other in bendings if other != axis]))
    index = list(bendings).index(axis)
    bottom, top = np.moveaxis(boxes.ends, index, 0)
    bends = boxes.bends.copy()
    learnt = _learnt(boxes, axis, bendings, bottom - 2 * face + top, margin)
    bends[:, axis] = np.minimum(bends[:, axis], learnt)
    return [
        Boxes(boxes.low, middle_high, np.stack([bottom, face], index), bends),
        Boxes(middle_low, boxes.high, np.stack([face, top], index), bends),
    ]


def _learnt(
    boxes: Boxes, axis: int, bendings: dict[int, Bending], differences: Array, margin: float
) -> Array:
    """D along an axis, from the second differences on the edges that were halved.

    Each is a mean of the second derivative over its edge. The derivatives of third and fourth order
    bound how far that strays along the edge, and between the edges.
    """
    box, sides = Box(Spins(*boxes.low), Spins(*boxes.high)), boxes.high - boxes.low
    paces = {n: bending(box).pace for n, bending in bendings.items()}
    between = sum((pace * sides[n]) ** 2 / 8 for n, pace in paces.items() if n != axis)
    strays = paces[axis] ** 2 * (paces[axis] * sides[axis] / 2 + between)
    seen = unpacked(*np.moveaxis(differences.reshape(-1, *differences.shape[-2:]), 1, 0))
    of_m = np.sqrt((seen.x**2 + seen.y**2 + seen.z**2).max(axis=0))
    of_echo = of_m if seen.echo is None else abs(seen.echo).max(axis=0)
    return np.asarray((np.array([of_m, of_echo]) + 4 * margin) / (sides[axis] / 2) ** 2 + strays)


def slack(boxes: Boxes, bendings: dict[int, Bending]) -> Slack:
    """`bendings` has the conditions that vary."""
    box = Box(Spins(*boxes.low), Spins(*boxes.high))
    found = Slack(*np.zeros((len(Slack._fields), *boxes.low.shape)))
    for axis, bending in bendings.items():
        eighth, most = (boxes.high[axis] - boxes.low[axis]) ** 2 / 8, bending(box)
        of_m, of_echo = boxes.bends[:, axis]
        found.m[axis] = eighth * np.minimum(most.m, of_m)
        found.square[axis] = eighth * most.square
        found.echo[axis] = eighth * np.minimum(most.echo, of_echo)
    return found


def hull(boxes: Boxes, slack: Slack, margin: float) -> Hull:
    """`margin` is the most that the simulated ends can be off."""
    ends = unpacked(*np.moveaxis(boxes.ends.reshape(-1, *boxes.ends.shape[-2:]), 1, 0))
    m, square, echo = (part.sum(axis=0) for part in slack)
    return Hull(ends, m + margin, square + margin * (2 + margin), echo + margin)


def evenly(count: int, dimensions: int) -> Array:
    """Points that fill a unit cube evenly, indexed [dimension, point].

    Each dimension but the first advances by an irrational step, and is folded at its ends so that
    a smooth function has no jump there.
    """
    n = np.arange(count) + 0.5
    steps = np.array([(1 + math.sqrt(5)) / 2, *np.sqrt([2, 3, 7, 11, 13])])
    folded = [abs(2 * (n * step % 1) - 1) for step in steps]
    return np.array([n / count, *folded])[:dimensions]


def spread(boxes: Sequence[Box], count: int) -> Spins:
    """The corners of the boxes, and about `count` spins inside them."""
    low, high = np.moveaxis(np.array(boxes, float), 0, -1)
    axes = np.flatnonzero((high > low).any(axis=1)).tolist()
    fractions = np.zeros((math.ceil(count / len(boxes)) if axes else 0, len(low), 1))
    fractions[:, axes, 0] = evenly(len(fractions), len(axes)).T
    spins = [corners(low, high, axes).reshape(-1, *low.shape), low + fractions * (high - low)]
    return Spins(*np.moveaxis(np.concatenate(spins), 1, 0).reshape(len(low), -1))
