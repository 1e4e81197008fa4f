"""Pulse files: one module for each format, with `recognises`, `read` and `write`.

Each file carries the true amplitude. Relaxation makes the area exceed the flip angle, so software
that rescales a shape by its area would play the wrong pulse. docs/formats.md describes each format,
and what was and was not tried.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from blochpulse.pulses import sides
from blochpulse.pulses.formats import (
    binary,
    bruker,
    gradients,
    plain,
    pulseq,
    remarks,
    siemens,
    table,
    varian,
)
from blochpulse.pulses.formats.common import A_GRADIENT, Choices, Shape, Written
from blochpulse.pulses.samples import MAX_SAMPLES, Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.spins.gradient import Gradient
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
_GRADIENT_EXTENSIONS = (".grd", ".gp")  # Varian's and Bruker's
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


class Draft(NamedTuple):
    """What writing a pulse comes to, before anything is saved."""

    files: dict[Path, bytes]  # the pulse's own comes first
    advice: str  # what to set on the instrument
    format: str
    mirror: bool
    gradient: Gradient | None  # as the advice or a second file gives it

    def save(self) -> None:
        files.write_all(self.files)


def draft(
    pulse: Samples, path: Path, name: str | None, timing: Timing, mirror: bool = False
) -> Draft:
    name = choose_format(path, name)
    module, _, writer = FORMATS[name]
    timing.require_playable(pulse.dwell_s)
    if not pulse.peak_hz:
        raise ValueError("The pulse is zero throughout, so there is nothing to write.")
    family = "pulseq" if module is pulseq else name
    content, own = writer(to_play(pulse, family, timing, mirror), timing, path.suffix.lower())
    aside = gradients.Aside() if module in (pulseq, table) else gradients.set_aside(pulse, path)
    advice = [own, aside.advice]
    if module is not pulseq:
        gradients.tell_what_means_lose(pulse)
        advice.append(gradients.rewinder_advice(pulse))
        if timing.dead_time_s or timing.ringdown_s:
            advice.append("This format holds no dead time or ring-down.")
    if mirror:
        advice.append("Its phases are mirrored.")
    contents = {path: content, **dict(aside.files)}
    return Draft(contents, " ".join(filter(None, advice)), name, mirror, aside.gradient)


def to_play(pulse: Samples, format: str, timing: Timing, mirror: bool) -> Samples:
    """The samples that go to an instrument, with the notices that go with them."""
    if pulse.unread_gradient:
        notice(f"The pulse is written without its file's gradient: {pulse.unread_gradient}.")
    return sides.as_written(pulse, format, timing, mirror)


def write(
    pulse: Samples, path: Path, name: str | None, timing: Timing, mirror: bool = False
) -> str:
    """Returns what to set on the instrument."""
    drafted = draft(pulse, path, name, timing, mirror)
    drafted.save()
    return drafted.advice


def read(path: Path, name: str | None, choices: Choices) -> Shape:
    name = name and format_named(name)
    return parse(files.read_bytes(path, MAX_BYTES), path, name, choices)


def parse(data: bytes, path: Path, name: str | None, choices: Choices) -> Shape:
    choices = choices._replace(extension=path.suffix.lower(), format=name)
    module: ModuleType = binary
    with reading(path):
        if choices.extension in _GRADIENT_EXTENSIONS and not (name or choices.columns):
            raise ValueError(A_GRADIENT)
        if binary.recognises(data, choices.extension):
            shape = binary.read(data, choices, MAX_BYTES)
        else:
            lines = text_lines(data, choices.extension)
            candidates = [FORMATS[name]] if name else FORMATS.values()
            module = next(
                f.module for f in candidates if name or f.module.recognises(lines, choices)
            )
            shape = module.read(lines, choices)._replace(stated=remarks.on_scale(lines))
        if choices.mirror and module is not pulseq:
            sweep_hz = None if shape.sweep_hz is None else -shape.sweep_hz
            shape = shape._replace(values=shape.values.conj(), sweep_hz=sweep_hz)
        if not 1e-30 < abs(shape.values).max() < 1e30:
            raise ValueError("its amplitude is zero throughout, or outside 1e-30 to 1e30.")
    for key, value, applies, reason in (
        ("event", choices.event != 1 and choices.event, module is pulseq, "is not a sequence"),
        ("blocks", choices.blocks, module is pulseq, "is not a sequence"),
        ("columns", choices.columns, module is not pulseq, "is a sequence"),
        ("variable", choices.variable, module is binary, "holds no named arrays"),
        ("format", name, module is not binary, "holds arrays"),
    ):
        if value and not applies:
            notice(f"{path} {reason}: {key} = {value} is ignored.")
    return shape


def read_gradient(path: Path, nucleus: str) -> Shape:
    """A table of a gradient's means. The shape's values are all 1."""
    data = files.read_bytes(path, MAX_BYTES)
    with reading(path):
        return table.read_gradient(text_lines(data), nucleus)


def listing(path: Path, choices: Choices) -> list[dict[str, Any]]:
    """A row for each RF event of a sequence."""
    data = files.read_bytes(path, MAX_BYTES)
    with reading(path):
        lines = text_lines(data, path.suffix.lower())
        if not pulseq.recognises(lines, choices):
            raise ValueError("it is not a Pulseq sequence, so it has no events. Leave out --list.")
        return pulseq.listing(lines, choices)


def text_lines(data: bytes, extension: str = "") -> list[str]:
    binary.refuse_others(data, extension)
    content = files.decoded(data, "it").content
    if max(content.count("\n"), content.count("\r")) > MAX_LINES:
        raise ValueError(f"it has too many lines: the limit is {MAX_LINES:,}.")
    lines = content.splitlines()
    if not any(map(str.strip, lines)):
        raise ValueError("it is empty.")
    return lines


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}") from None
