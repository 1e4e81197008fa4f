"""The feedback law, and closed forms along its two kinds of arc.

    u(θ) = min(m, sc + √(s²(c² + κ²) + 2h))

h is the constant value of the Hamiltonian. It is 0 in the paper, where the duration is free, and
the law is then Eqs. (57), (58). An arc is *saturated* where u = m and *free* elsewhere.
"""

from typing import NamedTuple

import numpy as np

from blochpulse.theory.angles import Angle
from blochpulse.theory.arrays import Real, choose

# Stands in for m = ∞. No pulse within the limits of `target` comes near it, and its fourth power
# is still a double, so unbounded control needs no formulas of its own.
NO_BOUND = 1e50


def free_control(at: Angle, kappa: Real, h: Real = 0.0) -> Real:
    """Optimal control where the bound is not active. With h = 0 it is Eq. (18)."""
    return _plus_root(at.sin * at.cos, (kappa * at.sin) ** 2 + 2 * h)[0]


def _plus_root(x: Real, square: Real) -> tuple[Real, Real]:
    """x + √(x² + square), without the cancellation at negative x; and the root itself."""
    root = np.sqrt(x * x + square)
    total = root + abs(x)
    return choose(x < 0, square / (total + 1e-300), total), root


class Switching(NamedTuple):
    """Where the free control rises through m, where it falls back, and whether it does at all."""

    enter: Angle
    leave: Angle
    occurs: Real


def switching(m: Real, kappa: Real, h: Real = 0.0) -> Switching:
    """The roots of g·cot²θ − 2m·cot θ + g − κ² = 0, g = m² − 2h. With h = 0 they are Eq. (29).

    If g < 0 the pulse starts saturated, and `enter` is negative: it comes round again at +π.
    """
    g, kappa2 = m * m - 2 * h, kappa * kappa
    discriminant = (m * (1 - m) + 2 * h) * (m + g) + g * kappa2  # m² − g(g − κ²), exact at m = 1
    larger = m + np.sqrt(np.maximum(discriminant, 0))
    return Switching(Angle.towards(larger, g), Angle.towards(g - kappa2, larger), discriminant > 0)


class FreeArc:
    """A free arc with h = 0. By Eq. (21), r is proportional to w = c + q along it."""

    def __init__(self, kappa: Real, start: Angle, end: Angle) -> None:
        self.start, self.end = start, end
        w_start, self._q_start = _plus_root(start.cos, kappa * kappa)
        self._w_end, self._q_end = _plus_root(end.cos, kappa * kappa)
        self._w_sum = w_start + self._w_end
        # For large κ, or near a pole, w hardly changes: its drop is found without subtracting.
        self._w_drop = _cosine_drop(start, end) * self._w_sum / (self._q_start + self._q_end)

    @property
    def loss(self) -> Real:
        return np.log1p(self._w_drop / self._w_end)

    @property
    def energy(self) -> Real:
        """Eq. (23) integrates to the drop of w²/4."""
        return self._w_drop * self._w_sum / 4

    @property
    def gain_with_kappa(self) -> Real:
        """−∂loss/∂(ln κ), with both ends held still."""
        return self.start.cos / self._q_start - self.end.cos / self._q_end


def _cosine_drop(start: Angle, end: Angle) -> Real:
    near_a_pole = start.cos * end.cos > 0.5
    from_sines = (end.sin * end.sin - start.sin * start.sin) / (start.cos + end.cos + 1e-300)
    return choose(near_a_pole, from_sines, start.cos - end.cos)


class FreeClock:
    """Time along a free arc with h = 0, counted from the equator.

    Eq. (19) integrates to cot θ = −(κ/K) sinh Kt, K = √(1 + κ²): the poles lie at t = ∓∞.
    """

    def __init__(self, kappa: float) -> None:
        self._rate = np.hypot(1, kappa)
        self._scale = max(kappa, 1e-140) / self._rate  # at κ = 0 the equator is at t = ∞ too

    def time(self, at: Angle) -> Real:
        return -np.arcsinh(at.cos / (self._scale * at.sin)) / self._rate

    def angle(self, time: Real) -> Angle:
        return Angle.towards(-self._scale * np.sinh(self._rate * time), 1.0)


class SaturatedArc:
    """An arc with u = m: a damped oscillation, of angular frequency ω = √(m² − 1/4)."""

    def __init__(self, m: Real, start: Angle, end: Angle) -> None:
        self.m, self.start, self.end = m, start, end
        # Eq. (35) with its two arccotangents merged: t = 2f/√(4m² − 1) = f/ω.
        omega = np.sqrt(abs((m - 0.5) * (m + 0.5))) + 1e-100  # m = 1/2 is the limit ω → 0
        ahead, behind = end.sin * start.cos, end.cos * start.sin
        y = omega * abs(ahead - behind)
        x = m * (start.cos * end.cos + start.sin * end.sin) - (ahead + behind) / 2
        f = np.arctan2(y, x)
        overdamped = np.less(m, 0.5)
        if overdamped.any():
            with np.errstate(divide="ignore", invalid="ignore"):
                f = choose(overdamped, np.arctanh(y / x), f)
        self.time = f / omega

    @property
    def loss(self) -> Real:
        """Eq. (34). Its square root holds the ratio of θ̇ at the two ends."""
        drag_start, drag_end = self.start.sin * self.start.cos, self.end.sin * self.end.cos
        return (self.time + np.log1p((drag_start - drag_end) / (self.m - drag_start))) / 2

    @property
    def energy(self) -> Real:
        return self.m * self.m * self.time / 2


def saturated_angle(m: float, start: Angle, time: Real) -> Angle:
    """The angle reached after `time` at u = m: the inverse of `SaturatedArc.time`."""
    phase = np.sqrt(complex((m - 0.5) * (m + 0.5))) * time
    even, odd = np.cos(phase).real, time * np.sinc(phase / np.pi).real
    c, s = start
    return Angle.towards(even * c + odd * (c / 2 - m * s), abs(even * s + odd * (m * c - s / 2)))
