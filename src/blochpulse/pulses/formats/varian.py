"""Varian and Agilent `.RF`: phase in degrees, amplitude to 1023, relative duration, and a gate."""

import math
import re

import numpy as np

from blochpulse.pulses import response
from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import NUMBER, Choices, Shape, Written, number_after
from blochpulse.pulses.samples import Samples, phase_turns
from blochpulse.pulses.scanners import Timing
from blochpulse.text.columns import split_comments
from blochpulse.text.notices import collected, notice

_FULL_SCALE = 1023
_KEYWORD = re.compile(r"^(EXCITEWIDTH|INVERTWIDTH|INTEGRAL|MODULATION|Pbox)\b", re.MULTILINE)


def recognises(lines: list[str], choices: Choices) -> bool:
    """With no keyword, three plain columns may also have the amplitude first. The values tell."""
    comments, rows = split_comments(lines[:300])
    if _KEYWORD.search(comments):
        return True
    if not rows or len(re.findall(NUMBER, rows[0][:300])) < 3:
        return False
    with collected():
        first, second, *more = common.samples_in(split_comments(lines)[1], [2, 3, 4])
    if not more:
        return False
    could_be_amplitude = [x.min() >= 0 and 0 < x.max() <= 1024 for x in (first, second)]
    full_scale = [math.isclose(first.max(), 1, abs_tol=0.01), 1020 <= abs(second).max() <= 1024]
    for sign in (full_scale, could_be_amplitude):
        if sign[0] != sign[1]:
            return bool(sign[1])
    if choices.extension == ".rf":
        return True
    raise ValueError(
        "it does not show whether its first column is the phase or the amplitude. "
        "Name its format, varian or columns (--input-format)."
    )


def read(lines: list[str], choices: Choices) -> Shape:
    comments, rows = split_comments(lines)
    phase_deg, amplitude, *more = common.samples_in(rows, [2, 3, 4])
    lengths = more[0] if more else np.ones(len(amplitude))
    if len(more) == 2:
        open_gate = more[1] % 2 == 1  # its lowest bit is the transmitter's
        if open_gate.any() and (more[1] % 1 == 0).all():
            amplitude = amplitude * open_gate
        else:
            notice("The fourth column is not a gate that ever opens, and is left out.")
    values = common.held(common.polar(amplitude, phase_deg), lengths)

    stated = number_after("^INTEGRAL", comments)
    found = common.integral(values) / max(abs(values).max(), 1e-30)
    steps = number_after("^(?:STEPS|nptot|number of points)", comments)
    if steps not in (len(amplitude), np.count_nonzero(lengths), len(values)):
        # Files are edited under an old count, so an INTEGRAL that holds speaks for the data.
        if stated and math.isclose(stated, found, rel_tol=1e-3):
            common.compare("the count of steps", steps, len(amplitude), tolerance=0)
        else:
            common.require_count("count of steps", steps, len(amplitude))
    if not phase_turns(values):
        common.compare("INTEGRAL", stated, found, tolerance=0.01)

    name = re.search(r"^name *[:=] *(.*)", comments, re.MULTILINE)
    shape = Shape(values, name=name[1] if name else None)
    # Pbox states the duration in s, and the largest amplitude that is played in Hz.
    if pbox := re.search(rf"^Pxsim +({NUMBER}) +({NUMBER})", comments, re.MULTILINE):
        duration_s, peak_hz = map(common.positive, pbox.groups())
        per_unit = peak_hz and peak_hz / max(abs(values).max(), 1e-30)
        shape = shape._replace(duration_s=duration_s, hz_per_unit=per_unit)
    return common.with_settings(shape, comments)


def write(pulse: Samples, timing: Timing, extension: str) -> Written:
    header = [
        # Readers look for the keywords below in any comment.
        f"# name: {common.title(pulse).lower()}",
        f"# {common.settings(pulse)}",
        "# VERSION       1.0",
        "# TYPE          selective",
        f"# MODULATION    {'frequency' if phase_turns(pulse.samples_hz) else 'amplitude'}",
        f"# EXCITEWIDTH   {response.bandwidth_factor(pulse, False, 0.5):.4f}",
        f"# INVERTWIDTH   {response.bandwidth_factor(pulse, True, 0.5):.4f}",
        f"# INTEGRAL      {common.integral(pulse.samples_hz) / pulse.peak_hz:.8f}",
        f"# RF_FRACTION   {response.fraction_after_centre(pulse):.4f}",
        f"# STEPS         {pulse.samples}",
    ]
    rows = (
        f"{phase:10.5f} {size:12.6f} {1:6.1f}"
        for size, phase in common.polar_rows(pulse, _FULL_SCALE)
    )
    return Written(
        common.ascii_lines([*header, *rows]),
        f"Set the width to {common.length_us(pulse)} µs and the peak ({_FULL_SCALE}) to "
        + common.power_advice(pulse),
    )
