"""Bruker's shapes for TopSpin and ParaVision: JCAMP-DX, with amplitude in percent and degrees."""

import re

from blochpulse.pulses import response
from blochpulse.pulses.formats import common, layout, remarks
from blochpulse.pulses.formats.common import Choices, Shape, Written, positive
from blochpulse.pulses.samples import Samples, phase_turns
from blochpulse.pulses.scanners import Timing
from blochpulse.text.columns import split_comments
from blochpulse.text.notices import notice

_LEVEL = 0.708  # −3 dB: the band has Mxy above it, or Mz below its negative
_TYPES = {"excitation": "Excitation", "inversion": "Inversion", "refocusing": "Refocussing"}
_EXTENSIONS = {".exc": "excitation", ".inv": "inversion", ".rfc": "refocusing"}


def recognises(lines: list[str], choices: Choices) -> bool:
    start = re.compile(r"\s*##\s*(TITLE|JCAMP.?DX|NPOINTS|XYPOINTS|\$SHAPE_\w+)\s*=", re.IGNORECASE)
    return any(map(start.match, lines[:200]))


def read(lines: list[str], choices: Choices) -> Shape:
    header: dict[str, str] = {}  # of a repeated key, the last is right
    rows, label = [], ""
    for line in lines:
        line = line.partition("$$")[0].strip()
        if line.startswith("##"):
            key, _, value = line[2:].partition("=")
            label = re.sub(r"[\s$-]", "", key).upper()
            if label == "XYPOINTS" and label in header:
                raise ValueError("it holds more than one shape. Put each in a file of its own.")
            header[label] = value.strip().strip("<>")
        elif label == "XYPOINTS" and line:
            rows.append(line)
        elif label == "SHAPE_PARAMETERS":  # a long record runs on
            header[label] += f" {line[:300]}" * (len(header[label]) < 10_000)
    count = positive(header.get("NPOINTS"))
    common.require_within_limit(count or 0)
    if "gradient" in (header.get("SHAPE_EXMODE", "") + header.get("SHAPE_TYPE", "")).lower():
        raise ValueError(common.A_GRADIENT)
    if "XYDATA" in header and "XYPOINTS" not in header:
        raise ValueError("it has ##XYDATA, as a gradient's shape or a spectrum has: it is not RF.")
    if "XYPOINTS" not in header:
        raise ValueError("it has no ##XYPOINTS, so it is cut short or is not a shape.")
    titles = layout.given(choices.columns or "amplitude (%), phase (deg)")
    shape = layout.shape(titles, common.samples_in(split_comments(rows)[1]), choices.nucleus)
    common.require_count("NPOINTS", count, len(shape.values))
    if "END" not in header:
        notice("The file has no ##END. Make sure that it is whole.")

    values = shape.values
    if not phase_turns(values):  # or else TopSpin keeps other things in these two fields
        stated = positive(header.get("SHAPE_INTEGFAC"))
        common.compare("SHAPE_INTEGFAC", stated, common.integral(values) / 100)
    by_area = not phase_turns(values) and "adiabatic" not in header.get("SHAPE_EXMODE", "").lower()
    roles = {name.lower(): role for role, name in _TYPES.items()}
    parameters = header.get("SHAPE_PARAMETERS", "")
    shape = shape._replace(
        nucleus=remarks.nucleus(
            "\n".join(f"{key.split('OBSERVE')[-1]}={x}" for key, x in header.items())
        ),
        area_deg=positive(header.get("SHAPE_TOTROT")) if by_area else None,
        name=re.split(r"[/\\]", header.get("TITLE", ""))[-1],
        role=roles.get(header.get("SHAPE_TYPE", "").lower()),
    )
    length_us = positive(header.get("SHAPE_LENGTH"))
    composite = "composite" in parameters.lower()  # its parameters may be those of one element
    duration_s = length_us / 1e6 if length_us else not composite and remarks.duration_s(parameters)
    if duration_s and not common.is_ours(parameters):
        return shape.lasting(duration_s)
    return common.with_settings(shape, parameters)


def write(pulse: Samples, timing: Timing, extension: str, imaging: bool = False) -> Written:
    own = response.role_of(pulse)
    role = _EXTENSIONS.get(extension, own if own in _TYPES else "excitation")
    inversion = role != "excitation"
    if inversion != response.inverts(pulse):
        notice(f"ParaVision takes a {extension} file for {role}, but this pulse is for {own}.")
    phase_deg = pulse.phase_deg
    level = (1 + _LEVEL) / 2 if inversion else _LEVEL
    rephasing = {"$SHAPE_REPHFAC": f"{100 * response.fraction_after_centre(pulse):.6E}"}
    header = {
        "TITLE": common.title(pulse),
        "JCAMP-DX": "5.00 Bruker JCAMP library",
        "DATA TYPE": "Shape Data",
        "ORIGIN": "blochpulse",
        "OWNER": "<user>",
        "$SHAPE_PARAMETERS": f"Type: blochpulse; {common.settings(pulse)}",
        "MINX": f"{100 * pulse.amplitude_hz.min() / pulse.peak_hz:.6E}",
        "MAXX": f"{100:.6E}",
        "MINY": f"{phase_deg.min():.6E}",
        "MAXY": f"{phase_deg.max():.6E}",
        "$SHAPE_EXMODE": "Inversion" if inversion else "Excitation",
        "$SHAPE_TOTROT": f"{pulse.area_deg:.8E}",  # power is derived from this and INTEGFAC
        "$SHAPE_TYPE": _TYPES[role],
        "$SHAPE_BWFAC": f"{response.bandwidth_factor(pulse, inversion, level):.6E}",
        "$SHAPE_INTEGFAC": f"{common.integral(pulse.samples_hz) / pulse.peak_hz:.8E}",
        **(rephasing if imaging else {}),
        "$SHAPE_MODE": 0,
        "NPOINTS": pulse.samples,
        "XYPOINTS": "(XY..XY)",
    }
    records = [f"##{key}= {value}" for key, value in header.items()]
    rows = (f"{percent:.6E}, {phase:.6E}" for percent, phase in common.polar_rows(pulse, 100))
    by_area = "a flip angle, enter" if imaging else "the shape, keep its total rotation of"
    return Written(
        common.ascii_lines([*records, *rows, "##END="]),
        f"Set the length to {common.length_us(pulse)} µs and the peak to "
        + common.power_advice(pulse, by_area),
    )
