"""What sets one spin apart from another, and how sharply each condition can bend where it ends.

The propagator never lengthens a vector, and |M| ≤ 1 while T2 ≤ 2·T1. That bounds the second
derivative of the final M, and of the echo, in each condition. docs/ranges.md derives each bound.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.overlap import Overlap

BODY_M = 0.25  # how far a whole body reaches, on each side of position 0
_STRETCHES = 256  # of time, at least, over which a moment of the pulse is summed
_LAGS = 32  # ranges of the lag, for each of which its bounds are worked out


class Spins(NamedTuple):
    """Numbers, or arrays that broadcast together. Rates are in rad/s and 1/s."""

    b1: Any = 1.0  # a factor on the pulse
    offset: Any = 0.0
    r2: Any = 0.0
    r1: Any = 0.0
    position: Any = 0.0  # in metres, along the gradient
    delay: Any = 0.0  # of the gradient, in seconds
    lag: Any = 0.0  # the time constant of its response, with the mean delay taken out


class Box(NamedTuple):
    """Every spin whose conditions lie between these two."""

    low: Spins
    high: Spins

    @property
    def most(self) -> Spins:
        """The largest size of each condition."""
        return Spins(*np.maximum(np.abs(self.low), np.abs(self.high)))


class Curvature(NamedTuple):
    """Bounds on the size of a second derivative, anywhere in a box."""

    m: Any  # of the final M, as it is rewound
    echo: Any
    beta: Any  # of the spinor, where nothing relaxes
    residual: Any  # of the propagator
    square: Any  # of |M|²
    pace: Any  # K: a mixed derivative of any order is at most Π K. Infinite if there is none.
    beta_pace: Any = math.inf  # the same for the spinor
    growth: Any = 0.0  # what K gains in a derivative mixed with such a condition


Bending = Callable[[Box], Curvature]


def _b1(drive: Drive, whole: Box) -> Bending:
    area, most = drive.area, drive.area**2

    def bending(box: Box) -> Curvature:
        square = _through_relaxation(drive, box) * most
        return Curvature(
            most, most, most / 4, most, square, area, area / 2, 2 / (box.high.b1 + 1e-50)
        )

    return bending


def _offset(drive: Drive, whole: Box) -> Bending:
    even = Gradient.constant(1 / math.tau, drive.duration_s)
    bending = _precession(drive._replace(gradient=even, girf=None), Spins())
    return lambda box: bending(box)._replace(growth=_growth(drive, box))


def _r2(drive: Drive, whole: Box) -> Bending:
    def bending(box: Box) -> Curvature:
        most = np.minimum(drive.duration_s, _memory_s(drive, box)) ** 2
        return Curvature(
            most, most, most, most, 6 * most, drive.duration_s, growth=_growth(drive, box)
        )

    return bending


def _r1(drive: Drive, whole: Box) -> Bending:
    most, pace = 2 * drive.duration_s**2, 2 * drive.duration_s
    return lambda box: Curvature(most, most, most, most, 6 * most, pace, growth=_growth(drive, box))


def _position(drive: Drive, whole: Box) -> Bending:
    bending = _precession(drive, whole.most)
    return lambda box: bending(box)._replace(growth=2 / (box.most.position + 1e-50))


def _delay(drive: Drive, whole: Box) -> Bending:
    """Far out it is better to delay the RF instead, whose steps are small beside the offset."""
    found, at_steps = Overlap(drive, (whole.low.delay, whole.high.delay), whole.high.lag).by_delay()
    steps = drive.steps.sum()

    def bending(box: Box) -> Curvature:
        most, in_frame = box.most, _of_the_phase(drive, box, *found)
        free = most.offset + np.maximum(most.r2, most.r1)
        first = most.b1 * most.position * found[0]
        fixed = most.b1 * most.position * at_steps
        m = np.minimum(in_frame.m, fixed + first * (2 * free + most.b1 * steps))
        beta = np.minimum(in_frame.beta, (fixed + first * (free + most.b1 * steps / 2)) / 2)
        return in_frame._replace(m=m, echo=m, beta=beta, residual=m)

    return bending


def _lag(drive: Drive, whole: Box) -> Bending:
    overlap = Overlap(drive, (whole.low.delay, whole.high.delay), whole.high.lag)
    edges_s = np.linspace(whole.low.lag, whole.high.lag, _LAGS + 1)
    each = np.array([overlap.by_lag(*ends) for ends in pairwise(edges_s)]).T
    # Indexed [integral, first range, last range]
    spans = np.maximum.accumulate(np.triu(each[:, None].repeat(_LAGS, axis=1)), axis=2)

    def bending(box: Box) -> Curvature:
        hair_s = 1e-15 * whole.high.lag  # of rounding, between a box's edge and a range's
        first = np.searchsorted(edges_s[1:-1], box.low.lag + hair_s, "right")
        last = np.searchsorted(edges_s[1:-1], box.high.lag - hair_s)
        return _of_the_phase(drive, box, *spans[:, first, np.maximum(first, last)])

    return bending


# For each field of `Spins`: what is worked out once for a drive and a box around all the spins,
# and then for each box.
CONDITIONS: dict[str, Callable[[Drive, Box], Bending]] = {
    "b1": _b1,
    "offset": _offset,
    "r2": _r2,
    "r1": _r1,
    "position": _position,
    "delay": _delay,
    "lag": _lag,
}


def _of_the_phase(drive: Drive, box: Box, first: Any, square: Any, second: Any) -> Curvature:
    """For a condition that only moves the k of w·exp(−i·k·p). See `Overlap` for the integrals."""
    b1, position = box.high.b1, box.most.position
    twice, once = (b1 * position * first) ** 2, b1 * position * (position * square + second)
    most = twice + once
    of_length = _through_relaxation(drive, box) * most
    return Curvature(most, most, twice / 4 + once / 2, most, of_length, math.inf)


def _precession(drive: Drive, most: Spins) -> Bending:
    """For a condition of which each unit adds 2π·g(t) to the offset, at any delay and lag.

    Each bound is the lesser of two: in the frame at rest, and in one that turns with g.
    """
    command = drive.gradient or Gradient.constant(0, drive.duration_s)
    gradient = drive.played or command
    parts, fastest = math.ceil(_STRETCHES / len(drive.w)), math.tau * gradient.peak_hz_per_m
    edges_s = np.linspace(0, drive.duration_s, parts * len(drive.w) + 1)
    centre_s = drive.duration_s if drive.centre_s is None else drive.centre_s
    start, end = math.tau * command.area(centre_s, edges_s[[0, -1]])
    k = start + drive.surplus[0] + math.tau * gradient.area(0, edges_s)
    # How far a delay and a lag can move ∫|g| dt over the pulse, and k at any time.
    moved = astray = fastest * (most.delay + 2 / math.e * most.lag)
    if most.lag:
        astray = min(moved, fastest * most.delay + math.pi * gradient.slew * most.lag**2)
    unsigned = Gradient(gradient.times_s, abs(gradient.hz_per_m))  # nowhere less than |g|
    swept = math.tau * np.diff(unsigned.area(0, edges_s))
    whole, outside = swept.sum() + moved, abs(drive.surplus).sum() + 2 * astray
    turns = np.repeat(abs(drive.w), parts) * drive.dwell_s / parts

    def in_frame(zero: float) -> Callable[[Any], Any]:
        """(∫|b·w|·|k| dt)² + ∫|b·w|·k² dt, with k counted from `zero`."""
        farthest = (abs(k[:-1] - zero) + abs(k[1:] - zero) + swept) / 2 + astray  # in each stretch
        first, second = np.sum(turns * farthest), np.sum(turns * farthest**2)
        return lambda b1: (b1 * first) ** 2 + b1 * second

    # The signal needs the frame of the centre, the echo that of half the area, and |M| any.
    of_signal, of_echo = in_frame(0), in_frame((start + end) / 2)
    of_length = in_frame(np.sum(turns * k[1:]) / (turns.sum() or 1))

    def bending(box: Box) -> Curvature:
        at_rest, b1 = np.minimum(whole, fastest * _memory_s(drive, box)) + outside, box.high.b1
        return Curvature(
            np.minimum((at_rest + abs(end)) ** 2, of_signal(b1)),
            np.minimum(at_rest**2, of_echo(b1)),
            np.minimum(at_rest**2 / 4, of_echo(b1 / 2)),  # a spinor turns half as fast
            at_rest**2,
            np.minimum(at_rest**2, of_length(b1)) * _through_relaxation(drive, box),
            whole + outside + abs(end),
            (whole + outside) / 2,
        )

    return bending


def _growth(drive: Drive, box: Box) -> Any:
    """How fast the bound of a delayed RF grows with the offset or a rate, over its own size."""
    return 2 / (box.high.b1 * drive.steps.sum() + 1e-50)


def _memory_s(drive: Drive, box: Box) -> Any:
    """A spin forgets: where T2 is short, about T2 takes the place of the duration."""
    return np.sqrt(1 + box.high.r1 * drive.duration_s / 2) / np.maximum(box.low.r2, 1e-100)


def _through_relaxation(drive: Drive, box: Box) -> Any:
    """How much |M|² bends, against M. It may be far less, since only relaxation changes it."""
    return np.minimum(4, drive.duration_s * (8 * box.high.r2 + 10 * box.high.r1))
