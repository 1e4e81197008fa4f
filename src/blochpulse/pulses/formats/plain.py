"""Plain columns: amplitude, phase in degrees, and perhaps a relative duration and a gradient.

A SIMPSON shape is the first two, in Hz. Other programs write them in other units, so the numbers
alone are never taken for Hz.
"""

from blochpulse.pulses.formats import common, table, untitled
from blochpulse.pulses.formats.common import Choices, Shape, Written
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing

SIMPSON_EXTENSIONS = (".simpson", ".shp")


def recognises(lines: list[str], choices: Choices) -> bool:
    return True  # the last resort


def read(lines: list[str], choices: Choices) -> Shape:
    simpson = choices.extension in SIMPSON_EXTENSIONS
    shape = table.read(
        lines, choices, untitled.AMPLITUDE_FIRST if simpson or choices.format else ()
    )
    peak = abs(shape.values).max()
    if not shape.hz_per_unit and (choices.format == "simpson" or (simpson and peak > 1.001)):
        return shape._replace(hz_per_unit=1.0)
    hint = f"If its amplitudes are in Hz, as in a SIMPSON shape, the peak is {peak:.10g}Hz."
    return shape._replace(hint=hint)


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
