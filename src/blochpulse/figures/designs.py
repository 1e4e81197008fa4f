"""Pulses in physical units: what they do, what time buys, and where the model stops holding."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.pulses import describe
from blochpulse.figures.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.pulses.response import inverts
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.text.units import time_unit
from blochpulse.theory.angles import Angle
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import constant_pulse
from blochpulse.theory.solvers import solve

_COLORS = (BLUE, RED, GREEN, ORANGE, SKY, PINK)
_DRAWN_SAMPLES = 250


@style.styled
def design_figure(pulse: Pulse) -> Figure:
    figure, axes = style.grid(2, 2, 5.0)
    shape, path, detuned, misset = axes.flat
    flat_hz, flat_s = pulse.rectangle
    flat, inversion = Waveform(np.array([flat_hz]), flat_s), inverts(pulse.waveform)
    unit, per_unit = time_unit(max(pulse.duration_s, flat_s))
    offsets, scales = np.linspace(-2, 2, 61) * pulse.peak_hz, np.linspace(0.7, 1.3, 25)

    rates = 1 / pulse.t2_s, 1 / (pulse.t1_s or math.inf)

    def signal(one: Waveform, offset_hz: Array | float = 0, b1_scale: Array | float = 1) -> Array:
        x, y, z, *_ = one.simulate(Spins(b1_scale, math.tau * offset_hz, *rates))
        return np.asarray(z if inversion else np.hypot(x, y))

    style.plane(path, -max(0.6, pulse.retained + 0.1), 1.05)
    for one, look in (
        (pulse.waveform.thinned(_DRAWN_SAMPLES), {"color": BLUE, "label": "least energy"}),
        (flat, {"color": RED, "ls": "--", "lw": 1.2, "label": "rectangular, same end point"}),
    ):
        edges = np.linspace(0, one.duration_s * per_unit, one.samples + 1)
        if one.samples < _DRAWN_SAMPLES:
            shape.stairs(one.amplitude_hz, edges, **{"lw": 1.5, **look})
        else:  # steps this fine would only fray the line
            times = np.r_[0, 0, one.times_s[1:-1] * per_unit, edges[-1], edges[-1]]
            shape.plot(times, np.r_[0, one.amplitude_hz, 0], **look)
        _, y, z = _trace(one, pulse.t2_s).T
        path.plot(z, y, **look)
        detuned.plot(offsets / 1e3, signal(one, offset_hz=offsets), **look)
        misset.plot(100 * (scales - 1), signal(one, b1_scale=scales), **look)

    shape.set(xlabel=f"time ({unit})", ylabel="amplitude (Hz)", ylim=(0, None))
    response = "final $M_z$" if inversion else "final $|M_{xy}|$"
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

        spins = Spins(r2=1 / pulse.t2_s, r1=1 / np.r_[math.inf, ratios] / pulse.t2_s)
        ends = np.column_stack(pulse.waveform.thinned(_DRAWN_SAMPLES).simulate(spins)[:3])
        shifts = ends[1:] - ends[0]
        error.loglog(ratios, np.linalg.norm(shifts, axis=1), color=color)
        if pulse.t1_s and (end := pulse.magnetisation_with_t1) is not None:
            shift = np.linalg.norm(end - pulse.magnetisation)
            error.plot(pulse.t1_s / pulse.t2_s, shift, "o", color=color, ms=4)
    cost.set(xlabel="duration $T/T_2$", ylabel="energy $E$")
    error.set(xlabel="$T_1/T_2$", ylabel="shift of the end point")
    style.caption_panels(axes.flat, ["what time buys", "the error of neglecting $T_1$"])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _trace(pulse: Waveform, t2_s: float) -> Array:
    """(x, y, z) at the start and along the way: the ends of ever longer parts of the pulse."""
    fine = pulse.resampled(pulse.samples * math.ceil(_DRAWN_SAMPLES / pulse.samples))
    parts = (replace(fine, samples_hz=fine.samples_hz[: n + 1]) for n in range(fine.samples))
    spin = Spins(r2=1 / t2_s)
    return np.array([(0, 0, 1), *(part.simulate(spin)[:3] for part in parts)])
