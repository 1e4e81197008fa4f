"""List the examples of problem files, or print one to start from."""

import argparse

from blochpulse.pipeline import shipped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="left out, all are listed")


def run(args: argparse.Namespace) -> int:
    # The examples are ASCII, so any terminal and any redirection keeps them whole.
    if args.name is not None:
        print(shipped.example(args.name).read_text("utf-8"), end="")
        return 0
    examples = shipped.examples()
    width = max(map(len, examples), default=0)
    for name, path in examples.items():
        purpose = path.read_text("utf-8").partition("\n")[0].removeprefix("# ")
        print(f"{name:<{width}}  {purpose}")
    print("\nTo start from one: blochpulse example NAME > mine.yaml")
    return 0
