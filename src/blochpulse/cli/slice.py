"""Design a pulse for one slice or several, from a thickness and a flip."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

from blochpulse.cli import optimise, options
from blochpulse.lab.problem.conditions import CONDITIONS
from blochpulse.lab.request.request import Request
from blochpulse.lab.request.slices import OPTIONS, slice_request
from blochpulse.pulses import scanners
from blochpulse.text import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--thickness", required=True, help="at half height, such as 5mm")
    parser.add_argument("--shaped", action="store_true", help="shape the gradient too")
    add_request_arguments(parser, OPTIONS)


def run(args: argparse.Namespace) -> int:
    given = options.given(args, [*OPTIONS, *scanners.OPTIONS, "shaped"])
    if args.gradient_response:  # the problem's file may lie elsewhere
        given["gradient_response"] = str(Path(args.gradient_response).expanduser().absolute())
    return run_request(slice_request(args.thickness, args.flip, given), args)


def add_request_arguments(parser: argparse.ArgumentParser, table: Mapping[str, str]) -> None:
    options.allow_negative_quantities(parser)
    parser.add_argument("--flip", required=True, help="in degrees, from 1 to 180")
    for key, words in table.items():
        count = "+" if key in (*CONDITIONS, "ripple") else None
        parser.add_argument(
            "--" + key.replace("_", "-"), nargs=count, help=words.replace("%", "%%")
        )
    words = "save the problem as YAML; with no -o, --plot or --json, do no more"
    parser.add_argument("--problem", type=Path, metavar="FILE", help=words)
    optimise.add_output_arguments(parser)


def run_request(request: Request, args: argparse.Namespace) -> int:
    options.require_outputs(args)
    print(request, file=(told := sys.stderr if args.json else sys.stdout), flush=True)
    if args.problem:
        if args.problem.resolve() in (x.resolve() for x in (args.output, args.plot) if x):
            raise ValueError(f"{args.problem} is named twice. Give the problem a file of its own.")
        files.write(args.problem, request.to_yaml(args.notices))
        print(f"Wrote the problem to {args.problem}.", file=told)
        if not (args.output or args.plot or args.json):
            return 0
    if (status := optimise.run_problem(request.problem, args)) and args.duration:
        print("Or leave out --duration, to have one chosen.", file=sys.stderr)
    return status
