"""Minimum-energy pulses for the dissipative Bloch equations.

The names below are the public interface, and docs/reference.md describes them. The modules behind
them may change from one release to the next.
"""

import sys

if sys.argv[:1] == ["-m"] and "blochpulse" in sys.orig_argv[1:3] and not sys.flags.safe_path:
    del sys.path[0]  # the working folder, where a script of the user's could shadow a library

from blochpulse.figures.plot import plot
from blochpulse.lab.check.check import check
from blochpulse.lab.check.report import Check
from blochpulse.lab.exact.design import design
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.exact.solve import solve, solve_many
from blochpulse.lab.optimise.optimise import optimise
from blochpulse.lab.optimise.optimised import NotFoundError, Optimised
from blochpulse.lab.request.bands import band_problem
from blochpulse.lab.request.slices import slice_problem
from blochpulse.pulses.waveform import Waveform, read
from blochpulse.theory.landmarks import curves, landmarks
from blochpulse.theory.reach import UnreachableError
from blochpulse.theory.solution import Solution
from blochpulse.theory.solvers import Solutions

optimize = optimise

__all__ = [
    "Check",
    "NotFoundError",
    "Optimised",
    "Pulse",
    "Solution",
    "Solutions",
    "UnreachableError",
    "Waveform",
    "band_problem",
    "check",
    "curves",
    "design",
    "landmarks",
    "optimise",
    "optimize",
    "plot",
    "read",
    "slice_problem",
    "solve",
    "solve_many",
]
