"""Helpers that let one formula serve scalars and arrays alike."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Real: TypeAlias = Any  # a float or an array of floats: every formula takes both


def choose(condition: Real, if_true: Real, if_false: Real) -> Real:
    """`np.where`, but quicker: scalars stay scalars, and a unanimous choice is not copied."""
    if not isinstance(condition, np.ndarray):
        return if_true if condition else if_false
    count = np.count_nonzero(condition)
    chosen = if_true if count else if_false
    if count in (0, condition.size) and getattr(chosen, "shape", None) == condition.shape:
        return chosen
    return np.where(condition, if_true, if_false)


def subset(mask: Real, *values: Real) -> list[Real]:
    """The elements of each 1-D array where `mask` holds. A scalar stands for all, and stays."""
    index = np.flatnonzero(mask)
    return [value[index] if np.ndim(value) else value for value in values]
