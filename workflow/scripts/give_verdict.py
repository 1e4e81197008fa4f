"""Print the verdict, and fail the run if any check failed."""

from blochpulse.pipeline.job import job
from blochpulse.pipeline.verdict import announce
from blochpulse.text.files import write

with job(inputs="findings report", outputs="mark") as args:
    if not announce(args.findings, args.report):
        raise SystemExit(1)
    write(args.mark, "reproduced\n")
