"""Multistart: many starts on a coarse raster, of which the best are polished on the true one.

The strategies take turns to give a batch. A batch races, as in successive halving: all get one
round, and only those go on that might still win. See Rinnooy Kan and Timmer, Math. Programming
39:27 (1987), for stopping once new starts only find old minima.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from blochpulse.search import halves, starts
from blochpulse.search.penalty import Report, Search
from blochpulse.search.settings import (
    EXPLORING,
    HEAVIEST,
    HEAVY,
    LIGHT,
    POLISHING,
    PROBING,
    Settings,
)
from blochpulse.search.task import Form, Task
from blochpulse.spins.compiler import in_parallel
from blochpulse.spins.drive import Drive

_ABREAST, _FINALISTS = 2, 3  # searches that go on together, and that are polished at most


class Pool(NamedTuple):
    """What a strategy may look at."""

    task: Task
    searches: list[Search]  # so far, the best first
    report: Report


class Strategy(NamedTuple):
    name: str
    applies: Callable[[Task], bool]
    starts: Callable[[Pool], Iterator[tuple[Form, Drive]]]


def _fresh(pool: Pool, *, real: bool = False, half: bool = False) -> Iterator[tuple[Form, Drive]]:
    """A rotation has two spinors, which take turns."""
    signs = (False, True)[: 1 + pool.task.asks("needs_rotation")]
    forms = [Form(real, half, other) for other in signs]
    for drives in zip(*(starts.guesses(pool.task._replace(form=x)) for x in forms), strict=True):
        yield from zip(forms, drives, strict=True)


def _continued(pool: Pool) -> Iterator[tuple[Form, Drive]]:
    """Continuation: pulses that meet the goals in more time, squeezed by steps."""
    for stretch in (1.2, 1.6):
        if pool.searches[0].feasible:
            return
        longer = explore(pool.task.stretched(stretch), None, pool.report, PROBING)
        for search in distinct(one for one in longer if one.feasible)[:_ABREAST]:
            for less in np.geomspace(stretch, 1, 5)[1:-1]:
                task = pool.task.stretched(less)._replace(form=search.task.form)
                search = Search(task, search.drive, HEAVIEST, PROBING).finish(pool.report)
            yield search.task.form, search.drive


def _root_flipped(pool: Pool) -> Iterator[tuple[Form, Drive]]:
    flipped: dict[Search, Iterator[Drive]] = {}
    while drive := next(
        flipped.setdefault(pool.searches[0], starts.root_flips(pool.searches[0].drive, pool.task)),
        None,
    ):
        yield Form(), drive


def _perturbed(pool: Pool) -> Iterator[tuple[Form, Drive]]:
    random = np.random.default_rng(1)
    while True:
        for one in distinct(pool.searches)[:_ABREAST]:
            yield (
                one.task.form._replace(half=False, real=False),
                starts.perturbed(one.drive, pool.task, random),
            )


def _is_one_slice(task: Task) -> bool:
    return len(task.passbands) == 1 < len(task.boxes) and task.is_symmetric


STRATEGIES = (
    Strategy(
        "time-symmetric", halves.applies, lambda x: _fresh(x, real=_is_one_slice(x.task), half=True)
    ),
    Strategy("real", _is_one_slice, lambda pool: _fresh(pool, real=True)),
    Strategy("sincs and sweeps", lambda task: True, _fresh),
    Strategy("continuation", lambda task: True, _continued),
    Strategy("root flipping", lambda x: not (x.shaping or x.asks("fixes_phase")), _root_flipped),
    Strategy("perturbation", lambda task: True, _perturbed),
)


def shortlist(task: Task, given: Drive | None, report: Report) -> Iterator[Search]:
    """Polished searches, the most promising first. Each is only polished when it is asked for."""
    first, *others = distinct(explore(task.coarse(), given, report, EXPLORING))[:_FINALISTS]
    close = [one for one in others if one.feasible and one.energy < 1.003 * first.energy]
    for some in [[first, *close], *([one] for one in others[len(close) :] if first.feasible)]:
        yield from race([resumed(task, one, POLISHING) for one in some], [], report)


def resumed(task: Task, search: Search, settings: Settings) -> Search:
    """For another raster or duration. A polish gives up the symmetry in time."""
    form = search.task.form._replace(half=search.task.form.half and not settings.exact)
    return Search(task._replace(form=form), search.drive, min(search.penalty, 1e8), settings)


def explore(task: Task, given: Drive | None, report: Report, settings: Settings) -> list[Search]:
    """All that were tried, the best first."""
    pool, work, fruitless = Pool(task, [], report), 0.0, 0
    if given is not None:
        given = given._replace(gradient=given.gradient or next(starts.guesses(task)).gradient)
        pool.searches[:] = race(
            [Search(task, given, x, settings) for x in (LIGHT, HEAVIEST)], [], report
        )
    for source in cycle([one.starts(pool) for one in STRATEGIES if one.applies(task)]):
        before = _rank(pool.searches[0]) if pool.searches else (0, math.inf)
        penalties = (
            (HEAVIEST,) if task.shaping else (HEAVY, HEAVIEST) if before[0] else (LIGHT, HEAVY)
        )
        drawn = zip(islice(source, settings.batch * (1 + bool(task.shaping))), cycle(penalties))
        batch = [Search(task._replace(form=form), x, rho, settings) for (form, x), rho in drawn]
        if not batch:
            continue
        pool.searches[:] = race(batch, pool.searches, report)
        best, work = pool.searches[0], work + sum(one.work for one in batch)
        gained = (
            not work
            or _rank(best) < (before[0], before[1] * (0.95 if before[0] else 0.999))
            or len(batch) == len(pool.searches)
        )
        fruitless = 0 if gained else fruitless + 1
        if best.feasible:
            if _agree(batch, best) or fruitless >= settings.fruitless or work > settings.work:
                break
        elif fruitless >= 2 * settings.fruitless or work > 8 * settings.work:
            break
    return pool.searches


def race(batch: Sequence[Search], earlier: Sequence[Search], report: Report) -> list[Search]:
    """All of them, the best first. Of two that have come to the same pulse, one is enough."""
    everyone, going = [*earlier, *batch], list(batch)
    _advance(going, report)
    if going[0].task.shaping:  # the fit of the RF tells the gradients apart, but bounds nothing
        going = sorted(going, key=lambda one: one.merit)[:_ABREAST]
        _advance(going, report)
    elif not earlier and _unanimous(going):
        going = [min(going, key=lambda one: (-one.penalty, one.merit))]
    while True:
        done = [one for one in everyone if one.ended and one.feasible]
        to_beat = min((one.energy for one in done), default=math.inf)
        going = [one for one in going if not one.ended and one.merit < to_beat]
        unlike = distinct([*done, *sorted(going, key=lambda one: -one.penalty)])
        if not (going := sorted((one for one in going if one in unlike), key=lambda x: x.merit)):
            return sorted(everyone, key=_rank)
        _advance(going[:_ABREAST], report)


def distinct(searches: Iterable[Search]) -> list[Search]:
    """The first of each kind. A pulse is like another if its amplitude is, perhaps backwards."""
    kinds: dict[Search, np.ndarray] = {}
    for search in searches:
        w, times = abs(search.drive.w), np.linspace(0, 1, search.task.samples)
        own = np.interp(times, np.linspace(0, 1, len(w)), w)
        own /= np.linalg.norm(own) or 1
        if all(max(own @ other, own[::-1] @ other) < 0.995 for other in kinds.values()):
            kinds[search] = own
    return list(kinds)


def _rank(search: Search) -> tuple[float, float]:
    """Those that are feasible go by energy, and the rest by how near they are."""
    return (0, search.energy) if search.feasible else (1, search.violation)


def _unanimous(batch: Sequence[Search]) -> bool:
    """Whether all of the same first penalty came to the same merit in their first round.

    That tells nothing where each of several passbands has a phase of its own.
    """
    pairs = list(zip(batch, batch[2:], strict=False))
    same = (math.isclose(a.merits[0], b.merits[0], rel_tol=0.01) for a, b in pairs)
    return len(pairs) > 1 and all(same) and len(batch[0].task.passbands) == 1


def _agree(batch: Sequence[Search], best: Search) -> bool:
    """Whether other minima are unlikely. At the peak's limit, a symmetric pulse may not be best."""
    task, form = best.task, best.task.form
    if task.shaping or len(task.passbands) > 1 or task.asks("needs_rotation"):
        return False
    return form.half or (
        _unanimous(batch) and not (form.real and abs(best.drive.w).max() > 0.99 * task.limit)
    )


def _advance(searches: Sequence[Search], report: Report) -> None:
    """One round of each."""
    halted = threading.Event()

    def heard(search: Search) -> None:
        if halted.is_set():
            raise KeyboardInterrupt
        report(search)

    in_parallel(lambda search: search.advance(heard), searches, halted.set)
