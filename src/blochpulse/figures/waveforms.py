"""A pulse against time: its amplitude, its phase and its gradient."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from blochpulse.figures.style import BLUE, GREEN, GREY, INK
from blochpulse.lab.check.report import Check
from blochpulse.text.units import time_unit

CENTRE: dict[str, Any] = {"color": INK, "lw": 0.7, "ls": "--"}
_SAMPLES = 4000


def draw_amplitude(ax: Axes, found: Check) -> None:
    pulse = found.waveform.thinned(_SAMPLES)
    edges = np.linspace(0, pulse.duration_s * _time_axis(ax, found), pulse.samples + 1)
    ax.stairs(pulse.amplitude_hz, edges, color=BLUE, lw=1.2)
    _draw_limit(ax, found.problem.limit_hz if found.problem else math.inf, pulse.peak_hz)
    ax.set(ylabel="Hz", ylim=(0, None))


def draw_phase(ax: Axes, found: Check) -> None:
    pulse = found.waveform.thinned(_SAMPLES)
    degrees = np.angle(pulse.samples_hz, deg=True)
    degrees[degrees < -175] += 360  # or a negative lobe would flicker between the two edges
    degrees[pulse.amplitude_hz <= 1e-4 * pulse.peak_hz] = np.nan  # no amplitude, so no phase
    ax.plot(pulse.times_s * _time_axis(ax, found), degrees, ".", color=BLUE, ms=2.5)
    ax.set(ylabel="degrees", ylim=(-195, 195), yticks=range(-180, 181, 90))


def draw_gradient(ax: Axes, found: Check) -> None:
    pulse, gradient = found.waveform, found.waveform.gradient
    assert gradient
    times, g = gradient.times_s * _time_axis(ax, found), gradient.hz_per_m / pulse.hz_per_mt
    ax.fill_between(times, g, color=GREEN, alpha=0.15, lw=0)
    ax.plot(times, g, color=GREEN, lw=1.2)
    most = found.problem.gradient_max_hz_per_m / pulse.hz_per_mt if found.problem else math.inf
    _draw_limit(ax, most, g.max())
    _draw_limit(ax, -most, g.min())
    ax.set(ylabel="mT/m", ylim=(0 if g.min() >= 0 else None, None))


def _time_axis(ax: Axes, found: Check) -> float:
    """Returns its units in a second."""
    pulse = found.waveform
    unit, per_second = time_unit(pulse.duration_s)
    ax.set(xlabel=f"time ({unit})", xlim=np.array([-0.03, 1.03]) * pulse.duration_s * per_second)
    if pulse.centre_s is not None:
        ax.axvline(pulse.centre_s * per_second, **CENTRE)
    return per_second


def _draw_limit(ax: Axes, limit: float, reached: float) -> None:
    """If the pulse comes near it."""
    if reached / limit > 2 / 3:
        ax.axhline(limit, color=GREY, lw=0.7, ls=":", zorder=0)
