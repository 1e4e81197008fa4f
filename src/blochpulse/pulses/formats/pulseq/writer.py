"""A sequence that plays one pulse, and what its user must know."""

import math
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import Written
from blochpulse.pulses.formats.pulseq import ge
from blochpulse.pulses.formats.pulseq.assembly import (
    FEWEST_PACKED,
    Assembly,
    assemble,
    pypulseq,
    schedule,
)
from blochpulse.pulses.formats.pulseq.lobes import SLACK, Limits
from blochpulse.pulses.formats.pulseq.sequence import CENTRE_DEFINITION, USE_DEFINITION
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.spins.gradient import Gradient
from blochpulse.text.notices import collected, notice
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time

CAUTIOUS_MT_PER_M, CAUTIOUS_T_PER_M_S = 20, 100


def write(pulse: Samples, timing: Timing, extension: str, version: str | None = None) -> Written:
    version = version or ("1.4" if timing.scanner else "1.5")
    playable = timing.plays(pulse.dwell_s)
    system = pypulseq().Opts(**_system(pulse, timing))
    parts = assemble(pulse, system, _limits(timing))
    content = _sequence(pulse, parts, system, timing, version)

    peak_hz = common.in_six_digits(pulse.peak_hz)
    advice = [f"It holds the amplitude in Hz ({show(peak_hz, 6)} at most): do not rescale it."]
    if not playable:
        notice(
            f"No scanner plays this file: its dwell, {show_time(pulse.dwell_s)}, is no multiple "
            "of 1 µs. It serves for simulation. For a scanner, give a dwell of whole microseconds."
        )
        advice.append("No scanner plays its dwell.")
    advice.append(_wait_advice(parts, timing))
    if parts.gradient:
        advice.append(_gradient_advice(pulse, parts, timing))
    advice += _purpose_advice(pulse, parts)
    if timing.scanner == "ge":
        with collected():  # they have been told
            whole = commanded(pulse, timing)
        ge.tell_limits(pulse, whole)
        advice.append("For GE's interpreter, it starts with the label TRID, and ends with a wait.")
    if version == "1.4":
        advice.append("It is Pulseq 1.4, which 1.5 interpreters read too.")
    else:
        advice.append(
            "It is Pulseq 1.5: a 1.4 interpreter may load it with no error, and play it at the "
            "wrong time and phase. For one of those, use --format pulseq1.4."
        )
    return Written(content, " ".join(advice))


def commanded(pulse: Samples, timing: Timing) -> Gradient | None:
    """The whole gradient of the file that `write` gives, with times from the start of the RF."""
    if pulse.gradient is None:
        return None
    # One that is past a limit is given as it is, so that a check can say by how much.
    sizes = zip((pulse.gradient.peak_hz_per_m, pulse.gradient.slew), _limits(timing), strict=True)
    limits = Limits(*(most if size <= most * (1 + SLACK) else math.inf for size, most in sizes))
    return schedule(pulse, SimpleNamespace(**_system(pulse, timing)), limits).commanded()


def _limits(timing: Timing) -> Limits:
    return Limits(timing.gradient_max_hz_per_m or math.inf, timing.slew_max_hz_per_m_s or math.inf)


def _rf_raster_s(pulse: Samples, timing: Timing) -> float:
    """For a dwell that no scanner plays, one that lets the RF start on the gradient's raster."""
    if timing.plays(pulse.dwell_s):
        return timing.rf_raster_s
    if pulse.gradient is None:
        return pulse.dwell_s
    return min(1e-6, 10.0 ** math.floor(math.log10(pulse.dwell_s / 2)))


def _system(pulse: Samples, timing: Timing) -> dict[str, float]:
    """The arguments of pypulseq's `Opts`."""
    return {
        "rf_raster_time": _rf_raster_s(pulse, timing),
        "grad_raster_time": timing.gradient_raster_s,
        "block_duration_raster": timing.block_raster_s,
        "adc_raster_time": timing.adc_raster_s,
        "rf_dead_time": timing.dead_time_s,
        "rf_ringdown_time": timing.ringdown_s,
        "gamma": pulse.hz_per_ut * 1e6,
        "max_grad": timing.gradient_max_hz_per_m or CAUTIOUS_MT_PER_M * pulse.hz_per_mt,
        "max_slew": timing.slew_max_hz_per_m_s or CAUTIOUS_T_PER_M_S * 1e3 * pulse.hz_per_mt,
    }


def _sequence(pulse: Samples, parts: Assembly, system: Any, timing: Timing, version: str) -> bytes:
    pp, scanner = pypulseq(), timing.scanner
    sequence = pp.Sequence(system)
    label = pp.make_label("TRID", "SET", 1) if scanner == "ge" else None
    sequence.add_block(*filter(None, (parts.rf, parts.gz, pp.make_delay(parts.block_s), label)))
    if parts.rewinder:
        sequence.add_block(parts.rewinder)
    if scanner == "ge":
        sequence.add_block(pp.make_delay(ge.last_block_s(timing)))
    if scanner and system.rf_raster_time != 1e-6:
        _add_time_shape(sequence, len(parts.rf.t))
    sequence.set_definition("Name", common.title(pulse).replace(" ", "_"))
    if parts.gz and pulse.nucleus != "1H":
        sequence.set_definition("Nucleus", pulse.nucleus)
    if parts.gz and parts.rf.use == "excitation" and pulse.centre_s is not None:
        sequence.set_definition(CENTRE_DEFINITION, pulse.centre_s)
    if version == "1.4" and pulse.role not in (None, "excitation"):
        sequence.set_definition(USE_DEFINITION, pulse.role)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pulse.seq")
        sequence.write(str(path), v141_compat=version == "1.4")
        return path.read_bytes()


def _add_time_shape(sequence: Any, count: int) -> None:
    """pypulseq gives samples on the raster none, and the C++ reader of 1.4 then takes 1 µs."""
    amplitude, magnitude, phase, time, *rest = sequence.rf_library.data[1]
    if time:
        return
    if count < FEWEST_PACKED:
        notice(
            f"The pulse has fewer than {FEWEST_PACKED} samples, too few to state their dwell: "
            "Pulseq's C++ reader 1.4 would play each for 1 µs."
        )
        return
    time, _ = sequence.shape_library.find_or_insert(np.array([count, 0.5, 1, 1, count - 3]))
    data = amplitude, magnitude, phase, time, *rest
    sequence.rf_library.update(1, None, data, sequence.rf_library.type[1])


def _wait_advice(parts: Assembly, timing: Timing) -> str:
    dead_time_s = timing.dead_time_s if parts.gradient else parts.rf.delay
    waits = {"dead time": dead_time_s, "ring-down": timing.ringdown_s}
    listed = (
        f"a {key} of {show_time(wait)}" if wait else f"no {key}" for key, wait in waits.items()
    )
    return f"It has {' and '.join(listed)}{'' if all(waits.values()) else ' (see --scanner)'}."


def _gradient_advice(pulse: Samples, parts: Assembly, timing: Timing) -> str:
    assert parts.gradient
    peak, slew = parts.gradient.peak_hz_per_m, parts.gradient.slew
    if lobe := parts.rewinder:
        peak, slew = max(peak, abs(lobe.amplitude)), max(slew, abs(lobe.amplitude) / lobe.rise_time)
    sizes = (
        (peak / pulse.hz_per_mt, "mT/m", timing.gradient_max_hz_per_m, CAUTIOUS_MT_PER_M),
        (slew / pulse.hz_per_mt / 1e3, "T/m/s", timing.slew_max_hz_per_m_s, CAUTIOUS_T_PER_M_S),
    )
    for size, unit, given, cautious in sizes:
        if not given and size > cautious:
            notice(f"The gradient needs {show(size)} {unit}. Make sure that your scanner has that.")
    needs = " and ".join(f"{show(size)} {unit}" for size, unit, *_ in sizes)
    advice = f"Its gradient is on z, and needs {needs}. The RF starts "
    advice += f"after {show_time(parts.rf.delay)}." if parts.rf.delay else "with it."
    assumed = [f"{cautious} {unit}" for _, unit, given, cautious in sizes if not given]
    if assumed:
        advice += f" Ramps and any rewinder keep to a cautious {' and '.join(assumed)}."
    return advice


def _purpose_advice(pulse: Samples, parts: Assembly) -> list[str]:
    """Areas are in turns per metre, as pypulseq takes them."""
    if parts.rf.use == "refocusing":
        area = parts.imbalance()
        more = f", and {area:+.5g} /m before it to balance its ramps" if area else ""
        return [f"It refocuses, and has no crushers: add equal ones before and after it{more}."]
    if not parts.gz:
        return []
    if parts.rf.use == "inversion" and not pulse.role:
        return ["It is taken for an inversion. To refocus with it, add equal crushers around it."]
    if parts.rf.use != "excitation":
        return [f"It is for {parts.rf.use}, and so has no rewinder."]
    if parts.rewinder:
        return [f"A second block rewinds it to {show_time(parts.rf.center)} into the pulse."]
    _, after = parts.ramp_areas()
    ramp = f", and its ramp down adds an area of {after:.5g} /m" if abs(after) > 1e-9 else ""
    return [f"It has no rewinder{ramp}."]
