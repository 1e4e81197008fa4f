"""The pulse of least energy that we can find, and prove, for a whole sample.

Many starts are explored with few samples and few spins. The best are polished on the true raster,
and the cheapest of those that `check` proves is returned. It is a local optimum.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike

import numpy as np

from blochpulse.lab.bounds.energy import Bound, lower_bound
from blochpulse.lab.check.check import as_waveform, for_nucleus, judge, require_resolvable
from blochpulse.lab.check.findings import Check
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.optimise.optimised import NotFoundError, Optimised
from blochpulse.lab.problem.problem import Problem, Source
from blochpulse.pulses.formats.common import Values, in_six_digits
from blochpulse.pulses.scanners import is_multiple
from blochpulse.pulses.waveform import Waveform, read
from blochpulse.search.bands import Band, Task
from blochpulse.spins.measures import measure
from blochpulse.text.notices import notice
from blochpulse.text.progress import progress
from blochpulse.text.units import show_time
from blochpulse.theory.reach import UnreachableError

MAX_SAMPLES = 10_000
MAX_SIZE = 2 * 10**7  # samples, times the spins that it takes to resolve the ranges
_USUAL_SAMPLES = 200
_PROOFS = 4  # of one pulse. Each that fails shows spins that the search had overlooked.


def optimise(
    problem: Source, start: Waveform | Pulse | str | PathLike[str] | None = None
) -> Optimised:
    """A pulse that is proved to meet every goal, with as little ∫B1² dt as the search can find.

    Args:
        problem: The path of a problem's YAML file, or the same as a mapping.
        start: A pulse, or its file, to try beside our own starts. If it meets the problem, the
            result has no more energy.

    Raises:
        UnreachableError: It is proved that no pulse can do it.
        NotFoundError: The search found none, which proves nothing.
        ValueError: The problem cannot be read, or is too large.
    """
    asked = Problem.read(problem)
    count, task = prepare(asked)
    if isinstance(start, str | PathLike):
        start = read(start, nucleus=asked.nucleus)
    dwell_s = float(f"{task.duration_s / count:.14g}")
    blank = Waveform(np.zeros(count), dwell_s, asked.nucleus, asked.name, asked.role)
    given = (
        None if start is None else _fitted(for_nucleus(as_waveform(start), asked.nucleus), blank)
    )
    bound = lower_bound(asked, blank.duration_s, None)
    _require_possible(bound)

    attempts = list(_attempts(asked, task, blank, given, bound))
    if given is not None:
        attempts.append(judge(given, asked, bound))
    if proved := [found for found in attempts if found.met]:
        best = min(proved, key=lambda found: found.b1_squared_ut2_ms)
        return Optimised(best.waveform, best, bound)
    raise NotFoundError(attempts[0])


def prepare(problem: Problem) -> tuple[int, Task]:
    """The count of samples and the problem as numbers, or else a quick refusal."""
    if problem.duration_s is None:
        raise ValueError("The problem needs a duration, such as `duration: 2 ms`.")
    raster = problem.raster
    if raster.dwell_s is None and raster.count is None:
        raster = replace(raster, dwell_s=_usual_dwell_s(problem, problem.duration_s))
    count, dwell_s = raster.within(problem.duration_s)
    if count > MAX_SAMPLES:
        raise ValueError(
            f"{count:,} samples are too many: the limit is {MAX_SAMPLES:,}. Use a longer dwell."
        )
    if not is_multiple(problem.duration_s, dwell_s):
        notice(f"The duration was cut to whole samples: {show_time(count * dwell_s)}.")

    at_rest = measure(np.array([0.0, 0.0, 1.0]))
    bands = [
        Band(one.ranges, one.limits) for one in problem.species if np.isfinite(one.limits).any()
    ]
    if all(np.array_equal(at_rest, np.clip(at_rest, *band.goals.T)) for band in bands):
        raise ValueError("No goal asks for any change, so the best pulse is none. Add a goal.")
    for species in problem.species:
        require_resolvable(species, 0, count * dwell_s)
    _require_possible(lower_bound(problem, count * dwell_s, None, quick=True))

    # Pulseq keeps six digits of the peak, so a pulse that rests on these loses nothing to it.
    limit_hz = in_six_digits(problem.limit_hz) * (1 - 1e-14)
    slew = math.tau * problem.largest_step_hz(dwell_s) / dwell_s
    task = Task(bands, count * dwell_s, math.tau * limit_hz, slew)
    if (size := task.size(count)) > MAX_SIZE:
        raise ValueError(
            f"The problem is too large: its steps times the spins that resolve its ranges are "
            f"{size:.2g}, and the limit is {MAX_SIZE:.0e}. Shorten it, or narrow its offsets."
        )
    return count, task


def _require_possible(bound: Bound) -> None:
    if math.isinf(bound.energy):
        raise UnreachableError(f"The problem is proved impossible. {bound.reason}")


def _usual_dwell_s(problem: Problem, duration_s: float) -> float:
    """The longest round dwell that gives some hundreds of samples, and can follow every offset."""
    fastest = max(abs(one.ranges[:, 1]).max() for one in problem.species)
    count = min(max(_USUAL_SAMPLES, 3 * fastest * duration_s), MAX_SAMPLES / 3)
    timing, longest_s = problem.raster.timing, duration_s / count * (1 + 1e-9)
    rounds = [float(f"{n}e{power}") for power in range(3, -33, -1) for n in (5, 4, 2, 1)]
    fitting = [dwell_s for dwell_s in rounds if longest_s / 3 < dwell_s <= longest_s]
    if timing.scanner or longest_s >= timing.rf_raster_s:
        fitting = [dwell_s for dwell_s in fitting if timing.plays(dwell_s)] or [timing.rf_raster_s]
    return next((dwell_s for dwell_s in fitting if is_multiple(duration_s, dwell_s)), fitting[-1])


def _fitted(start: Waveform, blank: Waveform) -> Waveform:
    """The start, on the problem's raster."""
    if start.duration_s > blank.duration_s * (1 + 1e-9):
        notice(
            f"The start was sped up, from {show_time(start.duration_s)} to the problem's duration."
        )
        haste = start.duration_s / blank.duration_s
        start = replace(start, samples_hz=start.samples_hz * haste, dwell_s=start.dwell_s / haste)
    # One that is shorter waits first, which changes nothing for a spin at rest.
    edges = start.samples - np.arange(blank.samples, -1, -1) * (blank.dwell_s / start.dwell_s)
    same_raster = math.isclose(start.dwell_s, blank.dwell_s, rel_tol=1e-9)
    samples_hz = (
        np.pad(start.samples_hz, (blank.samples - start.samples, 0))
        if same_raster
        else start.means(edges)
    )
    return replace(blank, samples_hz=samples_hz)


def _attempts(
    problem: Problem, task: Task, blank: Waveform, given: Waveform | None, bound: Bound
) -> Iterator[Check]:
    """The check of each polished pulse, best first, until one is met."""
    from blochpulse.search.exploration import polish, shortlist

    start = None if given is None else math.tau * given.samples_hz
    with progress("Optimising", "rounds") as bar:
        searches = shortlist(task, blank.samples, start, bar.update)
        for search in searches:
            for _ in range(_PROOFS):
                samples_hz = _upright(search.w, problem) / math.tau
                found = judge(replace(blank, samples_hz=samples_hz), problem, bound)
                if found.met or not search.arrived:
                    break
                with_goals = (one for one in problem.species if np.isfinite(one.limits).any())
                for n, species in enumerate(with_goals):
                    search.add(
                        n, np.array([spin.row for spin in found.worst[species.name].values()])
                    )
                polish([search], bar.update)
            yield found
            if found.met:
                return


def _upright(w: Values, problem: Problem) -> Values:
    """Only a goal for My fixes the overall phase. With none, the pulse's mean gets the phase 0."""
    fixed = any("my" in species.goals for species in problem.species)
    return w if fixed else w * np.exp(-1j * np.angle(w.sum()))
