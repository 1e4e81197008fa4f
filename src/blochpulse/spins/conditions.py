"""What sets one spin apart from another, and how sharply each condition can bend where it ends.

The propagator never lengthens a vector, and |M| ≤ 1 while T2 ≤ 2·T1. That bounds the second
derivative of the final M, and of the echo, in each condition. docs/ranges.md derives each bound.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient

_STRETCHES = 256  # of time, at least, over which a moment of the pulse is summed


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


class Curvature(NamedTuple):
    """Bounds on the size of a second derivative, anywhere in a box."""

    m: Any  # of the final M, as it is rewound
    square: Any  # of |M|²
    echo: Any
    pace: Any  # K: a mixed derivative of M or of the echo, of any order, is at most Π K


Bending = Callable[[Box], Curvature]


def _b1(drive: Drive) -> Bending:
    area, most = drive.area, drive.area**2
    return lambda box: Curvature(most, _through_relaxation(drive, box) * most, most, area)


def _offset(drive: Drive) -> Bending:
    return _precession(drive, Gradient.constant(1 / math.tau, drive.duration_s))


def _r2(drive: Drive) -> Bending:
    def bending(box: Box) -> Curvature:
        most = np.minimum(drive.duration_s, _memory_s(drive, box)) ** 2
        return Curvature(most, 6 * most, most, drive.duration_s)

    return bending


def _r1(drive: Drive) -> Bending:
    most = 2 * drive.duration_s**2
    return lambda box: Curvature(most, 6 * most, most, 2 * drive.duration_s)


def _position(drive: Drive) -> Bending:
    return _precession(drive, drive.gradient or Gradient.constant(0, drive.duration_s))


# For each field of `Spins`: what is worked out once for a drive, and then for each box.
CONDITIONS: dict[str, Callable[[Drive], Bending]] = {
    "b1": _b1,
    "offset": _offset,
    "r2": _r2,
    "r1": _r1,
    "position": _position,
}


def _precession(drive: Drive, gradient: Gradient) -> Bending:
    """For a condition of which each unit adds 2π·g(t) to the offset.

    Each bound is the lesser of two: in the frame at rest, and in one that turns with g.
    """
    parts = math.ceil(_STRETCHES / len(drive.w))
    edges_s = np.linspace(0, drive.duration_s, parts * len(drive.w) + 1)
    centre_s = drive.duration_s if drive.centre_s is None else drive.centre_s
    k = math.tau * gradient.area(centre_s, edges_s)
    unsigned = Gradient(gradient.times_s, abs(gradient.hz_per_m))  # nowhere less than |g|
    swept = math.tau * np.diff(unsigned.area(0, edges_s))
    whole, fastest, rewound = swept.sum(), math.tau * gradient.peak_hz_per_m, abs(k[-1])
    turns = np.repeat(abs(drive.w), parts) * drive.dwell_s / parts

    def in_frame(zero: float) -> Callable[[Any], Any]:
        """(∫|b·w|·|k| dt)² + ∫|b·w|·k² dt, with k counted from `zero`."""
        farthest = (abs(k[:-1] - zero) + abs(k[1:] - zero) + swept) / 2  # within each stretch
        first, second = np.sum(turns * farthest), np.sum(turns * farthest**2)
        return lambda b1: (b1 * first) ** 2 + b1 * second

    # The signal needs the frame of the centre, the echo that of half the area, and |M| any.
    of_signal, of_echo = in_frame(0), in_frame((k[0] + k[-1]) / 2)
    of_length = in_frame(np.sum(turns * k[1:]) / (turns.sum() or 1))

    def bending(box: Box) -> Curvature:
        at_rest, b1 = np.minimum(whole, fastest * _memory_s(drive, box)), box.high.b1
        return Curvature(
            np.minimum((at_rest + rewound) ** 2, of_signal(b1)),
            np.minimum(at_rest**2, of_length(b1)) * _through_relaxation(drive, box),
            np.minimum(at_rest**2, of_echo(b1)),
            whole + rewound,
        )

    return bending


def _memory_s(drive: Drive, box: Box) -> Any:
    """A spin forgets: where T2 is short, about T2 takes the place of the duration."""
    return np.sqrt(1 + box.high.r1 * drive.duration_s / 2) / np.maximum(box.low.r2, 1e-100)


def _through_relaxation(drive: Drive, box: Box) -> Any:
    """How much |M|² bends, against M. It may be far less, since only relaxation changes it."""
    return np.minimum(4, drive.duration_s * (8 * box.high.r2 + 10 * box.high.r1))
