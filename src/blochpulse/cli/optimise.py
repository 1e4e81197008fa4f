"""Find a pulse of least energy that is proved to work over a whole sample."""

import argparse
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from blochpulse.cli import options
from blochpulse.lab.optimise.optimise import optimise
from blochpulse.lab.optimise.optimised import NotFoundError
from blochpulse.lab.optimise.watch import Interrupted
from blochpulse.lab.problem.problem import entries
from blochpulse.pulses import scanners, waveform
from blochpulse.text.files import to_json
from blochpulse.text.notices import collected

ALIASES = ["optimize"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", type=Path, metavar="PROBLEM.yaml")
    add_output_arguments(parser)
    parser.add_argument("--start", type=Path, metavar="FILE", help="a pulse to try as a start too")
    options.add_reading(parser, "for the start")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_writing(parser)
    options.add_table(parser, scanners.OPTIONS)
    options.add_reporting(parser)


def run(args: argparse.Namespace) -> int:
    options.require_outputs(args)
    for key in options.given(args, [*waveform.OPTIONS, "input_format"]).keys() - {"nucleus", "b0"}:
        if not args.start:
            raise ValueError(
                f"--{key} describes the file of --start. The problem has its own keys."
            )
    problem = entries(args.problem) | options.given(args, ["nucleus", "b0", *scanners.OPTIONS])
    return run_problem(problem, args, args.start and options.read(args.start, args, problem))


def run_problem(
    problem: Mapping[str, Any], args: argparse.Namespace, start: waveform.Waveform | None = None
) -> int:
    """Optimise, draw, write and print. What is drawn and printed is the check of the file."""
    best = draft = None
    try:
        best = optimise(problem, start)
        if args.output:
            draft, found = best.proved_draft(args.output, args.format, args.mirror)
            best = replace(best, check=found)
        if args.plot:  # before the pulse file, which a failure must leave as it was
            from blochpulse.figures import checks, style

            style.save(checks.check_figure(best.check), args.plot)
        if draft:
            draft.save()
    except KeyboardInterrupt as stop:
        if so_far := stop if isinstance(stop, Interrupted) else best:
            _keep(so_far.waveform)
        raise
    except NotFoundError as error:
        print(f"blochpulse: {error}", file=sys.stderr)
        if args.plot:
            print(f"{args.plot} was not drawn.", file=sys.stderr)
        if args.json:
            print(to_json(error.check.to_dict() | {"warnings": args.notices}), end="")
        return 1
    advice = draft and draft.advice
    if args.json:
        print(to_json(best.to_dict() | {"warnings": args.notices, "instrument": advice}), end="")
    else:
        print(best, f"Wrote {args.output}, and proved it as read back. {advice}" if advice else
              "No file was asked for: add -o FILE.", sep="\n")  # fmt: skip
    return 0


def _keep(pulse: waveform.Waveform) -> None:
    """Away from the user's files, since it is not proved."""
    path = Path(tempfile.mkdtemp(prefix="blochpulse-"), "unproved.csv")
    with collected():
        pulse.write(path)
    print(f"\nStopped. To go on from the best pulse so far, add: --start {path}", file=sys.stderr)
