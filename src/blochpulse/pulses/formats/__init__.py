"""Pulse files: one module for each format, with `recognises`, `read` and `write`.

Each file carries the true amplitude. Relaxation makes the area exceed the flip angle, so software
that rescales a shape by its area would play the wrong pulse. docs/formats.md describes each format,
and what was and was not tried.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from blochpulse.pulses.formats import bruker, plain, pulseq, siemens, table, varian
from blochpulse.pulses.formats.common import Choices, Shape, Written
from blochpulse.pulses.samples import MAX_SAMPLES, Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.text import files
from blochpulse.text.notices import notice
from blochpulse.text.numbers import suggest

MAX_BYTES = 150 * 10**6
MAX_LINES = 4 * MAX_SAMPLES  # a sequence has up to three shapes for a pulse


class Format(NamedTuple):
    module: ModuleType
    extensions: tuple[str, ...]
    writer: Callable[[Samples, Timing, str], Written]  # the last argument is the extension


# When a file is read, the first that recognises it wins.
FORMATS = {
    "pulseq": Format(pulseq, (".seq",), pulseq.write),
    "pulseq1.4": Format(pulseq, (".seq",), partial(pulseq.write, version="1.4")),
    "pulseq1.5": Format(pulseq, (".seq",), partial(pulseq.write, version="1.5")),
    "bruker": Format(bruker, (".pk", ".shape", ".jdx", ".bruker"), bruker.write),
    "paravision": Format(bruker, (".exc", ".inv", ".rfc"), partial(bruker.write, imaging=True)),
    "pta": Format(siemens, (".pta",), siemens.write),
    "csv": Format(table, (".csv",), table.write),
    "varian": Format(varian, (".RF",), varian.write),
    "simpson": Format(plain, plain.SIMPSON_EXTENSIONS, plain.write),
    "columns": Format(plain, (".txt",), partial(plain.write, commented=True)),
}
_OTHER_NAMES = {"topspin": "bruker", "siemens": "pta", "agilent": "varian"}


def format_named(name: str) -> str:
    key = _OTHER_NAMES.get(name.lower(), name.lower())
    if key not in FORMATS:
        raise ValueError(f"Unknown format {name[:40]!r}. {suggest(name, FORMATS)}")
    return key


def choose_format(path: Path, name: str | None) -> str:
    """The format to write."""
    if name is not None:
        return format_named(name)
    for key, candidate in FORMATS.items():
        if path.suffix.lower() in map(str.lower, candidate.extensions):
            return key
    known = ", ".join(f"{key} ({value.extensions[0]})" for key, value in FORMATS.items())
    raise ValueError(f"The extension of {path.name!r} names no format. Give one of: {known}.")


def write(pulse: Samples, path: Path, name: str | None, timing: Timing) -> str:
    """Returns what to set on the instrument."""
    chosen = FORMATS[choose_format(path, name)]
    timing.require_playable(pulse.dwell_s)
    if not pulse.peak_hz:
        raise ValueError("The pulse is zero throughout, so there is nothing to write.")
    content, advice = chosen.writer(pulse, timing, path.suffix.lower())
    files.write(path, content)
    if chosen.module is not pulseq and (timing.dead_time_s or timing.ringdown_s):
        advice += " This format holds no dead time or ring-down."
    return advice


def read(path: Path, name: str | None, choices: Choices) -> Shape:
    name = name and format_named(name)
    content = files.read_text(path, MAX_BYTES).content
    try:
        if max(content.count("\n"), content.count("\r")) > MAX_LINES:
            raise ValueError(f"it has too many lines: the limit is {MAX_LINES:,}.")
        lines = content.splitlines()
        if not any(map(str.strip, lines)):
            raise ValueError("it is empty.")
        choices = choices._replace(extension=path.suffix.lower(), format=name)
        candidates = [FORMATS[name]] if name else FORMATS.values()
        module = next(f.module for f in candidates if name or f.module.recognises(lines, choices))
        shape: Shape = module.read(lines, choices)
        if not 1e-30 < abs(shape.values).max() < 1e30:
            raise ValueError("its amplitude is zero throughout, or outside 1e-30 to 1e30.")
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}") from None
    if choices.event not in (None, 1) and module is not pulseq:
        notice(
            f"{path} is not a sequence, and holds one pulse: event = {choices.event} is ignored."
        )
    return shape
