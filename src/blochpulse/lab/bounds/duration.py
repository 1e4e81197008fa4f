"""The duration below which no pulse can exist. docs/bounds.md has the argument."""

import math

from blochpulse.lab.bounds.energy import echo_decays, energy_max, needed, own_sweep, peak
from blochpulse.lab.problem.problem import Problem

_SHORTEST_S, _LONGEST_S = 1e-15, 1e9  # between which it is looked for
_PRECISION = 1e-6


def least_duration_s(problem: Problem) -> float:
    """No shorter pulse meets the goals within the problem's limits. Infinite if none does at all.

    A duration that is ruled out rules out all shorter ones, so any point of the halving is safe.
    """
    if _too_short(problem, math.inf):
        return math.inf
    low, high = _SHORTEST_S, _LONGEST_S
    if not _too_short(problem, low):
        return 0.0
    while high > low * (1 + _PRECISION):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _too_short(problem, middle) else (low, middle)
    return math.inf if echo_decays(problem, low) else low


def _too_short(problem: Problem, duration_s: float) -> bool:
    sweep = own_sweep(problem, duration_s)
    # What the constant pulse can reach, the paper's optimum reaches within b1_max too. So only
    # energy_max makes it worth solving for.
    energy = needed(problem, duration_s, sweep, beaten=energy_max(problem)).energy
    return math.isinf(energy) or energy > min(energy_max(problem), peak(problem) ** 2 * duration_s)
