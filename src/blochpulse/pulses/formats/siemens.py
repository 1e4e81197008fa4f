"""Siemens `.pta`: `KEY: value`, then rows of magnitude, phase in radians and `; (index)`."""

import math
import re

import numpy as np

from blochpulse.pulses import response
from blochpulse.pulses.formats import common, layout
from blochpulse.pulses.formats.common import Choices, Shape, Written, positive
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.text.columns import split_comments
from blochpulse.text.notices import notice

_OLDER_SCANNERS = 4096  # samples
# REFGRAD, in mT/m, selects 10 mm with the shape played for 5.12 ms.
_BANDWIDTH_FACTOR_PER_MT_M = 5.12e-3 * 42.577e3 * 10e-3
_SIGNS = re.compile(r"\s*(PULSENAME|REFGRAD|AMPINT|POWERINT|ABSINT)\s*:|[^#;]*;\s*\(\d+\)\s*$")
_KEY = re.compile(r"\s*([A-Za-z_]+)\s*:(.*)")


def recognises(lines: list[str], choices: Choices) -> bool:
    return any(_SIGNS.match(line[:300]) for line in lines[:50])


def read(lines: list[str], choices: Choices) -> Shape:
    common.require_within_limit(sum(1 for line in lines if line) - 1000)
    header, indices = {}, []
    rows: list[str] = []
    for line in lines:
        row, _, remark = line.partition(";")
        if not rows and (match := _KEY.match(line)):
            header[match[1].upper()] = match[2].strip()
        elif row.strip() and ("#" not in row or split_comments([row])[1]):
            rows.append(row)
            indices.append(remark.strip("() \t"))
    columns = common.samples_in(rows)
    titles = layout.given(choices.columns or "amplitude, phase (rad)")
    shape, phase = layout.shape(titles, columns, choices.nucleus), columns[-1].real
    if all(index.isdecimal() and len(index) < 10 for index in indices):
        numbers = np.array(indices, dtype=int)
        if numbers[0] > 1 or (np.diff(numbers) != 1).any():
            notice("The rows are not numbered in order. Make sure that none is missing.")
    if not choices.columns and abs(np.diff(phase)).max(initial=0) > 2.1 * math.pi:
        notice(
            "The phases leap as if they were degrees, but this format has radians. See --columns."
        )

    name = header.get("PULSENAME", "").removesuffix(".pta").split(".", 1)[-1]
    shape = common.with_settings(shape._replace(name=name), header.get("COMMENT", ""))
    for key, found in _integrals(shape.values).items():
        common.compare(key, positive(header.get(key)), found)
    return shape


def _integrals(values: common.Values) -> dict[str, float]:
    size = abs(values)
    return {"AMPINT": abs(values.sum()), "POWERINT": np.sum(size**2), "ABSINT": size.sum()}


def write(pulse: Samples, timing: Timing, extension: str) -> Written:
    if pulse.samples > _OLDER_SCANNERS:
        notice(
            f"Older Siemens scanners take {_OLDER_SCANNERS} samples at most, not {pulse.samples}."
        )
    width = response.bandwidth_factor(pulse, response.inverts(pulse), 0.5)
    numbers = {"REFGRAD": width / _BANDWIDTH_FACTOR_PER_MT_M, "MINSLICE": 1, "MAXSLICE": 200}
    numbers |= _integrals(pulse.samples_hz / pulse.peak_hz)
    header = [
        f"PULSENAME:\tblochpulse.{re.sub('[ .]', '_', common.title(pulse))}",
        f"COMMENT:\t{common.settings(pulse)}",
        *(f"{key}:\t{value:.9f}" for key, value in numbers.items()),
    ]
    rows = (
        f"{magnitude:.9f}\t{math.radians(phase):.9f}\t; ({index})"
        for index, (magnitude, phase) in enumerate(common.polar_rows(pulse, 1))
    )
    return Written(
        common.ascii_lines([*header, "", *rows]),
        f"Set the duration to {common.length_us(pulse)} µs and the peak to "
        + common.power_advice(pulse),
    )
