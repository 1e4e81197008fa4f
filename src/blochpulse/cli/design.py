"""Design the exact pulse for one spin, in physical units, and write its file."""

import argparse
import sys
from pathlib import Path

from blochpulse.cli import options
from blochpulse.lab import formats
from blochpulse.lab.design import OPTIONS, sample
from blochpulse.text.files import to_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for key, meaning in OPTIONS.items():
        flag = "--" + key.replace("_", "-")
        parser.add_argument(
            flag, required=key in ("flip", "retain"), help=meaning.replace("%", "%%")
        )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="pulse file to write")
    parser.add_argument("--format", help=f"{', '.join(formats.FORMATS)} (default: by extension)")
    options.add_reporting(parser)


def run(args: argparse.Namespace) -> int:
    if args.output:
        formats.choose_format(args.output, args.format)
    elif args.format:
        raise ValueError("--format needs a file to write: add -o FILE.")
    pulse = sample(**{key: getattr(args, key) for key in OPTIONS})
    summary = str(pulse)
    if args.plot:  # before the pulse file, which a failure must leave as it was
        from blochpulse.figures import designs, style

        style.save(designs.design_figure(pulse), args.plot)
    advice = pulse.write(args.output, args.format) if args.output else None
    for warning in pulse.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if args.json:
        words = {"notes": pulse.notes, "warnings": pulse.warnings, "instrument": advice}
        print(to_json(pulse.to_dict() | words | {"solution": pulse.solution.to_dict()}), end="")
    else:
        print(summary + (f"\nWrote {args.output}. {advice}" if advice else ""))
    return 0
