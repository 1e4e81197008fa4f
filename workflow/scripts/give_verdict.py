"""Print the verdict, and fail the run if any check failed."""

from blochpulse.pipeline.jobs import arguments
from blochpulse.pipeline.verdict import announce
from blochpulse.text.files import write

_, (stamp,) = arguments()
if not announce(stamp.parent):
    raise SystemExit(1)
write(stamp, "reproduced\n")
