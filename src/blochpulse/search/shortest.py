"""The least number of samples in which the search still meets the goals.

A pulse that works is squeezed into less time and mended, which is far quicker than starting afresh.
The counts that fail tell by their misses where the limit lies.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from blochpulse.search.exploration import DESPAIR, EXPLORING, HEAVIEST, POLISHING, glance
from blochpulse.search.race import race
from blochpulse.search.search import Effort, Report, Search
from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive

_GROWTH, _TRIES = 1.5, 16  # of the count, until there is any pulse
_TURNS = 2.0  # by which the two sides of an edge must part, for most ripples
_SQUEEZE = 0.85  # at a time, at most
_ROUGHLY = 0.01  # of the count: what a coarse raster can tell
_COARSE = EXPLORING._replace(miss=10, gain=3e-3, hasty=True)
_FINE = POLISHING._replace(hasty=True)


class Ladder(NamedTuple):
    """One problem at each count of samples that is allowed."""

    task: Callable[[int], Task]
    counts: range
    dwell_s: float

    def count(self, duration_s: float) -> int:
        """The least that lasts as long, or else the nearest."""
        count = math.ceil(duration_s / self.dwell_s - 1e-6)
        return min(max(count, self.counts.start), self.counts[-1])


def any_pulse(ladder: Ladder, given: Drive | None, report: Report) -> Search:
    """One that has arrived, at ever longer durations; or else the nearest."""
    least, tried, work = ladder.task(ladder.counts.start), list[Search](), 0.0
    first_s = max(_GROWTH * least.duration_s, _parting_s(least))
    counts = dict.fromkeys(ladder.count(first_s * _GROWTH**n) for n in range(_TRIES))
    if given is not None:  # at its own duration, if it works there
        tried += glance(ladder.task(ladder.count(given.duration_s)).coarse(), given, report)[:1]
    for count in counts:
        if (tried and tried[-1].arrived) or work > DESPAIR:
            break
        raced = glance(ladder.task(count).coarse(), None, report)
        tried, work = [*tried, raced[0]], work + sum(one.work for one in raced)
    return min(tried, key=lambda one: one.miss)


def roughly(ladder: Ladder, works: Search, report: Report) -> Search:
    """On coarse rasters. Other valleys are tried where its own ends."""
    while True:
        works = _squeezed(ladder, works, _COARSE, _ROUGHLY, _SQUEEZE, report)[-1]
        count = math.floor(ladder.count(works.task.duration_s) * (1 - 2 * _ROUGHLY))
        if count not in ladder.counts:
            return works
        other = glance(ladder.task(count).coarse(), None, report)[0]
        if other.miss > _COARSE.miss:
            if len(works.task.turned_boxes) == 1:
                return works
            # Several bands have many valleys, and this one may be the lower at the same duration.
            other = _mended(
                ladder.task(ladder.count(works.task.duration_s)), other, _COARSE, report
            )
            if not other.arrived or other.promise > 0.99 * works.promise:
                return works
        works = other


def exactly(ladder: Ladder, rough: Search, report: Report) -> Iterator[Search]:
    """Polished searches on the true raster: the shortest first, and then longer ones."""
    count, stride = ladder.count(rough.task.duration_s), 0
    while not (first := _mended(ladder.task(count), rough, _FINE, report)).arrived:
        stride = 2 * stride or math.ceil(_ROUGHLY * count)
        if not rough.arrived or count + stride not in ladder.counts or stride > count:
            yield first
            return
        ladder, count = ladder._replace(counts=range(count + 1, ladder.counts.stop)), count + stride
    yield from _squeezed(ladder, first, _FINE, 0, 1 - _ROUGHLY, report)[::-1]


def _parting_s(task: Task) -> float:
    """About how long it takes to tell the spins that are to turn from those that are to stay."""
    across_slice = math.tau * task.shaping.peak * task.edge("position") if task.shaping else 0
    return _TURNS * math.tau / (task.edge("offset") or across_slice or math.inf)


def _squeezed(
    ladder: Ladder, works: Search, effort: Effort, precision: float, squeeze: float, report: Report
) -> list[Search]:
    """Ever shorter searches that have arrived."""
    found, failures = [works], list[tuple[int, float]]()
    low, high = ladder.counts.start - 1, ladder.count(works.task.duration_s)
    while high - low > max(1, precision * high):
        guess = (low + high) / 2 if failures else squeeze * high
        if len(failures) > 1:
            (n, miss), (m, less) = failures[-2:]
            if less < miss and (root := m + (m - n) * less / (miss - less)) < high + 1:
                guess = root
        room = max(1, int(precision * high / 2))
        count = min(max(math.ceil(guess), low + room), high - room)
        search = _mended(ladder.task(count), found[-1], effort, report)
        if search.arrived:
            found.append(search)
            high, squeeze = count, max(squeeze**2, _SQUEEZE)
        else:
            failures.append((count, search.shortfall))
            low = count
    return found


def _mended(task: Task, works: Search, effort: Effort, report: Report) -> Search:
    weight = min(max(works.weight / 10, 10 * HEAVIEST), 1e8)
    task = task if effort.exchange else task.coarse()
    return race([Search(task, works.drive, weight, effort)], [], report)[0]
