"""Varian and Agilent shapes.

An `.RF` has phase in degrees, amplitude to 1023, relative duration, and a gate. A `.DEC` has a tip
angle, to which a step's length is proportional, then phase, and perhaps amplitude and gate.
"""

import re

from blochpulse.pulses import response
from blochpulse.pulses.formats import common, table, untitled
from blochpulse.pulses.formats.common import Choices, Shape, Written
from blochpulse.pulses.samples import Samples, phase_turns
from blochpulse.pulses.scanners import Timing
from blochpulse.text.columns import split_comments
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time

_FULL_SCALE = 1023
_SHORTEST_STEP_S = 200e-9
_DECOUPLING = ("tip angle", "phase (deg)", "amplitude", "gate")
_KEYWORD = re.compile(r"^(EXCITEWIDTH|INVERTWIDTH|INTEGRAL|MODULATION|[- ]*Pbox)\b", re.MULTILINE)


def recognises(lines: list[str], choices: Choices) -> bool:
    return choices.extension == ".dec" or bool(_KEYWORD.search(split_comments(lines[:300])[0]))


def read(lines: list[str], choices: Choices) -> Shape:
    decoupling = choices.extension == ".dec"
    shape = table.read(lines, choices, _DECOUPLING if decoupling else untitled.PHASE_FIRST)
    comments = split_comments(lines[:300])[0]
    if not (choices.columns or choices.format or _KEYWORD.search(comments)):
        notice(f"As a .DEC, its columns are read as: {', '.join(_DECOUPLING)}; as far as they go.")
    if not phase_turns(shape.values):
        stated = common.number_after("^INTEGRAL", comments)
        common.compare("INTEGRAL", stated, common.mean_over_peak(shape.values), tolerance=0.01)
    name = re.search(r"^name *[:=] *(.*)", comments, re.MULTILINE)
    return shape._replace(name=name[1] if name else None)


def write(pulse: Samples, timing: Timing, extension: str) -> Written:
    if pulse.dwell_s < _SHORTEST_STEP_S * (1 - 1e-9):
        notice(
            f"Varian's hardware cannot play steps of {show_time(pulse.dwell_s)}: the shortest is "
            f"{show_time(_SHORTEST_STEP_S)}. Use a longer dwell."
        )
    # VnmrJ derives the power from a positive INTEGRAL, which is wrong where the phase turns.
    turns = phase_turns(pulse.samples_hz)
    integral = "-1.0" if turns else f"{common.mean_over_peak(pulse.samples_hz):.8f}"
    by_hand = (
        " Its INTEGRAL is -1, as an adiabatic pulse's, so that VnmrJ takes no power from its area."
    )
    header = [
        # Readers look for the keywords below in any comment.
        f"# name: {common.title(pulse).lower()}",
        f"# {common.settings(pulse)}",
        "# VERSION       1.0",
        "# TYPE          selective",
        f"# MODULATION    {'adiabatic' if turns else 'amplitude'}",
        f"# EXCITEWIDTH   {response.bandwidth_factor(pulse, False, 0.5):.4f}",
        f"# INVERTWIDTH   {response.bandwidth_factor(pulse, True, 0.5):.4f}",
        f"# INTEGRAL      {integral}",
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
        + common.power_advice(pulse)
        + by_hand * turns,
    )
