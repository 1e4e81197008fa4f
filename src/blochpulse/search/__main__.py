"""Compile the kernels now, so that no later run has to wait for them."""

import math

from blochpulse.search.exploration import POLISHING
from blochpulse.search.search import Search
from blochpulse.search.starts import starts
from blochpulse.search.task import Band, Shaping, Task
from blochpulse.spins.conditions import Box, Spins

band = Band([Box(Spins(), Spins(position=1.0))], {"mz": (-math.inf, 0.0)})
for shaping in (None, Shaping(1.0, 1.0, 1)):
    task = Task([band], 8, 1.0, 1.0, math.inf, shaping=shaping)
    Search(task, next(starts(task)), 1.0, POLISHING._replace(steps=2)).advance(lambda _: None)
