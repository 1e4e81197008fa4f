"""Which starts are tried, how far, and which are taken further.

Starts race on a coarse raster, and the winners are polished on the true one. Every count here
depends on the problem alone, never on the clock or on the number of threads.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, cycle, islice

import numpy as np

from blochpulse.search import halves, warps
from blochpulse.search.race import ABREAST, advance, alike, ceiling, distinct, race, rank, unanimous
from blochpulse.search.search import Effort, Report, Search
from blochpulse.search.starts import flips, starts, variations
from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive

EXPLORING = Effort(rounds=10, steps=20, gain=1e-3, miss=30, error=1e-3)
POLISHING = Effort(rounds=30, steps=20, gain=5e-5, miss=0.5, error=5e-5, exchange=True, roaming=3)
_HASTY = EXPLORING._replace(hasty=True)
_FITTING = EXPLORING._replace(rounds=1, steps=10, gain=1e-2, rigid=True)
# The first weights of the penalty. A light one lets the energy shape the pulse; a heavy one finds
# goals that are hard to meet, and keeps a start that meets them from being lost.
LIGHT, HEAVY, HEAVIEST = 2e2, 5e3, 1e6
_BATCH, _FINALISTS = 4, 3  # starts that begin together, and that are polished at most
_HOPELESS = 1000  # margins: a miss that no finer raster will mend
_STRETCHES = 1.2, 1.6  # of a duration in which no start meets the goals
_FRUITLESS = 2  # batches in a row that find nothing better
# The work after which no more starts begin: once one has arrived, and while none has.
ENOUGH, DESPAIR = 1.5e8, 8e8


def shortlist(task: Task, given: Drive | None, report: Report) -> Iterator[Search]:
    """Polished searches, the most promising first. Each is only polished when it is asked for."""
    explored = explore(task.coarse(), given, report)
    finalists = distinct(explored)[:_FINALISTS]
    first = finalists[0]
    rivals = [one for one in finalists[1:] if one.arrived and one.promise < 1.003 * first.promise]
    yield from polish(task, [first, *rivals], report)
    for one in finalists[1 + len(rivals) :] if first.arrived else ():
        yield from polish(task, [one], report)


def polish(task: Task, explored: Sequence[Search], report: Report) -> list[Search]:
    effort = POLISHING._replace(hasty=explored[0].miss > _HOPELESS)
    searches = [Search(task, one.drive, min(one.weight, 1e9), effort) for one in explored]
    return race(searches, [], report)


def glance(task: Task, given: Drive | None, report: Report) -> list[Search]:
    """As `explore`, with one batch, and no patience."""
    return next(batches(task, given, report, _HASTY))[0]


def explore(task: Task, given: Drive | None, report: Report) -> list[Search]:
    """Best first. Batches are raced for as long as they are likely to bring any gain."""
    fruitless, best = 0, (1.0, math.inf)
    for n, (raced, work) in enumerate(batches(task, given, report)):
        (missed, figure), best = best, rank(raced[0])
        gained = best < (missed, figure * (0.95 if missed else 0.999))
        fruitless = 0 if gained else fruitless + 1
        if not raced[0].arrived:
            done = fruitless == 2 * _FRUITLESS or work > DESPAIR
        else:
            seconded = alike(raced) or ceiling(raced[1:]) < 1.02 * raced[0].promise
            spent = n > 0 and work > ENOUGH * (1 if seconded else 3)
            done = spent or fruitless == _FRUITLESS or _agreed(task, raced)
        if done:
            break
    return raced


def batches(
    task: Task, given: Drive | None, report: Report, effort: Effort = EXPLORING
) -> Iterator[tuple[list[Search], float]]:
    """Fresh starts and neighbours of the best, in turn. Each gives all so far, and their work."""
    guesses, raced, work = starts(task), list[Search](), 0.0
    chance, flipped = np.random.default_rng(1), dict[Search, Iterator[Drive]]()
    if given is not None:
        given = given._replace(gradient=given.gradient or next(starts(task)).gradient)
        raced = race([Search(task, given, x, effort) for x in (LIGHT, HEAVIEST)], [], report)
    if half := halves.first_half(task):
        halved = (glance if effort.hasty else explore)(half, None, report)
        best = distinct(halved)[: 1 if halved[0].arrived or effort.hasty else ABREAST]
        batch = [Search(task, halves.whole(x.drive, task), 5 * HEAVIEST, effort) for x in best]
        raced, work = race(batch, raced, report), sum(one.work for one in [*halved, *batch])
        yield raced, work
    for n in count():
        weights = (LIGHT, HEAVY) if ceiling(raced) < math.inf or n == 0 else (HEAVY, HEAVIEST)
        drives: Iterable[Drive] = guesses
        if n and n % 2 == 0:
            drives = variations([one.drive for one in distinct(raced)[:2]], task, chance)
            if not (task.shaping or task.asks("fixes_phase")):
                drives = chain(flipped.setdefault(raced[0], flips(raced[0].drive, task)), drives)
        if n == 1 and not raced[0].arrived:
            drives = chain(_from_longer(task, report), drives)
        if task.shaping:
            fitted = _fitted(task, islice(drives, warps.KINDS if n == 0 else _BATCH), report)
            drives, weights = (one.drive for one in fitted), (HEAVIEST, HEAVIEST)
            work += sum(one.work for one in fitted)
        pairs = zip(islice(drives, _BATCH), cycle(weights))
        batch = [Search(task, drive, weight, effort) for drive, weight in pairs]
        raced, work = race(batch, raced, report), work + sum(one.work for one in batch)
        yield raced, work


def _from_longer(task: Task, report: Report) -> Iterator[Drive]:
    """Pulses that meet the goals in more time, squeezed by steps nearly to the task's own."""
    for stretch in _STRETCHES:
        raced = glance(task.stretched(stretch), None, report)
        for search in distinct(one for one in raced if one.arrived)[:ABREAST]:
            for less in np.geomspace(stretch, 1, 5)[1:-1]:
                shorter = Search(task.stretched(less), search.drive, HEAVIEST, _HASTY)
                search = race([shorter], [], report)[0]
            yield search.drive


def _agreed(task: Task, raced: Sequence[Search]) -> bool:
    """Whether other valleys are unlikely: the starts have gone one way."""
    if task.has_many_valleys:
        return False
    often = len(raced) > _BATCH + 2 and alike(raced) > 1
    return often or unanimous(raced) or halves.first_half(task) is not None


def _fitted(task: Task, drives: Iterable[Drive], report: Report) -> list[Search]:
    """With each pulse fitted to its gradient, which is quick and tells the gradients apart."""
    searches = [Search(task, drive, HEAVIEST, _FITTING) for drive in drives]
    advance(searches, report)
    return sorted(searches, key=lambda one: one.floor)
