"""The duration below which no pulse can exist. docs/bounds.md has the argument."""

import math

from blochpulse.lab.bounds.energy import echo_decays, energy_max, needed, own_sweep, peak
from blochpulse.lab.problem.problem import Problem

_SHORTEST_S, _LONGEST_S = 1e-15, 1e9  # between which it is looked for
_PRECISION, _FAR = 1e-6, 30.0


def least_duration_s(problem: Problem) -> float:
    """No shorter pulse meets the goals within the problem's limits. Infinite if none does at all.

    A duration that is ruled out rules out all shorter ones, so any that was tried is safe.
    """
    from scipy.optimize import brentq

    ruled_out = [0.0]

    def excess(log_s: float) -> float:
        if (found := _excess(problem, math.exp(log_s))) > 0:
            ruled_out.append(math.exp(log_s))
        return found or -1e-300  # only a change of sign may end the search

    if excess(math.inf) <= 0 < excess(math.log(_SHORTEST_S)) and excess(math.log(_LONGEST_S)) < 0:
        brentq(excess, math.log(_SHORTEST_S), math.log(_LONGEST_S), xtol=_PRECISION)
    least_s = max(ruled_out)
    return math.inf if 0 < least_s < math.inf and echo_decays(problem, least_s) else least_s


def _excess(problem: Problem, duration_s: float) -> float:
    """The logarithm of the energy that is needed, over what the limits allow. It is kept finite."""
    sweep = own_sweep(problem, duration_s)
    # What the constant pulse can reach, the paper's optimum reaches within b1_max too. So only
    # energy_max makes it worth solving for.
    energy = needed(problem, duration_s, sweep, beaten=energy_max(problem)).energy
    allowed = min(energy_max(problem), peak(problem) ** 2 * duration_s)
    return _FAR if math.isinf(energy) else math.log(max(energy / allowed, math.exp(-_FAR)))
