"""Solve every row of a table."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: standard output"
    )
    parser.add_argument("--encoding", help="code page of FILE, such as cp1251 (default: detected)")


def run(args: argparse.Namespace) -> int:
    from blochpulse.batch.run import run_batch

    return 1 if run_batch(args.file, args.output, args.encoding) else 0
