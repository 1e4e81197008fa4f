"""Pulseq: one RF event of a sequence. Amplitudes are in Hz, and phases of shapes in turns."""

import math
import os
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from blochpulse.pulses import response
from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import Choices, Shape, Values, Written
from blochpulse.pulses.formats.sequence import Event, Sequence
from blochpulse.pulses.samples import MAX_SAMPLES, ROLES, Samples
from blochpulse.pulses.scanners import Timing, is_multiple, round_up
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time

_LARGEST_PHASE_STEP = 0.01  # radians, for a frequency offset that is played as a staircase
_FEWEST_PACKED = 5  # samples. Interpreters only see that a time shape is even if it is packed.


def recognises(lines: list[str], choices: Choices) -> bool:
    signs = ("[VERSION]", "[DEFINITIONS]", "[BLOCKS]", "# Pulseq sequence file")
    return any(line.strip() in signs for line in lines[:1000])


def read(lines: list[str], choices: Choices) -> Shape:
    sequence = Sequence(lines)
    blocks, number = sequence.first_blocks(), choices.event or 1
    if number > len(blocks):
        raise ValueError(f"it plays {len(blocks)} RF events, so there is no event {number}.")
    event = sequence.event(blocks[number - 1])
    definitions = sequence.entries("DEFINITIONS")
    raster_s = common.positive(definitions.get("RadiofrequencyRasterTime", "1e-6"))
    if raster_s is None:
        raise ValueError("its RadiofrequencyRasterTime is not a positive number.")
    values, dwell_s = _with_offsets(*_even_samples(sequence, event, raster_s), event, choices)

    if sequence.minor < 4 and values.any():
        # Zeros stand in for the dead time and the ring-down. Sums of steps miss 0 by rounding.
        played = np.flatnonzero(abs(values) > 1e-9 * abs(values).max())
        if padding := len(values) - (played[-1] + 1 - played[0]):
            notice(f"The zeros that pad the pulse, {show_time(padding * dwell_s)}, are left out.")
        values = values[played[0] : played[-1] + 1]
    if len(blocks) > 1 and choices.event is None:
        notice(f"The sequence has {len(blocks)} RF events, and the first is read. See --event.")
    if event.with_gradient:
        notice("A gradient plays with this pulse, and is left out: the pulse is taken without it.")
    if event.with_extension and sequence.has_extension("RF_SHIMS"):
        notice("The sequence has RF shims, which are left out.")
    if raster_s > 2.001e-6 and not event.numbers.get("time"):
        notice(
            f"The file declares an RF raster of {show_time(raster_s)}. A scanner may play each "
            "sample for its own raster instead. `blochpulse convert --scanner` writes a safe file."
        )
    role = next((role for role in ROLES if role[0] == event.use), None)
    return Shape(values, len(values) * dwell_s, 1.0, name=definitions.get("Name"), role=role)


def _even_samples(sequence: Sequence, event: Event, raster_s: float) -> tuple[Values, float]:
    fields = event.numbers
    shapes = [
        sequence.shape(fields[key]) for key in ("magnitude", "phase", "time") if fields.get(key)
    ]
    if not (fields["magnitude"] and fields["phase"]) or len(set(map(len, shapes))) > 1:
        raise ValueError("the shapes of its RF event are missing, or differ in length.")
    values = fields["amplitude"] * shapes[0] * np.exp(1j * math.tau * shapes[1])
    if not fields.get("time"):
        return values, raster_s
    times = shapes[2]  # in units of the raster
    if times[0] < 0 or times[-1] <= 0 or (np.diff(times) < 0).any():
        raise ValueError("the times of its RF event do not rise from 0.")
    dwell = times[-1] / (len(times) - 0.5)
    if np.allclose(times / dwell, np.arange(len(times)) + 0.5, rtol=0, atol=1e-3):
        return values, float(f"{dwell * raster_s:.9g}")  # these are the middles of samples
    # Any other points are joined by straight lines, and played on the raster.
    common.require_within_limit(times[-1])
    count = math.ceil(times[-1] - 1e-6) or 1
    middles = (np.arange(count) + 0.5) * times[-1] / count
    return np.interp(middles, times, values, left=0), raster_s * times[-1] / count


def _with_offsets(
    values: Values, dwell_s: float, event: Event, choices: Choices
) -> tuple[Values, float]:
    fields, larmor_mhz = event.numbers, (choices.larmor_hz or 0) / 1e6
    if (fields.get("freq_ppm") or fields.get("phase_ppm")) and not larmor_mhz:
        raise ValueError("its RF event has an offset in ppm. Give the field, b0 (--b0 3T).")
    offset = math.tau * (fields["freq"] + fields.get("freq_ppm", 0) * larmor_mhz)
    phase = fields["phase_offset"] + fields.get("phase_ppm", 0) * larmor_mhz
    if abs(offset) * dwell_s > _LARGEST_PHASE_STEP:  # the scanner turns the phase within a sample
        parts = max(1, min(round(dwell_s / 1e-6), MAX_SAMPLES // len(values)))
        values, dwell_s = np.repeat(values, parts), dwell_s / parts
    if offset:
        notice(f"The event's frequency offset, {offset / math.tau:.6g} Hz, is part of the pulse.")
    return values * np.exp(
        1j * (phase + offset * (np.arange(len(values)) + 0.5) * dwell_s)
    ), dwell_s


def write(pulse: Samples, timing: Timing, extension: str, version: str | None = None) -> Written:
    version = version or ("1.4" if timing.scanner else "1.5")
    playable = timing.plays(pulse.dwell_s)
    if not playable:
        timing = replace(timing, rf_raster_s=pulse.dwell_s)
    elif pulse.samples < _FEWEST_PACKED:
        parts = round(pulse.dwell_s / timing.rf_raster_s)
        common.require_within_limit(parts * pulse.samples)
        pulse = replace(
            pulse, samples_hz=np.repeat(pulse.samples_hz, parts), dwell_s=timing.rf_raster_s
        )
    delay_s = _delay_s(timing)
    content = _sequence(pulse, timing, delay_s, version)

    peak_hz = common.in_six_digits(pulse.peak_hz)
    advice = [f"It holds the amplitude in Hz ({peak_hz:.6g} at most): do not rescale it."]
    if not playable:
        notice(
            f"No scanner plays this file: its dwell, {show_time(pulse.dwell_s)}, is no multiple "
            "of 1 µs. It serves for simulation. For a scanner, give a dwell of whole microseconds."
        )
        advice.append("No scanner plays its dwell.")
    waits = {"dead time": delay_s, "ring-down": timing.ringdown_s}
    listed = (
        f"a {key} of {show_time(wait)}" if wait else f"no {key}" for key, wait in waits.items()
    )
    advice.append(
        f"It has {' and '.join(listed)}{'' if all(waits.values()) else ' (see --scanner)'}."
    )
    if version == "1.4":
        advice.append("It is Pulseq 1.4, which 1.5 interpreters read too.")
    else:
        advice.append(
            "It is Pulseq 1.5: a 1.4 interpreter may load it with no error, and play it at the "
            "wrong time and phase. For one of those, use --format pulseq1.4."
        )
    return Written(content, " ".join(advice))


def _sequence(pulse: Samples, timing: Timing, delay_s: float, version: str) -> bytes:
    pp = _pypulseq()
    system = pp.Opts(
        rf_raster_time=timing.rf_raster_s,
        grad_raster_time=timing.block_raster_s,
        block_duration_raster=timing.block_raster_s,
        adc_raster_time=timing.adc_raster_s,
        rf_dead_time=timing.dead_time_s,
        rf_ringdown_time=timing.ringdown_s,
        gamma=pulse.hz_per_ut * 1e6,
    )
    amplitude_hz = np.minimum(pulse.amplitude_hz, common.in_six_digits(pulse.peak_hz))
    rf = pp.make_arbitrary_rf(
        np.ones(2),  # replaced below, since it would squeeze a single sample into a number
        flip_angle=0,
        no_signal_scaling=True,
        delay=delay_s,
        system=system,
        use=response.role_of(pulse),
    )
    rf.signal, rf.t = common.polar(amplitude_hz, pulse.phase_deg), pulse.times_s
    rf.shape_dur, rf.center = pulse.duration_s, response.centre_s(pulse)
    block_s = round_up(delay_s + pulse.duration_s + timing.ringdown_s, timing.block_raster_s)
    sequence = pp.Sequence(system)
    sequence.add_block(rf, pp.make_delay(block_s))
    sequence.set_definition("Name", common.title(pulse).replace(" ", "_"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pulse.seq")
        sequence.write(str(path), v141_compat=version == "1.4")
        return path.read_bytes()


def _pypulseq() -> Any:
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


def _delay_s(timing: Timing) -> float:
    """The dead time, rounded up to whole microseconds that are on the RF raster as well."""
    first = math.ceil(timing.dead_time_s * 1e6 - 1e-6)
    if first > 10**6:
        raise ValueError("The dead time is too long: Pulseq keeps six digits of it, in µs.")
    for delay_us in range(first, first + 10 + math.ceil(min(timing.rf_raster_s * 1e6, 1e5))):
        if is_multiple(delay_us / 1e6, timing.rf_raster_s):
            return max(delay_us / 1e6, timing.dead_time_s)
    raise ValueError(
        f"Pulseq cannot fit the dead time to samples of {show_time(timing.rf_raster_s)}. "
        "Choose a dwell of whole microseconds."
    )
