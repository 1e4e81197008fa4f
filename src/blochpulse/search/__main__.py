"""Compile the kernels now, so that no later run has to wait for them."""

import numpy as np

from blochpulse.search.bands import Band, Task
from blochpulse.search.search import Effort, Search
from blochpulse.spins.measures import POSSIBLE

task = Task([Band(np.zeros((2, 4)), POSSIBLE)], 1.0, 1.0, 1.0)
Search(task, np.ones(2, complex), 1.0).run(
    Effort(1, 1, 1, 1.0, False), lambda: None, np.zeros(1, bool)
)
