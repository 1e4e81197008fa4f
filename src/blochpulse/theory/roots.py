"""Newton's method inside a bracket, for one equation or an array of them.

`scipy.optimize` is not used: it cannot take both a bracket and a derivative, its array solver
spends most of its time on bookkeeping, and importing it takes longer than a million solutions.
"""

from collections.abc import Callable

import numpy as np

from blochpulse.theory.angles import Real, choose

EPS = float(np.finfo(float).eps)
_NEWTON_STEPS = 50


def rising_root(
    f: Callable[..., tuple[Real, Real]], x: Real, low: Real, high: Real, *args: Real
) -> Real:
    """The root in [low, high] of a rising function, from the guess x.

    `f(x, *args)` returns the value and the slope. A step that leaves the bracket is replaced by
    bisection, as is every step after the 50th, so the search always ends. It ends for an element
    when the value is 0, when a Newton step is below 1e-9 (the next would be near 1e-18), or when
    the bracket has closed to rounding. No element's result depends on its neighbours.
    """
    x = np.minimum(np.maximum(x, low), high)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return _refine(f, x, low, high, args, _NEWTON_STEPS)


def _refine(
    f: Callable[..., tuple[Real, Real]],
    x: Real,
    low: Real,
    high: Real,
    args: tuple[Real, ...],
    steps_left: int,
) -> Real:
    value, slope = f(x, *args)
    below = value < 0
    low, high = choose(below, x, low), choose(below, high, x)
    step = choose(value == 0, 0.0, np.divide(value, slope))
    newton = x - step
    trusted = (low <= newton) & (newton <= high) & (steps_left > 0)
    x = choose(trusted, newton, (low + high) / 2)
    busy = ~(trusted & (abs(step) < 1e-9)) & (high - low > 2 * EPS * (1 + abs(x)))
    if not busy.any():
        return x
    if busy.all():
        return _refine(f, x, low, high, args, steps_left - 1)
    rest = np.flatnonzero(busy)
    args = tuple(arg[rest] for arg in args)
    x[rest] = _refine(f, x[rest], low[rest], high[rest], args, steps_left - 1)
    return x
