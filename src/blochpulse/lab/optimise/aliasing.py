"""Samples repeat the profile every 1/dwell of frequency, and so do the knots of the search.

A spin at the frequency f, which is turned by θ, has its first copy turned by θ·(f/(1/dwell − f))ⁿ.
n is 1 for samples that are held, and 2 for knots that are joined by straight lines.
"""

import math

from blochpulse.lab.problem.conditions import show_position
from blochpulse.pulses.waveform import Waveform
from blochpulse.search.task import Task
from blochpulse.spins.targets import Limits, Targets, targets
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time

_PEAK = 4  # about that of a shaped gradient, over its mean


def harmless_count(task: Task, order: int, share: float = 0.6) -> float:
    """The fewest samples or knots whose first copy lies past every stopband, or is too faint.

    It may take this `share` of a stopband's tolerance.
    """
    steepest = 1.0
    if task.shaping:
        steepest = min(_PEAK, math.tau * task.shaping.peak * task.duration_s / task.winding)
    passed, farthest = (steepest * radians / math.tau for radians in (task.passed, task.radians))
    flip = max(_flips(band.limits).theta.min(initial=math.pi) for band in task.bands)
    stopbands = [_flips(band.limits) for band in task.bands if band.is_stopband]
    rooms = (x.theta_high[x.theta < math.pi / 2].max(initial=1e-9) for x in stopbands)
    ratio = flip / (share * min(rooms, default=math.inf))
    return float(min(farthest + 1.5 * passed, passed * (1 + ratio ** (1 / order))))


def cause_of_failure(task: Task, pulse: Waveform) -> str | None:
    """In words, if the copy is too strong for any pulse of this dwell."""
    if harmless_count(task, 1, share=1) <= task.samples:
        return None
    where = f"the band {show(1 / pulse.dwell_s)} Hz away"
    if gradient := pulse.gradient:
        where = f"the slice at {show_position(1 / (gradient.peak_hz_per_m * pulse.dwell_s), 3)}"
        where += "" if gradient.is_constant else " and beyond"
    return (
        f"The cause is the dwell: samples that are held for {show_time(pulse.dwell_s)} repeat "
        f"{where}. A shorter dwell cures that: leave `dwell` and `samples` out, to have one chosen."
    )


def _flips(limits: Limits) -> Targets:
    cells = targets(limits, least_r=0.9)
    return cells if cells.theta.size else targets(limits, echo_slack=2)
