"""Compile the kernels now, so that no later run has to wait for them."""

import numpy as np

from blochpulse.spins import gradient, kernel, measures

w, spins = np.zeros(1, complex), np.zeros((1, 4))
kernel.simulate(w, 1.0, spins)
gradient.shortfall(w, 1.0, spins, *np.zeros((2, 1, len(measures.MEASURES))))
