"""Print the verdict, and fail the run if any check failed."""

from blochpulse.files import write
from blochpulse.pipeline.jobs import arguments
from blochpulse.pipeline.verdict import announce

_, (stamp,) = arguments()
if not announce(stamp.parent):
    raise SystemExit(1)
write(stamp, "reproduced\n")
