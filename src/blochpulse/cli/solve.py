"""Solve one target, in the paper's units."""

import argparse

from blochpulse.cli import options
from blochpulse.text.files import to_json
from blochpulse.text.numbers import read_target
from blochpulse.theory.landmarks import MAX_M, landmarks
from blochpulse.theory.solvers import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--m", required=True, help="bound on the amplitude, or inf")
    parser.add_argument("--r", required=True, help="fraction of the magnetisation to keep")
    parser.add_argument("--theta", required=True, help="flip angle: pi, pi/2, 90deg, or radians")
    parser.add_argument("--duration", help="time allowed, in units of T2 (default: free)")
    options.add_reporting(parser)


def run(args: argparse.Namespace) -> int:
    m, r, theta = (read_target(name, getattr(args, name)) for name in ("m", "r", "theta"))
    duration = None if args.duration is None else read_target("duration", args.duration)
    solution = solve(m, r, theta, duration=duration)
    if args.plot:
        from blochpulse.figures import pulses, style

        style.save(pulses.solution_figure(solution), args.plot)
    if args.json:
        points = landmarks(m) if 0.5 < m <= MAX_M else {}
        named = {name: point._asdict() for name, point in points.items()}
        print(to_json(solution.to_dict() | {"landmarks": named}), end="")
    else:
        print(solution)
    return 0
