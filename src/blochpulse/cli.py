"""The `blochpulse` command. Exit status: 0 done, 1 a check or a row failed, 2 bad input."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from blochpulse.files import to_json
from blochpulse.lab import formats
from blochpulse.lab.design import OPTIONS, sample
from blochpulse.spelling import read_target
from blochpulse.theory.landmarks import MAX_M, landmarks
from blochpulse.theory.solvers import solve


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a terminal may have no θ
    args = _parser().parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        print(f"blochpulse: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status


def _solve(args: argparse.Namespace) -> int:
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


def _design(args: argparse.Namespace) -> int:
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


def _batch(args: argparse.Namespace) -> int:
    from blochpulse.batch.run import run_batch

    return 1 if run_batch(args.file, args.output, args.encoding) else 0


def _reproduce(args: argparse.Namespace) -> int:
    from blochpulse.pipeline.launch import reproduce

    return reproduce(args.dir, args.options)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"blochpulse {version('blochpulse')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="blochpulse", description="Minimum-energy pulses for the dissipative Bloch equations."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    sub = command("reproduce", _reproduce, "reproduce the paper into DIR/results")
    sub.add_argument("dir", type=Path, metavar="DIR", help="gets a config.yaml if it has none")
    sub.add_argument("options", nargs=argparse.REMAINDER, help="--slurm, or any of Snakemake's")

    one = command("solve", _solve, "solve one target, in the paper's units")
    one.add_argument("--m", required=True, help="bound on the amplitude, or inf")
    one.add_argument("--r", required=True, help="fraction of the magnetisation to keep")
    one.add_argument("--theta", required=True, help="flip angle: pi, pi/2, 90deg, or radians")
    one.add_argument("--duration", help="time allowed, in units of T2 (default: free)")

    real = command("design", _design, "design a pulse in physical units, and write its file")
    for key, meaning in OPTIONS.items():
        flag = "--" + key.replace("_", "-")
        real.add_argument(flag, required=key in ("flip", "retain"), help=meaning.replace("%", "%%"))
    real.add_argument("-o", "--output", type=Path, metavar="FILE", help="pulse file to write")
    real.add_argument("--format", help=f"{', '.join(formats.FORMATS)} (default: by extension)")

    for sub in (one, real):
        sub.add_argument("--json", action="store_true", help="print JSON instead of a summary")
        sub.add_argument("--plot", type=Path, metavar="FILE", help="draw to .png, .pdf or .svg")

    sub = command("batch", _batch, "solve every row of a CSV or TSV table")
    sub.add_argument("file", type=Path, metavar="FILE")
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")
    sub.add_argument("--encoding", help="code page of FILE, such as cp1251 (default: detected)")
    return parser
