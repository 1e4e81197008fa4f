"""The user's own start, fitted to the problem."""

import math
from dataclasses import replace

import numpy as np

from blochpulse.pulses.scanners import is_multiple
from blochpulse.pulses.waveform import Waveform
from blochpulse.search.task import Task
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time


def on_the_raster(start: Waveform, blank: Waveform) -> Waveform:
    """One that is longer is sped up. One that is shorter waits first, as a spin at rest may."""
    haste = start.duration_s / blank.duration_s
    if haste > 1 + 1e-9:
        notice(
            f"The start was sped up, from {show_time(start.duration_s)} to the problem's duration."
        )
        start = replace(
            start,
            samples_hz=start.samples_hz * haste,
            dwell_s=start.dwell_s / haste,
            gradient=start.gradient and start.gradient.stretched(1 / haste),
            centre_s=start.centre_s and start.centre_s / haste,
        )
    if math.isclose(start.dwell_s, blank.dwell_s, rel_tol=1e-9):
        samples_hz = np.pad(start.samples_hz, (blank.samples - start.samples, 0))
    else:
        before_the_end = np.arange(blank.samples, -1, -1) * (blank.dwell_s / start.dwell_s)
        samples_hz = start.means(start.samples - before_the_end)
    wait_s = max(blank.duration_s - start.duration_s, 0)
    return replace(
        blank,
        samples_hz=samples_hz,
        gradient=start.gradient and start.gradient.delayed(wait_s),
        centre_s=None if start.centre_s is None else start.centre_s + wait_s,
    )


def under_its_gradient(start: Waveform, hz_per_m: float | None, shaped: bool) -> Waveform:
    """`hz_per_m` is the problem's constant gradient. Only one that is `shaped` is the start's."""
    own = start.gradient
    if shaped:
        if not own:
            notice("The start has no gradient, so it is tried under one of our own guessing.")
        return start
    if own and not np.allclose(own.hz_per_m, hz_per_m or 0, rtol=1e-4, atol=0):
        instead = "the problem's takes its place" if hz_per_m else "the problem has none"
        notice(f"The start's gradient ({start.sizes()['gradient']}) is left out: {instead}.")
    return replace(start, gradient=None)


def could_be_the_result(start: Waveform, task: Task, raster_s: float) -> bool:
    """A shaped gradient must run from zero to zero, and turn only on its raster."""
    if not (task.shaping and start.gradient):
        return not task.shaping
    times_s, hz_per_m = start.gradient.times_s, start.gradient.hz_per_m
    on_raster = all(is_multiple(time_s, raster_s) for time_s in times_s[1:-1])
    return on_raster and not (hz_per_m[0] or hz_per_m[-1])
