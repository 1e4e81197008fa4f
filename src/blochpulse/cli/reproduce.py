"""Reproduce the paper into DIR/results."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dir", type=Path, metavar="DIR", help="gets a config.yaml if it has none")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="--slurm, or any of Snakemake's")


def run(args: argparse.Namespace) -> int:
    from blochpulse.pipeline.launch import reproduce

    return reproduce(args.dir, args.options)
