"""Many boxes of spins at once, with the ends of the spins at their corners.

If M bends by at most D along each axis, then in a box with sides h it lies within Σ h²·D/8 of the
convex hull of its values at the corners. D is the lesser of a bound for any spin, and one that is
learnt for each box as it is halved.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.conditions import Bending, Box, Curvature, Spins
from blochpulse.spins.drive import Ends, Played
from blochpulse.spins.hull import Hull
from blochpulse.theory.arrays import Array

Slack = dict[str, Array]  # h²·D/8 for each field of `Curvature`, indexed [condition, box]


class Rows(NamedTuple):
    """How played spins are kept as rows of real numbers. The first row is their error."""

    parts: dict[str, slice]  # by their names in `Curvature`

    @classmethod
    def of(cls, echo: bool, beta: bool, residual: bool) -> "Rows":
        sizes = {"m": 3, "echo": 2 * echo, "beta": 2 * beta, "residual": 9 * residual}
        ends = (1 + np.cumsum([*sizes.values()])).tolist()
        return cls({k: slice(e - n, e) for (k, n), e in zip(sizes.items(), ends, strict=True) if n})

    def packed(self, played: Played) -> Array:
        (x, y, z, echo, residual), beta = played.ends, played.beta
        rows = [played.error, x, y, z]
        rows += [echo.real, echo.imag] if "echo" in self.parts else []
        rows += [beta.real, beta.imag] if "beta" in self.parts else []
        return np.array(rows + ([*residual.reshape(9, -1)] if "residual" in self.parts else []))

    def unpacked(self, rows: Array) -> Played:
        parts = {name: rows[some] for name, some in self.parts.items()}
        echo, beta = (
            parts[k][0] + 1j * parts[k][1] if k in parts else None for k in ("echo", "beta")
        )
        residual = parts["residual"].reshape(3, 3, *rows.shape[1:]) if "residual" in parts else None
        return Played(Ends(rows[1], rows[2], rows[3], echo, residual), beta, rows[0])


class Boxes(NamedTuple):
    """The last index is the box."""

    low: Array  # a row for each condition
    high: Array
    ends: Array  # an index of 2 for each condition that varies, then the `Rows`
    bends: Array  # the D of each part in each condition, as far as it has been learnt

    @classmethod
    def of(cls, low: Array, high: Array, ends: Array, rows: Rows) -> "Boxes":
        return cls(low, high, ends, np.full((len(rows.parts), *low.shape), np.inf))

    @property
    def size(self) -> int:
        return int(self.low.shape[1])

    @property
    def by_row(self) -> Array:
        """The ends, indexed [row, corner, box]."""
        return np.moveaxis(self.ends.reshape(-1, *self.ends.shape[-2:]), 1, 0)

    def curvatures(self, bendings: Mapping[int, Bending]) -> dict[int, Curvature]:
        box = Box(Spins(*self.low), Spins(*self.high))
        return {axis: bending(box) for axis, bending in bendings.items()}

    def taken(self, which: NDArray[np.intp]) -> "Boxes":
        return Boxes(*(part.take(which, axis=-1) for part in self))


def joined(parts: list[Boxes]) -> Boxes:
    return Boxes(*(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True)))


def corners(low: Array, high: Array, axes: list[int]) -> Array:
    """The spins at the corners over `axes`, indexed [corner…, condition, box]."""
    spins = low
    for axis in reversed(axes):
        spins = np.stack([spins, spins])
        spins[1, ..., axis, :] = high[axis]
    return spins


def face(boxes: Boxes, axis: int, axes: list[int]) -> Array:
    """The corners of the face that halves each box. No other new spins are needed."""
    middle = boxes.low.copy()
    middle[axis] = (boxes.low[axis] + boxes.high[axis]) / 2
    return corners(middle, boxes.high, [other for other in axes if other != axis])


def halved(
    boxes: Boxes, axis: int, middle: Array, bendings: dict[int, Bending], rows: Rows, margin: float
) -> list[Boxes]:
    """Both halves of each box. `middle` holds the ends on the face between them."""
    middle_low, middle_high = boxes.low.copy(), boxes.high.copy()
    middle_low[axis] = middle_high[axis] = (boxes.low[axis] + boxes.high[axis]) / 2
    index, bends = list(bendings).index(axis), boxes.bends.copy()
    bottom, top = np.moveaxis(boxes.ends, index, 0)
    most, sides = boxes.curvatures(bendings), boxes.high - boxes.low
    if np.isfinite(most[axis].pace).all():
        differences = (bottom - 2 * middle + top).reshape(-1, *middle.shape[-2:])
        errors = (bottom[..., 0, :] + 2 * middle[..., 0, :] + top[..., 0, :]) + 4 * margin
        for bend, (name, some) in zip(bends, rows.parts.items(), strict=True):
            squares = (differences[:, some] ** 2).sum(axis=1) / (3 if name == "residual" else 1)
            seen = (np.sqrt(squares) + errors.reshape(-1, boxes.size)).max(axis=0)
            learnt = seen / (sides[axis] / 2) ** 2 + _strays(most, sides, axis, name == "beta")
            bend[axis] = np.minimum(bend[axis], learnt)
    return [
        Boxes(boxes.low, middle_high, np.stack([bottom, middle], index), bends),
        Boxes(middle_low, boxes.high, np.stack([middle, top], index), bends),
    ]


def _strays(most: dict[int, Curvature], sides: Array, axis: int, of_beta: bool) -> Array:
    """How far the second derivative along an axis can exceed its means over the box's edges.

    The derivatives of third and fourth order bound that, along an edge and between the edges.
    """
    paces = {n: one.beta_pace if of_beta else one.pace for n, one in most.items()}
    own = paces.pop(axis)
    strays = own**3 * sides[axis] / 2
    for n, pace in paces.items():
        if np.isfinite(pace).all():
            mixed = (own * pace) ** 2
        else:
            mixed = (own + most[axis].growth) ** 2 * (most[n].beta if of_beta else most[n].m)
        strays = strays + mixed * sides[n] ** 2 / 8
    return np.asarray(strays)


def slack(boxes: Boxes, bendings: dict[int, Bending], rows: Rows) -> Slack:
    """`bendings` has the conditions that vary."""
    found = {name: np.zeros(boxes.low.shape) for name in (*rows.parts, "square")}
    for axis, most in boxes.curvatures(bendings).items():
        eighth = (boxes.high[axis] - boxes.low[axis]) ** 2 / 8
        found["square"][axis] = eighth * most.square
        for name, learnt in zip(rows.parts, boxes.bends[:, axis], strict=True):
            found[name][axis] = eighth * np.minimum(getattr(most, name), learnt)
    return found


def hull(boxes: Boxes, slack: Slack, rows: Rows, margin: float) -> Hull:
    """`margin` is the most that rounding can move the simulated ends."""
    sums = {name: part.sum(axis=0) for name, part in slack.items()}
    return Hull.of(rows.unpacked(boxes.by_row), sums, margin)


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
