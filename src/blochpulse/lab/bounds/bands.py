"""What spins at different offsets and positions need together. docs/bounds.md has the proofs."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from blochpulse.lab.bounds.goals import Bound, ends, over
from blochpulse.lab.problem.species import Species
from blochpulse.spins.targets import Targets
from blochpulse.theory.arrays import Array


class Sweep(NamedTuple):
    """All that the bounds need to know of a gradient."""

    constant_hz_per_m: float | None  # None if it may vary
    turns_per_m: float  # ∫|g| dt, at most


class Band(NamedTuple):
    """A species, with a constant gradient counted into its offsets. Each row is one range."""

    species: Species
    offsets: Array  # in rad/s
    positions_m: Array
    rates: Array  # of R2, and of R1
    cells: Targets

    @classmethod
    def of(cls, one: Species, duration_s: float, sweep: Sweep) -> "Band":
        offsets_hz, positions_m = np.array(one.offsets_hz), np.array(one.positions_m)
        if sweep.constant_hz_per_m is not None:
            moved_hz = np.sort(sweep.constant_hz_per_m * positions_m)
            offsets_hz, positions_m = (
                (offsets_hz[:, None] + moved_hz).reshape(-1, 2),
                np.zeros((1, 2)),
            )
        rates = 1 / np.array([one.t2_s, one.t1_s])[:, ::-1]
        return cls(one, math.tau * offsets_hz, positions_m, rates, ends(one, duration_s))

    def span(self, key: str) -> tuple[float, float]:
        """Where "mz" or "mxy" may end, by its own goal and by the others."""
        (low, high), goal = getattr(self.cells, key), self.species.limits.get(key, (-1, 1))
        return max(low, goal[0]), min(high, goal[1])

    def drift(self, rates: Array, duration_s: float) -> float:
        """How far apart its nearest spin ends from one that differs only in having these rates."""
        r2, r1 = (_gap(self.rates[[n]], rates[[n]]) for n in range(2))
        return over(r2 + 2 * r1, duration_s)


def bands(species: Sequence[Species], duration_s: float, sweep: Sweep) -> list[Band]:
    """Those that have goals, and end points that meet them."""
    found = (Band.of(one, duration_s, sweep) for one in species if one.limits)
    return [band for band in found if band.cells.theta.size]


def bandwidth(everyone: Sequence[Band], duration_s: float) -> Bound:
    """∫|b·w|² dt ≥ (2/π)·∫ ln(2/(1 + Mz)) dΔ, for any one b, position, and pair R2 ≥ R1."""
    tops = [(band, top) for band in everyone if (top := band.span("mz")[1]) < 1]

    def total(b: float, position_m: float, r2: float, r1: float) -> float:
        rates = np.array([[r2, r2], [r1, r1]])
        costs = [
            (
                band.offsets,
                math.log(2 / (1 + np.clip(top + band.drift(rates, duration_s), -1, 1) + 1e-14)),
            )
            for band, top in tops
            if band.species.b1[0] <= b <= band.species.b1[1]
            and not _gap(band.positions_m, np.full((1, 2), position_m))
        ]
        edges = np.unique(np.concatenate([offsets for offsets, _ in costs]))
        highest = np.max([cost * _covered(offsets, edges[:-1]) for offsets, cost in costs], axis=0)
        return 2 / math.pi * float(np.maximum(highest, 0) @ np.diff(edges)) / b**2

    choices = {one for band, _ in tops for one in _references(band)}
    return Bound(max((total(*one) for one in choices), default=0), "the width of the bands")


def inseparable(everyone: Sequence[Band], duration_s: float, sweep: Sweep) -> str | None:
    """Why two species cannot end as differently as their goals ask, if that is so.

    Between two spins, arcsin of Mz or of |Mxy| differs by at most ∫|their difference in offset| dt.
    """
    for one, other in combinations(everyone, 2):
        if _gap(np.array([one.species.b1]), np.array([other.species.b1])):
            continue
        parting = over(_gap(one.offsets, other.offsets), duration_s)
        parting += over(math.tau * _gap(one.positions_m, other.positions_m), sweep.turns_per_m)
        drift = one.drift(other.rates, duration_s) + 1e-9
        if parting >= math.pi or drift >= 2:
            continue
        for key in "mz", "mxy":
            own, others = one.span(key), other.span(key)
            angles = np.arcsin(np.clip([np.add(own, (-drift, drift)), others], -1, 1))
            if _gap(angles[:1], angles[1:]) > parting:
                names = f"{one.species.name!r} and {other.species.name!r}"
                if not parting:
                    return f"The ranges of {names} meet, and there their goals conflict. Part them."
                return (
                    f"{names} lie too close together for a pulse this short to tell them apart as "
                    "their goals ask. Lengthen it, or widen the gap between them."
                )
    return None


def _references(band: Band) -> Iterator[tuple[float, float, float, float]]:
    """The b, position and rates at which to add up the bands."""
    b, (r2, r1) = band.species.b1[0], band.rates[:, 0]
    for position_m in band.positions_m[:, 0] if b else ():
        yield b, position_m, 0, 0
        yield b, position_m, r2, min(r1, r2)


def _covered(ranges: Array, points: Array) -> Array:
    """Whether what lies just above each point is in one of the ranges."""
    begun, ended = (np.searchsorted(np.sort(side), points, "right") for side in ranges.T)
    return np.asarray(begun > ended)


def _gap(some: Array, others: Array) -> float:
    """The least distance between a range of `some` and one of `others`."""
    apart = np.maximum(some[:, :1] - others[:, 1], others[:, 0] - some[:, 1:])
    return max(float(apart.min()), 0)
