"""Fail the run if a problem was not met, or failed its audit."""

from blochpulse.pipeline.job import job
from blochpulse.pipeline.verdict import announce_problems
from blochpulse.text.files import write

with job(inputs="findings after", outputs="mark") as args:
    if not announce_problems(args.findings):
        raise SystemExit(1)
    write(args.mark, "met\n")
