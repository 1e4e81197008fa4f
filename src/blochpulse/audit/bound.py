"""A lower bound on the energy of every pulse that meets a target. docs/theory.md proves it.

    E ≥ ∫₀^θf λ dθ + (κ²/2)·ln r − h·T,   λ(θ) = min over sc < u ≤ m of (u²/2 + κ²s²/2 + h)/(u − sc)

It holds for any κ and h ≥ 0, so a wrong pair can weaken it but cannot make it lie. Near the edge of
the reachable set its terms are large and nearly cancel, hence 40 digits.
"""

import math
from typing import Any

from mpmath import mp


def lower_bound(
    m: float, r: float, theta: float, duration: float | None, kappa: float, h: float
) -> float:
    with mp.workdps(40):
        end = {math.pi: +mp.pi, math.pi / 2: mp.pi / 2}.get(theta, mp.mpf(theta))
        m, kappa2, h = mp.mpf(m), mp.mpf(kappa) ** 2, mp.mpf(h)

        def least_cost(angle: Any) -> Any:
            cos, sin = mp.cos_sin(angle)
            drag, toll = sin * cos, kappa2 * sin**2 / 2 + h
            lead = min(mp.sqrt(drag**2 + 2 * toll), m - drag)  # u − sc; the ratio is convex in it
            return ((drag + lead) ** 2 / 2 + toll) / lead

        # The quadrature is split where the minimiser meets m: a·cos 2θ + b·sin 2θ = level.
        kinks = []
        a, b, level = -kappa2 / 2, m, m * m - 2 * h - kappa2 / 2
        if mp.isfinite(m) and abs(level) < mp.hypot(a, b):
            centre, half = mp.atan2(b, a), mp.acos(level / mp.hypot(a, b))
            kinks = [(centre + side * half) / 2 % mp.pi for side in (-1, 1)]
        splits = [*kinks, mp.pi / 4, mp.pi / 2]
        area = mp.quad(least_cost, [0, *sorted(x for x in splits if x < end), end], maxdegree=6)
        return float(area + kappa2 / 2 * mp.log(r) - h * (duration or 0))
