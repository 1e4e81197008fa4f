"""Compile the kernels now, so that no later run has to wait for them."""

import math

import numpy as np

from blochpulse.search.penalty import Search
from blochpulse.search.settings import POLISHING
from blochpulse.search.starts import guesses
from blochpulse.search.task import Band, Shaping, Task
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.kernel import simulate

for r2 in (0.0, 0.01):
    for gradient in (None, Gradient(np.arange(2.0), np.arange(2.0))):
        simulate(Drive(np.ones(1, complex), 1.0, gradient), Spins(r2=r2, position=1.0))
    band = Band([Box(Spins(r2=r2), Spins(r2=r2, position=1.0))], {"mz": (-math.inf, 0.0)})
    for shaping in (None, Shaping(1.0, 1.0, 1)):
        task = Task([band], 8, 1.0, 1.0, math.inf, shaping=shaping)
        Search(task, next(guesses(task)), 1.0, POLISHING).advance(lambda _: None)
