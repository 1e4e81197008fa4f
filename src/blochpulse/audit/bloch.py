"""The Cartesian Bloch equations in the rotating frame: the slow, plain yardstick.

    ẋ = Δy − vz − R2·x,   ẏ = uz − Δx − R2·y,   ż = vx − uy + R1·(1 − z)

A complex sample is u − iv. With v = Δ = R1 = 0 they are Eqs. (1) to (3). Every run starts at
(0, 0, 1). Any unit of time will do.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Samples = Array | NDArray[np.complex128]
_BLOCK = 4096  # propagators held at a time


class Played(NamedTuple):
    end: Array  # x, y, z
    energy: float
    peak: float  # the largest |u| that the integrator met


def distance(state: Array, r: float, theta: float) -> float:
    """How far (x, y, z) is from the point (r, θ) of the yz-plane."""
    return float(np.linalg.norm(state - r * np.array([0, math.sin(theta), math.cos(theta)])))


def play(control: Callable[[float], float], joints: Sequence[float]) -> Played:
    """Integrate u(t), open loop and with R2 = 1, restarting at each of the times `joints`."""
    from scipy.integrate import solve_ivp

    peak = 0.0

    def motion(t: float, state: Array) -> list[float]:
        nonlocal peak
        x, y, z, _ = state
        u = float(control(t))
        peak = max(peak, abs(u))
        return [-x, -y + u * z, -u * y, u * u / 2]

    state = np.array([0.0, 0.0, 1.0, 0.0])
    for start, end in pairwise(joints):
        if end > start:
            # The cap on the step keeps it from striding over a pulse that follows a long calm.
            step = (end - start) / 16
            run = solve_ivp(
                motion, (start, end), state, "DOP853", rtol=1e-11, atol=1e-30, max_step=step
            )
            state = run.y[:, -1]
    return Played(state[:3], float(state[3]), peak)


def play_samples(w: Samples, dwell: float, r2: float, r1: float = 0, offset: float = 0) -> Array:
    """(x, y, z) after a staircase pulse, by exact propagators."""
    state = np.array([0.0, 0.0, 1.0, 1.0])
    for first in range(0, len(w), _BLOCK):
        steps = _propagators(w[first : first + _BLOCK], dwell, r2, r1, offset)
        while len(steps) > 1:  # multiply neighbours, later on the left, until one is left
            paired = len(steps) // 2 * 2
            steps = np.concatenate([steps[1:paired:2] @ steps[0:paired:2], steps[paired:]])
        state = steps[0] @ state
    return state[:3]


def _propagators(w: Samples, dwell: float, r2: float, r1: float, offset: float) -> Array:
    """One matrix for each sample, acting on (x, y, z, 1)."""
    from scipy.linalg import expm

    drift = [[-r2, offset, 0, 0], [-offset, -r2, 0, 0], [0, 0, -r1, r1], [0, 0, 0, 0]]
    along_x = [[0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 0]]
    along_y = [[0, 0, -1, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]]
    drive = np.multiply.outer(w.real, along_x) + np.multiply.outer(-w.imag, along_y)
    return np.asarray(expm(dwell * (np.array(drift) + drive)))
