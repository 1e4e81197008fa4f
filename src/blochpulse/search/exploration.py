"""Which starts are tried, how far, and which are taken further.

Every count here depends on the problem alone, never on the clock or on the number of threads.
"""

import math
from collections.abc import Callable, Iterator
from itertools import cycle, islice, repeat

import numpy as np

from blochpulse.search.bands import Task
from blochpulse.search.search import Effort, Search
from blochpulse.search.starts import starts, variations
from blochpulse.spins.compiler import in_parallel
from blochpulse.spins.drive import Field

Report = Callable[[], object]
_EXPLORING = Effort(rounds=12, iterations=200, miss=30, settled=2e-3, exchange=False)
_POLISHING = Effort(rounds=40, iterations=400, miss=0.5, settled=2e-4, exchange=True)
_FEWEST_SAMPLES = 48
_FIRST, _FINALISTS = 12, 3  # starts: those that may settle the matter, and those that are polished
# The first weights of the penalty. A light one lets the energy shape the pulse; a heavy one finds
# goals that are hard to meet, and keeps a start that meets them from being lost.
_LIGHT, _HEAVY, _HEAVIEST = 1e2, 3e3, 1e5


def shortlist(task: Task, count: int, start: Field | None, report: Report) -> list[Search]:
    """Polished searches with `count` samples, the most promising first."""
    _, offset, r2, _ = np.max([abs(band.ranges).max(axis=0) for band in task.bands], axis=0)
    coarse = min(
        count, max(_FEWEST_SAMPLES, math.ceil(max(2.5 * offset, 2 * r2) * task.duration_s))
    )
    guesses, batch = starts(task, coarse), int(np.clip(2e6 // task.size(coarse), 8, 32))

    def explore(
        guesses: Iterator[Field], weights: list[float], count: int, effort: Effort = _EXPLORING
    ) -> list[Search]:
        pairs = zip(islice(guesses, count), cycle(weights))
        return _run([Search(task, w, weight) for w, weight in pairs], effort, report)

    def finish(explored: list[Search]) -> list[Search]:
        finalists = _best(explored)
        for search in finalists:
            search.refine(count)
        return polish(finalists, report)

    explored = explore(guesses, [_LIGHT, _LIGHT, _HEAVY], min(batch, _FIRST))
    if not _unanimous(explored):
        explored += explore(guesses, [_LIGHT, _LIGHT, _HEAVY], batch - len(explored))
        if not any(search.arrived for search in explored):
            explored += explore(guesses, [_HEAVY, _HEAVIEST], batch)
        if len(_best(explored)) > 1:  # there are several minima, so there may be a lower one nearby
            nearby = variations([search.w for search in _best(explored)], task)
            explored += explore(nearby, [_LIGHT, _HEAVY], batch // 2)
    if start is not None and start.any():
        explored += explore(repeat(start), [_LIGHT, _HEAVIEST], 2)

    promising = any(search.arrived for search in explored)
    finalists = finish(explored)
    if promising and not any(search.arrived for search in finalists):  # the grid misled them
        finalists += finish(explore(guesses, [_HEAVY], batch, _EXPLORING._replace(exchange=True)))
    return sorted(finalists, key=_rank)


def polish(searches: list[Search], report: Report) -> list[Search]:
    return _run(searches, _POLISHING, report)


def _unanimous(searches: list[Search]) -> bool:
    """Whether three in four of them came within 1.5% of the best, so that more would add little."""
    energies = np.array([search.promise for search in searches if search.arrived])
    return bool(np.sum(energies <= 1.015 * energies.min(initial=math.inf)) >= 0.75 * len(searches))


def _best(searches: list[Search]) -> list[Search]:
    """The first few that differ, and that are not hopelessly behind."""
    chosen: list[Search] = []
    for search in sorted(searches, key=_rank):
        alike = any(math.isclose(search.promise, x.promise, rel_tol=2e-3) for x in chosen)
        behind = chosen and chosen[0].arrived and search.promise > 1.2 * chosen[0].promise
        if len(chosen) < _FINALISTS and not (alike or behind):
            chosen.append(search)
    return chosen


def _rank(search: Search) -> tuple[float, float]:
    """Those that are near their goals go by energy, and the rest by how near."""
    return (0, search.promise) if search.miss < 10 * search.effort.miss else (1, search.miss)


def _run(searches: list[Search], effort: Effort, report: Report) -> list[Search]:
    halt = np.zeros(1, bool)
    in_parallel(lambda search: search.run(effort, report, halt), searches, lambda: halt.fill(True))
    return searches
