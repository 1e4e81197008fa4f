"""Least energy within a duration T: find the two multipliers κ and h.

They maximise a concave function, the lower bound of docs/theory.md. So at fixed κ the time falls
strictly with h, and along the curve where it equals T the radius rises strictly with κ: two nested
roots, each with a bracket and an exact slope.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from blochpulse.theory.angles import NORTH, Angle
from blochpulse.theory.arcs import SaturatedArc, switching
from blochpulse.theory.elliptic import EllipticClock, Integrals
from blochpulse.theory.free_time import KAPPA_MIN, straightened
from blochpulse.theory.reach import ConstantPulse
from blochpulse.theory.roots import EPS, rising_root

# A smaller h changes nothing but the wait at the poles, which grows in proportion to −ln h.
H_FLOOR = 1e-270
_LOG_H_FLOOR = math.log(H_FLOOR)


class Arc(NamedTuple):
    saturated: bool
    start: Angle
    end: Angle


def split_into_arcs(m: float, kappa: float, h: float, end: Angle) -> tuple[Arc, ...]:
    """The arcs from the north pole to `end`. They alternate, and there are at most three."""
    enter, leave, occurs = switching(m, kappa, h)
    saturated = bool(enter.sin <= 0)
    joints = [leave, Angle(-enter.cos, -enter.sin)] if saturated else [enter, leave]
    corners = [NORTH, *(joint for joint in joints if occurs and joint.precedes(end)), end]
    return tuple(
        Arc(saturated != bool(n % 2), corners[n], corners[n + 1]) for n in range(len(corners) - 1)
    )


class TimedExtremal:
    """The path with multipliers κ and h = exp(log_h) to the angle `end`."""

    def __init__(self, m: float, kappa: float, log_h: float, end: Angle) -> None:
        self.kappa, self.log_h = kappa, log_h
        self._h = math.exp(max(log_h, _LOG_H_FLOOR))
        self._rate = math.hypot(1, kappa)
        self.arcs = split_into_arcs(m, kappa, self._h, end)

        corners = [at for arc in self.arcs if not arc.saturated for at in (arc.start, arc.end)]
        ends = Angle(*np.array(corners).reshape(-1, 2).T)
        signs = np.array([-1.0, 1.0] * (len(corners) // 2))
        self._free = Integrals(*EllipticClock(kappa, self._h).integrals(ends) @ signs)
        plateaus = [SaturatedArc(m, arc.start, arc.end) for arc in self.arcs if arc.saturated]

        self._wait = _poles(end) * max(_LOG_H_FLOOR - log_h, 0) / (2 * self._rate)
        self.time = self._free.time + sum(arc.time for arc in plateaus) + self._wait
        self.loss = self._free.loss + sum(arc.loss for arc in plateaus)
        odd_energy = ends.sin**2 @ signs / 2
        self.energy = self._free.even_energy + odd_energy + sum(arc.energy for arc in plateaus)

    @property
    def haste_with_h(self) -> float:
        """−∂time/∂(ln h)."""
        return float(self._free.j0 / 2)

    @property
    def h_with_kappa(self) -> float:
        """d ln h / d ln κ, at constant time."""
        free, kappa2 = self._free, self.kappa**2
        haste = kappa2 * (free.j1 / (2 * self._h) + self._wait / self._rate**2)
        return float(-2 * haste / free.j0) if free.j0 else 0.0

    @property
    def gain_with_kappa(self) -> float:
        """d ln r / d ln κ, at constant time."""
        free = self._free
        spread = free.j2 - free.j1 * (free.j1 / free.j0) if free.j0 else 0.0
        return float(self.kappa**2 * (spread / (2 * self._h)))


def _poles(end: Angle) -> int:
    return 2 if end.sin == 0 else 1


def timed_optimum(
    edge: ConstantPulse, loss: float, end: Angle, duration: float, free_kappa: float
) -> TimedExtremal:
    """The optimum, for a reachable target. `free_kappa` solves it with the duration left free."""
    relaxed = cache(lambda: _lasting(edge.m, 0.0, end, duration))
    if free_kappa == 0:
        return relaxed()
    path: TimedExtremal | None = None

    def residual(log_kappa: float) -> tuple[float, float]:
        nonlocal path
        kappa, guess = math.exp(log_kappa), None
        if path and 0.5 * kappa < path.kappa < 2 * kappa:
            guess = path.log_h + path.h_with_kappa * math.log(kappa / path.kappa)
        path = _lasting(edge.m, kappa, end, duration, guess)
        tight = kappa < free_kappa / 2 or path.loss < (loss + edge.loss) / 2
        if tight and relaxed().loss <= loss:
            path = relaxed()  # the deadline alone keeps more than was asked for
            return 0, 1
        return straightened(path.loss, path.gain_with_kappa, loss, edge.loss)

    highest = math.log(free_kappa)  # haste keeps more, so a deadline can only lower κ
    residual(rising_root(residual, highest, math.log(KAPPA_MIN), highest))
    assert path is not None
    return path


def _lasting(
    m: float, kappa: float, end: Angle, duration: float, guess: float | None = None
) -> TimedExtremal:
    """The extremal with this κ that takes `duration`."""

    extremal = cache(lambda log_h: TimedExtremal(m, kappa, log_h, end))

    def residual(log_h: float) -> tuple[float, float]:
        path = extremal(log_h)
        lateness = math.log(path.time / duration)
        return -lateness * (abs(lateness) > 4 * EPS), path.haste_with_h / path.time

    # Near a pole θ̇² = K²θ² + 2h, and nowhere is θ̇ larger: that gives the least possible h.
    rate, theta = math.hypot(1, kappa), end.radians
    phase = rate * duration / _poles(end)
    log_sinh = phase + math.log(-math.expm1(-2 * phase) / 2)
    low = 2 * (math.log(rate * theta / _poles(end)) - log_sinh) - math.log(2) - 1e-9
    high = math.log((m * m + m) / 2)  # saturated throughout
    return extremal(rising_root(residual, low if guess is None else guess, low, high))
