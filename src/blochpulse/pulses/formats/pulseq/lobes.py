"""A gradient made fit to play: on the raster, within limits, and in the digits that a file keeps.

Rounding is done here, not left to the writer, so that it never passes a limit and so that the
rewinder cancels the area that is really played.
"""

import math
from typing import NamedTuple

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.scanners import is_multiple, round_up
from blochpulse.spins.gradient import Gradient
from blochpulse.text.notices import notice
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time

SLACK = 1e-4  # by which a gradient may be lowered to a limit: tables of γ differ by that much
_ROOM = 1 - 2e-5  # of a limit, for what is rounded to the nearest six digits afterwards


class Limits(NamedTuple):
    hz_per_m: float
    slew: float  # in Hz/m/s


class Trapezoid(NamedTuple):
    hz_per_m: float
    ramp_s: float
    flat_s: float


def on_raster(gradient: Gradient, raster_s: float) -> Gradient:
    """Its values at the raster's points, which neither raises its peak nor steepens a line."""
    steps = gradient.times_s / raster_s
    times_s = np.union1d(np.floor(steps + 1e-6), np.ceil(steps - 1e-6)) * raster_s
    if gradient.is_constant:
        times_s = times_s[[0, -1]]
    moved = Gradient(times_s, gradient.at(times_s))
    change = abs(moved.at(gradient.times_s) - gradient.hz_per_m).max() / gradient.peak_hz_per_m
    if change > 1e-6:
        notice(
            f"The gradient has corners off the raster of {show_time(raster_s)}, and is put on it. "
            f"That changes it by up to {show(100 * change, 2)}% of its peak."
        )
    return moved


def require_within(gradient: Gradient, limits: Limits, hz_per_mt: float) -> None:
    sizes = (
        ("strength", gradient.peak_hz_per_m, limits.hz_per_m, hz_per_mt, "mT/m"),
        ("slew rate", gradient.slew, limits.slew, 1e3 * hz_per_mt, "T/m/s"),
    )
    for name, size, limit, unit, label in sizes:
        if size > limit * (1 + SLACK):
            raise ValueError(
                f"The pulse's gradient needs a {name} of {show(size / unit, 5)} {label}, and the "
                f"limit is {show(limit / unit, 5)} {label}. Raise it, or design within it."
            )
        if size > limit * (1 + 1e-5):
            notice(f"The gradient is lowered by {1 - limit / size:.4%}, to the limit's {name}.")


def with_ramps(gradient: Gradient, slew: float, raster_s: float) -> Gradient:
    """From zero and back to it. The ramp up lies before time 0."""
    times_s, g = gradient.times_s, gradient.hz_per_m
    g = np.where(abs(g) > 1e-7 * gradient.peak_hz_per_m, g, 0)
    up_s, down_s = (_ramp_s(end, slew, raster_s) for end in g[[0, -1]])
    times_s, g = np.r_[-up_s, times_s, times_s[-1] + down_s], np.r_[0, g, 0]
    distinct = np.r_[True, np.diff(times_s) > 0]
    return Gradient(times_s[distinct], g[distinct])


def in_file_digits(gradient: Gradient, limits: Limits) -> Gradient:
    """An amplitude of six digits times a shape of seven decimals, and no stronger or steeper."""
    peak = gradient.peak_hz_per_m
    shape = Gradient(gradient.times_s, (gradient.hz_per_m / peak).round(7))
    slew = min(gradient.slew * (1 + 1e-9), limits.slew * (1 - 1e-9))
    most = min(peak * (1 + 1e-12), limits.hz_per_m, slew / shape.slew)
    return Gradient(shape.times_s, common.in_six_digits(most) * shape.hz_per_m)


def trapezoid(area: float, limits: Limits, raster_s: float, block_raster_s: float) -> Trapezoid:
    """A short one with this area, in turns per metre, that fills a block."""
    peak = min(_ROOM * limits.hz_per_m, math.sqrt(abs(area) * limits.slew))
    ramp_s = _ramp_s(peak, limits.slew, raster_s)
    shortest = max(0, math.ceil((abs(area) / peak - ramp_s) / raster_s))
    for steps in range(shortest, shortest + 10_000):
        if is_multiple(2 * ramp_s + steps * raster_s, block_raster_s):
            hz_per_m = float(f"{area / (ramp_s + steps * raster_s):.6g}")
            return Trapezoid(hz_per_m, ramp_s, steps * raster_s)
    raise ValueError("No rewinder fits both the raster of the gradients and that of the blocks.")


def _ramp_s(hz_per_m: float, slew: float, raster_s: float) -> float:
    return max(round_up(abs(hz_per_m) / (_ROOM * slew), raster_s), raster_s) if hz_per_m else 0.0
