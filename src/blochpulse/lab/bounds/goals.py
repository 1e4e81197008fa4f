"""What the goals of a species say of where its spins end."""

import math
from dataclasses import replace
from typing import NamedTuple

from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.problem.species import Species
from blochpulse.spins.measures import MEASURES
from blochpulse.spins.targets import Targets, has_room, targets

_HAIR = 1e-9  # goals that come this near to each other are not called contradictory


class Bound(NamedTuple):
    energy: float  # ∫|w|² dt with w in rad/s. Infinite if no pulse meets the goals.
    reason: str  # what follows "by" if the energy is finite, and otherwise whole sentences
    holds_for: str = ""  # what follows "any pulse", or "no pulse"


def over(rate: float, duration_s: float) -> float:
    """Their product. A rate of 0 does nothing, even in an endless time."""
    return rate * duration_s if rate > 0 else 0.0


def with_implied_goals(one: Species, duration_s: float) -> Species:
    """A rotation that is nearly right takes +z to near where the right one does."""
    if not (one.rotation and "rotation_error" in one.limits):
        return one
    angle, error = one.rotation.angle, one.limits["rotation_error"][1]
    implied = {}
    if one.t2_s[0] < math.inf:
        near = math.sqrt(8) * math.sin(error / 2) + over(1 / one.t1_s[0], duration_s)
        middles = {"mz": math.cos(angle), "mxy": math.sin(angle), "retain": 1}
        implied = {key: (middle - near, middle + near) for key, middle in middles.items()}
        error = math.asin(near) if near < 1 else math.inf
    implied["flip"] = math.degrees(angle - error), math.degrees(angle + error)
    for key, (low, high) in implied.items():
        own = one.goals.get(key, (low, high))
        implied[key] = max(low, own[0]), min(high, own[1])
    return replace(one, goals={**one.goals, **implied})


def echo_slack(one: Species, duration_s: float) -> float:
    """By how much Mz may exceed 1 − 2·echo."""
    return over(4 * (1 / one.t1_s[0] - 1 / one.t2_s[1]), duration_s)


def ends(one: Species, duration_s: float) -> Targets:
    """Where any of its spins may end, if it meets the goals. T1 moves it by at most 2T/T1."""
    decayed = math.exp(-over(1 / one.t2_s[0], duration_s)) - over(2 / one.t1_s[0], duration_s)
    return targets(one.limits, 0, decayed, echo_slack(one, duration_s))


def contradictory(one: Species, duration_s: float = math.inf) -> bool:
    return not targets(one.limits, _HAIR, 0, echo_slack(one, duration_s)).theta.size


def largest_echo(one: Species, duration_s: float) -> float:
    """That relaxation leaves to its fastest spin. Unlike all else here, it falls with time."""
    r2, r1 = 1 / one.t2_s[0], 1 / one.t1_s[0]
    return (math.exp(-over(min(r1, r2), duration_s)) + math.exp(-over(r2, duration_s))) / 2


def require_provable(problem: Problem) -> None:
    """Refuse goals that leave no room. A pulse may meet them, but no proof could show it."""
    for one in problem.species:
        limits = one.limits
        for key, (low, high) in limits.items():
            measure = MEASURES[key]
            least, most = (low, high) if measure.phasor else measure.possible
            if min(high, most) <= max(low, least):
                asked = " to ".join(f"{end:.10g}{measure.unit}" for end in one.goals[key])
                raise ValueError(
                    f"The goal {key} {asked} of {one.name!r} allows just one value. That cannot "
                    "be proved, since a proof needs a margin. Give the goal some width."
                )
        least_r = 1 if one.t2_s[1] == math.inf else 0
        slack = echo_slack(one, problem.duration_s or math.inf)
        if (
            not has_room(limits, least_r, slack)
            and targets(limits, _HAIR, least_r, slack).theta.size
        ):
            raise ValueError(
                f"The goals of {one.name!r} leave no room between them: at best they touch. That "
                "cannot be proved, since a proof needs a margin. Widen one of them."
            )
