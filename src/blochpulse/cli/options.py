"""Options that several commands share."""

from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from blochpulse.pulses import formats, waveform
from blochpulse.text.files import require_writable

_PICTURES = (".png", ".pdf", ".svg")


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


def add_reading(parser: ArgumentParser, title: str = "for reading the file") -> None:
    group = parser.add_argument_group(title)
    add_table(group, waveform.OPTIONS)
    group.add_argument("--input-format", metavar="NAME", help="if the content does not tell it")


def read(
    path: Path, args: Namespace, problem: Mapping[str, Any] | None = None
) -> waveform.Waveform:
    """The problem's nucleus and field serve for the file too."""
    known = {key: x for key, x in (problem or {}).items() if key in ("nucleus", "b0")}
    return waveform.read(path, format=args.input_format, **known | given(args, waveform.OPTIONS))


def add_writing(parser: ArgumentParser, required: bool = False) -> None:
    names = f"{', '.join(formats.FORMATS)} (default: by extension)"
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", required=required, help="pulse file to write"
    )
    parser.add_argument("--format", metavar="NAME", help=names)


def require_outputs(args: Namespace) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    if output := vars(args).get("output"):
        formats.choose_format(output, args.format)
        require_writable(output)
    elif vars(args).get("format"):
        raise ValueError("--format needs a file to write: add -o FILE.")
    if plot := vars(args).get("plot"):
        if plot.suffix.lower() not in _PICTURES:
            raise ValueError(f"Cannot draw to {plot.name!r}: use .png, .pdf or .svg.")
        require_writable(plot)
