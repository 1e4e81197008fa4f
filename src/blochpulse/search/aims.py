"""Each goal as smooth functions of a spin's ends, which are to stay at or below zero."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from blochpulse.search.task import Band
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends, Field
from blochpulse.spins.kernel import simulate
from blochpulse.spins.measures import MEASURES, Measure
from blochpulse.theory.arrays import Array

MARGIN = 2e-5  # how far inside a goal to aim, so that a proof can close and a file can round
_PHASE_MARGIN = 1e-4  # a rewinder undoes some ten radians, and a file rounds that too
_FAINT = 0.01  # the least size at which an angle is worth having
_NARROW = math.pi / 3  # half of an arc that is better held by its two edges


class Aim(Protocol):
    """Ends come as an array here, indexed [x, y, z, Re echo or Im echo; spin…]."""

    @property
    def margin(self) -> float: ...

    def excess(self, ends: Array) -> Array: ...

    def slope(self, ends: Array) -> Array: ...


class Side(NamedTuple):
    """One end of a range."""

    measure: Measure
    outwards: float  # 1 or −1
    level: float
    margin: float

    def excess(self, ends: Array) -> Array:
        return self.outwards * (self.measure.value(named(ends)) - self.level) + self.margin

    def slope(self, ends: Array) -> Array:
        return self.outwards * stacked(self.measure.slope(named(ends)), ends.shape)


class Wedge(NamedTuple):
    """A phasor s leans towards `facing`: its part along that is at least cos·|s| + floor.

    Unlike the angle itself this has no jump, so a phase that winds can be unwound.
    """

    parts: Field  # s is this complex vector times the ends
    facing: float
    cos: float
    floor: float
    margin: float

    def excess(self, ends: Array) -> Array:
        s = np.tensordot(self.parts, ends, 1) * np.exp(-1j * self.facing)
        return np.asarray(self.cos * abs(s) - s.real + self.floor + self.margin)

    def slope(self, ends: Array) -> Array:
        s = np.tensordot(self.parts, ends, 1)
        by_s = self.cos * s / (abs(s) + 1e-100) - np.exp(1j * self.facing)
        return np.asarray(np.multiply.outer(self.parts.conj(), by_s).real)


def aims(band: Band) -> list[Aim]:
    found: list[Aim] = []
    for key, (low, high) in band.limits.items():
        measure = MEASURES[key]
        if measure.phasor:
            least = max(band.limits.get(str(measure.size), (0, 1))[0], 0)
            found += _wedges(measure.phasor(named(np.eye(5))), low, high, least)
        else:
            room = min(high, measure.possible[1]) - max(low, measure.possible[0])
            margin = min(max(room / 100, 1e-9), MARGIN)
            sides = (-1, low), (1, high)
            found += [Side(measure, *side, margin) for side in sides if math.isfinite(side[1])]
    return found


def _wedges(parts: Field, low: float, high: float, least: float) -> Iterator[Aim]:
    """`least` is the size that the other goals ask for. With none, an angle still needs some."""
    middle, half = (low + high) / 2, (high - low) / 2
    margin = min(_PHASE_MARGIN, max(least, _FAINT) * half / 20)
    if half > _NARROW:
        cos = math.cos(half)
        yield Wedge(parts, middle, cos, 0 if least else _FAINT * (1 - cos), margin)
        return
    yield Wedge(parts, low + math.pi / 2, 0, 0, margin)
    yield Wedge(parts, high - math.pi / 2, 0, 0, margin)
    yield Wedge(parts, middle, 0, max(0.98 * least, _FAINT) * math.cos(half), margin)


def play(band: Band, drive: Drive, spins: Array, error: float) -> Array:
    """The ends of spins that are given as rows."""
    echo = any(MEASURES[key].needs_echo for key in band.limits)
    ends = simulate(drive, Spins(*spins.T), echo=echo, error=error)
    return stacked(ends, (5, len(spins)))


def named(ends: Array) -> Ends:
    x, y, z, real, imag = ends
    return Ends(x, y, z, real + 1j * imag)


def stacked(ends: Ends, shape: tuple[int, ...]) -> Array:
    parts, echo = np.empty(shape), 0.0 if ends.echo is None else ends.echo
    parts[0], parts[1], parts[2], parts[3], parts[4] = ends.x, ends.y, ends.z, echo.real, echo.imag
    return parts
