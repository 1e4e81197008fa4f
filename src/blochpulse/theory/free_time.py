"""The paper's problem: least energy with the duration left free.

Each κ gives one extremal: a free arc, a saturated arc and a free arc, of which the last two may be
empty. The radius that it keeps rises strictly with κ. So where the paper crosses two plotted
curves, Eqs. (47), (50) and (51), one bracketed root in ln κ does the same for every case.
"""

from typing import NamedTuple

import numpy as np

from blochpulse.theory.angles import NORTH, Angle
from blochpulse.theory.arcs import FreeArc, SaturatedArc, switching
from blochpulse.theory.arrays import Real, choose, subset
from blochpulse.theory.reach import constant_pulse
from blochpulse.theory.roots import EPS, rising_root

KAPPA_MIN = 1e-120


class Extremal:
    """The path with multiplier κ from the north pole to the angle `end`."""

    def __init__(self, m: Real, kappa: Real, end: Angle) -> None:
        enter, leave, occurs = switching(m, kappa)
        if not np.all(occurs & leave.precedes(end)):
            enter, leave = enter.at_most(end), leave.where(occurs, enter).at_most(end)
        self.rise = FreeArc(kappa, NORTH, enter)
        self.plateau = SaturatedArc(m, enter, leave)
        self.fall = FreeArc(kappa, leave, end)

    @property
    def loss(self) -> Real:
        return self.rise.loss + self.plateau.loss + self.fall.loss

    @property
    def energy(self) -> Real:
        return self.rise.energy + self.plateau.energy + self.fall.energy

    @property
    def gain_with_kappa(self) -> Real:
        """d ln r / d ln κ. The switchings move with κ, but u is continuous, so that cancels."""
        return self.rise.gain_with_kappa + self.fall.gain_with_kappa


def unbounded_kappa(r: Real, end: Angle) -> Real:
    """Eq. (21) solved for κ, which is Eq. (22) at π/2 and π. It is 0 if r ≤ cos θ."""
    c = end.cos
    one_minus_rc = (1 - r) + r * (1 - c)
    return 2 * np.sqrt(r * np.maximum(r - c, 0) * one_minus_rc) / ((1 - r) * (1 + r))


def count_switchings(m: Real, kappa: Real, end: Angle) -> Real:
    """The roots of Eq. (26) before `end`: one if it is negative there, else both or neither."""
    ends_saturated = m * (m - 2 * end.sin * end.cos) < (kappa * end.sin) ** 2
    passes_both = (kappa * kappa > (m - 1) * (m + 1)) & (m * end.cos < end.sin)
    return choose(ends_saturated, 1.0, 2.0 * passes_both)


class Optimum(NamedTuple):
    """κ is infinite on the edge of the reachable set. Beyond it, every field is NaN."""

    kappa: Real
    switchings: Real
    theta1: Real
    theta2: Real
    energy: Real


def optimum(m: Real, r: Real, theta: Real) -> Optimum:
    """Solve for scalars, or for 1-D arrays of one length; θ may then still be a scalar."""
    end, loss = Angle.of(theta), -np.log(r)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        edge = constant_pulse(m, end)
        kappa = unbounded_kappa(r, end)
        noise = 2 * EPS * (1 + loss)  # of ln r, from the rounding of r
        saturates = count_switchings(m, kappa, end) > 0
        inside = choose(saturates, loss - edge.loss > noise, np.isfinite(edge.loss))

        search = saturates & inside
        if search.all():
            kappa = _bounded_kappa(m, kappa, loss, edge.loss, *end)
        elif search.any():
            kappa[search] = _bounded_kappa(*subset(search, m, kappa, loss, edge.loss, *end))

        path = Extremal(m, kappa, end)
        # The paper gives each border to the row below it, so count at the lowest κ that r allows.
        doubt = np.fmin(4 * noise / abs(path.gain_with_kappa), 1e-6)
        count = count_switchings(m, kappa * (1 - doubt), end)
        on_edge = choose(edge.keeps(loss), 1.0, np.nan)
        return Optimum(
            kappa=choose(inside, kappa, on_edge * np.inf),
            switchings=choose(inside, count, on_edge * 0),
            theta1=choose(inside & (count > 0), path.plateau.start.radians, np.nan),
            theta2=choose(inside & (count > 1), path.plateau.end.radians, np.nan),
            energy=choose(inside, path.energy, on_edge * edge.energy),
        )


def _bounded_kappa(m: Real, lowest: Real, loss: Real, edge_loss: Real, c: Real, s: Real) -> Real:
    """The root, given the unbounded κ as `lowest`: a bound can only raise it."""
    excess = loss - edge_loss
    low, high = log_kappa_bracket(m, lowest, Angle(c, s))
    # For large κ the free arc at each pole loses m²/6κ³ more than the constant pulse would.
    guess = np.log(m * m * choose(s == 0, 1 / 3, 1 / 6) / excess) / 3
    guess = np.minimum(guess, low + edge_loss + 1)  # for small κ, it is a multiple of `lowest`
    enough = False
    if np.any(c > 0):  # short of the equator, κ = 0 may keep more than was asked for
        enough = (c > 0) & (Extremal(m, 0 * m, Angle(c, s)).loss <= loss)
        high = choose(enough, low, high)
    log_kappa = rising_root(residual, guess, low, high, m, loss, edge_loss, c, s)
    return choose(enough, 0.0, np.exp(log_kappa))


def log_kappa_bracket(m: Real, lowest: Real, end: Angle) -> tuple[Real, Real]:
    """At the upper end θ1 ≈ m/κ is so small that the path is the edge, to rounding."""
    highest = 1e7 * m / choose(end.cos > 0, end.sin, 1.0)
    return np.log(np.maximum(lowest, KAPPA_MIN)), np.log(highest)


def residual(
    log_kappa: Real, m: Real, loss: Real, edge_loss: Real, c: Real, s: Real
) -> tuple[Real, Real]:
    path = Extremal(m, np.exp(log_kappa), Angle(c, s))
    return straightened(path.loss, path.gain_with_kappa, loss, edge_loss)


def straightened(loss: Real, gain: Real, wanted: Real, edge_loss: Real) -> tuple[Real, Real]:
    """The mismatch of r and its slope, in a variable that is nearly linear in ln κ.

    r_edge/r − 1 falls as a power of κ both for small κ and near the edge: take its logarithm.
    """
    excess = np.expm1(np.maximum(loss - edge_loss, EPS * wanted / 4))
    value = np.log(np.expm1(wanted - edge_loss) / excess)
    matched = abs(loss - wanted) <= EPS * wanted
    return choose(matched, 0.0, value), gain * (1 + 1 / excess)
