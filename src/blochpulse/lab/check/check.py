"""Prove what a pulse does to every spin of a sample."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from blochpulse.lab.bounds.energy import Bound, lower_bound
from blochpulse.lab.check.facts import Measured
from blochpulse.lab.check.findings import Check
from blochpulse.lab.check.remarks import remark_on
from blochpulse.lab.check.rewind import best_centre_s
from blochpulse.lab.check.size import require_within_size
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.problem.centre import Centre
from blochpulse.lab.problem.problem import Problem, Source
from blochpulse.lab.problem.species import Species
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.measures import MEASURES, excess
from blochpulse.text.notices import notice
from blochpulse.text.progress import progress
from blochpulse.text.units import show_time

if TYPE_CHECKING:
    from blochpulse.spins.proof import Proof

_SAME = 1e-4  # gradients or centres that differ by less than this fraction are the same
_CENTRES = 3  # that are tried, if it is free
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
    found = judge(waveform, asked)
    _remark_on_the_gradient(waveform, asked)
    _remark_on_the_rewinder(waveform, asked, found)
    remark_on(found)
    return found


def _remark_on_the_gradient(waveform: Waveform, problem: Problem) -> None:
    asked, own = problem.gradient_hz_per_m, waveform.gradient
    if not asked or not (own or waveform.unread_gradient):
        return
    if not own or abs(own.hz_per_m - asked).max() > _SAME * abs(asked):
        notice(
            f"The pulse has its own gradient ({waveform.sizes()['gradient']}), so the problem's, "
            f"{asked / waveform.hz_per_mt:.6g} mT/m, is ignored."
        )


def _remark_on_the_rewinder(waveform: Waveform, problem: Problem, found: Check) -> None:
    """A free centre calls for no word if the pulse's own serves too."""
    own_s, used_s = waveform.centre_s, found.centre_s
    if own_s is None or own_s == used_s or not problem.sees_the_centre:
        return
    differs = used_s is None or abs(own_s - used_s) > _SAME * waveform.duration_s
    if problem.centre and (problem.centre.free or not differs):
        with_own = judge(waveform, replace(problem, centre=Centre(own_s)), Bound(0, ""))
        differs = bool(found.met and not with_own.met)
    if differs:
        used = "no rewinder" if used_s is None else f"a centre at {show_time(used_s)}"
        notice(
            f"The pulse's own rewinder takes the signal back to {show_time(own_s)}, but the proof "
            f"is for {used}. To check it as it plays, give `centre: {show_time(own_s, 9)}`."
        )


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
    waveform = _as_asked(waveform, problem)
    for species in problem.species:
        require_resolvable(species, waveform.peak_hz, waveform.duration_s, waveform.gradient)
        require_within_size(species, waveform)
    waveform.thinned(1).simulate(Spins())  # any compiling is over before progress is shown
    proofs: dict[str, Proof] = {}
    if problem.centre and problem.centre.free:
        waveform, proofs = _at_its_best_centre(waveform, problem)
    measured, complete = {}, True
    for species in problem.species:
        proof = proofs.get(species.name) or _prove(waveform, species)
        measured[species.name] = {
            key: Measured.of(one, MEASURES[key].scale, species.goals.get(key), problem.is_placed)
            for key, one in proof.found.items()
        }
        complete &= proof.complete
    if not problem.has_goals:
        return Check(waveform, problem, measured, None, "", complete)
    bound = bound or lower_bound(problem, waveform.duration_s, waveform.gradient)
    least = bound.energy / (math.tau * waveform.hz_per_ut) ** 2 * 1e3
    return Check(waveform, problem, measured, least, bound.reason, complete, bound.holds_for)


def _as_asked(waveform: Waveform, problem: Problem) -> Waveform:
    """With the problem's gradient if it has none, and the problem's centre unless that is free."""
    if placed := next((one.name for one in problem.species if one.is_placed), None):
        if waveform.unread_gradient:
            raise ValueError(
                f"{placed!r} has a position, but the pulse does not play under one gradient: "
                f"{waveform.unread_gradient.rstrip('.')}. Only position 0 can be checked."
            )
        if not (waveform.gradient or problem.gradient_hz_per_m):
            raise ValueError(
                f"{placed!r} has a position, but the pulse has no gradient to act on it. "
                "Give one, as in `gradient: 10 mT/m` or --gradient 10mT/m."
            )
    if problem.gradient_hz_per_m and not (waveform.gradient or waveform.unread_gradient):
        gradient = Gradient.constant(problem.gradient_hz_per_m, waveform.duration_s)
        waveform = replace(waveform, gradient=gradient)
    if problem.centre and problem.centre.free:
        return waveform
    return replace(
        waveform, centre_s=problem.centre.time_s(waveform.duration_s) if problem.centre else None
    )


def _prove(waveform: Waveform, species: Species) -> "Proof":
    from blochpulse.spins.proof import prove

    middles = {key: sum(goal) / 2 / MEASURES[key].scale for key, goal in species.goals.items()}
    with progress(f"Proving the ranges of {species.name!r}", "spins") as bar:
        return prove(waveform.drive, species.boxes, species.limits, middles, bar.update)


def _at_its_best_centre(
    waveform: Waveform, problem: Problem
) -> tuple[Waveform, dict[str, "Proof"]]:
    """With the proofs of the species whose goals depend on it.

    While a goal is not proved, the spins that were worst help to choose again.
    """
    judges = [one for one in problem.species if one.rewound_goals]
    known: dict[str, list[Spins]] = {one.name: [] for one in judges}
    tried: dict[float, tuple[tuple[bool, float], dict[str, Proof]]] = {}

    def is_met_at(centre_s: float) -> bool:
        proofs = {one.name: _prove(replace(waveform, centre_s=centre_s), one) for one in judges}
        met, worst = True, -math.inf
        for one in judges:
            for key in one.rewound_goals:
                found = proofs[one.name].found[key]
                known[one.name] += [*found.spins, found.worst]
                beyond = excess(MEASURES[key], np.array(found.inner), one.limits[key])
                met, worst = met and found.met, max(worst, found.miss or beyond.max())
        tried[centre_s] = (not met, worst), proofs
        return met

    for _ in range(_CENTRES):
        centre_s = best_centre_s(waveform.drive, problem.species, known)
        if centre_s in tried or is_met_at(centre_s):
            break
    if waveform.centre_s is not None and waveform.centre_s not in tried:
        is_met_at(waveform.centre_s)
    centre_s = min(tried, key=lambda time_s: tried[time_s][0])
    return replace(waveform, centre_s=centre_s), tried[centre_s][1]


def require_resolvable(
    species: Species, peak_hz: float, duration_s: float, gradient: Gradient | None = None
) -> None:
    most = species.most
    turning = math.tau * gradient.peak_hz_per_m if gradient else 0
    rates = most.b1 * math.tau * peak_hz, most.offset + turning * most.position, most.r2, most.r1
    if max(rates) * duration_s > MAX_RADIANS:
        raise ValueError(
            f"Over the pulse, {species.name!r} turns or decays by more than {MAX_RADIANS:g}, which "
            "is the limit. Check the units of the duration, the amplitude and the conditions."
        )
