"""What one spin alone needs, whatever its offset and the gradient. docs/bounds.md has the proofs.

Inside, time is in units of T2 and energy is ∫u²/2 dt, as in the paper.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blochpulse.lab.bounds.goals import Bound, echo_slack, ends, over
from blochpulse.lab.problem.species import Species
from blochpulse.spins.targets import ANY_LENGTH, Limits, Targets, targets
from blochpulse.text.units import show_time
from blochpulse.theory import reach
from blochpulse.theory.angles import Angle
from blochpulse.theory.arcs import NO_BOUND
from blochpulse.theory.arrays import Array
from blochpulse.theory.solvers import solve
from blochpulse.theory.target import LIMITS

_ROUNDS = 24  # of the search among the end points. The bound holds whenever it stops.
_NO_DECAY = 1e-7  # T/T2, below which relaxation is only allowed for, and not solved for
_ANGLES = np.linspace(0, math.pi, 2**13 + 1)  # sin θ and sin θ cos θ are monotonic between them


def saturation(one: Species, duration_s: float) -> Bound:
    """b²·∫|w|² dt ≥ 2·R2·(1 − Mz + D)² / (1 − |M|² + 2D), where D is what T1 brings back."""
    b, r2, r1, cells = one.b1[0], 1 / one.t2_s[0], 1 / one.t1_s[1], ends(one, duration_s)
    least = 0.0
    if b and r2 and cells.theta.size:
        cos = np.cos(cells.theta)
        r = np.clip(cos, cells.r_low, cells.r_high)  # the cheapest radius
        drop, loss = 1 - r * cos, 1 - r * r
        back = np.clip(drop - loss, 0, over(r1 / 4, duration_s))
        least = 2 * r2 * float(np.min((drop + back) ** 2 / (loss + 2 * back + 1e-14))) / b**2
    return Bound(least, f"what it takes to lower Mz of {one.name!r} against T2")


class Spin(NamedTuple):
    """The spin of a species that feels the weakest field, with no T1, and where it must end."""

    species: Species
    t2_s: float
    duration_s: float
    cells: Targets

    @property
    def time(self) -> float:
        return over(1 / self.t2_s, self.duration_s)

    @property
    def loss(self) -> Array:
        """The most that −ln r can be in each cell."""
        r = self.cells.r_low
        return np.minimum(np.where(r > ANY_LENGTH, -np.log(r), math.inf), self.time)

    def cost(self, limit: float, beaten: float) -> Bound:
        """The paper's optimum, over all the end points. It stops once it cannot exceed `beaten`."""
        reason, theta = f"the paper's optimum for {self.species.name!r}", self.cells.theta
        b, peak = self.species.b1[0], over(self.species.b1[0], limit)
        if theta.size and theta[0] == 0:
            return Bound(0, reason)
        if self.time <= _NO_DECAY:
            if not theta.size or theta[0] > over(peak, self.duration_s):
                return Bound(math.inf, self._why_not())
            return Bound(float(theta[0] ** 2 / self.duration_s / b**2), reason)

        m, loss = min(peak * self.t2_s, NO_BOUND), self.loss
        edge = reach.constant_pulse(np.full(len(theta), m), Angle.of(theta))
        reachable = np.isfinite(edge.time) & edge.keeps(loss) & edge.fits(self.time)
        if not reachable.any():
            return Bound(math.inf, self._why_not())
        unit = 2 / self.t2_s / b**2 * (1 - 1e-6)  # less the solver's error, many times over
        least = _least_energy(m, theta[reachable], loss[reachable], self.time, beaten / unit)
        return Bound(least * unit, reason)

    def _why_not(self) -> str:
        one, theta = self.species, self.cells.theta
        spin = f"{one.name!r} at B1 × {one.b1[0]:g}"
        spin += f" and T2 = {show_time(self.t2_s)}" if self.t2_s < math.inf else ""
        within = f"in {show_time(self.duration_s)}" if self.duration_s < math.inf else "in any time"
        if not theta.size:
            return f"The goals need {spin} to lose more than it can {within}."
        if not one.b1[0]:
            return f"The goals need {spin} to move, but it feels no field."
        needed = theta[0] / self.duration_s
        if self.time > _NO_DECAY:
            some = slice(None, None, len(theta) // 50 + 1)
            r = np.minimum(self.cells.r_low[some], 1 - 1e-12)
            needed = reach.smallest_bound(r, theta[some], self.time).min() / self.t2_s
        return (
            f"Even the constant pulse at b1_max, which turns fastest and keeps most, cannot bring "
            f"{spin} to its goals {within}. That spin alone needs a b1_max of about "
            f"{reach.round_up(needed / one.b1[0] / math.tau)} Hz, or else more time or wider goals."
        )


def spins(one: Species, duration_s: float) -> Iterator[Spin]:
    """At both ends of the range of T2. T1 is allowed for in two ways, which both hold."""
    ways: list[tuple[Limits, float]] = [(one.limits, over(2 / one.t1_s[1], duration_s))]
    if one.t1_s[1] < math.inf and (angles := ends(one, duration_s).theta).size:
        ways.append(({"flip": (angles[0], math.inf)}, 0))  # T1 only ever turns a spin back
    for limits, shift in ways:
        for t2_s in dict.fromkeys(one.t2_s):
            time = over(1 / t2_s, duration_s)
            moved, least_r = (time, 1) if time <= _NO_DECAY else (0, math.exp(-time))
            cells = targets(limits, min(shift + moved, 2), least_r, echo_slack(one, duration_s))
            yield Spin(one, t2_s, duration_s, cells)


def _least_energy(m: float, theta: Array, loss: Array, time: float, beaten: float) -> float:
    """Solve where the bound is lowest so far: the multipliers found there raise it everywhere.

    The solver only proposes. Where it refuses, or a radius is below its range, nothing is claimed.
    """
    least = _dual(m, 0, (theta[0] / time) ** 2 / 2, theta, loss, time)
    solved, ceiling = set(), math.inf
    for _ in range(_ROUNDS if beaten < math.inf else 0):
        n = int(least.argmin())
        if n in solved or ceiling <= max(beaten, least[n] * (1 + 1e-4)):
            break
        r = float(np.clip(math.exp(-loss[n]), *LIMITS["r"]))
        try:
            best = solve(m, r, theta[n], duration=time)
        except ValueError:
            break
        solved.add(n)
        ceiling = min(ceiling, best.energy)
        if best.kappa < math.inf:
            least = np.maximum(least, _dual(m, best.kappa, best.h, theta, loss, time))
        harder = (theta >= theta[n]) & (loss <= min(loss[n], -math.log(LIMITS["r"][0])))
        least[harder] = np.maximum(least[harder], best.energy)
    return max(float(least.min()), 0)


def _dual(m: float, kappa: float, h: float, theta: Array, loss: Array, time: float) -> Array:
    """∫λ dθ − κ²·loss/2 − h·time, which no pulse beats for any κ and h. The sum errs low."""
    edges = np.union1d(_ANGLES[: np.searchsorted(_ANGLES, theta[-1])], theta)
    sin, cos = np.sin(edges), np.cos(edges)
    drag = np.minimum((sin * cos)[:-1], (sin * cos)[1:])
    price = (kappa * np.minimum(sin[:-1], sin[1:])) ** 2 + 2 * h
    free = drag + np.sqrt(drag**2 + price)
    saturated = (m * m + price) / (2 * np.where(m > drag, m - drag, math.inf))
    so_far = np.r_[0, np.cumsum(np.where(free <= m, free, saturated) * np.diff(edges))]
    paid = over(h, time) + (kappa**2 / 2 * loss if kappa**2 else 0)
    return np.asarray(so_far[np.searchsorted(edges, theta)] * (1 - 1e-11) - paid)
