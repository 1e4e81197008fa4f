"""Put one solution to the simulator, the rival optimiser and the lower bound."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blochpulse.audit import bloch, bound, rival
from blochpulse.audit.tolerances import EPSILON, Tolerances
from blochpulse.theory.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

_ENOUGH_STEPS = 200


class Check(NamedTuple):
    check: str
    value: float
    tolerance: float

    @property
    def verdict(self) -> str:
        return "pass" if self.value <= self.tolerance else "fail"  # NaN fails


@dataclass(frozen=True)
class Audit:
    checks: list[Check]
    rivals: list[rival.RivalPulse]  # those that converged, from coarse to fine

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd  # only a notebook needs it

        table = pd.DataFrame(self.checks).set_index("check").rename_axis(None)
        return table.assign(verdict=[check.verdict for check in self.checks])


def audit(solution: Solution, tolerances: Tolerances) -> Audit:
    checks = simulation_checks(solution, tolerances)
    if math.isinf(solution.kappa):  # on the edge no other pulse arrives: nothing to compare with
        return Audit(checks, [])
    rivals = _rivals(solution, tolerances.rival_gap)
    best = min((pulse.energy for pulse in rivals), default=math.nan) / solution.energy
    checks += [
        Check("rival_gap", abs(best - 1), tolerances.rival_gap),
        Check("rival_lead", max(1 - best, 0), tolerances.rival_lead),
        bound_check(solution, tolerances),
    ]
    return Audit(checks, rivals)


def simulation_checks(solution: Solution, tolerances: Tolerances) -> list[Check]:
    course = solution.in_time(EPSILON * min(1, solution.theta))
    played = bloch.play(course.control, np.minimum(course.joints, course.duration).tolist())
    miss = bloch.distance(played.end, solution.r_reached, solution.theta)
    return [
        Check("landing", miss, tolerances.landing),
        Check("played_energy", abs(played.energy / solution.energy - 1), tolerances.played_energy),
        Check("amplitude_excess", max(played.peak / solution.m - 1, 0), 0),
    ]


def bound_check(s: Solution, tolerances: Tolerances) -> Check:
    least = bound.lower_bound(s.m, s.r, s.theta, s.duration, s.kappa, s.h)
    return Check("optimality_gap", abs(1 - least / s.energy), tolerances.optimality_gap)


def _rivals(s: Solution, gap: float) -> list[rival.RivalPulse]:
    """The best pulse on each grid, up to the first of 200 steps or more that is within `gap`."""
    best: dict[int, rival.RivalPulse] = {}
    for pulse in rival.refine(s.m, s.r, s.theta, s.duration):
        if pulse.converged:
            steps = len(pulse.controls)
            best[steps] = min(pulse, best.get(steps, pulse), key=lambda pulse: pulse.energy)
            if steps >= _ENOUGH_STEPS and pulse.energy < s.energy * (1 + gap):
                break
    return [best[steps] for steps in sorted(best)]
