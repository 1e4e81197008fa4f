"""The result of a check, in print, as JSON and as a table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR
from itertools import groupby
from typing import TYPE_CHECKING, Any

from blochpulse.lab.check.beyond import Action
from blochpulse.lab.check.profile import show_area
from blochpulse.lab.check.result import Facts, Measured
from blochpulse.lab.check.scans import DELAY_S, LAG_S
from blochpulse.lab.problem.conditions import CONDITIONS, show_position
from blochpulse.lab.problem.species import Range, Species
from blochpulse.spins.extremes import FAINT
from blochpulse.spins.measures import MEASURES
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time
from blochpulse.theory import reach

if TYPE_CHECKING:
    from pandas import DataFrame

_PLACES = 4  # that are named, of those where a pulse acts unasked


@dataclass(frozen=True, eq=False)
class Check(Facts):
    """What is proved of a pulse over a sample. Make one with `check`."""

    def goals(self, species: Species) -> list[dict[str, str]]:
        """Each goal of a species, in words."""
        measures = self.measured[species.name].items()
        return [cells(species, key, one) for key, one in measures if one.goal]

    def misses(self) -> list[str]:
        """A sentence for each goal or limit that is not proved."""
        return [f"{one.words}." for one in self.limits if one.verdict != "met"] + [
            miss(species, key, one)
            for species, key, one in self.rows()
            if one.verdict in ("missed", "undecided")
        ]

    def to_dict(self) -> dict[str, Any]:
        sizes = "nucleus samples duration_s dwell_s peak_hz peak_ut area_deg b1_squared_ut2_ms"
        own = "met verdict least_b1_squared_ut2_ms gap complete centre_s species mean"
        return {
            **{name: getattr(self.waveform, name) for name in sizes.split()},
            **{name: getattr(self, name) for name in own.split()},
            **({"fidelity": self.fidelity} if self.fidelity else {}),
            "reached": self._each(lambda one: one.reached),
            "extremes": self._each(lambda one: [spin._asdict() for spin in one.spins]),
            "worst": self._each(lambda one: one.goal and one.worst._asdict()),
            "misses": self.misses(),
            "beyond": [one.to_dict() for one in self.beyond],
            "mistimed": [one._asdict() for one in self.mistimed],
            **({} if self.problem else self.profile.to_dict()),
            **({"b1_rms_ut": self.b1_rms_ut} if self.tr_s else {}),
        }

    def to_frame(self) -> "DataFrame":
        """A row for each species and measure. `low` and `high` are proved; `mean` is not."""
        from pandas import DataFrame

        where = [one.attribute for one in CONDITIONS.values()]
        numbers = ["low", "high", "mean", "goal_low", "goal_high", "miss"]
        numbers += [f"worst_{name}" for name in where]
        rows = []
        for species, key, one in self.rows():
            row = [species.name, key, one.verdict, *one.proved, self.mean[species.name][key]]
            judged = [*(one.goal or ()), one.miss, *(getattr(one.worst, name) for name in where)]
            rows.append(row + (judged if one.goal else [math.nan] * (len(numbers) - 3)))
        frame = DataFrame(rows, columns=["species", "measure", "verdict", *numbers])
        if self.fidelity:
            frame["fidelity"] = frame["species"].map(self.fidelity)
        return frame.astype(dict.fromkeys(numbers, float))

    def __str__(self) -> str:
        return "\n".join(report(self))


def report(found: Facts) -> Iterator[str]:
    yield str(found.waveform)
    if found.b1_rms_ut is not None:
        every = f"once in {show_time(found.tr_s or 0)}"
        yield f"  B1 rms    {show(found.b1_rms_ut)} µT, if it plays {every} (this is not SAR)"
    if found.problem is None:
        yield str(found.profile)
        position = "position, " if found.waveform.gradient else ""
        yield f"For proved ranges, give a problem, or ranges of {position}T2, T1, offset or B1."
        return
    if found.centre_s is not None:
        yield _centre(found, found.centre_s)
    for species in found.problem.species:
        yield f"Proved for every spin of {species.name!r} ({species.conditions()}):"
        yield from _rows(found, species)
    yield from (f"{one.words}: {one.verdict}." for one in found.limits)
    if not found.complete:
        yield "The limit of work was reached. The ranges hold, but may be too wide."
    if any(one.varies for one in found.problem.species):
        yield "The means are estimates, and not proved."
    if found.beyond or found.mistimed:
        yield "What the goals do not cover, from a scan:"
    yield from (f"  {line}" for line in uncovered(found))
    yield from _bound(found)
    if found.verdict:
        yield f"Verdict: {found.verdict.upper()}{_doubt(found)}"


def cells(species: Species, key: str, one: Measured) -> dict[str, str]:
    proved = _meaningless(key) if one.faint else _outwards(key, one.proved)
    judged = {"goal": _goal(key, one), "verdict": str(one.verdict)}
    return {"measure": key, "proved": proved, **judged, "worst": species.conditions(one.worst)}


def miss(species: Species, key: str, one: Measured) -> str:
    if one.faint and not one.miss:
        return f"The {key} of {species.name!r} {_meaningless(key)}."
    how = f"by {one.miss:.3g}{MEASURES[key].unit}" if one.miss else "perhaps"
    where = species.conditions(one.worst)
    return f"{species.name!r} misses {key} {_goal(key, one)} {how}, at {where}."


def acts(actions: Sequence[Action]) -> str:
    """The strongest few, in their order."""
    strongest = sorted(actions, key=lambda one: (one.apart, one.flip_deg))[-_PLACES:]
    parts = []
    for key, some in groupby(sorted(strongest), key=lambda one: one.condition):
        said = CONDITIONS[key].show
        places = (" to ".join(said(float(f"{x:.3g}")) for x in one.between) for one in some)
        parts.append(f"at {key} {', '.join(places)}")
    others = len(actions) - len(strongest)
    parts += [f"in {others} more place{'s' * (others > 1)}"] if others else []
    most = max(x.flip_deg for x in actions)
    flip = f"{most:.0f}" if most >= 10 else show(most, 2)
    return f"flips spins by up to {flip}° {', and '.join(parts)}{_past_the_limit(actions)}"


def _past_the_limit(actions: Sequence[Action]) -> str:
    if not (past := [one for one in actions if one.measure]):
        return ""
    one = max(past, key=lambda one: abs(one.value - one.limit))
    unit, is_mz = MEASURES[one.measure].unit, one.measure == "mz"
    value, limit = (show(x, 3 + is_mz) + unit for x in (one.value, one.limit))
    echo = f" (an echo of {show((1 - one.value) / 2, 2)})" * is_mz
    where = show_position(one.at, 3)
    return f"; {one.measure} reaches {value}{echo} at {where}, against {limit} for the outside"


def _centre(found: Facts, centre_s: float) -> str:
    pulse = found.waveform
    line = f"My and phase are rewound to {show_time(centre_s)} from the start"
    area = show_area(pulse, -pulse.drive.rewinding[1] / math.tau)
    return f"{line}, as by a rewinder of {area}." if pulse.gradient else f"{line}."


def _rows(found: Facts, species: Species) -> Iterator[str]:
    measures = found.measured[species.name]
    width = max(map(len, measures)) + 1
    for key, one in measures.items():
        if species.goals and not one.goal and species not in found.principal:
            continue
        said = cells(species, key, one)
        parts = [f"  {key:<{width}}{said['proved']}"]
        if species.varies and not one.faint:
            unit, mean = MEASURES[key].unit, found.mean[species.name][key]
            parts.append("mean " + f"{mean:z.{2 if unit else 4}f}{unit}".rjust(7))
        if MEASURES[key].needs_rotation:
            parts.append(f"mean gate fidelity {found.fidelity[species.name]:.6f}")
        if one.goal:
            worst = f"; worst at {said['worst']}" if one.miss or not one.faint else ""
            parts.append(f"goal {said['goal']}: {one.verdict}{worst}")
        elif not species.goals and one.reached[0] < one.reached[1]:
            parts.append("least at {}; most at {}".format(*map(species.conditions, one.spins)))
        yield "   ".join(parts)


def uncovered(found: Facts) -> Iterator[str]:
    for _, some in groupby(found.beyond, key=lambda one: one.condition):
        yield f"Beyond the ranges that were named, it {acts(list(some))}."
    if found.mistimed:
        ranked = sorted(found.mistimed, key=lambda one: (one.species, one.measure, one.miss))
        missed = "; ".join(
            f"{name!r} misses {key} by {show(miss, 2)}{MEASURES[key].unit}"
            for (name, key), miss in {(x.species, x.measure): x.miss for x in ranked}.items()
            if miss
        )
        yield (
            f"With the gradient up to {show_time(DELAY_S)} early or late, and a lag of up to "
            f"{show_time(LAG_S)}, {missed or 'no spin that was tried misses a goal'}."
        )
        yield "To cover that, give gradient_delay, and gradient_lag or gradient_response."


def _bound(found: Facts) -> Iterator[str]:
    least = found.least_b1_squared_ut2_ms
    if least == math.inf:
        yield f"No pulse {found.holds_for} can meet the goals. {found.reason}"
    elif least == 0:
        yield "No lower bound on the energy is known for these goals."
    elif least is not None:
        figure = show(float(reach.rounded(least, 5, ROUND_FLOOR)), 5)
        gap = "" if found.gap is None else f": a gap of {found.gap:.1%} of its energy"
        yield f"Any pulse {found.holds_for} needs {figure} µT²·ms or more, by {found.reason}."
        yield f"This one has {show(found.b1_squared_ut2_ms, 5)}{gap}."


def _doubt(found: Facts) -> str:
    if found.verdict != "undecided":
        return ""
    undecided = [one for *_, one in found.rows() if one.verdict == "undecided"]
    if not undecided:
        return ". The gradient could not be read, so its limits are not checked."
    if any(one.faint for one in undecided):
        return (
            ". Narrow the ranges to the spins that have a signal, or drop the goal for the angle."
        )
    if not found.complete:
        return ". Narrow the ranges, or split the species."
    return ". A goal lies too close to the worst case to tell."


def _meaningless(key: str) -> str:
    return f"means nothing, as {MEASURES[key].size} falls below {FAINT:g}"


def _goal(key: str, one: Measured) -> str:
    return " to ".join(f"{end:.10g}{MEASURES[key].unit}" for end in one.goal or ())


def _outwards(key: str, proved: Range) -> str:
    """Rounded so that what is printed holds too."""
    unit = MEASURES[key].unit
    digits = 3 if unit else 5
    ends = math.floor(proved[0] * 10**digits), math.ceil(proved[1] * 10**digits)
    return " to ".join(f"{end / 10**digits:z.{digits}f}{unit}".rjust(8) for end in ends)
