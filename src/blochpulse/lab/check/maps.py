"""A measure over a grid of offset and B1, for pictures. Unlike `check`, a grid proves nothing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blochpulse.lab.check.findings import Check
from blochpulse.lab.check.profiles import DRAWN_SAMPLES, everyone
from blochpulse.lab.problem.conditions import Spin
from blochpulse.lab.problem.species import Range, Species
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.spins.measures import MEASURES
from blochpulse.text.units import show_time
from blochpulse.theory.arrays import Array

OFFSETS, FACTORS = 121, 61  # points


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


def suits_maps(found: Check) -> bool:
    """Whether each species is one rectangle of offset and B1, judged as the pulse leaves it."""
    if found.problem is None:
        return found.waveform.gradient is None
    species, rewound = found.problem.species, found.waveform.centre_s is not None
    measures = (MEASURES[key] for one in species for key in one.goals)
    return not (
        any(one.is_placed or one.offsets_hz[1:] for one in species)
        or any(one.on_request or (rewound and one.is_rewound) for one in measures)
    )


def maps(found: Check) -> Iterator[Map]:
    """One for each goal. A species with none gets Mz and |Mxy|, at its shortest T2 and T1."""
    for species in everyone(found) if suits_maps(found) else ():
        for key in species.goals or ("mz", "mxy"):
            worst = found.measured[species.name][key].worst if species.goals else None
            yield _map(found.waveform, species, key, worst)


def _map(pulse: Waveform, species: Species, key: str, worst: Spin | None) -> Map:
    t2_s, t1_s = (worst.t2_s, worst.t1_s) if worst else (species.t2_s[0], species.t1_s[0])
    offset_hz = _around(species.offset_hz, 2 * max(pulse.peak_hz, 1 / pulse.duration_s), OFFSETS)
    b1 = _around(species.b1, 0.4, FACTORS, least=0)
    spins = Spins(b1[:, None], math.tau * offset_hz, 1 / t2_s, 1 / t1_s)
    values = MEASURES[key].value(pulse.thinned(DRAWN_SAMPLES).simulate(spins)) * MEASURES[key].scale
    return Map(species, key, offset_hz, b1, values, t2_s, t1_s, worst)


def _around(asked: Range, alone: float, count: int, least: float = -math.inf) -> Array:
    """The range and a margin. A single value gets the margin `alone`."""
    margin = (asked[1] - asked[0]) / 4 or alone
    return np.linspace(max(asked[0] - margin, least), asked[1] + margin, count)
