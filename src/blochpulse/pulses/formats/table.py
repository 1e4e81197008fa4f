"""A table whose titles name its columns and their units. Our CSV is one."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import Choices, Shape, Written
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.spins.gradient import Gradient
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.columns import split_comments
from blochpulse.text.notices import notice
from blochpulse.text.titles import key_and_unit
from blochpulse.theory.arrays import Array

_NAMES = {
    "time": ("time", "t"),
    "amplitude": ("amplitude", "amp", "magnitude", "mag", "abs"),
    "b1": ("b1", "rf"),
    "phase": ("phase", "phi", "φ"),
    "real": ("real", "re", "b1x", "b1_x"),
    "gradient": ("gradient_hz_per_m",),
    "imag": ("imag", "im", "imaginary", "b1y", "b1_y"),
}
_MEANINGS = {title: meaning for meaning, titles in _NAMES.items() for title in titles}


class _Column(NamedTuple):
    values: Array
    unit: str


def _titles(line: str) -> list[str]:
    line = line[:1000].replace('"', "")
    cells = re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else r" +(?![ (\[])", line)
    return [cell.strip() for cell in cells if cell.strip()]


def _header_lines(lines: list[str]) -> Iterator[int]:
    for n, line in enumerate(lines[:50]):
        meanings = {_MEANINGS.get(key_and_unit(title)[0]) for title in _titles(line)}
        # A line of prose may hold one such word among many.
        titled = len(meanings - {None}) > 1 or (
            len(_titles(line)) <= 2 and meanings != {None, "b1"}
        )
        if titled and meanings & {"amplitude", "b1", "real"} and line.lstrip()[:1] not in "#%":
            yield n


def recognises(lines: list[str], choices: Choices) -> bool:
    return any(True for _ in _header_lines(lines))


def read(lines: list[str], choices: Choices) -> Shape:
    first = next(_header_lines(lines), None)
    if first is None:
        raise ValueError("it has no row of titles, such as time_s, amplitude_hz, phase_deg.")
    titles, columns = _titles(lines[first]), {}
    numbers = common.samples_in(split_comments(lines[first + 1 :], "#")[1], [len(titles)])
    for title, values in zip(titles, numbers, strict=True):
        key, unit = key_and_unit(title)
        if key not in _MEANINGS:
            notice(f"The column {title[:40]!r} is not read.")
        elif _MEANINGS[key] in columns:
            raise ValueError(f"two of its columns are the {_MEANINGS[key]}.")
        else:
            columns[_MEANINGS[key]] = _Column(values, unit)

    size = next(columns[key] for key in ("amplitude", "b1", "real") if key in columns)
    if size is columns.get("real"):
        imag = columns.get("imag", _Column(0 * size.values, size.unit))
        if imag.unit != size.unit or "phase" in columns:
            raise ValueError("its real and imaginary parts must share a unit, and have no phase.")
        values = size.values + 1j * imag.values
    elif "phase" in columns or "imag" not in columns:
        phase = columns.get("phase", _Column(0 * size.values, "deg"))
        if not phase.unit:
            notice("The phase has no unit, and is read as degrees.")
        values = common.polar(
            size.values, phase.values * math.degrees(read_angle(f"1 {phase.unit}", "deg"))
        )
    else:
        raise ValueError("it has an amplitude and an imaginary part, but no phase.")

    scaled = size.unit and size.unit.lower() not in ("%", "a.u.", "au", "norm", "normalized")
    return Shape(
        values,
        _duration_s(columns["time"]) if "time" in columns else None,
        units.nutation_hz("amplitude", f"1 {size.unit}", choices.nucleus) if scaled else None,
        nucleus=_nucleus(size, columns["b1"]) if {"amplitude", "b1"} <= set(columns) else None,
        gradient=Gradient.with_means(
            columns["gradient"].values, (_duration_s(columns["time"]) or 1) / len(values)
        )
        if "gradient" in columns
        else None,
    )


def _duration_s(time: _Column) -> float | None:
    """Each row lasts one spacing of the times, whether they mark its start or its middle."""
    if not time.unit:
        notice("The time has no unit, so it gives no duration. Write it as in `time (ms)`.")
    times = time.values * (units.seconds("time", f"1 {time.unit}") if time.unit else 1)
    count = len(times)
    dwell_s = (times[-1] - times[0]) / (count - 1) if count > 1 else 2 * times[0]
    if not dwell_s > 0 or abs(times - times[0] - dwell_s * np.arange(count)).max() > dwell_s / 20:
        raise ValueError("its times do not rise in even steps. A row may be missing.")
    if times[0] > 1.1 * dwell_s:
        notice(
            f"The times start at {times[0]:g}, and not near 0. Make sure that the file is whole."
        )
    return float(f"{dwell_s:.11g}") * count if time.unit else None


def _nucleus(frequency: _Column, field: _Column) -> str | None:
    """The one for which the two columns agree."""
    if (frequency.unit.lower(), field.unit.lower().replace("μ", "u")) == ("hz", "ut"):
        for name, gamma in units.GAMMA_HZ_PER_T.items():
            error = abs(field.values * abs(gamma) / 1e6 - frequency.values).max()
            if error <= 1e-3 * abs(frequency.values).max():
                return name
    notice("The columns of amplitude and B1 are not Hz and µT of one nucleus. B1 is not read.")
    return None


def write(pulse: Samples, timing: Timing, extension: str) -> Written:
    hz_per_ut = pulse.hz_per_ut
    rows = (
        f"{time:.12g},{hz!r},{hz / hz_per_ut!r},{phase:.15g}"
        for time, (hz, phase) in zip(pulse.times_s.tolist(), common.polar_rows(pulse), strict=True)
    )
    titles = "time_s,amplitude_hz,b1_ut,phase_deg"
    if (means := pulse.gradient_hz_per_m) is not None:
        titles += ",gradient_hz_per_m"
        rows = (f"{row},{g!r}" for row, g in zip(rows, means.tolist(), strict=True))
    return Written(
        common.ascii_lines([titles, *rows]),
        f"Hold each row for {pulse.dwell_s * 1e6:.8g} µs, centred on its time. Do not rescale.",
    )
