"""`duration: shortest`: where the search for it begins, and on which dwell."""

import math
from bisect import bisect
from collections.abc import Iterator
from functools import cache, partial
from typing import TYPE_CHECKING

from blochpulse.lab.bounds.duration import least_duration_s
from blochpulse.lab.bounds.energy import energy_max, needed, own_sweep
from blochpulse.lab.optimise import posing
from blochpulse.lab.problem.problem import Problem
from blochpulse.spins.drive import Drive
from blochpulse.theory.reach import UnreachableError

if TYPE_CHECKING:
    from blochpulse.search.penalty import Report, Search
    from blochpulse.search.shortest import Durations


def least_s(problem: Problem) -> float:
    """Below it no pulse can exist."""
    if math.isfinite(found := least_duration_s(problem)):
        return found
    cap = energy_max(problem)
    ever = needed(problem, math.inf, own_sweep(problem, math.inf), cap)
    if math.isinf(ever.energy):
        why = ever.reason
    elif ever.energy > cap:
        why = f"By {ever.reason}, it needs more than energy_max. Raise that, or ask for less."
    else:
        why = (
            "Relaxation takes the echo before any pulse is over. Raise the limits, or ask for less."
        )
    raise UnreachableError(f"The problem is proved impossible, at any duration. {why}")


def searches(
    problem: Problem, least_s: float, given: Drive | None, report: "Report"
) -> Iterator["Search"]:
    """Polished searches, the shortest first. A dwell of our own suits their duration."""
    from blochpulse.search import shortest

    # No duration can end before a centre. With no bound, begin at a hard pulse of a few degrees.
    centre_s = problem.centre.from_start_s if problem.centre else None
    from_s = max(least_s, centre_s or 0) or min(0.01 / problem.limit_hz, 1e-5) or 1e-5
    around = partial(_durations, problem, from_s)
    best = shortest.any_pulse(around, from_s, given, report)
    if best.feasible:
        best = shortest.roughly(around(best.task.duration_s), best, report)
    yield from shortest.exactly(around(best.task.duration_s), best, report)


def _durations(problem: Problem, from_s: float, about_s: float) -> "Durations":
    """On the dwell that suits this duration, and with the counts that are within the limits."""
    from blochpulse.search.shortest import Durations

    dwell_s = problem.raster.dwell_s or posing.usual_dwell_s(problem, about_s)
    problem.raster.timing.require_playable(dwell_s)
    task_of = cache(partial(posing.task_of, problem, dwell_s=dwell_s))
    fewest = max(math.ceil(from_s / dwell_s - 1e-9), 2)
    if shaping := task_of(fewest).shaping:
        fewest = max(fewest, posing.FEWEST_CORNERS * shaping.stride)
    posing.require_resolvable_spins(problem, task_of(fewest))
    posing.require_within_limits(task_of(fewest))
    counts = range(fewest, posing.MAX_SAMPLES + 1)
    within = bisect(counts, False, key=lambda count: not posing.is_within_size(task_of(count)))
    return Durations(task_of, counts[:within], dwell_s)
