"""A pulse against the limits that a problem sets on the hardware and on heating."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from blochpulse.lab.problem.problem import Problem
from blochpulse.pulses.samples import Samples

_FILE_ROUNDING = 1e-9  # of a number that a header holds in ten digits


class Held(NamedTuple):
    words: str
    verdict: str


def held(pulse: Samples, problem: Problem) -> Iterator[Held]:
    """One for each limit that is set. The gradient counts only while the pulse plays."""
    gradient, per_mt = pulse.gradient, pulse.hz_per_mt
    peak, slew = (gradient.peak_hz_per_m, gradient.slew) if gradient else (0.0, 0.0)
    if pulse.unread_gradient:
        peak = slew = math.nan
    energy, energy_max = pulse.b1_squared_ut2_ms, problem.energy_max_ut2_ms
    step_hz, per_t = problem.largest_step_hz(pulse.dwell_s), 1e3 * per_mt
    for what, value, limit, most, unit, in_unit in (
        ("peak", pulse.peak_hz, "b1_max is", problem.limit_hz, "Hz", 1),
        ("largest step", pulse.steepest_hz, "rise_time allows", step_hz, "Hz", 1),
        ("energy", energy, "energy_max is", energy_max, "µT²·ms", 1),
        ("gradient's peak", peak, "gradient_max is", problem.gradient_max_hz_per_m, "mT/m", per_mt),
        ("gradient's slew", slew, "slew_max is", problem.slew_max_hz_per_m_s, "T/m/s", per_t),
    ):
        if math.isinf(most):
            continue
        own, allowed = (f"{x / in_unit:.7g} {unit}" for x in (value, most))
        verdict = "met" if value <= most * (1 + _FILE_ROUNDING) else "missed"
        if math.isnan(value):
            own, verdict = "not known", "undecided"
        elif math.isinf(value):
            own = "that of a jump"
        yield Held(f"The {what} is {own}, and {limit} {allowed}", verdict)
