"""Pulses in physical units: what they do, what time buys, and where the model stops holding."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from blochpulse.audit.bloch import trace_samples
from blochpulse.figures import style
from blochpulse.figures.pulses import describe
from blochpulse.figures.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY
from blochpulse.lab.pulse import Pulse, inverts
from blochpulse.text.units import show_time
from blochpulse.theory.angles import Angle
from blochpulse.theory.reach import constant_pulse
from blochpulse.theory.solvers import solve

_COLORS = (BLUE, RED, GREEN, ORANGE, SKY, PINK)
_DRAWN_SAMPLES = 250


@style.styled
def design_figure(pulse: Pulse) -> Figure:
    figure, axes = style.grid(2, 2, 5.0)
    shape, path, detuned, misset = axes.flat
    flat_hz, flat_s = pulse.rectangle
    flat = replace(pulse, amplitude_hz=np.array([flat_hz]), dwell_s=flat_s)
    unit = show_time(max(pulse.duration_s, flat_s)).split()[1]
    per_unit = {"s": 1, "ms": 1e3, "µs": 1e6, "ns": 1e9}[unit]
    offsets, scales = np.linspace(-2, 2, 61) * pulse.peak_hz, np.linspace(0.7, 1.3, 25)

    def signal(one: Pulse, offset_hz: float = 0, b1_scale: float = 1) -> float:
        x, y, z = one.simulate(t1_s=pulse.t1_s, offset_hz=offset_hz, b1_scale=b1_scale)
        return float(z if inverts(pulse) else math.hypot(x, y))

    style.plane(path, -max(0.6, pulse.retained + 0.1), 1.05)
    for one, look in (
        (_thinned(pulse), {"color": BLUE, "label": "least energy"}),
        (flat, {"color": RED, "ls": "--", "lw": 1.2, "label": "rectangular, same end point"}),
    ):
        edges = np.linspace(0, one.duration_s * per_unit, one.samples + 1)
        if one.samples < _DRAWN_SAMPLES:
            shape.stairs(one.amplitude_hz, edges, **{"lw": 1.5, **look})
        else:  # steps this fine would only fray the line
            times = np.r_[0, 0, one.times_s[1:-1] * per_unit, edges[-1], edges[-1]]
            shape.plot(times, np.r_[0, one.amplitude_hz, 0], **look)
        split = math.ceil(_DRAWN_SAMPLES / one.samples)
        u = np.repeat(math.tau * one.amplitude_hz, split)
        _, y, z = trace_samples(u, one.dwell_s / split, 1 / pulse.t2_s).T
        path.plot(z, y, **look)
        detuned.plot(offsets / 1e3, [signal(one, offset_hz=offset) for offset in offsets], **look)
        misset.plot(100 * (scales - 1), [signal(one, b1_scale=scale) for scale in scales], **look)

    shape.set(xlabel=f"time ({unit})", ylabel="amplitude (Hz)", ylim=(0, None))
    response = "final $M_z$" if inverts(pulse) else "final $|M_{xy}|$"
    detuned.set(xlabel="offset (kHz)", ylabel=response)
    misset.set(xlabel="error of $B_1$ (%)", ylabel=response)
    style.caption_panels(axes.flat, ["pulse", "trajectory", "off resonance", "with $B_1$ misset"])
    figure.legend(*path.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@style.styled
def limits_figure(pulses: Sequence[Pulse]) -> Figure:
    """Energy against duration, and the error of neglecting T1, for the first six pulses."""
    figure, axes = style.grid(1, 2, 3.1)
    cost, error = axes.flat
    ratios = np.geomspace(3, 1e4, 15)
    for pulse, color in zip(pulses, _COLORS, strict=False):
        s = pulse.solution
        own_time, free = pulse.duration_s / pulse.t2_s, solve(s.m, s.r, s.theta)
        shortest = constant_pulse(s.m, Angle.of(s.theta)).time
        shortest = shortest if math.isfinite(s.m) else own_time / 4
        times = shortest + (1.4 * own_time - shortest) * np.linspace(0, 1, 40) ** 2
        energies = [solve(s.m, s.r, s.theta, duration=time).energy for time in times]
        label = describe(replace(free, m=float(f"{s.m:.3g}")))
        cost.plot(times, energies, color=color, label=label)
        cost.plot(own_time, s.energy, "o", color=color, ms=4)
        cost.axhline(free.energy, color=GREY, lw=0.7, ls=":", zorder=0)

        thin = _thinned(pulse)
        shifts = [thin.simulate(t1_s=ratio * pulse.t2_s) - thin.magnetisation for ratio in ratios]
        error.loglog(ratios, np.linalg.norm(shifts, axis=1), color=color)
        if pulse.t1_s and (end := pulse.magnetisation_with_t1) is not None:
            shift = np.linalg.norm(end - pulse.magnetisation)
            error.plot(pulse.t1_s / pulse.t2_s, shift, "o", color=color, ms=4)
    cost.set(xlabel="duration $T/T_2$", ylabel="energy $E$")
    error.set(xlabel="$T_1/T_2$", ylabel="shift of the end point")
    style.caption_panels(axes.flat, ["what time buys", "the error of neglecting $T_1$"])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _thinned(pulse: Pulse) -> Pulse:
    """The pulse averaged over fewer, longer samples: as good for a picture, and quicker."""
    if pulse.samples <= _DRAWN_SAMPLES:
        return pulse
    edges = np.linspace(0, pulse.samples, _DRAWN_SAMPLES + 1)
    area = np.interp(edges, np.arange(pulse.samples + 1), np.r_[0, np.cumsum(pulse.amplitude_hz)])
    dwell_s = pulse.duration_s / _DRAWN_SAMPLES
    return replace(pulse, amplitude_hz=np.diff(area) / np.diff(edges), dwell_s=dwell_s)
