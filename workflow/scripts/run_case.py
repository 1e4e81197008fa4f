"""Run one case through the notebook. A failure is told on screen, and in full in the log."""

import os
import sys
import traceback

from blochpulse.pipeline.jobs import arguments

settings, (source, notebook, record, log) = arguments()
name = settings["name"]
with os.fdopen(os.dup(2), "w") as screen, log.open("w") as stream:
    for descriptor in (1, 2):  # the kernel inherits them
        os.dup2(stream.fileno(), descriptor)
    try:
        from blochpulse.pipeline.notebook import execute

        execute(source, notebook, settings | {"record": str(record)}, log.with_suffix(".ipynb"))
    except Exception as error:
        traceback.print_exc()
        print(f"The notebook of case {name!r} failed: {error}\nIts log is {log}", file=screen)
        sys.exit(1)
