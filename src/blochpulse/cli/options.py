"""Options that several commands share."""

import re
from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from blochpulse.pulses import formats, waveform
from blochpulse.pulses.formats import pulseq
from blochpulse.pulses.formats.common import Choices
from blochpulse.text import units
from blochpulse.text.files import require_writable, to_json

_PICTURES = (".png", ".pdf", ".svg")
_FORMS: dict[str, dict[str, Any]] = {
    "blocks": {"nargs": 2, "metavar": ("FIRST", "LAST")},
    "columns": {"metavar": "TITLES"},
    "variable": {"metavar": "NAME"},
}


def add_table(
    parser: _ActionsContainer, options: Mapping[str, str], required: Collection[str] = ()
) -> None:
    for key, meaning in options.items():
        flag = "--" + key.replace("_", "-")
        parser.add_argument(flag, required=key in required, help=meaning.replace("%", "%%"))


def given(args: Namespace, keys: Collection[str]) -> dict[str, Any]:
    return {key: getattr(args, key) for key in keys if getattr(args, key) is not None}


def add_reporting(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw to .png, .pdf or .svg")


def allow_negative_quantities(parser: ArgumentParser) -> None:
    """Or -5mT/m would pass for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_reading(parser: ArgumentParser, title: str = "for reading the file") -> None:
    allow_negative_quantities(parser)
    group = parser.add_argument_group(title)
    for key, meaning in waveform.OPTIONS.items():
        group.add_argument(f"--{key}", help=meaning, **_FORMS.get(key, {}))
    group.add_argument("--input-format", metavar="NAME", help="if the content does not tell it")
    _add_mirror(parser)


def _add_mirror(parser: ArgumentParser) -> None:
    if parser.get_default("mirror") is None:  # reading and writing share it
        meaning = "the file counts the phase the other way, which swaps +f and −f"
        parser.add_argument("--mirror", action="store_true", help=meaning)


def read(
    path: Path, args: Namespace, problem: Mapping[str, Any] | None = None
) -> waveform.Waveform:
    """The problem's nucleus and field serve for the file too."""
    known = {key: x for key, x in (problem or {}).items() if key in ("nucleus", "b0")}
    known |= given(args, waveform.OPTIONS)
    return waveform.read(path, format=args.input_format, mirror=args.mirror, **known)


def listed(path: Path, args: Namespace) -> str:
    """The RF events of a sequence, as a table or as JSON."""
    nucleus = units.nucleus_named(args.nucleus or "1H")
    larmor_hz = None if args.b0 is None else units.larmor_hz(args.b0, nucleus)
    rows = formats.listing(path, Choices(nucleus, larmor_hz=larmor_hz))
    return to_json(rows).rstrip() if vars(args).get("json") else pulseq.describe(rows)


def add_writing(parser: ArgumentParser) -> None:
    names = f"{', '.join(formats.FORMATS)} (default: by extension)"
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="pulse file to write")
    parser.add_argument("--format", metavar="NAME", help=names)
    _add_mirror(parser)


def require_outputs(args: Namespace) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    if output := vars(args).get("output"):
        formats.choose_format(output, args.format)
        require_writable(output)
    elif vars(args).get("format"):
        raise ValueError("--format needs a file to write: add -o FILE.")
    elif "output" in args and args.mirror and not vars(args).get("start"):
        raise ValueError("--mirror needs a file to write: add -o FILE.")
    if plot := vars(args).get("plot"):
        if plot.suffix.lower() not in _PICTURES:
            raise ValueError(f"Cannot draw to {plot.name!r}: use .png, .pdf or .svg.")
        require_writable(plot)
