"""Design a pulse for a band of frequencies, from a width and a flip."""

import argparse

from blochpulse.cli import options
from blochpulse.cli.slice import add_request_arguments, run_request
from blochpulse.lab.request.bands import OPTIONS, band_request
from blochpulse.pulses import scanners


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--width", required=True, help="in which the goal holds, such as 40kHz")
    add_request_arguments(parser, OPTIONS)


def run(args: argparse.Namespace) -> int:
    given = options.given(args, [*OPTIONS, *scanners.OPTIONS])
    return run_request(band_request(args.width, args.flip, given), args)
