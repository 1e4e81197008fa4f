"""How far the spins end from their goals, and the exact gradient of that in every sample.

Each block of spins goes forwards and leaves its path. The derivative of the value in its final M,
the costate, then goes back along that path.
"""

import math

import numpy as np

from blochpulse.spins.compiler import compiled, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Field
from blochpulse.spins.kernel import AT_REST, peak_of, plan
from blochpulse.spins.measures import FLIP, MXY, MY, MZ, RETAIN
from blochpulse.spins.propagator import (
    ALL,
    BLOCK,
    FEW,
    LANES,
    Vector,
    advance,
    expand,
    load,
    retreat,
)
from blochpulse.theory.arrays import Array

_STATE = np.dtype([(name, float, LANES) for name in "xyz"], align=True)


@compiled
def shortfall(
    w: Field, dwell_s: float, spins: Array, low: Array, high: Array
) -> tuple[float, Field, Array]:
    """Half the sum of the squares by which each measure of each spin lies outside [low, high].

    `low` and `high` are indexed [spin, measure]. Returns the value, its gradient as
    ∂/∂Re w + i·∂/∂Im w, and the measures.
    """
    value, gradient, found = 0.0, np.zeros(len(w), np.complex128), np.empty(low.shape)
    storage, path, peak = np.empty(1, BLOCK), np.empty(len(w), _STATE), peak_of(w)
    for first in range(0, len(spins), LANES):
        block, named = (
            storage[0],
            Spins(spins[:, 0], spins[:, 1], spins[:, 2], spins[:, 3], spins[:, 3]),
        )
        cuts, small = plan(peak, dwell_s, named, first, min(first + LANES, len(spins)))
        steps = int(cuts)
        load(block, named, first, AT_REST, dwell_s / steps)
        expand(block)
        if len(path) < len(w) * steps:
            path = np.empty(len(w) * steps, _STATE)

        for n in range(len(w)):
            for step in range(n * steps, (n + 1) * steps):
                before = path[step]
                for i in range(LANES):
                    before.x[i], before.y[i], before.z[i] = block.x[i], block.y[i], block.z[i]
                advance(block, w[n], FEW) if small else advance(block, w[n], ALL)

        missed = 0.0
        for i in range(LANES):  # x, y and z of the block turn from M into the costate
            part, costate, n = 0.0, (0.0, 0.0, 0.0), first + i
            if n < len(spins):
                part, costate = _judge(
                    (block.x[i], block.y[i], block.z[i]), low[n], high[n], found[n]
                )
            block.x[i], block.y[i], block.z[i] = costate
            missed += part
        value += missed

        for n in range(len(w) - 1 if missed else -1, -1, -1):
            for step in range((n + 1) * steps - 1, n * steps - 1, -1):
                if small:
                    gradient[n] += retreat(block, path[step], w[n], FEW)
                else:
                    gradient[n] += retreat(block, path[step], w[n], ALL)
    return value, gradient, found


@inlined
def _judge(end: Vector, low: Array, high: Array, found: Array) -> tuple[float, Vector]:
    """One spin's part of the value, and the derivative of that in (x, y, z)."""
    x, y, z = end
    across = math.sqrt(x * x + y * y) + 1e-100  # on the z axis it has no direction
    length = math.sqrt(across * across + z * z)
    found[FLIP], found[RETAIN] = math.atan2(across, z), length
    found[MZ], found[MXY], found[MY] = z, across, y

    def excess(k: int) -> float:
        return float(found[k] - min(max(found[k], low[k]), high[k]))

    flip, retain, mz, mxy, my = excess(FLIP), excess(RETAIN), excess(MZ), excess(MXY), excess(MY)
    outwards = (mxy + retain * across / length + flip * z / length**2) / across
    upwards = mz + retain * z / length - flip * across / length**2
    value = (flip**2 + retain**2 + mz**2 + mxy**2 + my**2) / 2
    return value, (outwards * x, outwards * y + my, upwards)
