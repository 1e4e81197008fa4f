"""A measure over a grid of offset and B1, for pictures. Unlike `check`, a grid proves nothing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blochpulse.lab.check.findings import Check
from blochpulse.lab.problem.species import IN_USER_UNITS, Range, Species, Spin
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.spins.measures import MEASURES, measure
from blochpulse.text.units import show_time
from blochpulse.theory.arrays import Array

OFFSETS, FACTORS = 121, 61  # points
_SAMPLES = 20_000


class Map(NamedTuple):
    species: Species
    measure: str
    offset_hz: Array
    b1: Array
    values: Array  # indexed [b1, offset]
    t2_s: float
    t1_s: float
    worst: Spin | None  # of the goal, whose T2 and T1 the map has

    @property
    def title(self) -> str:
        times = (("T2", self.t2_s), ("T1", self.t1_s))
        shown = (f"{name} {show_time(time_s, 3)}" for name, time_s in times if time_s < math.inf)
        return ", ".join([self.species.name[:20], *shown])


def maps(found: Check) -> Iterator[Map]:
    """One for each goal. A species with none gets Mz and |Mxy|, at its shortest T2 and T1."""
    everyone = found.problem.species if found.problem else [Species.read("no relaxation", {}, None)]
    for species in everyone:
        for key in species.goals or ("mz", "mxy"):
            worst = found.measured[species.name][key].worst if species.goals else None
            yield _map(found.waveform, species, key, worst)


def _map(pulse: Waveform, species: Species, key: str, worst: Spin | None) -> Map:
    t2_s, t1_s = (worst.t2_s, worst.t1_s) if worst else (species.t2_s[0], species.t1_s[0])
    offset_hz = _around(species.offset_hz, 2 * max(pulse.peak_hz, 1 / pulse.duration_s), OFFSETS)
    b1 = _around(species.b1, 0.4, FACTORS, least=0)
    spins = Spins(b1[:, None], math.tau * offset_hz, 1 / t2_s, 1 / t1_s)
    ends = np.stack(pulse.thinned(_SAMPLES).simulate(spins)[:3], axis=-1).reshape(-1, 3)
    values = (measure(ends) * IN_USER_UNITS.T)[:, MEASURES.index(key)].reshape(len(b1), -1)
    return Map(species, key, offset_hz, b1, values, t2_s, t1_s, worst)


def _around(asked: Range, alone: float, count: int, least: float = -math.inf) -> Array:
    """The range and a margin. A single value gets the margin `alone`."""
    margin = (asked[1] - asked[0]) / 4 or alone
    return np.linspace(max(asked[0] - margin, least), asked[1] + margin, count)
