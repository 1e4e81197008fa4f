"""The least duration, by continuation (Allgower and Georg, Numerical Continuation Methods, 1990).

A feasible pulse is squeezed into less time and mended, which is far quicker than a fresh start.
The durations that fail bracket the limit, and the secant through their infeasibility finds it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from blochpulse.search.multistart import explore, resumed
from blochpulse.search.penalty import Report, Search
from blochpulse.search.settings import EXPLORING, PROBING, SHORTENING, Settings
from blochpulse.search.task import EDGE_TURNS, Task
from blochpulse.spins.drive import Drive

_GROWTH, _TRIES, _MOST_WORK = 1.5, 20, 16 * EXPLORING.work  # until some pulse is feasible
_SQUEEZE = 0.85  # at a time, at most
_ROUGHLY, _FINELY = 0.01, 0.004  # of the duration: how closely each raster is asked for the limit


class Durations(NamedTuple):
    """One problem at each count of samples that is allowed."""

    task: Callable[[int], Task]
    counts: range
    dwell_s: float

    def count(self, duration_s: float) -> int:
        """The least that lasts as long, or else the nearest."""
        count = math.ceil(duration_s / self.dwell_s - 1e-6)
        return min(max(count, self.counts.start), self.counts[-1])


def any_pulse(
    around: Callable[[float], Durations], least_s: float, given: Drive | None, report: Report
) -> Search:
    """A feasible one, at ever longer durations; or else the nearest.

    `around` gives the durations on a dwell that suits one of them. Where more time has stopped
    helping, the first starts are in the wrong valley, and every strategy is tried.
    """
    tried: list[Search] = []

    def nearest_at(duration_s: float, start: Drive | None, settings: Settings) -> Search:
        durations = around(duration_s)
        task = durations.task(durations.count(duration_s)).coarse()
        tried.extend(found := explore(task, start, report, settings))
        return found[0]

    if given and (own := nearest_at(given.duration_s, given, PROBING)).feasible:
        return own
    durations, misses = around(least_s), [math.inf] * 2
    first_s = max(least_s, _parting_s(durations.task(durations.counts.start)))
    for duration_s in first_s * _GROWTH ** np.arange(1, _TRIES):
        best = nearest_at(duration_s, None, PROBING)
        if not best.feasible and best.violation > 0.8 * misses[-2]:
            best = nearest_at(duration_s, None, EXPLORING)
        misses.append(best.violation)
        too_large = best.task.duration_s < duration_s / _GROWTH
        if best.feasible or too_large or sum(one.work for one in tried) > _MOST_WORK:
            break
    return best if best.feasible else min(tried, key=lambda one: one.violation)


def roughly(durations: Durations, works: Search, report: Report) -> Search:
    """On coarse rasters. Where its own valley ends, fresh starts look for one that goes on."""
    while True:
        works = _squeezed(durations, works, PROBING, _ROUGHLY, _SQUEEZE, report)[-1]
        count = math.floor(durations.count(works.task.duration_s) * (1 - 2 * _ROUGHLY))
        if count not in durations.counts:
            return works
        other = explore(durations.task(count).coarse(), None, report, PROBING)[0]
        if not other.feasible:
            return works
        works = other


def exactly(durations: Durations, rough: Search, report: Report) -> Iterator[Search]:
    """Polished searches on the true raster: the shortest first, and then longer ones."""
    count, stride, last = durations.count(rough.task.duration_s), 0, rough
    while not (last := _mended(durations.task(count), last, SHORTENING, report)).feasible:
        stride = 2 * stride or math.ceil(_ROUGHLY * count)
        if not rough.feasible or count + stride not in durations.counts or stride > count:
            yield last
            return
        durations = durations._replace(counts=range(count + 1, durations.counts.stop))
        count += stride
    yield from _squeezed(durations, last, SHORTENING, _FINELY, 1 - _ROUGHLY, report)[::-1]


def _parting_s(task: Task) -> float:
    """About how long it takes to tell a passband from a stopband."""
    hz = task.shaping.peak if task.shaping else task.winding / task.duration_s / math.tau
    return 0.7 * EDGE_TURNS / (hz * task.transition or math.inf)


def _squeezed(
    durations: Durations, works: Search, settings: Settings, precision: float, squeeze: float,
    report: Report,
) -> list[Search]:  # fmt: skip
    """Ever shorter searches that are feasible."""
    found, failures = [works], list[tuple[int, float]]()
    low, high = durations.counts.start - 1, durations.count(works.task.duration_s)
    while high - low > max(1, precision * high):
        guess = (low + high) / 2 if failures else squeeze * high
        if len(failures) > 1:
            (n, more), (m, less) = failures[-2:]
            if less < more and (root := m + (m - n) * less / (more - less)) < high + 1:
                guess = root
        room = max(1, int(precision * high / 2))
        count = min(max(math.ceil(guess), low + room), high - room)
        search = _mended(durations.task(count), found[-1], settings, report)
        if search.feasible:
            found.append(search)
            high, squeeze = count, max(squeeze**2, _SQUEEZE)
        else:
            failures.append((count, search.infeasibility))
            low = count
    return found


def _mended(task: Task, works: Search, settings: Settings, report: Report) -> Search:
    return resumed(task if settings.exact else task.coarse(), works, settings).finish(report)
