"""What a spread of spins shows beside the proof. These are estimates, and prove nothing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.lab.problem.conditions import CONDITIONS, Condition
from blochpulse.lab.problem.species import Range, Species
from blochpulse.spins.boxes import evenly, spread
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.measures import MEASURES, excess, wrapped
from blochpulse.theory.arrays import Array

DELAY_S = 2e-6  # of the gradient against the pulse, either way
_SPINS, _FEWEST = 2048, 128
_WORK = 10**8  # spins times steps: some tenths of a second


class Mistimed(NamedTuple):
    """How one goal fares."""

    delay_s: float  # negative if the gradient is early
    species: str
    measure: str
    reached: Range
    miss: float  # or 0


def affordable(wanted: float, drive: Drive, most: Spins) -> int:
    """How many spins to play, of which none is more demanding than `most`."""
    from blochpulse.spins.kernel import effort

    return math.ceil(min(wanted, max(_WORK / effort(drive, most), _FEWEST)))


def means(drive: Drive, species: Species, proved: Mapping[str, Range]) -> dict[str, float]:
    """Of each measure in `proved`, with the spins spread evenly over the ranges as users give them.

    An angle is taken in the turn of its proved arc.
    """
    varying = [key for key, ranges in species.lists.items() if ranges[0][0] < ranges[-1][1]]
    count = affordable(_SPINS, drive, species.most) if varying else 1
    fractions = dict(zip(varying, evenly(count, len(varying)), strict=True))
    spins = {
        CONDITIONS[key].field: _along(CONDITIONS[key], ranges, fractions.get(key, np.zeros(1)))
        for key, ranges in species.lists.items()
    }
    ends = _played(drive, Spins(**spins), proved)
    return {key: float(np.clip(_values(key, ends, x).mean(), *x)) for key, x in proved.items()}


def mistimed(drive: Drive, species: Species, known: Sequence[Spins]) -> Iterator[Mistimed]:
    """Each goal, with the gradient early and late. `known` are the spins that are worst on time."""
    if not (drive.gradient and species.limits and species.is_placed) or drive.gradient.is_constant:
        return
    count = affordable(2 * _SPINS, drive, species.most)
    spins = Spins(*np.column_stack([spread(species.boxes, count), *known]))
    for delay_s in (-DELAY_S, DELAY_S):
        ends = _delayed(drive, delay_s, spins, species.limits)
        for key, limits in species.limits.items():
            measure, values = MEASURES[key], _values(key, ends, species.goals[key])
            miss = max(float(excess(measure, measure.value(ends), limits).max()), 0.0)
            reached = float(values.min()), float(values.max())
            yield Mistimed(delay_s, species.name, key, reached, miss * measure.scale)


def _delayed(drive: Drive, delay_s: float, spins: Spins, measures: Mapping[str, Range]) -> Ends:
    """The rewinder and the crushers come late too, and keep their areas."""
    assert drive.gradient
    centre_s = None if drive.centre_s is None else drive.centre_s + delay_s
    late = drive._replace(gradient=drive.gradient.delayed(delay_s), centre_s=centre_s)
    ends = _played(late, spins, measures)
    if centre_s is not None:  # the offset is rewound for as long as before
        signal = ends.signal * np.exp(-1j * spins.offset * delay_s)
        ends = ends._replace(x=signal.imag, y=signal.real)
    if ends.echo is not None:  # area has moved from before the pulse to after it
        edges_s = np.array([0, drive.duration_s])
        moved = math.tau * drive.gradient.area(edges_s - delay_s, edges_s).sum()
        ends = ends._replace(echo=ends.echo * np.exp(1j * moved * spins.position))
    return ends


def _played(drive: Drive, spins: Spins, measures: Mapping[str, Range]) -> Ends:
    from blochpulse.spins.kernel import simulate

    return simulate(drive, spins, echo=any(MEASURES[key].needs_echo for key in measures))


def _values(key: str, ends: Ends, near: Range) -> Array:
    """In users' units."""
    measure = MEASURES[key]
    values, middle = measure.value(ends), sum(near) / 2 / measure.scale
    return (middle + wrapped(values - middle) if measure.phasor else values) * measure.scale


def _along(condition: Condition, ranges: Sequence[Range], fractions: Array) -> Array:
    """That far through the ranges, laid end to end. An endless time is spread by its rate."""
    inwards = np.vectorize(condition.inwards, otypes=[float])
    if math.isinf(ranges[-1][1]):
        return np.asarray(np.interp(fractions, [0, 1], inwards(ranges[0])))
    widths = np.ptp(ranges, axis=1)
    ends = np.r_[0, np.cumsum(widths if widths.any() else widths + 1)]
    users = np.interp(fractions * ends[-1], np.repeat(ends, 2)[1:-1], np.ravel(ranges))
    return np.asarray(inwards(users))
