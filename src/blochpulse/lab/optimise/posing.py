"""From a problem to the numbers that the search works on, or else a quick refusal."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from blochpulse.lab.bounds.energy import Bound, energy_max, lower_bound, require_provable
from blochpulse.lab.check.proof import require_resolvable
from blochpulse.lab.check.result import commanded
from blochpulse.lab.optimise import aliasing
from blochpulse.lab.optimise.watch import waveform_of
from blochpulse.lab.problem.problem import Problem
from blochpulse.pulses.formats.common import in_six_digits
from blochpulse.pulses.scanners import is_multiple
from blochpulse.search.exchange import size
from blochpulse.search.task import MAX_KNOTS, Band, Shaping, Task, under
from blochpulse.spins.conditions import Box
from blochpulse.spins.drive import Drive
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time
from blochpulse.theory.reach import UnreachableError

MAX_SAMPLES = 10_000
MAX_NEAR, MAX_SIZE = 5 * 10**7, 2 * 10**9  # steps × the spins that resolve the near ranges, and all
_USUAL_SAMPLES = 200
FEWEST_CORNERS = 8
_ROUNDING = 1e-5  # of a gradient in a file, which acts as that of every position


def without_an_idle_centre(problem: Problem) -> Problem:
    """Only an excitation is rewound. Another pulse's file would take the centre for its own."""
    if problem.centre and problem.role != "excitation":
        notice(f"centre is ignored: no goal depends on it, and {problem.role} needs no rewinder.")
        return replace(problem, centre=None)
    return problem


def prepare(problem: Problem) -> Task | None:
    """The task. A problem with `duration: shortest` has none yet."""
    _require_a_gradient(problem)
    require_provable(problem)
    if all(band.is_stopband for band in _bands(problem)):
        raise ValueError("No goal asks for any change, so the best pulse is none. Add a goal.")
    if problem.shortest:
        if problem.raster.count:
            raise ValueError("duration: shortest counts dwells. Give dwell in place of samples.")
        return None
    if problem.duration_s is None:
        raise ValueError("The problem needs a duration, such as `duration: 2 ms` or `shortest`.")

    raster = problem.raster
    if raster.dwell_s is None and raster.count is None:
        raster = replace(raster, dwell_s=_dividing_dwell_s(problem, problem.duration_s))
    count, dwell_s = raster.within(problem.duration_s)
    if not is_multiple(problem.duration_s, dwell_s):
        notice(f"The duration was cut to whole samples: {show_time(count * dwell_s)}.")
    task = task_of(problem, count, float(f"{dwell_s:.14g}"))
    require_resolvable_spins(problem, task)
    require_possible(lower_bound(problem, problem.duration_s, None, quick=True))
    require_within_limits(task)
    return task


def task_of(problem: Problem, count: int, dwell_s: float, cautious: bool = True) -> Task:
    # Pulseq keeps six digits of the peak, so a pulse that rests on these loses nothing to it.
    limit_hz = in_six_digits(problem.limit_hz) * (1 - 1e-14)
    slew = math.tau * problem.largest_step_hz(dwell_s) / dwell_s
    task = Task(_bands(problem), count, dwell_s, math.tau * limit_hz, slew, energy_max(problem))
    if centre := problem.centre:
        task = task._replace(centre_s=centre.time_s(task.duration_s), free_centre=centre.free)
    if problem.is_placed and not problem.gradient_hz_per_m:
        limits = problem.gradient_max_hz_per_m, problem.slew_max_hz_per_m_s
        task = task._replace(shaping=Shaping(*limits, _stride(problem, dwell_s)))
    if problem.has_real_gradient:
        task = task._replace(girf=problem.girf, commanded=partial(_commanded, problem))
        if problem.gradient_hz_per_m:
            silence = Drive(np.zeros(count, complex), dwell_s, None, task.centre_s)
            task = task._replace(gradient=_commanded(problem, silence).gradient)
        task = task.cautious() if cautious else task
    return task._replace(knots=min(math.ceil(aliasing.harmless_count(task, 2)), MAX_KNOTS))


def _commanded(problem: Problem, drive: Drive) -> Drive:
    """With the ramps and the rewinder of its file, which a lag carries into the pulse."""
    pulse = waveform_of(drive, problem)
    return drive._replace(gradient=commanded(pulse, pulse, problem).gradient)


def require_possible(bound: Bound) -> None:
    if math.isinf(bound.energy):
        raise UnreachableError(f"The problem is proved impossible. {bound.reason}")


def require_resolvable_spins(problem: Problem, task: Task) -> None:
    for species in problem.species:
        require_resolvable(species, 0, task.duration_s)


def is_within_size(task: Task) -> bool:
    return size(task.near()) <= MAX_NEAR and size(task) <= MAX_SIZE


def require_within_limits(task: Task) -> None:
    if task.samples > MAX_SAMPLES:
        raise ValueError(
            f"{task.samples:,} samples are too many: the limit is {MAX_SAMPLES:,}. "
            "Use a longer dwell."
        )
    for part, where, limit in (task.near(), " near its passbands", MAX_NEAR), (task, "", MAX_SIZE):
        if (found := size(part)) > limit:
            raise ValueError(
                "The problem is too large: its steps times the spins that resolve its ranges"
                f"{where} are {found:.2g}, and the limit is {limit:.0e}. Shorten it, use a longer "
                "dwell, or narrow its offsets and positions."
            )
    if task.shaping and task.samples < FEWEST_CORNERS * task.shaping.stride:
        raise ValueError(
            f"A gradient can turn only where its raster meets the dwell, {show_time(task.dwell_s)}"
            f", and the pulse needs {FEWEST_CORNERS} such places. Use a dwell that is a multiple "
            "of the gradient's raster, or a longer duration."
        )


def usual_dwell_s(problem: Problem, duration_s: float) -> float:
    """The longest round dwell that gives some hundreds of samples, and can follow every spin."""
    return _round_dwells_s(problem, duration_s)[0]


def _round_dwells_s(problem: Problem, duration_s: float) -> list[float]:
    task = task_of(problem, 1, duration_s)
    needed = [aliasing.harmless_count(task, 1)]
    if task.shaping:  # it has as many variables again
        needed += [_USUAL_SAMPLES / 2, task.near().radians / 2]
    elif problem.is_placed:  # a copy that is only harmless still costs energy
        needed += [_USUAL_SAMPLES, task.near().radians, min(task.radians / 6, 5 * _USUAL_SAMPLES)]
    else:
        needed += [_USUAL_SAMPLES, 3 * task.radians]
    count = min(max(needed), MAX_SAMPLES / 3)
    timing, longest_s = problem.raster.timing, duration_s / count * (1 + 1e-9)
    rounds = [float(f"{n}e{power}") for power in range(3, -33, -1) for n in (5, 4, 2, 1)]
    fitting = [dwell_s for dwell_s in rounds if longest_s / 3 < dwell_s <= longest_s]
    if timing.scanner or longest_s >= timing.rf_raster_s:
        return [dwell_s for dwell_s in fitting if timing.plays(dwell_s)] or [timing.rf_raster_s]
    return fitting


def _dividing_dwell_s(problem: Problem, duration_s: float) -> float:
    """A dwell of our own choice must not cut the duration, unless the scanner's raster does."""
    timing, rounds = problem.raster.timing, _round_dwells_s(problem, duration_s)
    rasters = range(min(math.floor(2 * rounds[0] / timing.rf_raster_s), MAX_SAMPLES), 0, -1)
    on_raster = [float(f"{n * timing.rf_raster_s:.14g}") for n in rasters]
    for dwell_s in [*rounds, *(() if problem.is_placed else on_raster)]:
        if is_multiple(duration_s, dwell_s) and duration_s <= MAX_SAMPLES * dwell_s:
            return dwell_s
    if timing.scanner or problem.is_placed:
        return rounds[-1]
    return duration_s / math.ceil(duration_s / rounds[0])


def _bands(problem: Problem) -> list[Band]:
    def posed(box: Box) -> Box:
        low, high = box.low.position, box.high.position
        low, high = low - _ROUNDING * abs(low), high + _ROUNDING * abs(high)
        box = Box(box.low._replace(position=low), box.high._replace(position=high))
        ideal = problem.gradient_hz_per_m and not problem.has_real_gradient
        return under(box, problem.gradient_hz_per_m or 0) if ideal else box

    return [
        Band(
            [*map(posed, one.boxes)],
            dict(one.limits),
            one.rotation if "rotation_error" in one.limits else None,
        )
        for one in problem.species
        if one.limits
    ]


def _stride(problem: Problem, dwell_s: float) -> int:
    """The fewest samples that end on the gradient's raster."""
    raster_s, counts = problem.raster.timing.gradient_raster_s, range(1, MAX_SAMPLES)
    return next((n for n in counts if is_multiple(n * dwell_s, raster_s)), MAX_SAMPLES)


def _require_a_gradient(problem: Problem) -> None:
    limits = problem.gradient_max_hz_per_m, problem.slew_max_hz_per_m_s
    if problem.gradient_hz_per_m:
        if abs(problem.gradient_hz_per_m) > limits[0] * (1 + 1e-9):
            raise ValueError("The gradient is above gradient_max. Lower it, or leave it out.")
    elif problem.is_placed and math.inf in limits:
        raise ValueError(
            "A position needs a gradient to act on it. Give a constant one, as in `gradient: "
            "10 mT/m`; or give both gradient_max and slew_max, to have it shaped."
        )
    elif not problem.is_placed and min(limits) < math.inf:
        notice("No species has a position, so there is no gradient for gradient_max or slew_max.")
