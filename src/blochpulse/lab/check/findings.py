"""What a check found, as numbers and in words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from blochpulse.lab.problem.conditions import Spin, spin_of
from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.problem.species import Range, Species
from blochpulse.pulses import response
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.spins.extremes import Found
from blochpulse.spins.measures import MEASURES

_FILE_ROUNDING = 1e-9  # of a peak that a header holds in ten digits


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
    def of(cls, found: Found, scale: float, goal: Range | None, placed: bool) -> "Measured":
        """In users' units."""
        proved, reached = ((low * scale, high * scale) for low, high in (found.outer, found.inner))
        least, most, worst = (spin_of(spin, placed) for spin in (*found.spins, found.worst))
        verdict = goal and ("met" if found.met else "missed" if found.miss else "undecided")
        miss = 0.0 if found.met else found.miss * scale
        return cls(proved, reached, (least, most), goal, worst, miss, verdict, found.faint)


@dataclass(frozen=True, eq=False)
class Check:
    """What is proved of a pulse over a sample. Make one with `check`."""

    waveform: Waveform
    problem: Problem | None
    measured: Mapping[str, Mapping[str, Measured]]  # by species, and by measure
    least_b1_squared_ut2_ms: float | None  # that any pulse needs for the goals
    reason: str  # for that figure
    complete: bool  # False if the limit of work left a range wider than the tolerance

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
        found = {one.verdict for *_, one in self._all()} | {x for _, x in self._limits()}
        return next((word for word in ("missed", "undecided", "met") if word in found), None)

    @property
    def met(self) -> bool | None:
        """True only if it is proved. None if nothing was asked."""
        return None if self.verdict is None else self.verdict == "met"

    @property
    def b1_squared_ut2_ms(self) -> float:
        return self.waveform.b1_squared_ut2_ms

    @property
    def gap(self) -> float | None:
        """If the goals are met: at most this fraction of its energy could be saved."""
        least, own = self.least_b1_squared_ut2_ms, self.b1_squared_ut2_ms
        return None if least is None or not self.met else 1 - least / own if own else 0.0

    def goals(self, species: Species) -> list[dict[str, str]]:
        """Each goal of a species, in words."""
        measures = self.measured[species.name].items()
        return [_in_words(species, key, one) for key, one in measures if one.goal]

    def misses(self) -> list[str]:
        """A sentence for each goal or limit that is not proved."""
        lines = [f"{words}." for words, verdict in self._limits() if verdict != "met"]
        for species, key, one in self._all():
            if one.verdict in ("missed", "undecided"):
                how = f"by {one.miss:.3g}{_unit(key)}" if one.miss else "perhaps"
                where = species.conditions(one.worst)
                lines.append(f"{species.name!r} misses {key} {_goal(key, one)} {how}, at {where}.")
        return lines

    def to_dict(self) -> dict[str, Any]:
        sizes = "nucleus samples duration_s dwell_s peak_hz peak_ut area_deg b1_squared_ut2_ms"
        own = "met verdict least_b1_squared_ut2_ms gap complete species"
        return {
            **{name: getattr(self.waveform, name) for name in sizes.split()},
            **{name: getattr(self, name) for name in own.split()},
            "reached": self._each(lambda one: one.reached),
            "extremes": self._each(lambda one: [spin._asdict() for spin in one.spins]),
            "worst": self._each(lambda one: one.goal and one.worst._asdict()),
            "misses": self.misses(),
        }

    def __str__(self) -> str:
        if self.problem is None:
            return f"{self.waveform}\n{_described(self.waveform)}"
        lines = [str(self.waveform)]
        for species in self.problem.species:
            lines += [f"Proved for every spin of {species.name!r} ({species.conditions()}):"]
            lines += _rows(species, self.measured[species.name])
        lines += [f"{words}: {verdict}." for words, verdict in self._limits()]
        if not self.complete:
            lines.append("The limit of work was reached. The ranges hold, but may be too wide.")
        return "\n".join([*lines, *self._closing()])

    def _closing(self) -> Iterator[str]:
        least = self.least_b1_squared_ut2_ms
        if least == math.inf:
            yield f"No pulse of this duration can meet the goals. {self.reason}"
        elif least is not None:
            gap = "" if self.gap is None else f": a gap of {self.gap:.1%} of its energy"
            yield (
                f"Any pulse of this duration needs {least:.5g} µT²·ms or more, by {self.reason}.\n"
                f"This one has {self.b1_squared_ut2_ms:.5g}{gap}."
            )
        if self.verdict:
            yield {
                "met": "Verdict: MET",
                "missed": "Verdict: MISSED",
                "undecided": "Verdict: UNDECIDED. A goal lies too close to the worst case to tell.",
            }[self.verdict]

    def _limits(self) -> Iterator[tuple[str, str]]:
        if self.problem is None:
            return
        pulse, step_hz = self.waveform, self.problem.largest_step_hz(self.waveform.dwell_s)
        for words, value_hz, most_hz in (
            (
                "The peak is {:.7g} Hz, and b1_max is {:.7g} Hz",
                pulse.peak_hz,
                self.problem.limit_hz,
            ),
            (
                "The largest step is {:.7g} Hz, and rise_time allows {:.7g} Hz",
                pulse.steepest_hz,
                step_hz,
            ),
        ):
            if math.isfinite(most_hz):
                holds = value_hz <= most_hz * (1 + _FILE_ROUNDING)
                yield words.format(value_hz, most_hz), "met" if holds else "missed"

    def _all(self) -> Iterator[tuple[Species, str, Measured]]:
        for species in self.problem.species if self.problem else ():
            for key, one in self.measured[species.name].items():
                yield species, key, one

    def _each(self, pick: Any) -> dict[str, dict[str, Any]]:
        return {
            name: {key: pick(one) for key, one in measures.items() if pick(one)}
            for name, measures in self.measured.items()
        }


def _unit(key: str) -> str:
    return MEASURES[key].unit


def _goal(key: str, one: Measured) -> str:
    return " to ".join(f"{end:.10g}{_unit(key)}" for end in one.goal or ())


def _in_words(species: Species, key: str, one: Measured) -> dict[str, str]:
    digits = 3 if _unit(key) else 5  # rounded outwards, so that what is printed holds too
    ends = math.floor(one.proved[0] * 10**digits), math.ceil(one.proved[1] * 10**digits)
    proved = " to ".join(f"{end / 10**digits:z.{digits}f}{_unit(key)}".rjust(8) for end in ends)
    judged = {"goal": _goal(key, one), "verdict": str(one.verdict)}
    return {"measure": key, "proved": proved, **judged, "worst": species.conditions(one.worst)}


def _rows(species: Species, measures: Mapping[str, Measured]) -> Iterator[str]:
    for key, one in measures.items():
        row = "  {measure:<7}{proved}"
        if one.goal:
            row += "   goal {goal}: {verdict}; worst at {worst}"
        elif not species.goals and one.spins[0] != one.spins[1]:
            row += "   least at {0}; most at {1}"
        yield row.format(*map(species.conditions, one.spins), **_in_words(species, key, one))


def _described(pulse: Waveform) -> str:
    x, y, z, _ = pulse.simulate(Spins())
    lines = ["On resonance, and with no relaxation:"]
    lines.append(f"  flip      {math.degrees(math.atan2(math.hypot(x, y), z)):.3f}°")
    if pulse.peak_hz:
        inverts = response.inverts(pulse)
        width_hz = response.bandwidth_factor(pulse, inverts, 0.5, as_played=True) / pulse.duration_s
        lines.append(
            f"  band      {width_hz:.4g} Hz at half height of {'Mz' if inverts else 'Mxy'}"
        )
    return "\n".join(
        [*lines, "For proved ranges, give a problem, or ranges of T2, T1, offset or B1."]
    )
