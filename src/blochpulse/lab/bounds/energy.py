"""Energies that no pulse can beat, whatever its shape and phase. docs/ranges.md has the proofs.

Energy here is ∫|w|² dt, with w in rad/s.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blochpulse.lab.problem.species import Species
from blochpulse.spins.measures import MZ
from blochpulse.spins.targets import Targets, targets
from blochpulse.text.units import show_time
from blochpulse.theory import reach
from blochpulse.theory.angles import Angle
from blochpulse.theory.solvers import solve

_SPLITS = 60  # of the search among them. It holds whenever it stops, and gains little after these.
_NO_DECAY = 1e-7  # T/T2, below which relaxation is only allowed for, and not solved for


class Bound(NamedTuple):
    energy: float  # infinite if no pulse meets the goals
    reason: str


def lower_bound(
    species: Sequence[Species], duration_s: float, limit_hz: float, splits: int = _SPLITS
) -> Bound:
    """The largest of the bounds, for pulses of this duration and peak. Fewer splits are quicker."""
    limit = math.tau * limit_hz
    for one in species:
        if not targets(one.limits).theta.size:
            return Bound(math.inf, f"The goals of {one.name!r} contradict each other.")
    best = Bound(_for_bandwidth(species, duration_s), "the width of the bands")
    for one in [*species, *(_angle_alone(one) for one in species if one.t1_s[1] < math.inf)]:
        for t2_s in dict.fromkeys(one.t2_s):
            found = _for_one_spin(one, t2_s, duration_s, limit, best.energy, splits)
            best = found if found.energy > best.energy else best
    if math.isfinite(best.energy) and best.energy > limit**2 * duration_s:
        ratio = reach.round_up(best.energy / (limit**2 * duration_s))
        return Bound(
            math.inf,
            f"By {best.reason}, it needs {ratio} times the energy that b1_max gives in "
            f"{show_time(duration_s)}. Lengthen it, raise b1_max, or ask for less.",
        )
    if math.isinf(best.energy) and best.reason == "the width of the bands":
        return Bound(math.inf, "No pulse inverts a whole band exactly. Leave the goal some room.")
    return best


def _angle_alone(one: Species) -> Species:
    """T1 only ever turns a spin back towards +z. So its least angle must be had without T1 too."""
    least_deg = math.degrees(targets(one.limits).theta[0])
    return replace(one, t1_s=(math.inf, math.inf), goals={"flip": (least_deg, 180)})


def _for_one_spin(
    one: Species, t2_s: float, duration_s: float, limit: float, beaten: float, splits: int
) -> Bound:
    """The paper's optimum for the weakest field, over all the end points that meet the goals.

    It is not worked out if it cannot exceed `beaten`.
    """
    b, time = one.b1[0], duration_s / t2_s
    decays = time > _NO_DECAY
    shift = 2 * duration_s / one.t1_s[1] + (0 if decays else time)
    cells = targets(one.limits, shift, max(math.exp(-time), 1e-300) if decays else 1)
    reason = f"the paper's optimum for {one.name!r}"
    if cells.theta.size and cells.theta[0] == 0:
        return Bound(0, reason)

    peak = b * limit if b else 0
    m, r = peak * t2_s if peak else 0, np.clip(cells.r_low, 1e-100, 1 - 1e-12)
    if decays and m > 1e-9:
        edge = reach.constant_pulse(np.full(len(r), m), Angle.of(cells.theta))
        reachable = edge.keeps(-np.log(r)) & edge.fits(time)
    else:
        reachable = cells.theta <= peak * duration_s
    theta, r = cells.theta[reachable], r[reachable]
    if not theta.size:
        return Bound(math.inf, _why_not(one, t2_s, duration_s, cells, decays))
    if not decays or m <= 1e-9 or not splits:
        return Bound(0 if decays else float(theta[0] ** 2 / duration_s / b**2), reason)

    @cache
    def energy(angle: float, radius: float) -> float:
        least = solve(m, radius, max(angle, 1e-9), duration=time).energy if angle > 1e-9 else 0
        return 2 * least / t2_s / b**2 * (1 - 1e-6)  # less the solver's error, many times over

    # The optimum rises with θ and with r, so a run of cells costs at least its least of each.
    def run(first: int, end: int) -> tuple[float, int, int]:
        return energy(theta[first], r[first:end].min()), first, end

    probes = r.argmin(), *range(0, len(r), len(r) // 12 + 1)
    if beaten and any(energy(theta[n], r[n]) <= beaten for n in probes):
        return Bound(0, reason)
    runs = [run(0, len(r))]
    for _ in range(splits):
        _, first, end = runs[0]
        if r[first] == r[first:end].min():
            break
        heapq.heapreplace(runs, run(first, (first + end) // 2))
        heapq.heappush(runs, run((first + end) // 2, end))
    return Bound(runs[0][0], reason)


def _why_not(one: Species, t2_s: float, duration_s: float, cells: Targets, decays: bool) -> str:
    spin = f"{one.name!r} at B1 × {one.b1[0]:g}" + (
        f" and T2 = {show_time(t2_s)}" * (t2_s < math.inf)
    )
    if not cells.theta.size:
        return f"The goals need {spin} to lose more than it can in {show_time(duration_s)}."
    if not one.b1[0]:
        return f"The goals need {spin} to move, but it feels no field."
    some = slice(None, None, len(cells.theta) // 200 + 1)
    needed = cells.theta[0] / duration_s
    if decays:
        r = np.clip(cells.r_low[some], 1e-100, 1 - 1e-12)
        needed = reach.smallest_bound(r, cells.theta[some], duration_s / t2_s).min() / t2_s
    return (
        f"Even the constant pulse at b1_max, which turns fastest and keeps most, cannot bring "
        f"{spin} to its goals in {show_time(duration_s)}. That spin alone needs a b1_max of about "
        f"{reach.round_up(needed / one.b1[0] / math.tau)} Hz, or else more time or wider goals."
    )


def _for_bandwidth(species: Sequence[Species], duration_s: float) -> float:
    """Without relaxation, ∫|b·w|² dt ≥ (2/π)·∫ ln(2/(1 + Mz)) dΔ, for any one b."""
    costs = []  # for each rad/s of a species' band
    for one in species:
        cells = targets(one.limits)
        cos = np.cos(cells.theta)
        highest = min(np.maximum(cells.r_low * cos, cells.r_high * cos).max(), one.limits[MZ, 1])
        highest += duration_s * (1 / one.t2_s[1] + 2 / one.t1_s[1])
        costs.append(
            2 / math.pi * math.log(2 / (1 + min(highest, 1))) if highest > -1 else math.inf
        )

    def total(b: float) -> float:
        bands = [
            (*one.offset_hz, cost)
            for one, cost in zip(species, costs, strict=True)
            if one.b1[0] <= b <= one.b1[1]
        ]
        edges = sorted({edge for band in bands for edge in band[:2]})
        return sum(
            math.tau
            * (end - start)
            * max([0, *(x for low, high, x in bands if low <= start < high)])
            for start, end in pairwise(edges)
        )

    return max((total(one.b1[0]) / one.b1[0] ** 2 for one in species if one.b1[0]), default=0)
