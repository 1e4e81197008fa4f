"""What can be asked of a spin. All that is true of a measure stands in its one class."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from blochpulse.spins.drive import Ends, Field
from blochpulse.spins.hull import Hull, Span, arc, around, both, root, size, tilt
from blochpulse.theory.arrays import Array

_TINY = 1e-100  # keeps a ratio finite where M is 0


class Measure(ABC):
    """Angles are in radians here, and in degrees for users."""

    name: str
    words: str
    label: str  # in a plot
    unit = ""  # for users
    possible = (0.0, 1.0)
    hangs_on: tuple[str, ...] = "beta", "m"  # the first of these parts that is there bounds it best
    on_request = False  # proved only where a goal asks for it
    needs_echo = needs_rotation = False
    fixes_phase = False  # whether it changes with the overall phase of the pulse
    is_rewound = False  # whether it changes with the centre
    phasor: Callable[[Ends], Field] | None = None  # of an angle on the circle: its argument
    size: str | None = None  # of an angle: the measure without which it means nothing
    fades_below = 0.0  # the size below which the tolerance of its proof widens in proportion

    @property
    def scale(self) -> float:
        """The users' units in one of ours."""
        return math.degrees(1) if self.unit == "°" else 1.0

    @abstractmethod
    def value(self, ends: Ends) -> Array: ...

    @abstractmethod
    def bound(self, hull: Hull) -> Span:
        """What holds for every spin of each box."""


class Flip(Measure):
    name, words, label = "flip", "the angle from +z, in degrees", "flip (°)"
    unit, possible, size, fades_below = "°", (0.0, math.pi), "retain", 0.05

    def value(self, ends: Ends) -> Array:
        return np.asarray(np.arctan2(_across(ends), ends.z))

    def bound(self, hull: Hull) -> Span:
        """In the half-plane of (|Mxy|, Mz), the hull lies within that of these points."""
        least = np.where(hull.onwards.min(axis=0) > 0, hull.onwards, 0)
        z = hull.corners.z
        falling = np.concatenate([z / (x + abs(z) + _TINY) for x in (hull.sizes, least)])
        ends = np.array([falling.max(axis=0), falling.min(axis=0)])  # saves most arctangents
        span = around(np.arctan2(1 - abs(ends), ends), tilt(hull.error, hull.nearest))
        return both(span, hull.beta, lambda beta: 2 * np.arcsin(beta))


class Retain(Measure):
    name, words, label = "retain", "the length of the magnetisation", "|M|"

    def value(self, ends: Ends) -> Array:
        return np.asarray(np.sqrt(_across(ends) ** 2 + ends.z**2))

    def bound(self, hull: Hull) -> Span:
        return hull.length


class Mz(Measure):
    name, words, label = "mz", "its longitudinal part", "Mz"
    possible = (-1.0, 1.0)

    def value(self, ends: Ends) -> Array:
        return ends.z

    def bound(self, hull: Hull) -> Span:
        """Where |Mxy| is flat, it sharpens this through Mz² + |Mxy|² = |M|²."""
        (r_low, r_high), (xy_low, xy_high), (low, high) = hull.length, hull.across, hull.height
        nearest, farthest = root(r_low**2 - xy_high**2), root(r_high**2 - xy_low**2)
        return (
            np.maximum(low, np.where(low > -nearest, nearest, -farthest)),
            np.minimum(high, np.where(high < nearest, -nearest, farthest)),
        )


class Mxy(Measure):
    name, words, label = "mxy", "the size of its transverse part", "|Mxy|"

    def value(self, ends: Ends) -> Array:
        return _across(ends)

    def bound(self, hull: Hull) -> Span:
        return hull.across


class My(Measure):
    name, words, label = "my", "the signal in phase", "My"
    possible, fixes_phase, is_rewound, hangs_on = (-1.0, 1.0), True, True, ("m",)

    def value(self, ends: Ends) -> Array:
        return ends.y

    def bound(self, hull: Hull) -> Span:
        (low, high), (_, most) = around(hull.corners.y, hull.error), hull.across
        return np.maximum(low, -most), np.minimum(high, most)


class Phase(Measure):
    name, words, label = "phase", "the angle of the signal, in degrees", "phase (°)"
    unit, possible, size, fades_below = "°", (-math.pi, math.pi), "mxy", 0.01
    on_request = fixes_phase = is_rewound = True
    hangs_on = ("m",)
    phasor = staticmethod(lambda ends: ends.signal)

    def value(self, ends: Ends) -> Array:
        return np.asarray(np.arctan2(ends.x, ends.y))

    def bound(self, hull: Hull) -> Span:
        return arc(hull.corners.signal, hull.error)


class Echo(Measure):
    name, words, label = "echo", "the fraction that is refocused between crushers", "echo"
    on_request = needs_echo = True
    hangs_on = "beta", "echo"

    def value(self, ends: Ends) -> Array:
        return np.asarray(abs(ends.echo))

    def bound(self, hull: Hull) -> Span:
        echo = hull.corners.echo
        return both(size(hull.echo_error, echo.real, echo.imag), hull.beta, np.square)


class EchoPhase(Measure):
    name, words, label = "echo_phase", "the angle of the echo, in degrees", "echo phase (°)"
    unit, possible, size, fades_below = "°", (-math.pi, math.pi), "echo", 0.01
    on_request = needs_echo = fixes_phase = True
    hangs_on = ("echo",)
    phasor = staticmethod(lambda ends: ends.echo)

    def value(self, ends: Ends) -> Array:
        return np.asarray(np.angle(ends.echo))

    def bound(self, hull: Hull) -> Span:
        return arc(hull.corners.echo, hull.echo_error)


class RotationError(Measure):
    """2·arcsin(‖P − R‖/2√2), in the Frobenius norm: with no relaxation, the angle from R to P."""

    name, words = "rotation_error", "the angle by which the rotation is missed, in degrees"
    label, unit, possible = "rotation error (°)", "°", (0.0, math.pi)
    on_request = needs_rotation = fixes_phase = True
    hangs_on = ("residual",)

    def value(self, ends: Ends) -> Array:
        return self._angle(np.sqrt((self._parts(ends) ** 2).sum(axis=0)))

    def fidelity(self, ends: Ends) -> Array:
        """The gate's, averaged over all pure states."""
        return np.asarray((3 + np.trace(ends.residual)) / 6)

    def bound(self, hull: Hull) -> Span:
        """The distance hardly changes near 180°. There a rotation's skew part, the sine, does."""
        low, high = map(self._angle, size(hull.residual_error, *self._parts(hull.corners)))
        if hull.beta is None:
            return low, high
        r = hull.corners.residual
        skew = (r[2, 1] - r[1, 2]) / 2, (r[0, 2] - r[2, 0]) / 2, (r[1, 0] - r[0, 1]) / 2
        sine = size(hull.residual_error / math.sqrt(2), *skew)
        least, most = both((low, high), sine, lambda sine: math.pi - np.arcsin(sine))
        return np.where(low > math.pi / 2, least, low), np.where(low > math.pi / 2, most, high)

    def _parts(self, ends: Ends) -> Array:
        """The nine entries of RᵀP − 1."""
        parts = np.array(ends.residual).reshape(9, *ends.residual.shape[2:])
        parts[::4] -= 1
        return parts

    def _angle(self, distance: Array) -> Array:
        return np.asarray(2 * np.arcsin(np.clip(distance / math.sqrt(8), 0, 1)))


_ALL = Flip(), Retain(), Mz(), Mxy(), My(), Phase(), Echo(), EchoPhase(), RotationError()
MEASURES: dict[str, Measure] = {one.name: one for one in _ALL}


def excess(measure: Measure, values: Array, limits: tuple[float, float]) -> Array:
    """How far each value lies outside the limits: negative inside. On a circle, the short way."""
    low, high = limits
    if measure.phasor:
        return np.asarray(abs(wrapped(values - (low + high) / 2)) - (high - low) / 2)
    return np.asarray(np.maximum(low - values, values - high))


def wrapped(angle: Any) -> Any:
    """The same angle, from −π to π."""
    return angle - math.tau * np.rint(angle / math.tau)


def _across(ends: Ends) -> Array:
    return np.asarray(np.sqrt(ends.x**2 + ends.y**2))
