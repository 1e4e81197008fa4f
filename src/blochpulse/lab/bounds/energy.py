"""Energies that no pulse can beat, whatever its shape and phase. docs/bounds.md has the proofs.

Energy here is ∫|w|² dt, with w in rad/s.
"""

import math
from decimal import ROUND_FLOOR

import numpy as np

from blochpulse.lab.bounds import bands, one_spin
from blochpulse.lab.bounds.bands import Sweep
from blochpulse.lab.bounds.goals import (
    Bound,
    contradictory,
    largest_echo,
    require_provable,
    with_implied_goals,
)
from blochpulse.lab.problem.problem import Problem
from blochpulse.spins.gradient import Gradient
from blochpulse.text.units import GAMMA_HZ_PER_T, show_time
from blochpulse.theory import reach

__all__ = ["Bound", "lower_bound", "require_provable"]

_MARGIN = 1e-8  # on a limit and on a bound: more than rounding, here or in a pulse's file


def lower_bound(
    problem: Problem, duration_s: float, gradient: Gradient | None, *, quick: bool = False
) -> Bound:
    """The largest of the bounds, for pulses of this duration under this gradient.

    With no gradient given, they hold for the problem's own, or else for any within its limits.
    A `quick` bound may be lower, and serves to refuse a problem early.
    """
    holds_for = _holds_for(problem, gradient)
    if why := echo_decays(problem, duration_s):
        return Bound(math.inf, why, holds_for)
    sweep = _sweep(gradient) if gradient else own_sweep(problem, duration_s)
    best = needed(problem, duration_s, sweep, beaten=math.inf if quick else 0)
    if math.isinf(best.energy):
        return best._replace(holds_for=holds_for)
    if best.energy > (most := peak(problem) ** 2 * duration_s):
        limit = f"that b1_max gives in {show_time(duration_s)}. Lengthen it, raise b1_max,"
    elif best.energy > (most := energy_max(problem)):
        limit = "that energy_max allows. Raise energy_max,"
        holds_for = _holds_for(problem, gradient, "energy_max")
    else:
        return best._replace(holds_for=holds_for)
    ratio = reach.rounded(best.energy / most, 4, ROUND_FLOOR)
    excess = "more than the energy" if ratio == "1" else f"{ratio} times the energy"
    return Bound(
        math.inf, f"By {best.reason}, it needs {excess} {limit} or ask for less.", holds_for
    )


def needed(problem: Problem, duration_s: float, sweep: Sweep, beaten: float) -> Bound:
    """A bound for pulses that last this long or less. The time may be infinite.

    No effort is spent on a bound that cannot exceed `beaten`.
    """
    asking = [with_implied_goals(one, duration_s) for one in problem.species if one.limits]
    for one in asking:
        if contradictory(one, duration_s):
            return Bound(math.inf, f"The goals of {one.name!r} contradict each other.")
    if not _may_be_ideal(problem):
        sweep = Sweep(None, math.inf)  # what plays is not constant, and may overshoot
    everyone = bands.bands(asking, duration_s, sweep)
    best = max(
        [
            bands.bandwidth(everyone, duration_s),
            *(one_spin.saturation(x, duration_s) for x in asking),
        ],
        key=lambda bound: bound.energy,
    )
    for spin in (spin for one in asking for spin in one_spin.spins(one, duration_s)):
        found = spin.cost(peak(problem), max(beaten, best.energy))
        if math.isinf(found.energy):
            return found
        best = found if found.energy > best.energy else best
    if why := bands.inseparable(everyone, duration_s, sweep):
        return Bound(math.inf, why)
    return best._replace(energy=best.energy * (1 - _MARGIN))


def echo_decays(problem: Problem, duration_s: float) -> str | None:
    """Why no pulse that lasts this long, or longer, leaves the echo that is asked for."""
    for one in problem.species:
        if one.limits.get("echo", [0])[0] > (most := largest_echo(one, duration_s)) + _MARGIN:
            return (
                f"In {show_time(duration_s)}, relaxation leaves {one.name!r} an echo of at most "
                f"{reach.round_up(most)}. Shorten the pulse, or ask for less."
            )
    return None


def peak(problem: Problem) -> float:
    return math.tau * problem.limit_hz * (1 + _MARGIN)


def energy_max(problem: Problem) -> float:
    per_ut = math.tau * GAMMA_HZ_PER_T[problem.nucleus] / 1e6
    return problem.energy_max_ut2_ms * per_ut**2 / 1e3


def own_sweep(problem: Problem, duration_s: float) -> Sweep:
    """A gradient that starts and ends at zero has the most area as a trapezoid or a triangle."""
    if problem.gradient_hz_per_m or not problem.is_placed:
        return Sweep(problem.gradient_hz_per_m or 0, 0)
    slew = problem.slew_max_hz_per_m_s
    top = min(problem.gradient_max_hz_per_m, slew * duration_s / 2)
    return Sweep(None, top * (duration_s - top / slew) if top < math.inf else math.inf)


def _may_be_ideal(problem: Problem) -> bool:
    """Whether the goals must also hold under the gradient as it is commanded."""
    ranges = (x for x in (problem.gradient_delay_s, problem.gradient_lag_s) if x)
    return not problem.is_placed or (not problem.girf and all(a <= 0 <= b for a, b in ranges))


def _sweep(gradient: Gradient) -> Sweep:
    """It must span the pulse, as that of a waveform does."""
    if gradient.is_constant:
        return Sweep(float(gradient.hz_per_m[0]), 0)
    return Sweep(None, float(np.trapezoid(abs(gradient.hz_per_m), gradient.times_s)))


def _holds_for(problem: Problem, gradient: Gradient | None, *more: str) -> str:
    limits, under = {"b1_max": problem.limit_hz}, []
    if problem.is_placed and (gradient or problem.gradient_hz_per_m):
        under = ["under this gradient"]
    elif problem.is_placed:
        limits |= {"gradient_max": problem.gradient_max_hz_per_m}
        limits |= {"slew_max": problem.slew_max_hz_per_m_s}
        under = ["under a gradient from zero to zero"] * (limits["slew_max"] < math.inf)
    within = [*(key for key, limit in limits.items() if limit < math.inf), *more]
    return _listed(["of this duration", *([f"within {_listed(within)}"] if within else []), *under])


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
