"""The edge of the reachable set, and why a target lies beyond it.

The constant pulse u = m turns fastest at every angle. So it both keeps the most, Eq. (38), and
takes the least time, and it alone decides what can be reached.
"""

import math
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, NamedTuple

import numpy as np

from blochpulse.theory.angles import NORTH, Angle, name_angle
from blochpulse.theory.arcs import NO_BOUND, SaturatedArc
from blochpulse.theory.arrays import Real, choose
from blochpulse.theory.roots import rising_root

# A target this little beyond the edge is on it: Eq. (39), typed as printed, is no more exact.
ROUNDING = 5e-14


class UnreachableError(ValueError):
    """No pulse within the amplitude bound reaches the target."""


class ConstantPulse(NamedTuple):
    """Time and loss are infinite if the pulse stalls before it reaches its angle."""

    m: Real
    time: Real
    loss: Real

    @property
    def energy(self) -> Real:
        return self.m * self.m * self.time / 2

    def keeps(self, loss: Real) -> Real:
        return self.loss <= loss + ROUNDING * (1 + loss)

    def fits(self, duration: Real) -> Real:
        return self.time <= duration * (1 + ROUNDING)


def constant_pulse(m: Real, end: Angle) -> ConstantPulse:
    m = np.minimum(m, NO_BOUND)
    with np.errstate(divide="ignore", invalid="ignore"):
        arc = SaturatedArc(m, NORTH, end)
        stalls = (m <= _strongest_drag(end)) | ~np.isfinite(arc.time)
        return ConstantPulse(m, choose(stalls, np.inf, arc.time), choose(stalls, np.inf, arc.loss))


def _strongest_drag(end: Angle) -> Real:
    """The largest sin θ cos θ on the way to `end`."""
    return choose(end.cos > end.sin, end.sin * end.cos, 0.5)


def smallest_bound(r: Real, theta: Real, duration: Real = math.inf) -> Real:
    """The least m that reaches the target: the amplitude of the rectangular pulse that does."""

    def margin(log_m: Real, loss: Real, duration: Real, *end: Real) -> tuple[Real, Real]:
        pulse = constant_pulse(np.exp(log_m), Angle(*end))
        suffices = (pulse.loss <= loss) & (pulse.time <= duration)
        return choose(suffices, 1.0, -1.0), 0.0  # no slope, so this is bisection

    r, theta, duration = (x[()] for x in np.broadcast_arrays(r, theta, duration))
    end = Angle.of(theta)
    low, high = np.log(_strongest_drag(end)), math.log(NO_BOUND)
    return np.exp(rising_root(margin, low + 1, low, high, -np.log(r), duration, *end))


def rectangular_pulse(r: Real, theta: Real) -> ConstantPulse:
    """The constant pulse that ends at (r, θ): the yardstick for what shaping saves."""
    end = Angle.of(theta)
    pulse = constant_pulse(smallest_bound(r, theta) * (1 + ROUNDING), end)
    # A pulse that all but stalls hovers at its last angle, for a time that no double m can fix.
    hover = np.maximum(-np.log(r) - pulse.loss, 0) / np.maximum(end.sin**2, 1e-300)
    stalling = pulse.m < end.sin * end.cos * (1 + 1e-6)
    return ConstantPulse(pulse.m, pulse.time + choose(stalling, hover, 0.0), -np.log(r))


def refusals(m: Real, r: Real, theta: Real, duration: Real = math.inf) -> Iterator[ValueError]:
    """The error for each target out of reach: what was asked, why not, and what would work."""
    edge = constant_pulse(m, Angle.of(theta))
    rows: Iterable[Any] = np.broadcast(
        r, theta, duration, smallest_bound(r, theta, duration), *edge
    )
    for *asked, bound, time, loss in rows:
        yield UnreachableError(_explain(ConstantPulse(bound, time, loss), *asked))


def _explain(edge: ConstantPulse, r: float, theta: float, duration: float, needed: float) -> str:
    pulse, bound = f"a {name_angle(theta)} pulse", f"m = {edge.m:.15g}"
    remedy = f"raise m to {round_up(needed)} or more."
    if math.isinf(edge.time):
        stall = math.degrees(math.asin(min(2 * edge.m, 1)) / 2)
        return (
            f"{bound} is too weak for {pulse}: with m ≤ 1/2 relaxation stops the rotation, "
            f"here at {stall:.4g}°.\nTo keep r = {r:.15g}, {remedy}"
        )
    if not edge.keeps(-math.log(r)):
        also = "" if edge.fits(duration) else f" The shortest duration is {round_up(edge.time)}."
        return (
            f"r = {r:.15g} is out of reach for {pulse} with {bound}: "
            f"at most {round_down(math.exp(-edge.loss))} can be kept.{also}\nLower r, or {remedy}"
        )
    return (
        f"duration = {duration:.15g} is too short for {pulse} with {bound}: "
        f"the shortest is {round_up(edge.time)}.\nLengthen it, or {remedy}"
    )


def round_up(x: float) -> str:
    """Four digits, rounded so that the value works when it is typed back in."""
    return rounded(x, 4, ROUND_CEILING)


def round_down(r: float) -> str:
    """Four digits of a fraction, or enough to show how far it is from 1."""
    nines = int(-math.log10(max(1 - r, 1e-12)))
    return rounded(r, max(4, nines + 3), ROUND_FLOOR)


def rounded(x: float, digits: int, direction: str) -> str:
    return f"{float(Context(digits, direction).create_decimal_from_float(float(x))):.{digits + 3}g}"
