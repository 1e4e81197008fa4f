"""The five things that can be asked of a magnetisation."""

import math

import numpy as np

from blochpulse.theory.arrays import Array

MEASURES = ("flip", "retain", "mz", "mxy", "my")
FLIP, RETAIN, MZ, MXY, MY = range(5)
# The least and the greatest value that each can have. Here the flip is in radians.
POSSIBLE = np.array([[0, math.pi], [0, 1], [-1, 1], [0, 1], [-1, 1]])


def measure(ends: Array) -> Array:
    """The measures along a last axis, from (x, y, z) along a last axis."""
    x, y, z = np.moveaxis(ends, -1, 0)
    across = np.sqrt(x * x + y * y)
    return np.stack([np.arctan2(across, z), np.sqrt(across**2 + z * z), z, across, y], axis=-1)
