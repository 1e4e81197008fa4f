"""The least number of samples in which the search still meets the goals.

A pulse that works is squeezed into less time and mended, which is far quicker than starting afresh.
The counts that fail tell by their misses where the limit lies.
"""

import math
from collections.abc import Callable, Iterator

from blochpulse.search.exploration import EXPLORING, HEAVIEST, POLISHING, glance, race
from blochpulse.search.search import Effort, Report, Search
from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive

TaskOf = Callable[[int], Task]  # of a count of samples
_GROWTH, _TRIES = 1.5, 9  # of the count, until there is any pulse
_SQUEEZE = 0.85  # at a time, at most
_ROUGHLY = 0.01  # of the count: what a coarse raster can tell
_SQUEEZING = EXPLORING._replace(miss=10, gain=3e-3)


def roughly(task_of: TaskOf, counts: range, first: Search, report: Report) -> Search:
    """From a pulse that works, on coarse rasters. Other valleys are tried where its own ends."""
    best = first
    for _ in range(2):
        best = _squeezed(task_of, counts, best, _SQUEEZING, _ROUGHLY, report)[-1]
        count = math.floor(_count(task_of, counts, best) * (1 - 2 * _ROUGHLY))
        if count not in counts:
            break
        other = glance(task_of(count).coarse(), None, report, 1)
        if not other.arrived:
            break
        best = other
    return best


def any_pulse(task_of: TaskOf, counts: range, given: Drive | None, report: Report) -> Search:
    """One that has arrived, at ever longer durations; or else the nearest."""
    tried: list[Search] = []
    for count in dict.fromkeys(
        min(math.ceil(counts.start * _GROWTH ** (n + 1)), counts[-1]) for n in range(_TRIES)
    ):
        tried.append(glance(task_of(count).coarse(), given, report, 1))
        if tried[-1].arrived:
            break
    return min(tried, key=lambda one: one.miss)


def exactly(task_of: TaskOf, counts: range, rough: Search, report: Report) -> Iterator[Search]:
    """Polished searches on the true raster: the shortest first, and then longer ones."""
    count, stride = _count(task_of, counts, rough), 0
    while not (first := _mended(task_of(count), rough, POLISHING, report)).arrived:
        stride = 2 * stride or math.ceil(_ROUGHLY * count)
        if not rough.arrived or count + stride not in counts or stride > count:
            yield first
            return
        counts, count = range(count + 1, counts.stop), count + stride
    yield from _squeezed(task_of, counts, first, POLISHING, 0, report, 1 - _ROUGHLY)[::-1]


def _squeezed(
    task_of: TaskOf, counts: range, works: Search, effort: Effort, precision: float, report: Report,
    squeeze: float = _SQUEEZE,
) -> list[Search]:  # fmt: skip
    """Ever shorter searches that have arrived."""
    found, failures = [works], list[tuple[int, float]]()
    low, high = counts.start - 1, _count(task_of, counts, works)
    while high - low > max(1, precision * high):
        guess = (low + high) / 2 if failures else squeeze * high
        if len(failures) > 1:
            (n, miss), (m, less) = failures[-2:]
            if less < miss and (root := m + (m - n) * less / (miss - less)) < high + 1:
                guess = root
        room = max(1, int(precision * high / 2))
        count = min(max(math.ceil(guess), low + room), high - room)
        search = _mended(task_of(count), found[-1], effort, report)
        if search.arrived:
            found.append(search)
            high, squeeze = count, max(squeeze**2, _SQUEEZE)
        else:
            failures.append((count, search.shortfall))
            low = count
    return found


def _mended(task: Task, works: Search, effort: Effort, report: Report) -> Search:
    weight = min(max(works.weight / 10, HEAVIEST), 1e8)
    task = task if effort.exchange else task.coarse()
    return race([Search(task, works.drive, weight, effort)], [], report)[0]


def _count(task_of: TaskOf, counts: range, search: Search) -> int:
    count = math.ceil(search.task.duration_s / task_of(counts[-1]).dwell_s - 1e-6)
    return min(max(count, counts.start), counts[-1])
