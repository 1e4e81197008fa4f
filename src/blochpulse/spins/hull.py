"""Where all the spins of a box can end: near the convex hull of those at its corners."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from blochpulse.spins.drive import Ends, Field, Played
from blochpulse.theory.arrays import Array

Span = tuple[Array, Array]  # a least and a greatest value for each box


@dataclass(frozen=True, eq=False)
class Hull:
    """Of many boxes at once. The corners are indexed [corner, box]."""

    corners: Ends
    error: Array  # M lies within this of the hull of the corners,
    square_error: Array  # |M|² within this of their range,
    echo_error: Array  # the echo within this of their hull,
    residual_error: Array  # and RᵀP within this, in the Frobenius norm
    beta: Span | None  # |β|, the sine of half the flip, if nothing relaxes

    @classmethod
    def of(cls, played: Played, slack: Mapping[str, Any], margin: float) -> "Hull":
        """From the corners, and from how far each part bends between them."""
        off, beta = played.error.max(axis=0) + margin, None
        m, square, echo, residual = (slack.get(k, 0) for k in ("m", "square", "echo", "residual"))
        if played.beta is not None:  # then M has its exact length, and β errs by half as much
            beta = size(slack.get("beta", 0) + off / 2, played.beta.real, played.beta.imag)
        square = square + (2 + off) * (off if beta is None else margin)
        return cls(played.ends, m + off, square, echo + off, math.sqrt(3) * (residual + off), beta)

    @cached_property
    def sizes(self) -> Array:
        """|Mxy| at the corners."""
        return np.asarray(np.sqrt(self.corners.x**2 + self.corners.y**2))

    @cached_property
    def onwards(self) -> Array:
        """Mxy at the corners, along the direction of their mean."""
        return along_the_mean(self.corners.x, self.corners.y)

    @cached_property
    def nearest(self) -> Array:
        """No point of the hull is nearer to 0."""
        return np.asarray(along_the_mean(self.corners.x, self.corners.y, self.corners.z).min(0))

    @cached_property
    def length(self) -> Span:
        """|M|, from M and from its square."""
        squares = self.sizes**2 + self.corners.z**2
        least, most = squares.min(axis=0), squares.max(axis=0)
        low = np.maximum(self.nearest - self.error, root(least - self.square_error))
        high = np.minimum(np.sqrt(most) + self.error, root(most + self.square_error))
        return low, np.minimum(high, 1)

    @cached_property
    def height(self) -> Span:
        """Mz."""
        return both(around(self.corners.z, self.error), self.beta, lambda beta: 1 - 2 * beta**2)

    @cached_property
    def across(self) -> Span:
        """|Mxy|. Where Mz is flat, it sharpens this through Mz² + |Mxy|² = |M|²."""
        (r_low, r_high), (z_low, z_high) = self.length, self.height
        low, high = self.onwards.min(axis=0) - self.error, self.sizes.max(axis=0) + self.error
        return (
            np.maximum(low, root(r_low**2 - np.maximum(z_low**2, z_high**2))),
            np.minimum(high, root(r_high**2 - np.clip(0, z_low, z_high) ** 2)),
        )


def around(corners: Array, error: Array) -> Span:
    return corners.min(axis=0) - error, corners.max(axis=0) + error


def size(error: Array, *parts: Array) -> Span:
    """The length of any vector that lies within `error` of the hull of the corners."""
    longest = np.sqrt(sum(part**2 for part in parts).max(axis=0))  # type: ignore[union-attr]
    return np.maximum(along_the_mean(*parts).min(axis=0) - error, 0), longest + error


def both(span: Span, other: Span | None, monotonic: Callable[[Array], Array]) -> Span:
    """A span, narrowed by that of a function of something from 0 to 1, if that is known."""
    if other is None:
        return span
    ends = monotonic(np.minimum(other, 1))
    return np.maximum(span[0], ends.min(axis=0)), np.minimum(span[1], ends.max(axis=0))


def arc(corners: Field, error: Array) -> Span:
    """The angles of all that lies within `error` of their hull. It may reach past ±π."""
    middle = np.angle(corners.sum(axis=0))
    turned = corners * np.exp(-1j * middle)
    low, high = around(np.angle(turned), tilt(error, turned.real.min(axis=0)))
    return middle + low, middle + high


def tilt(error: Array, length: Array) -> Array:
    """The most that an error can turn a vector that is at least so long."""
    return np.where(error < length, np.arcsin(error / np.maximum(length, error)), np.pi)


def along_the_mean(*parts: Array) -> Array:
    """A length is at least its component in any direction: take that of the corners' mean."""
    totals = [part.sum(axis=0) for part in parts]
    length = np.sqrt(sum(total**2 for total in totals)) + 1e-150
    return np.asarray(sum(part * total for part, total in zip(parts, totals, strict=True)) / length)


def root(square: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(square, 0)))
