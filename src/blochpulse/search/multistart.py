"""Multistart: many starts on a coarse raster, of which the best are polished on the true one.

The strategies take turns to give a batch. A batch races: all get one round, and only those go on
that might still win. It stops once new starts only find old minima, or at a limit of work.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, cycle, islice
from typing import NamedTuple

import numpy as np

from blochpulse.search import halves, multiband, starts
from blochpulse.search.penalty import Report, Search
from blochpulse.search.settings import EXPLORING, POLISHING, PROBING, Settings
from blochpulse.search.task import Form, Task
from blochpulse.spins.compiler import in_parallel
from blochpulse.spins.drive import Drive, Field

Starts = Iterator[tuple[Form, Drive]]
# The first penalty. A light one lets the energy shape the pulse; a heavy one finds goals that are
# hard to meet, and keeps a start that meets them from being lost.
LIGHT, HEAVY, HEAVIEST = 2e2, 5e3, 1e6


class Pool(NamedTuple):
    """What a strategy may look at."""

    task: Task
    searches: list[Search]  # so far, the best first
    report: Report


class Strategy(NamedTuple):
    name: str
    applies: Callable[[Task], bool]
    starts: Callable[[Pool], Starts]


def _fresh(pool: Pool, real: bool = False, half: bool = False) -> Starts:
    """The two spinors of a rotation take turns."""
    spinors = (False, True)[: 1 + pool.task.asks("needs_rotation")]
    forms = [Form(real and _may_be_real(pool.task), half, other) for other in spinors]
    for form, drives in cycle([(x, starts.guesses(pool.task._replace(form=x))) for x in forms]):
        yield from ((form, drive) for drive in islice(drives, 2))


def _from_one_slice(pool: Pool) -> Starts:
    one = explore(multiband.one_slice(pool.task).coarse(), None, pool.report, PROBING)[0]
    yield Form(), multiband.modulated(one.drive, pool.task)


def _continued(pool: Pool) -> Starts:
    """While none is feasible: pulses that meet the goals in more time, squeezed by steps."""
    for stretch in (1.2, 1.6):
        if pool.searches[0].feasible:
            return
        longer = explore(pool.task.stretched(stretch), None, pool.report, PROBING)
        for search in distinct(one for one in longer if one.feasible)[:2]:
            for less in np.geomspace(stretch, 1, 5)[1:-1]:
                search = resumed(pool.task.stretched(less), search, PROBING).finish(pool.report)
            yield search.task.form, starts.refitted(search.drive, pool.task)


def _root_flipped(pool: Pool) -> Starts:
    flipped: dict[Search, Iterator[Drive]] = {}
    while best := pool.searches[0]:
        drives = flipped.setdefault(best, starts.root_flips(best.drive, pool.task))
        if not (drive := next(drives, None)):
            return
        yield Form(), drive


def _perturbed(pool: Pool) -> Starts:
    random = np.random.default_rng(1)
    while True:
        for one in distinct(pool.searches)[:2]:
            form = Form(other_spinor=one.task.form.other_spinor)
            yield form, starts.perturbed(one.drive, pool.task, random)


def _may_be_real(task: Task) -> bool:
    """A sweep cannot, and several slices of any phase have a lower peak if they are not."""
    selective, in_phase = any(x.is_stopband for x in task.bands), task.asks("fixes_phase")
    return selective and (len(task.passbands) == 1 or in_phase) and task.is_symmetric


STRATEGIES = (  # docs/optimise.md has what each gains
    Strategy("multiband", multiband.applies, _from_one_slice),
    Strategy("time-symmetric", halves.applies, partial(_fresh, real=True, half=True)),
    Strategy("real", _may_be_real, partial(_fresh, real=True)),
    Strategy("complex", lambda task: True, _fresh),
    Strategy("continuation", lambda task: True, _continued),
    Strategy("root flipping", lambda x: not (x.shaping or x.asks("fixes_phase")), _root_flipped),
    Strategy("perturbation", lambda task: True, _perturbed),
)


def shortlist(task: Task, given: Drive | None, report: Report) -> Iterator[Search]:
    """Polished searches, the most promising first. Each is only polished when it is asked for."""
    first, *others = distinct(explore(task.coarse(), given, report, EXPLORING))[:3]
    close = [one for one in others if one.feasible and one.energy < 1.005 * first.energy]
    for some in [[first, *close], *([one] for one in others[len(close) :] if first.feasible)]:
        yield from race([resumed(task, one, POLISHING) for one in some], [], report)


def resumed(task: Task, search: Search, settings: Settings) -> Search:
    """For another raster or duration. A polish gives up the symmetry in time."""
    form = search.task.form._replace(half=search.task.form.half and not settings.exact)
    start = starts.refitted(search.drive, task)
    return Search(task._replace(form=form), start, 10 * HEAVIEST, settings)


def explore(task: Task, given: Drive | None, report: Report, settings: Settings) -> list[Search]:
    """All that were tried, the best first."""
    pool, fruitless, best = Pool(task, [], report), 0, (2.0, 0.0)
    if given is not None:
        given = given._replace(gradient=given.gradient or next(starts.guesses(task)).gradient)
        own = [Search(task, given, penalty, settings) for penalty in (LIGHT, HEAVIEST)]
        pool.searches[:] = race(own, [], report)
    for source in cycle([one.starts(pool) for one in STRATEGIES if one.applies(task)]):
        some = islice(source, settings.batch * (2 if task.shaping else 1))
        drawn = list(zip(some, cycle(_penalties(pool, fruitless))))
        if not drawn:
            continue
        batch = [Search(task._replace(form=form), x, rho, settings) for (form, x), rho in drawn]
        pool.searches[:] = race(batch, pool.searches, report)
        (missed, figure), best = best, _rank(pool.searches[0])
        fruitless = 0 if best < (missed, figure * (0.95 if missed else 0.999)) else fruitless + 1
        found, work = pool.searches[0].feasible, sum(one.work for one in pool.searches)
        tired = fruitless >= settings.fruitless * (1 if found else 2)
        if tired or work > settings.work * (1 if found else 8) or (found and _agree(pool)):
            break
    return pool.searches


def _penalties(pool: Pool, fruitless: int) -> tuple[float, ...]:
    """Heavier while none is feasible. Shaped gradients share one, so that their fits compare."""
    found = bool(pool.searches) and pool.searches[0].feasible
    if pool.task.shaping:
        return ((LIGHT, HEAVY)[fruitless % 2] if found else HEAVIEST,)
    return (LIGHT, HEAVY) if found or not pool.searches else (HEAVY, HEAVIEST)


def race(batch: Sequence[Search], earlier: Sequence[Search], report: Report) -> list[Search]:
    """All of them, the best first. Of two that have come to the same pulse, one is enough."""
    everyone, going = [*earlier, *batch], list(batch)
    _advance(going, report)
    if going[0].task.shaping:  # the fit of the RF tells the gradients apart, but bounds nothing
        _advance(going := sorted(going, key=lambda one: one.merit)[:2], report)
    elif not earlier and _unanimous(going):
        going = [min(going, key=lambda one: (-one.penalty, one.merit))]
    while True:
        done = [one for one in everyone if one.ended and one.feasible]
        to_beat = min((one.energy for one in done), default=math.inf)
        going = [one for one in going if not one.ended and one.merit < to_beat]
        unlike = distinct([*done, *sorted(going, key=lambda one: -one.penalty)])
        if not (going := sorted((one for one in going if one in unlike), key=lambda x: x.merit)):
            return sorted(everyone, key=_rank)
        _advance(going[:2], report)


def distinct(searches: Iterable[Search]) -> list[Search]:
    """The first of each kind. A pulse is like its conjugate, and like itself backwards."""
    kinds: dict[Search, Field] = {}
    for search in searches:
        w, times = search.drive.w, np.linspace(0, 1, search.task.samples)
        w = np.interp(times, np.linspace(0, 1, len(w)), w)
        w /= np.linalg.norm(w) or 1
        twins = np.array([w, w.conj(), w[::-1], w[::-1].conj()])
        if all(abs(twins @ other).max() < 0.99 for other in kinds.values()):
            kinds[search] = w
    return list(kinds)


def _rank(search: Search) -> tuple[float, float]:
    """Those that are feasible go by energy, and the rest by how near they are."""
    return (0, search.energy) if search.feasible else (1, search.violation)


def _unanimous(searches: Sequence[Search]) -> bool:
    """Whether all of the same first penalty came to the same merit in their first round.

    That tells nothing where each of several passbands has a phase of its own.
    """
    pairs = [(a.first, b.first) for a, b in combinations(searches, 2) if a.first[0] == b.first[0]]
    same = (math.isclose(a[1], b[1], rel_tol=0.01) for a, b in pairs)
    task = searches[0].task
    return len(pairs) > 1 and all(same) and (len(task.passbands) == 1 or task.asks("fixes_phase"))


def _agree(pool: Pool) -> bool:
    """Whether other minima are unlikely. At the peak's limit, a real pulse may not be best."""
    task, (best, *others) = pool.task, pool.searches
    if (len(task.passbands) > 1 and not task.asks("fixes_phase")) or task.asks("needs_rotation"):
        return False
    if task.shaping or best.task.form.half:
        return best.task.form.half
    pressed = best.task.form.real and abs(best.drive.w).max() > 0.99 * task.limit
    often = len(others) > 4 and sum(len(distinct([best, one])) == 1 for one in others) > 1
    return often or (_unanimous(pool.searches) and not pressed)


def _advance(searches: Sequence[Search], report: Report) -> None:
    """One round of each."""
    halted = threading.Event()

    def heard(search: Search) -> None:
        if halted.is_set():
            raise KeyboardInterrupt
        report(search)

    in_parallel(lambda search: search.advance(heard), searches, halted.set)
