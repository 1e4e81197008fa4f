"""Plain columns: amplitude, phase in degrees, and perhaps a relative duration and a gradient.

A SIMPSON shape is the first two, in Hz. Other programs write them in other units, so the numbers
alone are never taken for Hz.
"""

import math
import re

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import NUMBER, Choices, Shape, Written
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.text import units
from blochpulse.text.columns import split_comments
from blochpulse.text.notices import notice

SIMPSON_EXTENSIONS = (".simpson", ".shp")
_DURATION = re.compile(
    rf"^(?:pulse )?(?:width|duration|length) *[:=] *({NUMBER} ?[mµμun]?s)\b", re.I | re.M
)
_AMPLITUDE_UNIT = re.compile(r"amplitude ?[(\[](k?Hz|[mµμu]T|G|rad/s)[)\]]", re.IGNORECASE)
_RADIANS = re.compile(r"phase ?[(\[]rad", re.IGNORECASE)
_CARTESIAN = re.compile(r"\b(real\b.{0,20}\bimag|ux\b.{0,20}\buy\b)", re.IGNORECASE)


def recognises(lines: list[str], choices: Choices) -> bool:
    return True  # the last resort


def read(lines: list[str], choices: Choices) -> Shape:
    comments, rows = split_comments(lines)
    if rows and not re.match(r"[\s\"]*[-+−.,\d]", rows[0]):
        raise ValueError(f"it is in no format that is known here, and starts {rows[0][:40]!r}.")
    if _CARTESIAN.search(comments):
        raise ValueError(
            "its comments speak of real and imaginary parts. If the columns are those, "
            "put the titles `real (Hz), imag (Hz)` above them."
        )
    amplitude, *more = common.samples_in(rows, [1, 2, 3, 4])
    rises = np.diff(amplitude)
    if more and len(rises) > 2 and 0 < rises.max() < 1.001 * rises.min():
        notice(
            "The first column rises evenly, but is read as the amplitude. If it is the time, "
            "put titles such as `time (ms), amplitude (Hz), phase (deg)` above the columns."
        )
    stated = common.number_after(r"(?i:^(?:pulse steps|number of points|points))", comments)
    common.require_count("count of steps", stated, len(amplitude))

    phase_deg = more[0] if more else 0 * amplitude
    if _RADIANS.search(comments):
        phase_deg = np.degrees(phase_deg)
    elif 3 < abs(phase_deg).max() <= 2.001 * math.pi and "deg" not in comments:
        notice(
            "The phases stay within 2π, but are read as degrees. For radians, add `# phase (rad)`."
        )
    values = common.polar(amplitude, phase_deg)
    if len(more) > 1:
        values = common.held(values, more[1])
    if len(more) > 2 and more[2].any():
        notice("The fourth column, a gradient, is left out: the pulse is taken to play without it.")

    peak = abs(values).max()
    hz_per_unit = None
    if unit := _AMPLITUDE_UNIT.search(comments):
        hz_per_unit = units.nutation_hz("amplitude", f"1 {unit[1]}", choices.nucleus)
    elif choices.format == "simpson" or (choices.extension in SIMPSON_EXTENSIONS and peak > 1.001):
        hz_per_unit = 1.0
    duration = _DURATION.search(comments)
    duration_s = units.seconds("duration", duration[1]) if duration else None
    hint = f"If its amplitudes are in Hz, as in a SIMPSON shape, the peak is {peak:.10g}Hz."
    return common.with_settings(Shape(values, duration_s, hz_per_unit, hint=hint), comments)


def write(pulse: Samples, timing: Timing, extension: str, commented: bool = False) -> Written:
    rows = [f"{hz!r} {phase:.15g}" for hz, phase in common.polar_rows(pulse)]
    if commented:
        header = [f"# {common.settings(pulse)}", "# amplitude (Hz), phase (deg)"]
        advice = f"The rows are Hz and degrees, and last {common.length_us(pulse)} µs in all."
        return Written(common.ascii_lines([*header, *rows]), advice)
    return Written(
        common.ascii_lines(rows),
        "The file holds the amplitude in Hz. Load it with load_shape, and play it with "
        f"pulse_shaped {common.length_us(pulse)} (the duration in µs).",
    )
