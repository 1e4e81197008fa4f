"""What a spread of spins shows beside the proof. These are estimates, and prove nothing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.lab.problem.conditions import CONDITIONS, Condition
from blochpulse.lab.problem.species import Range, Species
from blochpulse.spins.boxes import evenly, spread
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.measures import MEASURES, excess, wrapped
from blochpulse.theory.arrays import Array

DELAY_S, LAG_S = 2e-6, 45e-6  # the most of a common gradient system. A delay goes either way.
ERROR = 1e-5
_SPINS, _FEWEST = 2048, 128
_WORK = 10**8  # spins times steps: some tenths of a second


class Mistimed(NamedTuple):
    """How one goal fares at one delay, over all the lags."""

    delay_s: float  # negative if the gradient is early
    species: str
    measure: str
    reached: Range
    miss: float  # or 0
    lag_s: float  # the worst


def affordable(wanted: float, drive: Drive, most: Spins) -> int:
    """How many spins to play, of which none is more demanding than `most`."""
    from blochpulse.spins.kernel import effort

    return math.ceil(min(wanted, max(_WORK / effort(drive, most, ERROR), _FEWEST)))


def swept(drive: Drive) -> float:
    """∫|g| dt over the pulse, in turns per metre."""
    edges_s = np.linspace(0, drive.duration_s, 1001)
    return float(abs(drive.gradient.area(edges_s[:-1], edges_s[1:])).sum()) if drive.gradient else 0


def on_a_grid(spins: Spins, species: Species) -> Spins:
    """With five delays and five lags at most, since spins that share both are far quicker."""

    def rounded(x: Array, low: float, high: float) -> Array:
        return low + np.rint(4 * (x - low) / (high - low or 1)) * (high - low) / 4

    delay = rounded(spins.delay, *species.gradient_delay_s)
    return spins._replace(delay=delay, lag=rounded(spins.lag, *species.gradient_lag_s))


def evenly_spread(drive: Drive, species: Species) -> Ends:
    """Of spins that are spread evenly over the ranges as users give them."""
    varying = [key for key, ranges in species.lists.items() if ranges[0][0] < ranges[-1][1]]
    count = affordable(_SPINS, drive, species.most) if varying else 1
    fractions = dict(zip(varying, evenly(count, len(varying)), strict=True))
    spins = {
        CONDITIONS[key].field: _along(CONDITIONS[key], ranges, fractions.get(key, np.zeros(1)))
        for key, ranges in species.lists.items()
    }
    return played(drive, on_a_grid(Spins(**spins), species), species)


def mistimed(drive: Drive, species: Species, known: Sequence[Spins]) -> Iterator[Mistimed]:
    """Each goal, with the gradient early and late. `known` are the spins that are worst on time."""
    lags_s = np.linspace(0, LAG_S, 3)
    count = affordable(12 * _SPINS, drive, species.most._replace(lag=LAG_S)) // 6
    lines = []  # along position, since the worst spins lie at the ends of the other ranges
    for low, high in species.boxes:
        others = spread([Box(low, high._replace(position=low.position))], 1)
        points = count // (len(species.boxes) * len(others.b1)) + 2
        line = others._replace(position=np.linspace(low.position, high.position, points)[:, None])
        lines.append(np.reshape(np.broadcast_arrays(*line), (len(line), -1)))
    spins = Spins(*np.unique(np.column_stack([*lines, *known]), axis=1))
    for delay_s in (-DELAY_S, DELAY_S):
        ends = played(drive, spins._replace(delay=delay_s, lag=lags_s[:, None]), species)
        for key, limits in species.limits.items():
            measure, found = MEASURES[key], values(key, ends, species.goals[key])
            over = excess(measure, measure.value(ends), limits).max(axis=1)
            miss, lag_s = max(float(over.max()), 0) * measure.scale, float(lags_s[over.argmax()])
            reached = float(found.min()), float(found.max())
            yield Mistimed(delay_s, species.name, key, reached, miss, lag_s)


def played(drive: Drive, spins: Spins, species: Species) -> Ends:
    """With all that the goals of the species need."""
    from blochpulse.spins.kernel import simulate

    echo = any(MEASURES[key].needs_echo for key in species.goals)
    return simulate(drive, spins, echo=echo, rotation=species.rotation, error=ERROR)


def values(key: str, ends: Ends, near: Range) -> Array:
    """In users' units. An angle lies within half a turn of the middle of `near`."""
    measure = MEASURES[key]
    found, middle = measure.value(ends), sum(near) / 2 / measure.scale
    return (middle + wrapped(found - middle) if measure.phasor else found) * measure.scale


def _along(condition: Condition, ranges: Sequence[Range], fractions: Array) -> Array:
    """That far through the ranges, laid end to end. An endless time is spread by its rate."""
    inwards = np.vectorize(condition.inwards, otypes=[float])
    if math.isinf(ranges[-1][1]):
        return np.asarray(np.interp(fractions, [0, 1], inwards(ranges[0])))
    widths = np.ptp(ranges, axis=1)
    ends = np.r_[0, np.cumsum(widths if widths.any() else widths + 1)]
    users = np.interp(fractions * ends[-1], np.repeat(ends, 2)[1:-1], np.ravel(ranges))
    return np.asarray(inwards(users))
