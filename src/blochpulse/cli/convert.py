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
    options.add_writing(parser)
    parser.add_argument("--list", action="store_true", help="only show a sequence's RF events")
    options.add_reading(parser)
    options.add_table(parser, {"dwell": "resample to this raster", **scanners.OPTIONS})


def run(args: argparse.Namespace) -> int:
    if args.list:
        if args.output:
            notice(f"--list only shows the events: {args.output} is not written.")
        print(options.listed(args.file, args))
        return 0
    if not args.output:
        raise ValueError("Name the file to write: add -o FILE.")
    options.require_outputs(args)
    mirror, args.mirror = args.mirror, False  # in writing alone: twice would be not at all
    pulse = options.read(args.file, args)
    if args.dwell:
        pulse = _resampled(pulse, args.dwell)
    timing = options.given(args, scanners.OPTIONS)
    advice = pulse.write(args.output, args.format, mirror=mirror, **timing)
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
