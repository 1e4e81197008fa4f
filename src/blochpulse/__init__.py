"""Minimum-energy pulses for the dissipative Bloch equations.

The names below are the public interface; docs/reference.md describes them.
"""

from blochpulse.theory.landmarks import curves, landmarks
from blochpulse.theory.reach import UnreachableError
from blochpulse.theory.solution import Solution
from blochpulse.theory.solvers import Solutions, solve, solve_many

__all__ = [
    "Solution",
    "Solutions",
    "UnreachableError",
    "curves",
    "landmarks",
    "solve",
    "solve_many",
]
