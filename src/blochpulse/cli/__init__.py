"""The `blochpulse` command. Exit status: 0 done, 1 a check or a row failed, 2 bad input."""

import argparse
import os
import sys
from collections.abc import Sequence

from blochpulse.cli import (
    band,
    batch,
    check,
    convert,
    design,
    example,
    optimise,
    reproduce,
    slice,
    solve,
)
from blochpulse.text import notices

# Each has `add_arguments` and `run`, and loads the heavy libraries only once it runs.
_COMMANDS = (reproduce, solve, design, slice, band, example, check, optimise, convert, batch)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a terminal may have no θ
    os.environ.pop("MPLBACKEND", None)  # figures only go to files, and a foreign value would raise
    args = _parser().parse_args(argv)
    try:
        return _run(args)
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


def _run(args: argparse.Namespace) -> int:
    with notices.collected() as args.notices:
        try:
            return int(args.run(args))
        finally:
            sys.stdout.flush()
            for message in args.notices:
                print(f"Warning: {message}", file=sys.stderr)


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
    for module in _COMMANDS:
        name, purpose = module.__name__.rpartition(".")[2], module.__doc__
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            allow_abbrev=False,
            aliases=getattr(module, "ALIASES", []),
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser
