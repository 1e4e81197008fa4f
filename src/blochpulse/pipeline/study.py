"""The study that the paper asks for: what its task costs once the field is uneven, or T1 counts.

The task is the paper's π/2 pulse. Over ranges no pulse lands on one point, so every spin must end
with at least its radius, and at an angle from 90° to 100°. For one spin with no T1, the cheapest
such end is the paper's own target.
"""

import math
from collections.abc import Callable
from typing import Any

from blochpulse.lab.optimise.optimise import optimise
from blochpulse.lab.optimise.optimised import NotFoundError
from blochpulse.theory.solvers import solve

M, R, DURATION, FLIP_DEG, SAMPLES = 5, 0.5, 4, (90, 100), 100  # in the paper's units: T2 is 1 s
AT_ZERO = 2e-3  # how far above the closed form a curve may start, for its steps and its margin

# For each curve, its spreads and the conditions that a spread stands for.
CURVES: dict[str, tuple[list[float], Callable[[float], dict[str, Any]]]] = {
    "b1": ([0, 0.025, 0.05, 0.1, 0.15, 0.2], lambda x: {"b1": [1 - x, 1 + x]}),
    "offset": ([0, 0.25, 0.5, 1, 1.5, 2], lambda x: {"offset": [f"{-x} rad/s", f"{x} rad/s"]}),
    "r1": ([0, 0.01, 0.025, 0.05, 0.1, 0.2], lambda x: {"t1": f"{1 / x} s" if x else "inf"}),
}


def study() -> dict[str, Any]:
    """Each energy is in units of the paper's optimum, and None where no pulse was found."""
    closed_form, curves = solve(M, R, math.pi / 2).energy, {}
    for name, (spreads, conditions) in CURVES.items():
        points = [_point(conditions(spread), closed_form) for spread in spreads]
        energies, bounds = zip(*points, strict=True)
        curves[name] = {"spread": spreads, "energy": energies, "bound": bounds}
    starts = [curve["energy"][0] or math.inf for curve in curves.values()]
    return {
        "setting": {"m": M, "r": R, "duration": DURATION, "flip": FLIP_DEG, "energy": closed_form},
        "curves": curves,
        "excess_at_zero": max(starts) - 1,
        "audit": "pass" if 1 <= min(starts) <= max(starts) <= 1 + AT_ZERO else "fail",
    }


def _point(conditions: dict[str, Any], closed_form: float) -> tuple[float | None, float | None]:
    species = {"t2": "1 s", "flip": FLIP_DEG, "retain": [R, 1], **conditions}
    problem = {"b1_max": f"{M} rad/s", "duration": f"{DURATION} s", "samples": SAMPLES}
    try:
        found = optimise(problem | {"species": [species]}).check
    except NotFoundError as error:
        found = error.check
    scale = (math.tau * found.waveform.hz_per_ut) ** 2 / 2e3 / closed_form  # from µT²·ms to ∫u²/2
    least = found.least_b1_squared_ut2_ms
    return found.b1_squared_ut2_ms * scale if found.met else None, least and least * scale
