"""Prove what a pulse does to every spin of a sample."""

import math
from dataclasses import replace

import numpy as np

from blochpulse.lab.bounds.energy import Bound, lower_bound
from blochpulse.lab.check.findings import Check, Measured
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.problem.problem import Problem, Source
from blochpulse.lab.problem.species import IN_USER_UNITS, Species, Spin
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.spins.measures import MEASURES
from blochpulse.text.notices import notice
from blochpulse.text.progress import progress
from blochpulse.text.units import show_time

MAX_RADIANS = 1e9  # that a spin may turn or decay by. Past it a double keeps too few digits.


def check(pulse: Waveform | Pulse, problem: Source | None = None) -> Check:
    """Ranges that hold for every spin of each species, and whether the goals are met.

    Args:
        pulse: From `read`, `design` or `optimise`, or any `Waveform`.
        problem: The path of a problem's YAML file, or the same as a mapping.

    >>> hard = Waveform(np.full(100, 2500), dwell_s=1e-6)
    >>> check(hard, {"species": [{"name": "water", "b1": [0.9, 1.1], "flip": [80, 100]}]}).met
    True
    """
    waveform = as_waveform(pulse)
    if problem is None:
        return Check(waveform, None, {}, None, "", complete=True)
    asked = Problem.read(problem, waveform.nucleus)
    waveform = for_nucleus(waveform, asked.nucleus)
    if asked.duration_s and not math.isclose(asked.duration_s, waveform.duration_s, rel_tol=1e-6):
        notice(
            f"The problem's duration, {show_time(asked.duration_s)}, is not held against the "
            f"pulse, which lasts {show_time(waveform.duration_s)}. The bound is for the pulse's."
        )
    return judge(waveform, asked)


def as_waveform(pulse: object) -> Waveform:
    waveform = getattr(pulse, "waveform", pulse)
    if not isinstance(waveform, Waveform):
        kind = type(pulse).__name__
        raise ValueError(
            f"A pulse must be a Waveform or a Pulse, not {kind}. For a file, use read."
        )
    return waveform


def for_nucleus(waveform: Waveform, nucleus: str) -> Waveform:
    if waveform.nucleus == nucleus:
        return waveform
    notice(
        f"The problem is for {nucleus}, and the pulse for {waveform.nucleus}. Its frequencies in "
        f"Hz are taken for {nucleus}: if its peak was given in µT, read it with that nucleus."
    )
    return replace(waveform, nucleus=nucleus)


def judge(waveform: Waveform, problem: Problem, bound: Bound | None = None) -> Check:
    """`check`, for a problem that has been read. `bound` saves working it out again."""
    from blochpulse.spins.proof import prove

    w, measured, complete = math.tau * waveform.samples_hz, {}, True
    for species in problem.species:
        require_resolvable(species, waveform.peak_hz, waveform.duration_s)
    waveform.thinned(1).simulate(Spins())  # any compiling is over before progress is shown
    for species in problem.species:
        with progress(f"Proving the ranges of {species.name!r}", "spins") as bar:
            proof = prove(w, waveform.dwell_s, species.ranges, species.limits, report=bar.update)
        outer, inner = ((ends * IN_USER_UNITS).tolist() for ends in (proof.outer, proof.inner))
        worst_sides = np.argmax((proof.inner - species.limits) * (-1, 1), axis=1).tolist()
        spins = [(Spin.of(least), Spin.of(most)) for least, most in proof.spins]
        measured[species.name] = {
            key: Measured(
                tuple(outer[n]), tuple(inner[n]), spins[n], species.goals.get(key), worst_sides[n]
            )
            for n, key in enumerate(MEASURES)
        }
        complete &= proof.complete
    if not problem.has_goals:
        return Check(waveform, problem, measured, None, "", complete)
    bound = bound or lower_bound(problem.species, waveform.duration_s, problem.limit_hz)
    least = bound.energy / (math.tau * waveform.hz_per_ut) ** 2 * 1e3
    return Check(waveform, problem, measured, least, bound.reason, complete)


def require_resolvable(species: Species, peak_hz: float, duration_s: float) -> None:
    rates = abs(species.ranges).max(axis=0) * (math.tau * peak_hz, 1, 1, 1)
    if rates.max() * duration_s > MAX_RADIANS:
        raise ValueError(
            f"Over the pulse, {species.name!r} turns or decays by more than {MAX_RADIANS:g}, which "
            "is the limit. Check the units of the duration, the amplitude and the conditions."
        )
