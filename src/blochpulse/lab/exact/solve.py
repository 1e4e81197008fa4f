"""The public `solve` and `solve_many`: the theory's, with an angle that may be text."""

from numpy.typing import ArrayLike

from blochpulse.text.angles import read_angle
from blochpulse.theory import solvers
from blochpulse.theory.solution import Solution
from blochpulse.theory.solvers import Solutions


def solve(m: float, r: float, theta: float | str, *, duration: float | None = None) -> Solution:
    """The pulse of least energy with |u| ≤ m that turns by `theta` and keeps at least `r`.

    Args:
        m: The bound on the amplitude, in units of 1/T2. `math.inf` is unbounded control.
        r: The fraction of the magnetisation to keep, in (0, 1).
        theta: The flip angle in (0, π]: radians, or text such as "pi/2" or "90deg".
        duration: The time allowed, in units of T2. None leaves it free, as the paper does.

    Raises:
        UnreachableError: No pulse can do it. The message says what would work.
        ValueError: An argument is not a number, or is out of range.

    >>> round(solve(m=2, r=0.39, theta="pi").theta1, 4)
    0.6912
    """
    angle = read_angle(theta) if isinstance(theta, str) else theta
    return solvers.solve(m, r, angle, duration=duration)


def solve_many(m: ArrayLike, r: ArrayLike, theta: ArrayLike) -> Solutions:
    """`solve` with no duration, for arrays that broadcast together, up to 1e8 targets.

    A target out of reach is marked in `reachable`. Bad input raises ValueError, as in `solve`.

    >>> solve_many(m=2, r=[0.25, 0.39, 0.5], theta="pi").switchings
    array([ 0.,  2., nan])
    """
    return solvers.solve_many(m, r, read_angle(theta) if isinstance(theta, str) else theta)
