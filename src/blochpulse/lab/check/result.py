"""What a check found, as numbers."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from blochpulse.lab.check.beyond import Action, along_offset, along_position
from blochpulse.lab.check.profile import Description, describe, main_band
from blochpulse.lab.check.scans import Mistimed, evenly_spread, mistimed, values
from blochpulse.lab.problem.conditions import Spin, spin_of
from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.problem.species import Range, Species
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.extremes import Found
from blochpulse.spins.measures import RotationError
from blochpulse.text.notices import collected
from blochpulse.text.numbers import show

_FILE_ROUNDING = 1e-9  # of a number that a header holds in ten digits


class Held(NamedTuple):
    words: str
    verdict: str


def held(pulse: Samples, problem: Problem) -> Iterator[Held]:
    """One for each limit that is set. The gradient counts only while the pulse plays."""
    gradient, per_mt = pulse.gradient, pulse.hz_per_mt
    peak, slew = (gradient.peak_hz_per_m, gradient.slew) if gradient else (0.0, 0.0)
    if pulse.unread_gradient:
        peak = slew = math.nan
    energy, energy_max = pulse.b1_squared_ut2_ms, problem.energy_max_ut2_ms
    step_hz, per_t = problem.largest_step_hz(pulse.dwell_s), 1e3 * per_mt
    for what, value, limit, most, unit, in_unit in (
        ("peak", pulse.peak_hz, "b1_max is", problem.limit_hz, "Hz", 1),
        ("largest step", pulse.steepest_hz, "rise_time allows", step_hz, "Hz", 1),
        ("energy", energy, "energy_max is", energy_max, "µT²·ms", 1),
        ("gradient's peak", peak, "gradient_max is", problem.gradient_max_hz_per_m, "mT/m", per_mt),
        ("gradient's slew", slew, "slew_max is", problem.slew_max_hz_per_m_s, "T/m/s", per_t),
    ):
        if math.isinf(most):
            continue
        own, allowed = (f"{show(x / in_unit, 7)} {unit}" for x in (value, most))
        verdict = "met" if value <= most * (1 + _FILE_ROUNDING) else "missed"
        if math.isnan(value):
            own, verdict = "not known", "undecided"
        elif math.isinf(value):
            own = "that of a jump"
        yield Held(f"The {what} is {own}, and {limit} {allowed}", verdict)


def commanded(pulse: Waveform, given: Waveform, problem: Problem) -> Drive:
    """With the whole gradient: ramps, rewinder and all.

    Those are of the pulse as it was `given`, unless it had no rewinder and the problem adds one.
    """
    limits = {
        key: getattr(problem, key) for key in ("gradient_max_hz_per_m", "slew_max_hz_per_m_s")
    }
    timing = replace(problem.raster.timing, **{key: x for key, x in limits.items() if x < math.inf})
    whole = (pulse if given.centre_s is None else given).commanded(timing)
    return pulse.drive._replace(gradient=whole, girf=problem.girf)


class Measured(NamedTuple):
    """One measure of one species."""

    proved: Range  # holds for every spin
    reached: Range  # by the two spins below
    spins: tuple[Spin, Spin]
    goal: Range | None
    worst: Spin  # the nearest to missing the goal, or the one that misses it by most
    miss: float  # by how much, or 0
    verdict: str | None
    faint: bool  # an angle that means nothing for some spin: `proved` is then the whole circle

    @classmethod
    def of(cls, found: Found, scale: float, goal: Range | None, problem: Problem) -> "Measured":
        """In users' units."""
        proved, reached = ((low * scale, high * scale) for low, high in (found.outer, found.inner))
        kind = problem.is_placed, problem.has_real_gradient
        least, most, worst = (spin_of(spin, *kind) for spin in (*found.spins, found.worst))
        verdict = goal and ("met" if found.met else "missed" if found.miss else "undecided")
        miss = 0.0 if found.met else found.miss * scale
        return cls(proved, reached, (least, most), goal, worst, miss, verdict, found.faint)


@dataclass(frozen=True, eq=False)
class Facts:
    """`profile`, `mean`, `beyond` and `mistimed` are estimates, worked out on first use."""

    waveform: Waveform
    problem: Problem | None
    measured: Mapping[str, Mapping[str, Measured]]  # by species, and by measure
    least_b1_squared_ut2_ms: float | None  # that any such pulse needs for the goals
    reason: str  # for that figure
    complete: bool  # False if the limit of work left a range wider than the tolerance
    holds_for: str = ""  # the pulses of which the least energy is true: what follows "any pulse"
    tr_s: float | None = None
    given: Waveform | None = None  # the pulse with its own centre, if the problem has another

    @property
    def species(self) -> dict[str, dict[str, Range]]:
        """The proved ranges."""
        return self._each(lambda one: one.proved)

    @property
    def worst(self) -> dict[str, dict[str, Spin]]:
        """For each goal, the spin that is nearest to missing it, or that misses it by most."""
        return self._each(lambda one: one.goal and one.worst)

    @property
    def verdict(self) -> str | None:
        """One of "met", "missed" and "undecided". None if nothing was asked."""
        found = {one.verdict for *_, one in self.rows()} | {one.verdict for one in self.limits}
        return next((word for word in ("missed", "undecided", "met") if word in found), None)

    @property
    def met(self) -> bool | None:
        """True only if it is proved. None if nothing was asked."""
        return None if self.verdict is None else self.verdict == "met"

    @property
    def b1_squared_ut2_ms(self) -> float:
        return self.waveform.b1_squared_ut2_ms

    @property
    def b1_rms_ut(self) -> float | None:
        """If the pulse plays once in each repetition time."""
        return self.tr_s and math.sqrt(self.b1_squared_ut2_ms / (1e3 * self.tr_s))

    @property
    def gap(self) -> float | None:
        """If the goals are met: at most this fraction of its energy could be saved."""
        least, own = self.least_b1_squared_ut2_ms, self.b1_squared_ut2_ms
        return None if least is None or not self.met else 1 - least / own if own else 0.0

    @property
    def centre_s(self) -> float | None:
        """The time from the start to which `my` and `phase` are rewound. None if they are not."""
        return self.waveform.centre_s

    @property
    def limits(self) -> list[Held]:
        return list(held(self.waveform, self.problem)) if self.problem else []

    @cached_property
    def drive(self) -> Drive:
        """What the ranges are proved for."""
        if self.problem and self.problem.has_real_gradient:
            return commanded(self.waveform, self.given or self.waveform, self.problem)
        return self.waveform.drive

    @cached_property
    def profile(self) -> Description:
        return describe(self.waveform)

    @cached_property
    def mean(self) -> dict[str, dict[str, float]]:
        """Over the ranges of each species. That of an angle that means nothing is NaN."""
        return {
            name: {
                key: math.nan if x.faint else _mean(key, ends, x.proved)
                for key, x in self.measured[name].items()
            }
            for name, ends in self._spread.items()
        }

    @property
    def fidelity(self) -> dict[str, float]:
        """The mean gate fidelity of each species that has a rotation."""
        turned = (one.name for one in self.everyone if one.rotation)
        return {name: float(RotationError().fidelity(self._spread[name]).mean()) for name in turned}

    @cached_property
    def beyond(self) -> list[Action]:
        """Where else it acts: over a whole body, and around the offsets that are named."""
        pulse, everyone = self.waveform, self.sample
        found = list(along_offset(self.drive, everyone))
        if pulse.gradient:
            slices = None if self.problem and self.problem.is_placed else self.profile.spatial
            role = slices.role if slices else pulse.role
            middles_m = [one.middle for one in slices.bands] if slices else []
            found[:0] = sorted(along_position(self.drive, everyone, role, middles_m))
        return found

    @cached_property
    def mistimed(self) -> list[Mistimed]:
        """How the goals fare on a common gradient system, if a shaped one was taken as ideal."""
        pulse, problem = self.waveform, self.problem
        judged = [one for one in self.everyone if one.limits and one.is_placed]
        if not (problem and judged and pulse.gradient) or pulse.gradient.is_constant:
            return []
        if problem.has_real_gradient:
            return []
        try:
            with collected():  # they are about a file that nobody has asked for
                drive = commanded(pulse, self.given or pulse, problem)
        except ValueError:  # no sequence could hold it
            drive = pulse.drive
        found: list[Mistimed] = []
        for one in judged:
            known = [spin.spins for x in self.measured[one.name].values() for spin in x.spins]
            found += mistimed(drive, one, known)
        return found

    def rows(self) -> Iterator[tuple[Species, str, Measured]]:
        """Each measure of each species."""
        for species in self.everyone:
            for key, one in self.measured[species.name].items():
                yield species, key, one

    @property
    def everyone(self) -> tuple[Species, ...]:
        return self.problem.species if self.problem else ()

    @property
    def principal(self) -> list[Species]:
        """The sample, less any species of single positions that only pins the shape of a slice."""
        wide = [one for one in self.sample if any(low < high for low, high in one.positions_m)]
        spans_hz = [ends for one in wide for ends in one.offsets_hz]

        def pins(one: Species) -> bool:
            return all(any(a <= x and y <= b for a, b in spans_hz) for x, y in one.offsets_hz)

        return [one for one in self.sample if one in wide or not pins(one)]

    @property
    def sample(self) -> tuple[Species, ...]:
        """The species. With no problem, one on resonance, or in a spectral-spatial pulse's band."""
        if self.problem:
            return self.problem.species
        spatial, spectral = self.profile.spatial, self.profile.spectral
        offset_hz = main_band(spectral).middle if spatial and spectral else 0
        return (Species.read("no relaxation", {"offset": f"{offset_hz:f} Hz"}, None),)

    @cached_property
    def _spread(self) -> dict[str, Ends]:
        return {one.name: evenly_spread(self.drive, one) for one in self.everyone}

    def _each(self, pick: Callable[[Measured], Any]) -> dict[str, dict[str, Any]]:
        return {
            name: {key: pick(one) for key, one in measures.items() if pick(one)}
            for name, measures in self.measured.items()
        }


def _mean(key: str, ends: Ends, proved: Range) -> float:
    return min(max(float(values(key, ends, proved).mean()), proved[0]), proved[1])
