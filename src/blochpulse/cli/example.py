"""List the examples of problem files, or print one to start from."""

import argparse

from blochpulse.pipeline import shipped

FOR_COMPARISON = "For comparison only: "  # how the first line of such an example begins


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="left out, all are listed")


def run(args: argparse.Namespace) -> int:
    # The examples are ASCII, so any terminal and any redirection keeps them whole.
    if args.name is not None:
        print(shipped.example(args.name).read_text("utf-8"), end="")
        return 0
    examples = shipped.examples()
    width = max(map(len, examples), default=0)
    lines = {
        name: path.read_text("utf-8").partition("\n")[0].removeprefix("# ")
        for name, path in examples.items()
    }
    for heading, apart in (
        ("To play:", False),
        ("\nFor comparison only, and not for a scanner:", True),
    ):
        print(heading)
        for name, line in lines.items():
            if line.startswith(FOR_COMPARISON) == apart:
                print(f"  {name:<{width}}  {line.removeprefix(FOR_COMPARISON)}")
    print("\nTo start from one: blochpulse example NAME > mine.yaml")
    return 0
