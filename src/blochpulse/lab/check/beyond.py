"""Where a pulse acts on spins that no species names. It is a scan, and proves nothing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.lab.check.estimates import affordable
from blochpulse.lab.problem.conditions import CONDITIONS
from blochpulse.lab.problem.species import Range, Species
from blochpulse.pulses.response import stretches
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.measures import MEASURES

SPANS = 3  # the width that is scanned, against that which was named
_ACTS_FROM = 1 / 6  # of the largest flip
_LINES = 6  # at most, each with other values of the other conditions
_MOST_POINTS = 10**5  # on each


class Action(NamedTuple):
    condition: str  # "position" or "offset"
    between: Range  # in metres or Hz
    flip_deg: float  # the largest there
    apart: bool  # False if it only carries on what the pulse does at the edge of a named range


def beyond(drive: Drive, everyone: Sequence[Species]) -> Iterator[Action]:
    """Outside the named ranges. A gap between them counts unless it is only a slice's edge."""
    swept = abs(drive.gradient.hz_per_m).mean() * drive.duration_s if drive.gradient else 0
    yield from _along("position", math.tau * swept, drive, everyone)
    yield from _along("offset", drive.duration_s, drive, everyone)


def _along(key: str, radians: float, drive: Drive, everyone: Sequence[Species]) -> Iterator[Action]:
    """`radians` is about how far one unit of the condition turns a spin over the pulse."""
    from blochpulse.spins.kernel import simulate

    condition = CONDITIONS[key]
    named = np.vectorize(condition.inwards)([ends for one in everyone for ends in one.lists[key]])
    low, high = named.min(), named.max()
    if low == high:
        return
    margin = (high - low) * (SPANS - 1) / 2
    lines = _lines(condition.field, everyone)
    most = Spins(*abs(np.array(lines)).max(axis=0))
    most = most._replace(**{condition.field: max(high, -low) + margin})
    wanted = min(SPANS * (high - low) * radians + 300, _MOST_POINTS)
    count = affordable(wanted * len(lines), drive, most) // len(lines)
    points = np.union1d(np.linspace(low - margin, high + margin, count), named)
    spins = Spins(*np.array(lines).T[..., None])._replace(**{condition.field: points})
    flips = MEASURES["flip"].value(simulate(drive, spins, error=1e-3)).max(axis=0)

    is_named = np.any([(first <= points) & (points <= last) for first, last in named], axis=0)
    at_named = np.r_[0, flips * is_named, 0]
    for run in stretches((flips > _ACTS_FROM * flips.max()) & ~is_named):
        flip, near = flips[run].max(), slice(max(run.start - 1, 0), run.stop + 1)
        edges = at_named[[run.start, run.stop + 1]]
        joins = min(*edges, flips[run].min()) > flips.max() / 2  # two slices that are really one
        apart = bool(flip > 2 * edges.max() or joins)
        if apart or not low < points[run.start] < high:
            first, last = (float(condition.outwards(x)) for x in points[near][[0, -1]])
            yield Action(key, (first, last), math.degrees(flip), apart)


def _lines(field: str, everyone: Sequence[Species]) -> list[Spins]:
    """The middles of the boxes, with the strongest B1 and the slowest relaxation of each."""
    middles = {
        Spins(*np.mean(box, axis=0).tolist())._replace(
            b1=box.high.b1, r2=box.low.r2, r1=box.low.r1, **{field: 0.0}
        )
        for one in everyone
        for box in one.boxes
    }
    return sorted(middles, key=lambda x: (abs(x.position), abs(x.offset), x))[:_LINES]
