"""Newton's method inside a bracket, for one equation or an array of them.

`scipy.optimize` is not used: it cannot take both a bracket and a derivative, its array solver
spends most of its time on bookkeeping, and importing it takes longer than a million solutions.
"""

from collections.abc import Callable

import numpy as np

from blochpulse.theory.arrays import Real, choose, subset

EPS = float(np.finfo(float).eps)
_NEWTON_STEPS = 50


def rising_root(
    f: Callable[..., tuple[Real, Real]], x: Real, low: Real, high: Real, *args: Real
) -> Real:
    """The root in [low, high] of a rising function, from the guess x.

    `f(x, *args)` returns the value and the slope. A step that leaves the bracket is replaced by
    bisection, as is every step after the 50th, so the search always ends. It ends for an element
    when the value is 0, when the bracket has closed to rounding, or when Newton's steps shrink so
    fast that the next would be lost in rounding. No element's result depends on its neighbours.
    """
    x = np.minimum(np.maximum(x, low), high)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return _refine(f, _NEWTON_STEPS, x, low, high, 0.0, *args)


def _refine(
    f: Callable[..., tuple[Real, Real]],
    steps_left: int,
    x: Real,
    low: Real,
    high: Real,
    last: Real,
    *args: Real,
) -> Real:
    value, slope = f(x, *args)
    below = value < 0
    low, high = choose(below, x, low), choose(below, high, x)
    newton = x - choose(value == 0, 0.0, np.divide(value, slope))
    trusted = (low <= newton) & (newton <= high) & (steps_left > 0)
    step = abs(newton - x)
    x = choose(trusted, newton, (low + high) / 2)
    # Errors fall as their squares, so the next step would be step³/last².
    settled = trusted & (step * step * step <= EPS * np.minimum(last * last, 1e-6) + 1e-30)
    busy = ~settled & (high - low > 2 * EPS * (1 + abs(x)))
    if not busy.any():
        return x
    state = x, low, high, choose(trusted, step, 0.0), *args
    if busy.all():
        return _refine(f, steps_left - 1, *state)
    x[busy] = _refine(f, steps_left - 1, *subset(busy, *state))
    return x
