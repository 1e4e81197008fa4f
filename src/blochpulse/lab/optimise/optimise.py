"""The pulse of least energy that we can find, and prove, for a whole sample.

The search offers pulses, the most promising first, and the first that `check` proves is returned.
It is a local optimum.
"""

import math
from dataclasses import replace
from decimal import ROUND_CEILING
from itertools import chain
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from blochpulse.lab.bounds.energy import Bound, lower_bound
from blochpulse.lab.check.check import as_waveform, for_nucleus, remark_on
from blochpulse.lab.check.proof import judge
from blochpulse.lab.check.report import Check
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.optimise import aliasing, durations, posing
from blochpulse.lab.optimise.optimised import NotFoundError, Optimised, explanation, judge_as_played
from blochpulse.lab.optimise.start import could_be_the_result, on_the_raster, under_its_gradient
from blochpulse.lab.optimise.watch import Watch, watching, waveform_of
from blochpulse.lab.problem.problem import Problem, Source
from blochpulse.pulses.waveform import Waveform, read
from blochpulse.search.task import Task, under
from blochpulse.spins.conditions import Box
from blochpulse.spins.drive import Drive
from blochpulse.spins.measures import MEASURES, wrapped
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import rounded

if TYPE_CHECKING:
    from blochpulse.search.penalty import Search

_PROOFS = 4  # of one pulse. Each that fails shows spins that the search had overlooked.


def optimise(
    problem: Source, start: Waveform | Pulse | str | PathLike[str] | None = None
) -> Optimised:
    """A pulse that is proved to meet every goal, with as little ∫B1² dt as the search can find.

    Args:
        problem: The path of a problem's YAML file, or the same as a mapping.
        start: A pulse, or its file, to try beside our own starts. If it meets the problem, the
            result has no more energy, or with `duration: shortest` is no longer.

    Raises:
        UnreachableError: It is proved that no pulse can do it.
        NotFoundError: The search found none, which proves nothing.
        ValueError: The problem cannot be read, or is too large.
    """
    asked = posing.without_an_idle_centre(Problem.read(problem))
    task, given = posing.prepare(asked), None
    if start is not None:
        pulse = read(start, nucleus=asked.nucleus) if isinstance(start, str | PathLike) else start
        pulse = for_nucleus(as_waveform(pulse), asked.nucleus)
        shaped = asked.is_placed and not asked.gradient_hz_per_m
        given = under_its_gradient(pulse, asked.gradient_hz_per_m, shaped)
    best = _of_its_duration(asked, task, given) if task else _shortest(asked, given)
    remark_on(best.check)
    return best


def _of_its_duration(problem: Problem, task: Task, given: Waveform | None) -> Optimised:
    from blochpulse.search.multistart import shortlist

    bound = lower_bound(problem, problem.duration_s or task.duration_s, None)
    posing.require_possible(bound)
    proved, missed = list[Check](), list[Check]()
    if given is not None:
        given, proved = _tried(given, problem, task, bound)
    tasks = [task]
    if task.is_cautious:
        tasks += [posing.task_of(problem, task.samples, task.dwell_s, cautious=False)]
    with watching(problem) as watch:
        for search in chain.from_iterable(shortlist(x, _drive(given), watch) for x in tasks):
            found = _proved(search, problem, bound, watch)
            (proved if found.met else missed).append(found)
            if found.met:
                break
    if task.is_cautious and found.met and not (search.task.is_cautious and search.feasible):
        notice("The goals leave no margin for a gradient that differs from the one described.")
    if not proved:
        raise _not_found(missed[0], problem)
    best = min(proved, key=lambda found: found.b1_squared_ut2_ms)
    return Optimised(best.waveform, best, bound)


def _shortest(problem: Problem, given: Waveform | None) -> Optimised:
    least_s, attempts, fallback = durations.least_s(problem), [], _as_it_is(given, problem)
    with watching(problem) as watch:
        for search in durations.searches(problem, least_s, _drive(given), watch):
            if fallback and fallback.waveform.duration_s < search.task.duration_s * (1 - 1e-9):
                break
            bound = lower_bound(problem, search.task.duration_s, None)
            attempts.append(found := _proved(search, problem, bound, watch))
            if found.met:
                return Optimised(found.waveform, found, bound, least_s)
    if fallback:
        return replace(fallback, least_duration_s=least_s)
    raise _not_found(attempts[0], problem)


def _not_found(nearest: Check, problem: Problem) -> NotFoundError:
    pulse, cause = nearest.waveform, None
    if problem.raster.dwell_s or problem.raster.count:
        task = posing.task_of(problem, pulse.samples, pulse.dwell_s)
        cause = aliasing.cause_of_failure(task, pulse)
    return NotFoundError(nearest, explanation(nearest, cause))


def _as_it_is(start: Waveform | None, problem: Problem) -> Optimised | None:
    """The start, if it meets a problem of its own duration, on a dwell that the problem allows."""
    if start is None or not problem.raster.timing.plays(start.dwell_s):
        return None
    dwell_s = problem.raster.dwell_s or start.dwell_s
    count, centre = math.ceil(start.duration_s / dwell_s - 1e-6), problem.centre
    if centre and (centre.from_start_s or 0) > count * dwell_s:
        return None
    bound = lower_bound(problem, count * dwell_s, None)
    _, proved = _tried(start, problem, posing.task_of(problem, count, dwell_s), bound)
    return next((Optimised(found.waveform, found, bound) for found in proved), None)


def _tried(
    start: Waveform, problem: Problem, task: Task, bound: Bound
) -> tuple[Waveform, list[Check]]:
    """The start on the task's raster; and its check, if it could be the result."""
    silence = Drive(np.zeros(task.samples, complex), task.dwell_s)
    start = on_the_raster(start, waveform_of(silence, problem))
    if not could_be_the_result(start, task, problem.raster.timing.gradient_raster_s):
        return start, []
    return start, [found for found in [judge(start, problem, bound)] if found.met]


def _drive(start: Waveform | None) -> Drive | None:
    return start.drive if start and start.peak_hz else None


def _proved(search: "Search", problem: Problem, bound: Bound, watch: Watch) -> Check:
    """The check of its pulse. While that fails narrowly, its worst spins join the search."""
    for attempt in range(1, _PROOFS + 1):
        found = judge_as_played(waveform_of(_as_kept(search), problem), problem, bound)
        if found.met or not search.feasible or attempt == _PROOFS:
            break
        search.add([_worst(found, one.name) for one in problem.species if one.limits])
        search.finish(watch)
    return _centred(found, problem, bound) if found.met else found


def _as_kept(search: "Search") -> Drive:
    """Within the amplitude's limit, which a search that fails has pressed a little past.

    Files clip a pulse to six digits of its peak. One sample is raised to the next such number, so
    that a flat top loses nothing.
    """
    drive, limit = search.drive, search.task.limit
    w = drive.w / np.maximum(abs(drive.w) / limit, 1)
    if peak := abs(w[top := abs(w).argmax()]):
        w[top] *= min(math.tau * float(rounded(peak / math.tau, 6, ROUND_CEILING)), limit) / peak
    return drive._replace(w=w)


def _centred(found: Check, problem: Problem, bound: Bound) -> Check:
    """The overall phase costs nothing, so it may as well be that in the middle of the goals."""
    fixing = [(x, key) for x in problem.species for key in x.limits if MEASURES[key].fixes_phase]
    if {key for _, key in fixing} not in ({"phase"}, {"echo_phase"}):
        return found
    arcs = np.radians([(x.goals[key], found.species[x.name][key]) for x, key in fixing])
    middles, halves = arcs.mean(axis=-1), np.ptp(arcs, axis=-1) / 2
    off, room = wrapped(middles[:, 0] - middles[:, 1]), halves[:, 0] - halves[:, 1]
    turn = (max(off - room) + min(off + room)) / 2
    if abs(turn) < 0.05 * halves[:, 0].min():
        return found
    turn /= 2 if MEASURES[fixing[0][1]].needs_echo else 1
    pulse = replace(found.waveform, samples_hz=found.waveform.samples_hz * np.exp(1j * turn))
    turned = judge_as_played(pulse, problem, bound)
    return turned if turned.met else found


def _worst(found: Check, name: str) -> Array:
    """Rows for the search, in which a constant gradient is one more offset."""
    assert found.problem
    rows = [spin.spins for spin in found.worst[name].values()]
    if (hz_per_m := found.problem.gradient_hz_per_m) and not found.problem.has_real_gradient:
        rows = [under(Box(row, row), hz_per_m).low for row in rows]
    return np.array(rows)
