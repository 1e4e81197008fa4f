"""Run one case through the notebook. A failure is told on screen, and in full in the log."""

import os
import sys
import traceback

from blochpulse.pipeline.job import job

with (
    job(settings="case tolerances", inputs="source", outputs="notebook record", log=True) as args,
    os.fdopen(os.dup(2), "w") as screen,
    args.log.open("w") as stream,
):
    for descriptor in (1, 2):  # the kernel inherits them
        os.dup2(stream.fileno(), descriptor)
    try:
        from blochpulse.pipeline.notebook import execute

        parameters = args.case | {"tolerances": args.tolerances, "record": str(args.record)}
        execute(args.source, args.notebook, parameters, args.log.with_suffix(".ipynb"))
    except Exception as error:
        traceback.print_exc()
        name = args.case["name"]
        print(f"The notebook of case {name!r} failed: {error}\nIts log is {args.log}", file=screen)
        sys.exit(1)
