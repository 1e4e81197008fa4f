"""Prove what a pulse file does over ranges of position, offset, B1, T2 and T1."""

import argparse
from pathlib import Path
from typing import Any

from blochpulse.cli import options
from blochpulse.lab.check.check import check
from blochpulse.lab.problem.conditions import CONDITIONS, OF_SCANNER
from blochpulse.lab.problem.problem import entries
from blochpulse.spins.measures import MEASURES
from blochpulse.text.files import to_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a pulse, in any known format")
    parser.add_argument("problem", type=Path, nargs="?", metavar="PROBLEM.yaml")
    parser.add_argument("--list", action="store_true", help="only list a sequence's RF events")
    group = parser.add_argument_group("conditions: one value or two; they replace the problem's")
    for key, condition in CONDITIONS.items():
        flag = "--" + key.replace("_", "-")
        group.add_argument(flag, nargs="+", metavar=("LOW", "HIGH"), help=condition.words)
    group.add_argument("--gradient-response", metavar="FILE", help="a measured one, for the lag")
    group = parser.add_argument_group("goals")
    for key, measure in MEASURES.items():
        flag = "--" + key.replace("_", "-")
        group.add_argument(flag, nargs=2, metavar=("LOW", "HIGH"), help=measure.words)
    group.add_argument(
        "--rotation", nargs="+", metavar=("ANGLE", "PHASE"), help="for --rotation-error, in degrees"
    )
    group.add_argument("--b1-max", help="the largest amplitude that is allowed")
    group.add_argument(
        "--centre",
        "--center",
        metavar="TIME",
        help="to which my and phase are rewound: a time from the start, a percentage, own "
        "(as by the file's rewinder) or free (the best)",
    )
    parser.add_argument("--tr", metavar="TIME", help="the repetition time, for the rms of B1")
    options.add_reading(parser)
    options.add_reporting(parser)


def run(args: argparse.Namespace) -> int:
    options.require_outputs(args)
    problem = _problem(args)
    if args.list:
        if problem or args.plot or args.tr:
            raise ValueError("--list only lists. Leave it out to check or draw an --event.")
        print(options.listed(args.file, args))
        return 0
    found = check(options.read(args.file, args, problem), problem, tr=args.tr)
    if args.plot:
        from blochpulse.figures import checks, style

        style.save(checks.check_figure(found), args.plot)
    print(to_json(found.to_dict() | {"warnings": args.notices}).rstrip() if args.json else found)
    return 1 if found.met is False else 0


def _problem(args: argparse.Namespace) -> dict[str, Any] | None:
    """The file's, with the options laid over it and over each of its species."""
    each = options.given(args, [key for key in (*CONDITIONS, *MEASURES) if key not in OF_SCANNER])
    if args.rotation:
        if args.rotation[2:]:
            raise ValueError("--rotation takes an angle, and a phase if that is not 0.")
        each["rotation"] = dict(zip(("angle", "phase"), args.rotation, strict=False))
    settings = options.given(args, ("b1_max", "centre", "gradient_response", *OF_SCANNER))
    if not (args.problem or each or settings):
        return None
    given = entries(args.problem) if args.problem else {"species": [{"name": "sample"}]}
    species = [one | each for one in given["species"]]
    if args.gradient_response or args.gradient_lag:  # each stands in place of the other
        given = {k: x for k, x in given.items() if k not in ("gradient_lag", "gradient_response")}
    return given | settings | options.given(args, ("nucleus", "b0")) | {"species": species}
