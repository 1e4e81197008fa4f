"""Prove what a pulse does to every spin of a sample, at its best centre if that is free."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from blochpulse.lab.bounds.energy import Bound, lower_bound
from blochpulse.lab.check.report import Check
from blochpulse.lab.check.result import Measured, commanded
from blochpulse.lab.check.scans import on_a_grid, swept
from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.problem.species import Species
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.boxes import spread
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends, Field
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.measures import MEASURES, excess
from blochpulse.text.progress import progress
from blochpulse.theory.arrays import Array

if TYPE_CHECKING:
    from blochpulse.spins.proof import Proof

_CENTRES = 3  # that are tried, if it is free
MAX_RADIANS = 1e9  # that a spin may turn or decay by. Past it a double keeps too few digits.
_SPINS = 1000  # of each species
_MOST_TRIED = 20_000  # centres, in the first scan
_STEP = 0.2  # radians, by which the fastest spin turns from one of them to the next
MAX_TURNS = 10**5  # of the gradient's phase across the positions of a species
MAX_STEPS = 3 * 10**6  # for one spin
MAX_SIZE = 3 * 10**8  # their product


def judge(waveform: Waveform, problem: Problem, bound: Bound | None = None) -> Check:
    """`check`, for a problem that has been read. `bound` saves working it out again."""
    given = _under_a_gradient(waveform, problem)

    def drive_at(centre_s: float | None) -> Drive:
        pulse = replace(given, centre_s=centre_s)
        return commanded(pulse, given, problem) if problem.has_real_gradient else pulse.drive

    centre, centre_s = problem.centre, given.centre_s
    if not (centre and centre.own and centre_s is not None):
        centre_s = centre.time_s(given.duration_s) if centre else None
    for species in problem.species:
        require_resolvable(species, given.peak_hz, given.duration_s, given.gradient)
        require_within_size(species, drive_at(centre_s))
    given.thinned(1).simulate(Spins())  # any compiling is over before progress is shown
    proofs: dict[str, Proof] = {}
    if centre and centre.free:
        centre_s, proofs = _at_its_best_centre(drive_at, given, problem)
    measured, complete = {}, True
    for species in problem.species:
        proof = proofs.get(species.name) or _prove(drive_at(centre_s), species)
        measured[species.name] = {
            key: Measured.of(one, MEASURES[key].scale, species.goals.get(key), problem)
            for key, one in proof.found.items()
        }
        complete &= proof.complete
    pulse = replace(given, centre_s=centre_s)
    found = Check(pulse, problem, measured, None, "", complete, given=given)
    if not problem.has_goals:
        return found
    bound = bound or lower_bound(problem, given.duration_s, given.gradient)
    least = bound.energy / (math.tau * given.hz_per_ut) ** 2 * 1e3
    return replace(
        found, least_b1_squared_ut2_ms=least, reason=bound.reason, holds_for=bound.holds_for
    )


def _under_a_gradient(waveform: Waveform, problem: Problem) -> Waveform:
    """With the problem's gradient if it has none."""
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
    return waveform


def _prove(drive: Drive, species: Species) -> "Proof":
    from blochpulse.spins.proof import prove

    middles = {key: sum(goal) / 2 / MEASURES[key].scale for key, goal in species.goals.items()}
    with progress(f"Proving the ranges of {species.name!r}", "spins") as bar:
        return prove(drive, species.boxes, species.limits, middles, bar.update, species.rotation)


def _at_its_best_centre(
    drive_at: Callable[[float], Drive], waveform: Waveform, problem: Problem
) -> tuple[float, dict[str, "Proof"]]:
    """With the proofs of the species whose goals depend on it.

    While a goal is not proved, the spins that were worst help to choose again.
    """
    judges = [one for one in problem.species if one.rewound_goals]
    known: dict[str, list[Spins]] = {one.name: [] for one in judges}
    tried: dict[float, tuple[tuple[bool, float], dict[str, Proof]]] = {}

    def is_met_at(centre_s: float) -> bool:
        proofs = {one.name: _prove(drive_at(centre_s), one) for one in judges}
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
        centre_s = best_centre_s(drive_at(waveform.duration_s / 2), problem.species, known)
        if centre_s in tried or is_met_at(centre_s):
            break
    if waveform.centre_s is not None and waveform.centre_s not in tried:
        is_met_at(waveform.centre_s)
    centre_s = min(tried, key=lambda time_s: tried[time_s][0])
    return centre_s, tried[centre_s][1]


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


def best_centre_s(
    drive: Drive, everyone: Sequence[Species], known: Mapping[str, Sequence[Spins]]
) -> float:
    """That which leaves the goals most room; with no such goal, that which gives most signal.

    It is judged by a spread of spins, and by those of each species that are `known` to be bad.
    """
    from blochpulse.spins.kernel import simulate

    judges = [one for one in everyone if one.rewound_goals]
    played = []
    for one in judges or everyone:
        spins = Spins(
            *np.column_stack([on_a_grid(spread(one.boxes, _SPINS), one), *known.get(one.name, ())])
        )
        played.append((one, spins, simulate(drive._replace(centre_s=None), spins)))

    def signals(spins: Spins, ends: Ends, centres_s: Array) -> Field:
        turns = (
            drive.gradient.area(centres_s, drive.duration_s) if drive.gradient else 0 * centres_s
        )
        angles = np.outer(drive.duration_s - centres_s, spins.offset)
        angles += np.outer(math.tau * turns, spins.position)
        return np.asarray(ends.signal * np.exp(-1j * angles))

    def badness(centres_s: Array, stride: int) -> Array:
        each = []
        for one, spins, ends in played:
            some = Ends(ends.x[::stride], ends.y[::stride], ends.z[::stride])
            signal = signals(Spins(*(x[::stride] for x in spins)), some, centres_s)
            rewound = Ends(signal.imag, signal.real, some.z)
            each += [
                excess(MEASURES[key], MEASURES[key].value(rewound), one.limits[key]).max(axis=1)
                for key in one.rewound_goals
            ] or [-abs(signal.mean(axis=1))]
        return np.asarray(np.max(each, axis=0) if judges else np.sum(each, axis=0))

    turning = math.tau * drive.gradient.peak_hz_per_m if drive.gradient else 0
    fastest = max((abs(x.offset) + turning * abs(x.position)).max() for _, x, _ in played)
    count = min(math.ceil(fastest * drive.duration_s / _STEP) + 16, _MOST_TRIED)
    return _least(badness, drive.duration_s, count)


def _least(badness: Callable[[Array, int], Array], duration_s: float, count: int) -> float:
    """Scan with a few of the spins, and close in on the best dips with all. Ties go to the end."""
    times_s = np.linspace(duration_s, 0, count + 1)
    scan = np.concatenate([badness(part, 7) for part in np.array_split(times_s, count // 500 + 1)])
    walled = np.r_[np.inf, scan, np.inf]
    dips = np.flatnonzero((scan < walled[:-2]) & (scan <= walled[2:]))
    found = []
    for best_s in times_s[dips[np.argsort(scan[dips].round(12), kind="stable")[:3]]]:
        width_s = 2 * duration_s / count
        while width_s > 1e-11 * duration_s:
            near_s = np.clip(best_s + width_s * np.linspace(1, -1, 7), 0, duration_s)
            values = badness(near_s, 1).round(13)
            best_s, width_s = near_s[values.argmin()], width_s / 3
        found.append((values.min(), -best_s))
    return float(-min(found)[1])


def require_within_size(species: Species, drive: Drive) -> None:
    """Past these limits, the limit of work would come before the positions were resolved."""
    from blochpulse.spins.proof import work

    if not species.is_placed:
        return
    turns = sum(high - low for low, high in species.positions_m) * swept(drive)
    _require(species, "the turns of the gradient's phase across its positions", turns, MAX_TURNS)
    steps = work(drive, species.most)
    _require(species, "the steps for one of its spins", steps, MAX_STEPS)
    _require(species, "the turns across it, times the steps for one spin,", turns * steps, MAX_SIZE)


def _require(species: Species, what: str, size: float, limit: float) -> None:
    if size > limit:
        raise ValueError(
            f"{species.name!r} is too large to prove: {what} are {size:.2g}, and the limit is "
            f"{limit:.0e}. Check the units of position, gradient and offset, or narrow the ranges."
        )
