"""A pulse as pypulseq's events: the RF, the gradient with its ramps, and the rewinder."""

import math
import os
import sys
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from blochpulse.pulses import sides
from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.pulseq import lobes, purpose
from blochpulse.pulses.formats.pulseq.lobes import Limits
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import is_multiple, round_up
from blochpulse.spins.gradient import Gradient
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time

FEWEST_PACKED = 5  # samples. Interpreters only see that a time shape is even if it is packed.
_NO_AREA = 1e-4  # turns per metre: a thousandth of a degree at 30 mm


class Schedule(NamedTuple):
    """What plays when. A rewinder fills a second block."""

    delay_s: float  # of the RF in its block
    block_s: float
    gradient: Gradient | None  # with its ramps, and with times from the start of the RF
    rewinder: lobes.Trapezoid | None

    def commanded(self) -> Gradient | None:
        if not (self.gradient and self.rewinder):
            return self.gradient
        (hz_per_m, ramp_s, flat_s), times_s = self.rewinder, self.gradient.times_s
        later_s = self.block_s - self.delay_s + np.cumsum([0, ramp_s, flat_s, ramp_s])
        times_s, g = (
            np.r_[times_s, later_s],
            np.r_[self.gradient.hz_per_m, 0, hz_per_m, hz_per_m, 0],
        )
        distinct = np.r_[True, np.diff(times_s) > 1e-12]
        return Gradient(times_s[distinct], g[distinct])


class Assembly(NamedTuple):
    rf: Any
    gz: Any
    rewinder: Any
    block_s: float  # of the RF and its gradient
    gradient: Gradient | None  # as in the schedule

    def ramp_areas(self) -> tuple[float, float]:
        """Of the gradient before the RF and after it, in turns per metre."""
        if self.gradient is None:
            return 0.0, 0.0
        start_s, end_s = self.gradient.times_s[[0, -1]]
        before, after = self.gradient.area([start_s, self.rf.shape_dur], [0, end_s])
        return float(before), float(after)

    def imbalance(self) -> float:
        """The area to add before a refocusing pulse, so that equal crushers leave its echo."""
        before, after = self.ramp_areas()
        return after - before if self.rf.use == "refocusing" and abs(after - before) > 1e-3 else 0


def events(pulse: Samples, system: Any = None) -> tuple[Any, Any, Any]:
    """(rf, gz, rewinder) for pypulseq's `Opts`. The first two share a block, and the last follows.

    Raises:
        ValueError: The system cannot play the pulse. The message says why.
    """
    pp = pypulseq()
    system = pp.Opts.default if system is None else system
    if not isinstance(system, pp.Opts):
        raise ValueError(f"system must be a pypulseq.Opts, and not {type(system).__name__}.")
    if not pulse.peak_hz:
        raise ValueError("The pulse is zero throughout, so there is nothing to play.")
    gamma = pulse.hz_per_ut * 1e6
    if not math.isclose(abs(system.gamma), gamma, rel_tol=2e-3):
        raise ValueError(
            f"The pulse is for {pulse.nucleus}, and the system's gamma is {system.gamma:.6g} Hz/T. "
            f"Give Opts(gamma={gamma:.6g})."
        )
    if not is_multiple(pulse.dwell_s, system.rf_raster_time):
        raise ValueError(
            f"The system cannot play a dwell of {show_time(pulse.dwell_s)}. Design the pulse with "
            f"a dwell that is a multiple of its RF raster, {show_time(system.rf_raster_time)}."
        )
    parts = assemble(pulse, system, Limits(system.max_grad, system.max_slew))
    if area := parts.imbalance():
        notice(f"The gradient's ramps differ: add {area:+.5g} /m to the crusher before the pulse.")
    rf, gz, rewinder, block_s, gradient = parts
    # A block lasts as long as its events, so the ring-down takes it on to the raster.
    end_s = rf.delay + rf.shape_dur
    longest_s = max(end_s + rf.ringdown_time, rf.delay + gradient.times_s[-1] if gradient else 0)
    if not is_multiple(longest_s, system.block_duration_raster):
        rf.ringdown_time = block_s - end_s
    return rf, gz, rewinder


def assemble(pulse: Samples, system: Any, limits: Limits) -> Assembly:
    delay_s, block_s, gradient, lobe = schedule(pulse, system, limits)
    gz = rewinder = None
    if gradient:
        gz = _gz(gradient.delayed(delay_s), system)
    if lobe:
        times = {"rise_time": lobe.ramp_s, "flat_time": lobe.flat_s, "fall_time": lobe.ramp_s}
        rewinder = pypulseq().make_trapezoid("z", amplitude=lobe.hz_per_m, system=system, **times)
    return Assembly(_rf(pulse, system, delay_s), gz, rewinder, block_s, gradient)


def schedule(pulse: Samples, system: Any, limits: Limits) -> Schedule:
    """The pulse's own gradient is held to `limits`, and what is added to those of `system`."""
    gradient, rewinder, step_s = pulse.gradient, None, _step_s(system.grad_raster_time)
    if gradient is None:
        delay_s = end_s = _delay_s(system.rf_dead_time, system.rf_raster_time, 1e-6)
    else:
        raster_s = step_s if gradient.is_constant else system.grad_raster_time
        gradient = lobes.on_raster(gradient, raster_s)
        lobes.require_within(gradient, limits, pulse.hz_per_mt)
        gradient = lobes.with_ramps(gradient, system.max_slew, step_s)
        gradient = lobes.in_file_digits(gradient, limits)
        wait_s = max(system.rf_dead_time, -gradient.times_s[0])
        delay_s = _delay_s(wait_s, system.rf_raster_time, step_s)
        end_s = delay_s + gradient.times_s[-1]
        if pulse.centre_s is not None and purpose.use(pulse) == "excitation":
            area = -float(gradient.area(pulse.centre_s, end_s - delay_s))
            if abs(area) >= _NO_AREA:
                added = Limits(system.max_grad, system.max_slew)
                rewinder = lobes.trapezoid(area, added, step_s, system.block_duration_raster)
    end_s = max(end_s, delay_s + pulse.duration_s + system.rf_ringdown_time)
    return Schedule(delay_s, round_up(end_s, system.block_duration_raster), gradient, rewinder)


def _rf(pulse: Samples, system: Any, delay_s: float) -> Any:
    use, (offset_hz, phase) = purpose.use(pulse), pulse.event_offsets
    centre_s, pulse = purpose.centre_s(pulse, use), sides.without_offsets(pulse)
    parts = round(pulse.dwell_s / system.rf_raster_time)
    playable = is_multiple(pulse.dwell_s, system.rf_raster_time)
    if pulse.samples < FEWEST_PACKED and parts > 1 and playable:
        common.require_within_limit(parts * pulse.samples)
        repeated = np.repeat(pulse.samples_hz, parts)
        pulse = replace(pulse, samples_hz=repeated, dwell_s=system.rf_raster_time)
    amplitude_hz = np.minimum(pulse.amplitude_hz, common.in_six_digits(pulse.peak_hz))
    rf = pypulseq().make_arbitrary_rf(
        np.ones(2),  # replaced below, since it would squeeze a single sample into a number
        flip_angle=0,
        no_signal_scaling=True,
        delay=delay_s,
        freq_offset=offset_hz,
        phase_offset=phase,
        system=system,
        use=use,
    )
    rf.signal, rf.t = common.polar(amplitude_hz, pulse.phase_deg), pulse.times_s
    rf.shape_dur, rf.center = pulse.duration_s, centre_s
    return rf


def _gz(gradient: Gradient, system: Any) -> Any:
    """The limits have been seen to, and the pulse's own may lie above those for the ramps."""
    times_s, g = gradient.times_s, gradient.hz_per_m
    times_s = np.rint(times_s / system.grad_raster_time) * system.grad_raster_time
    unlimited = {"system": system, "max_grad": math.inf, "max_slew": math.inf}
    if len(g) == 4 and g[1] == g[2] and all(is_multiple(t, 1e-6) for t in times_s):
        rise_s, flat_s, fall_s = np.diff(times_s).tolist()
        times = {"rise_time": rise_s, "flat_time": flat_s, "fall_time": fall_s}
        return pypulseq().make_trapezoid(
            "z", amplitude=float(g[1]), delay=float(times_s[0]), **times, **unlimited
        )
    return pypulseq().make_extended_trapezoid("z", g.copy(), times=times_s, **unlimited)


def _step_s(raster_s: float) -> float:
    """Files keep delays and trapezoids in whole µs, so a raster of 6.4 µs moves them by 32."""
    return Fraction(raster_s * 1e6).limit_denominator(1000).numerator / 1e6


def _delay_s(wait_s: float, rf_raster_s: float, step_s: float) -> float:
    """The wait, rounded up to whole steps that are on the RF raster as well."""
    if wait_s > 1 + 1e-12:
        raise ValueError("The dead time is too long: Pulseq keeps six digits of it, in µs.")
    first = math.ceil(wait_s / step_s - 1e-6)
    for steps in range(first, first + 200 + math.ceil(min(rf_raster_s * 1e6, 1e5))):
        if is_multiple(delay_s := round(steps * step_s, 12), rf_raster_s):
            return max(delay_s, wait_s)
    raise ValueError(
        "Pulseq cannot fit the dead time, or the gradient's ramp, to samples of "
        f"{show_time(rf_raster_s)}. Choose a dwell of whole microseconds."
    )


def pypulseq() -> Any:
    """It imports matplotlib, which would raise on a backend that is not installed here."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    import pypulseq

    return pypulseq
