"""Write a pulse file in another format."""

import argparse
from pathlib import Path

from blochpulse.cli import options
from blochpulse.lab.problem.raster import Raster
from blochpulse.pulses import scanners
from blochpulse.pulses.waveform import Waveform
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a pulse, in any known format")
    options.add_writing(parser, required=True)
    options.add_reading(parser)
    options.add_table(parser, {"dwell": "resample to this raster", **scanners.OPTIONS})


def run(args: argparse.Namespace) -> int:
    options.require_outputs(args)
    pulse = options.read(args.file, args)
    if args.dwell:
        pulse = _resampled(pulse, args.dwell)
    advice = pulse.write(args.output, args.format, **options.given(args, scanners.OPTIONS))
    print(f"{pulse}\nWrote {args.output}. {advice}")
    return 0


def _resampled(pulse: Waveform, dwell: str) -> Waveform:
    count, dwell_s = Raster.read({"dwell": dwell}).within(pulse.duration_s)
    if not scanners.is_multiple(pulse.duration_s, dwell_s):
        raise ValueError(
            f"The pulse lasts {show_time(pulse.duration_s)}, which is no multiple of "
            f"{show_time(dwell_s)}. Give another dwell, or another duration."
        )
    if count % pulse.samples:
        notice(
            "The samples were averaged onto the new raster. Check the new file before you play it."
        )
    return pulse.resampled(count)
