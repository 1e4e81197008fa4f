"""Samples that are held for a dwell repeat the profile every 1/dwell of frequency.

The first copy of a spin at the frequency f, which is turned by θ, is turned by about θ·f·dwell.
"""

import math

from blochpulse.lab.check.report import Check
from blochpulse.lab.problem.conditions import show_position
from blochpulse.search.task import Task
from blochpulse.spins.targets import targets
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time

_SHARE = 0.6  # of a stopband's tolerance that a copy may take
_PEAK = 4  # about that of a shaped gradient, over its mean


def harmless_dwell_s(task: Task) -> float:
    """The longest whose first copy lies beyond every stopband, or is too faint for them."""
    hz = task.winding / task.duration_s / math.tau  # for each unit along the axis
    hz = min(_PEAK * hz, task.shaping.peak) if task.shaping else hz
    passed = hz * max(abs(getattr(end, task.axis)) for box in task.passbands for end in box)
    flip = max(_flips(band.limits)[0] for band in task.bands)
    room = min((_flips(x.limits)[1] for x in task.bands if x.is_stopband), default=math.inf)
    beyond_s = 1 / (hz * getattr(task.extremes, task.axis) + 1.5 * passed or 1e-100)
    return max(beyond_s, _SHARE * room / (flip * passed or 1e-100))


def explanation(found: Check) -> str | None:
    """If a goal is missed where the samples repeat the profile."""
    pulse = found.waveform
    hz_per_m = pulse.gradient.peak_hz_per_m if pulse.gradient else 0
    missed = [one.worst for *_, one in found.rows() if one.verdict == "missed"]
    fastest_hz = max((abs(x.offset_hz) + hz_per_m * abs(x.position_m) for x in missed), default=0)
    if fastest_hz * pulse.dwell_s < 0.6:
        return None
    where = f"the band at {show(1 / pulse.dwell_s)} Hz from it"
    if pulse.gradient:
        where = f"the slice at {show_position(1 / (hz_per_m * pulse.dwell_s), 3)} from it"
        where += "" if pulse.gradient.is_constant else " and beyond"
    return (
        f"The cause is the dwell: samples that are held for {show_time(pulse.dwell_s)} repeat "
        f"{where}. A shorter dwell cures that: leave `dwell` and `samples` out, to have one chosen."
    )


def _flips(limits: dict[str, tuple[float, float]]) -> tuple[float, float]:
    cells = targets(limits, least_r=0.9)
    cells = cells if cells.theta.size else targets(limits, echo_slack=2)
    return float(cells.theta.min(initial=math.pi)), float(cells.theta_high.max(initial=0))
