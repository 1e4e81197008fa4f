"""Design the exact pulse for one spin, in physical units, and write its file."""

import argparse

from blochpulse.cli import options
from blochpulse.lab.exact.design import sample
from blochpulse.lab.exact.request import OPTIONS, Request
from blochpulse.text.files import to_json
from blochpulse.text.notices import notice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_table(parser, OPTIONS, required=("flip", "retain"))
    options.add_writing(parser)
    options.add_reporting(parser)


def run(args: argparse.Namespace) -> int:
    options.require_outputs(args)
    pulse = sample(Request.read(options.given(args, OPTIONS)))
    summary = str(pulse)
    if args.plot:  # before the pulse file, which a failure must leave as it was
        from blochpulse.figures import designs, style

        style.save(designs.design_figure(pulse), args.plot)
    for warning in pulse.warnings:
        notice(warning)
    advice = pulse.write(args.output, args.format, mirror=args.mirror) if args.output else None
    if args.json:
        words = {"notes": pulse.notes, "warnings": args.notices, "instrument": advice}
        print(to_json(pulse.to_dict() | words | {"solution": pulse.solution.to_dict()}), end="")
    else:
        print(summary + (f"\nWrote {args.output}. {advice}" if advice else ""))
    return 0
