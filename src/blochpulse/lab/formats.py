"""Pulse files. Each carries the true amplitude: relaxation makes the area exceed the flip angle,
so software that rescales a shape by its area would play the wrong pulse.

docs/formats.md describes each format, and what was and was not tried.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import ROUND_FLOOR
from pathlib import Path
from typing import NamedTuple

import numpy as np

from blochpulse.lab.pulse import Pulse, inverts
from blochpulse.text.files import replacing
from blochpulse.text.numbers import suggest
from blochpulse.theory.reach import rounded


def _pulseq(pulse: Pulse, path: Path) -> str:
    import pypulseq as pp

    dwell_s, block_raster_s = pulse.dwell_s, 1e-5
    system = pp.Opts(
        rf_raster_time=dwell_s,
        rf_dead_time=pulse.dead_time_s,
        rf_ringdown_time=pulse.ringdown_s,
        gamma=pulse.hz_per_ut * 1e6,
    )
    signal = np.minimum(pulse.amplitude_hz, _peak_hz(pulse))
    rf = pp.make_arbitrary_rf(
        signal,
        flip_angle=pulse.solution.theta,
        no_signal_scaling=True,
        dwell=dwell_s,
        delay=_pulseq_delay_s(pulse),
        system=system,
        use="inversion" if inverts(pulse) else "excitation",
        center=float(np.average(pulse.times_s, weights=signal)),
    )
    block_s = _round_up(rf.delay + pulse.duration_s + pulse.ringdown_s, block_raster_s)
    sequence = pp.Sequence(system)
    sequence.add_block(rf, pp.make_delay(block_s))
    sequence.set_definition("Name", _title(pulse).replace(" ", "_"))
    written = path.with_suffix(".seq")  # pypulseq insists on it
    try:
        sequence.write(str(written))
        written.replace(path)
    finally:
        if written != path:
            written.unlink(missing_ok=True)
    advice = f"Play it as it is: the file holds the amplitude in Hz ({signal.max():.6g} at most)."
    if rf.delay:
        advice += f" It starts after {rf.delay * 1e6:.6g} µs."
    if not math.isclose(dwell_s, 1e-6):
        advice += f" The scanner must support its RF raster of {dwell_s * 1e6:.6g} µs."
    return advice


def _pulseq_delay_s(pulse: Pulse) -> float:
    """The dead time, rounded up to whole microseconds that are whole samples as well."""
    dwell_us = pulse.dwell_s * 1e6
    first = math.ceil(pulse.dead_time_s * 1e6 - 1e-6)
    for delay_us in range(first, first + 10 + math.ceil(min(dwell_us, 1e5))):
        if abs(math.remainder(delay_us / dwell_us, 1)) < 1e-8:
            return max(delay_us / 1e6, pulse.dead_time_s)
    raise ValueError(
        f"Pulseq cannot fit the dead time to samples of {dwell_us:.6g} µs. "
        "Choose a dwell of whole microseconds."
    )


def _bruker(pulse: Pulse, path: Path) -> str:
    percent = 100 * pulse.amplitude_hz / pulse.peak_hz
    role = "Inversion" if inverts(pulse) else "Excitation"
    header = {
        "TITLE": _title(pulse),
        "JCAMP-DX": "5.00 Bruker JCAMP library",
        "DATA TYPE": "Shape Data",
        "ORIGIN": "blochpulse",
        "OWNER": "<user>",
        "$SHAPE_PARAMETERS": f"Type: MinimumEnergy; {_settings(pulse)}",
        "MINX": f"{percent.min():.6E}",
        "MAXX": f"{100:.6E}",
        "MINY": f"{0:.6E}",
        "MAXY": f"{0:.6E}",
        "$SHAPE_EXMODE": role,
        "$SHAPE_TOTROT": f"{pulse.area_deg:.8E}",  # power is derived from this and INTEGFAC
        "$SHAPE_TYPE": role,
        "$SHAPE_BWFAC": f"{_bandwidth_factor(pulse):.6E}",
        "$SHAPE_INTEGFAC": f"{percent.mean() / 100:.8E}",
        "$SHAPE_MODE": 0,
        "NPOINTS": pulse.samples,
        "XYPOINTS": "(XY..XY)",
    }
    records = [f"##{key}= {value}" for key, value in header.items()]
    _write_lines(path, [*records, *(f"{value:.6E}, {0:.6E}" for value in percent), "##END="])
    return (
        f"Set the length to {pulse.duration_s * 1e6:.8g} µs and the peak to {_power(pulse)}. If the"
        f" power is computed from the shape, keep its total rotation of {pulse.area_deg:.2f}°."
    )


def _varian(pulse: Pulse, path: Path) -> str:
    shape = pulse.amplitude_hz / pulse.peak_hz
    width = f"{_bandwidth_factor(pulse):.4f}"
    header = [
        f"# name: {_title(pulse).lower()}",  # readers look for the keywords below in any comment
        f"# {_settings(pulse)}",
        "# VERSION       1.0",
        "# TYPE          selective",
        "# MODULATION    amplitude",
        f"# EXCITEWIDTH   {'-1.0' if inverts(pulse) else width}",
        f"# INVERTWIDTH   {width if inverts(pulse) else '-1.0'}",
        f"# INTEGRAL      {shape.mean():.8f}",
    ]
    _write_lines(path, [*header, *(f"{0:8.3f} {1023 * value:12.6f} {1:6.1f}" for value in shape)])
    return (
        f"Set the width to {pulse.duration_s * 1e6:.8g} µs and the peak (1023) to {_power(pulse)}."
        f" If the power is computed from a flip angle, enter {pulse.area_deg:.2f}°."
    )


def _simpson(pulse: Pulse, path: Path) -> str:
    _write_lines(path, (f"{value!r} 0" for value in pulse.amplitude_hz.tolist()))
    return (
        "The file holds the amplitude in Hz. Load it with load_shape, and play it with "
        f"pulse_shaped {pulse.duration_s * 1e6:.8g} (the duration in µs)."
    )


def _csv(pulse: Pulse, path: Path) -> str:
    rows = zip(pulse.times_s.tolist(), pulse.amplitude_hz.tolist(), strict=True)
    lines = (f"{time:.12g},{hz!r},{hz / pulse.hz_per_ut!r},0" for time, hz in rows)
    _write_lines(path, ["time_s,amplitude_hz,b1_ut,phase_deg", *lines])
    return f"Hold each row for {pulse.dwell_s * 1e6:.8g} µs, centred on its time. Do not rescale."


class Format(NamedTuple):
    writer: Callable[[Pulse, Path], str]  # returns what to set on the instrument
    extensions: tuple[str, ...]


FORMATS = {
    "pulseq": Format(_pulseq, (".seq",)),
    "bruker": Format(_bruker, (".pk", ".shape", ".jdx", ".bruker")),
    "varian": Format(_varian, (".RF",)),
    "simpson": Format(_simpson, (".simpson", ".shp")),
    "csv": Format(_csv, (".csv",)),
}


def choose_format(path: Path, name: str | None) -> Format:
    if name is not None:
        if name.lower() not in FORMATS:
            raise ValueError(f"Unknown format {name[:40]!r}. {suggest(name, FORMATS)}")
        return FORMATS[name.lower()]
    for candidate in FORMATS.values():
        if path.suffix.lower() in map(str.lower, candidate.extensions):
            return candidate
    known = ", ".join(f"{key} ({value.extensions[0]})" for key, value in FORMATS.items())
    raise ValueError(f"The extension of {path.name!r} names no format. Give one of: {known}.")


def write(pulse: Pulse, path: Path, name: str | None) -> str:
    chosen = choose_format(path, name)
    with replacing(path) as scratch:
        advice = chosen.writer(pulse, scratch)
    if chosen.writer is not _pulseq and (pulse.dead_time_s or pulse.ringdown_s):
        advice += " This format holds no dead time or ring-down."
    return advice


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_bytes(("\n".join(lines) + "\n").encode("ascii"))


def _title(pulse: Pulse) -> str:
    """The name, in characters that mean nothing in any of the headers."""
    plain = unicodedata.normalize("NFKD", pulse.name[:60]).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^A-Za-z0-9_.-]", " ", plain).split()) or "blochpulse"


def _settings(pulse: Pulse) -> str:
    return f"peak {pulse.peak_hz:.10g} Hz; duration {pulse.duration_s * 1e6:.10g} us"


def _peak_hz(pulse: Pulse) -> float:
    """The peak in six digits, as Pulseq keeps it. Rounded up, it could pass the limit."""
    return float(rounded(pulse.peak_hz, 6, ROUND_FLOOR))


def _power(pulse: Pulse) -> str:
    return f"{_peak_hz(pulse):.6g} Hz, the power of a hard 90° of {0.25e6 / pulse.peak_hz:.5g} µs"


def _round_up(time_s: float, raster_s: float) -> float:
    return math.ceil(time_s / raster_s - 1e-6) * raster_s


def _bandwidth_factor(pulse: Pulse) -> float:
    """Duration times the full width at half height of the shape's Fourier transform."""
    padding = max(2, min(256, 2**22 // pulse.samples))
    spectrum = abs(np.fft.rfft(pulse.amplitude_hz, padding * pulse.samples))
    past = int(np.argmax(np.r_[spectrum[:-1], 0] < spectrum[0] / 2))
    half_width = np.interp(spectrum[0] / 2, spectrum[[past, past - 1]], [past, past - 1])
    return float(2 * half_width / padding)
