"""The yardstick of the ledger: extremals by brute force, in the working precision of mpmath.

It uses the equations of motion, (4) and (5), and the free control (18), all three of which the
ledger proves by algebra. Everything else is found by root finding and quadrature.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from mpmath import mp

Number: TypeAlias = Any  # an mpf


def root(f: Callable[[Number], Number], low: Number, high: Number) -> Number:
    """The root in a bracket: a few bisections, then secants."""
    low, high = mp.mpf(low), mp.mpf(high)
    rising = f(high) > 0
    if (f(low) > 0) == rising:
        raise ValueError("no change of sign")
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (low, middle) if (f(middle) > 0) == rising else (middle, high)
    return mp.findroot(f, (low, high))


def slope(f: Callable[[Number], Number], x: Number) -> Number:
    """A central difference, with ten more digits to make up for those that it cancels."""
    with mp.extradps(10):
        step = mp.mpf(10) ** (-mp.dps // 3)
        return (f(x + step) - f(x - step)) / (2 * step)


def free(theta: Number, kappa: Number, h: Number = 0) -> Number:
    """The u that maximises H and makes it equal h, with no bound."""
    cos, sin = mp.cos_sin(theta)
    return sin * cos + mp.sqrt(sin**2 * (cos**2 + kappa**2) + 2 * h)


@cache
def summit(kappa: Number) -> Number:
    """The angle at which the free control is largest."""
    return root(lambda theta: mp.diff(lambda x: free(x, kappa), theta), 0.5, 1.57)


@cache
def grazing_kappa(m: Number) -> Number:
    """The κ whose free control just touches m."""
    return root(lambda kappa: free(summit(kappa), kappa) - m, 0.1, 2 * m)


@cache
def switchings(m: Number, kappa: Number, h: Number = 0) -> tuple[Number, ...]:
    """The angles at which the free control equals m."""
    top = mp.atan(mp.hypot(1, kappa))  # any angle between the two will do
    if free(top, kappa, h) <= m * (1 + 1e-25):
        return ()
    return tuple(root(lambda x: free(x, kappa, h) - m, *ends) for ends in ((0, top), (top, mp.pi)))


def radius(m: Number, kappa: Number, theta: Number, h: Number = 0) -> Number:
    """r(θ). κ = ∞ is the constant pulse, and m = ∞ is unbounded control."""
    return mp.exp(-_over_time("loss", m, kappa, theta, h))


def energy(m: Number, kappa: Number, theta: Number, h: Number = 0) -> Number:
    return _over_time("energy", m, kappa, theta, h)


def duration(m: Number, kappa: Number, theta: Number, h: Number) -> Number:
    return _over_time("time", m, kappa, theta, h)


def _over_time(what: str, m: Number, kappa: Number, theta: Number, h: Number) -> Number:
    cuts = [mp.pi / 4, mp.pi / 2, *(switchings(m, kappa, h) if mp.isfinite(kappa) else ())]
    edges = [0, *sorted(cut for cut in cuts if cut < theta), +theta]
    return sum(_piece(what, m, kappa, h, *edges[n : n + 2]) for n in range(len(edges) - 1))


@cache
def _piece(what: str, m: Number, kappa: Number, h: Number, start: Number, end: Number) -> Number:
    saturated = mp.isinf(kappa) or free((start + end) / 2, kappa, h) > m

    def integrand(theta: Number) -> Number:
        cos, sin = mp.cos_sin(theta)
        u = m if saturated else free(theta, kappa, h)
        rate = sin**2 if what == "loss" else u**2 / 2 if what == "energy" else 1
        return rate / (u - sin * cos)

    return mp.quad(integrand, [start, end], method="gauss-legendre", maxdegree=6)


def switching_kappas(m: Number) -> list[Number]:
    """Two values of κ that switch twice: θ2 falls before the equator, and after it."""
    return [mp.sqrt(m * m - min(m * m, 1) / 4), 2 * m]
