"""Options that several commands share."""

from argparse import ArgumentParser
from pathlib import Path


def add_reporting(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw to .png, .pdf or .svg")
