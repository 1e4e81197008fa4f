"""The named points and curves of the paper's Figs. 4 and 5.

Each is read off the extremal that passes through it. The paper's own formulas for them,
Eqs. (37) to (44) and (52) to (56), are left to the audit, which compares the two.
"""

import math
from numbers import Integral
from typing import NamedTuple

import numpy as np

from blochpulse.theory.angles import EQUATOR, SOUTH, Angle
from blochpulse.theory.arcs import switching
from blochpulse.theory.arrays import Real
from blochpulse.theory.free_time import Extremal
from blochpulse.theory.reach import constant_pulse
from blochpulse.theory.target import checked

MAX_M = 1e12
_NEARLY_ZERO = 1e-140  # stands in for κ = 0, whose extremal ends at the origin


class Polar(NamedTuple):
    """A point of the yz-plane, or a curve if the fields are arrays."""

    r: Real
    theta: Real

    @property
    def z(self) -> Real:
        return self.r * np.cos(self.theta)

    @property
    def y(self) -> Real:
        return self.r * np.sin(self.theta)


def landmarks(m: float) -> dict[str, Polar]:
    """The points C1, D1 and D2, with B, C2 and D3 if m ≥ 1, or else with B1 and B2."""
    m = _bound(m)
    lowest = _lowest_kappa(m)
    enter, leave, _ = switching(m, lowest)
    points = {
        "C1": Polar(np.exp(-constant_pulse(m, SOUTH).loss), math.pi),
        "D1": Polar(np.exp(-constant_pulse(m, EQUATOR).loss), math.pi / 2),
        "D2": _point(m, m, EQUATOR),  # κ = m puts the second switching on the equator, Eq. (46)
    }
    if m < 1:
        points |= {"B1": _point(m, lowest, enter), "B2": _point(m, lowest, leave)}
    else:
        points["B"] = _point(m, lowest, Angle.towards(1, m))
        points["C2"] = Polar(_point(m, lowest, SOUTH).r * (m > 1), math.pi)
        points["D3"] = Polar(_point(m, lowest, EQUATOR).r * (m > 1), math.pi / 2)
    return {name: Polar(float(r), float(theta)) for name, (r, theta) in sorted(points.items())}


def curves(m: float, points: int = 400) -> dict[str, Polar]:
    """The curves "edge", "first_switching", "second_switching" and "no_switching".

    The last is the extremal of the lowest κ that reaches the bound, from where it leaves it:
    BC2 if m ≥ 1, Eq. (43), and otherwise B2O, Eq. (56).
    """
    m = _bound(m)
    if not (isinstance(points, Integral) and 2 <= points <= 10**6):
        raise ValueError(f"points must be a whole number from 2 to a million, not {points!r}.")
    lowest = _lowest_kappa(m)
    marks = landmarks(m)
    enter, leave = (marks[name].theta for name in (("B", "B") if m >= 1 else ("B1", "B2")))
    everywhere = np.linspace(0, math.pi, points)
    first = Angle.of(np.linspace(1e-9, enter, points))
    second = Angle.of(np.linspace(leave, math.pi - 1e-9, points))
    beyond = Angle.of(np.linspace(leave, math.pi if m > 1 else math.pi / 2, points))
    return {
        "edge": Polar(np.exp(-constant_pulse(m, Angle.of(everywhere)).loss), everywhere),
        "first_switching": _point(m, _kappa_switching_at(m, first), first),
        "second_switching": _point(m, _kappa_switching_at(m, second), second),
        "no_switching": _point(m, lowest, beyond),
    }


def _bound(m: float) -> float:
    m = checked("m", m)
    if not 0.5 < m <= MAX_M:
        raise ValueError(f"The switching curves need 1/2 < m ≤ {MAX_M:g}, and m = {m:g}.")
    return m


def _lowest_kappa(m: float) -> float:
    return math.sqrt((m - 1) * (m + 1)) if m > 1 else _NEARLY_ZERO


def _kappa_switching_at(m: float, at: Angle) -> Real:
    """Eqs. (32) and (46)."""
    return np.sqrt(np.maximum(m * (m - 2 * at.sin * at.cos), _NEARLY_ZERO**2)) / at.sin


def _point(m: float, kappa: Real, at: Angle) -> Polar:
    return Polar(np.exp(-Extremal(m, kappa, at).loss), at.radians)
