"""The range of each measure over a continuum of spins, by branch and bound.

Boxes are halved only while they could still hold an extreme, or decide a goal. This is a proof up
to rounding error, for which a margin is allowed: it is not interval arithmetic.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blochpulse.spins import boxes as box
from blochpulse.spins.boxes import Boxes, Extent
from blochpulse.spins.columns import effort, simulate
from blochpulse.spins.drive import Field
from blochpulse.spins.measures import FLIP, POSSIBLE, RETAIN, measure
from blochpulse.theory.arrays import Array

TOLERANCE = 8e-5  # between a proved range and the true one; for the flip it is in radians
MAX_SPINS, MAX_STEPS = 2 * 10**7, 4 * 10**10  # of work: the second is spins times samples
_SHORT = 0.05  # below this |M|, the flip's tolerance grows in proportion, as its meaning fades
_BATCH = 2**16  # corners at a time
_QUEUED = 128  # batches. Past that the search goes deep first, so that its memory stays bounded.
OUTWARDS = np.array([-1.0, 1.0])  # turns a range [low, high] into two things to maximise


class Proof(NamedTuple):
    """The arrays are indexed [measure, low or high]."""

    outer: Array  # no spin lies beyond these values
    inner: Array  # and some spin reaches these,
    spins: Array  # namely this one
    complete: bool  # False if the limit of work came first, and left the two far apart
    simulated: int  # spins


def prove(
    w: Field,
    dwell_s: float,
    ranges: Array,
    goals: Array,
    tolerance: float = TOLERANCE,
    report: Callable[[int], object] = lambda spins: None,
) -> Proof:
    """`ranges` is two spins, the lowest and the highest conditions. `goals` is as `Proof.outer`."""
    extremes = _Extremes(w, dwell_s, report)
    axes = np.flatnonzero(ranges[1] > ranges[0]).tolist()
    low, high = ranges[..., None]
    queue = deque([Boxes(low, high, extremes.play(box.corners(low, high, axes)))])
    pulse, batch = _extent(w, dwell_s, ranges), _BATCH >> len(axes)
    allowed = min(MAX_SPINS, MAX_STEPS / effort(w, dwell_s, ranges))
    goals = np.where(goals * OUTWARDS < POSSIBLE * OUTWARDS, goals * OUTWARDS, np.inf)
    relaxes = ranges[:, 2:].any()
    if not relaxes:  # then |M| is 1, with no search
        goals[RETAIN] = np.inf
    outer, complete = np.full((len(POSSIBLE), 2), -np.inf), True

    while queue:
        boxes = queue.popleft() if len(queue) < _QUEUED else queue.pop()
        while queue and boxes.low.shape[1] + queue[0].low.shape[1] <= batch:
            boxes = box.joined([boxes, queue.popleft()])
        bounds, slack = box.bounds(boxes, pulse), box.slack(boxes, pulse)
        close = np.full_like(bounds, tolerance)
        close[FLIP] *= _SHORT / np.clip(bounds[RETAIN, 1], 1e-100, _SHORT)
        bounds *= OUTWARDS[:, None]

        reached = extremes.values[..., None]
        undecided = (bounds > goals[..., None]) & (reached <= goals[..., None])
        unsettled = ((bounds > reached + close) | undecided).any(axis=(0, 1))
        unsettled &= slack.sum(axis=0) > pulse.rounding  # or else halving gains nothing
        if extremes.count + unsettled.sum() * 2 ** len(axes) / 2 > allowed and unsettled.any():
            unsettled[:], complete = False, False
        outer = np.maximum(outer, bounds[..., ~unsettled].max(axis=-1, initial=-np.inf))

        widest = np.where(unsettled, slack.argmax(axis=0), -1)
        for axis in np.unique(widest[unsettled]).tolist():
            queue += box.halved(
                boxes.taken(np.flatnonzero(widest == axis)), axis, axes, extremes.play
            )

    if not relaxes:
        outer[RETAIN] = extremes.values[RETAIN] = OUTWARDS
    inner = np.clip(extremes.values * OUTWARDS, POSSIBLE[:, :1], POSSIBLE[:, 1:])
    return Proof(outer * OUTWARDS + 0, inner, extremes.spins, complete, extremes.count)


def _extent(w: Field, dwell_s: float, ranges: Array) -> Extent:
    duration_s, area = len(w) * dwell_s, float(abs(w).sum() * dwell_s)
    b, offset, _, _ = abs(ranges).max(axis=0)
    # The kernel loses some 1e-16 for each sample and each radian. This allows a hundred times that.
    return Extent(duration_s, area, 1e-14 * (100 + len(w) + b * area + offset * duration_s))


class _Extremes:
    """Plays spins, and remembers those that went furthest."""

    def __init__(self, w: Field, dwell_s: float, report: Callable[[int], object]) -> None:
        self._w, self._dwell_s, self._report = w, dwell_s, report
        self.values = np.full((len(POSSIBLE), 2), -np.inf)  # times `OUTWARDS`
        self.spins = np.zeros((len(POSSIBLE), 2, 4))
        self.count = 0

    def play(self, corners: Array) -> Array:
        """From [corner…, condition, box] to [corner…, xyz, box]. Shared corners are played once."""
        spins = np.moveaxis(corners, -2, -1)
        rows = spins.reshape(-1, 4)
        order = np.lexsort(rows.T)
        first = np.r_[True, np.diff(rows[order], axis=0).any(axis=1)]
        distinct, index = rows[order[first]], np.empty_like(order)
        index[order] = np.cumsum(first) - 1

        ends = np.empty((len(distinct), 3))
        share = 64 * math.ceil(10**7 / len(self._w))  # about a second between reports
        for part in (slice(n, n + share) for n in range(0, len(distinct), share)):
            ends[part] = simulate(self._w, self._dwell_s, distinct[part])
            self._report(len(ends[part]))
        self.count += len(distinct)

        values = measure(ends)[..., None] * OUTWARDS
        further = values.max(axis=0) > self.values
        self.spins[further] = distinct[values.argmax(axis=0)][further]
        self.values = np.maximum(self.values, values.max(axis=0))
        return np.ascontiguousarray(np.moveaxis(ends[index].reshape(*spins.shape[:-1], 3), -1, -2))
