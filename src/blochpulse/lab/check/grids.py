"""Measures over grids of spins, for pictures: profiles and maps. A grid proves nothing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.lab.check.beyond import outside_of
from blochpulse.lab.check.report import Check
from blochpulse.lab.check.scans import ERROR, played, swept, values
from blochpulse.lab.problem.conditions import CONDITIONS, Spin
from blochpulse.lab.problem.species import Range, Species
from blochpulse.pulses.response import Band
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import BODY_M, Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.measures import MEASURES
from blochpulse.text.units import show_time
from blochpulse.theory.arrays import Array

DRAWN_SAMPLES = 20_000
_POINTS = 201, 20_001  # along a profile
_PER_RADIAN = 2  # points along it. The other conditions get one.
_MOST_OTHERS = 400  # combinations of them
_STEPS = 10**8  # of all the spins of an overview: about a second
OFFSETS, FACTORS = 121, 61  # points


class Profile(NamedTuple):
    """In users' units. NaN parts one range from the next."""

    species: Species
    measure: str
    along: str  # a condition
    at: Array
    low: Array
    high: Array
    is_coarse: bool  # there is detail between its points


def views(found: Check) -> dict[str, Range]:
    """The positions and the offsets over which to show the pulse, well beyond those named.

    Of an outside only the near edges count, or it would shrink the slice to a line.
    """
    pulse, named, outside = found.waveform, {}, outside_of(found.sample)
    inside = [one for one in found.sample if one.name not in outside]
    for along, some in ("position", inside), ("offset", found.sample):
        ends = [end for one in some for pair in one.lists[along] for end in pair] or [0]
        if along == "position" and pulse.gradient and not np.ptp(ends):
            ends = _where_it_selects(found) + (ends if found.problem else [])
        if along == "offset" and not found.problem and found.profile.spectral:
            ends = _edges(found.profile.spectral.bands)
        if span := max(ends) - min(ends):
            low, high = min(ends), max(ends)
            edges = np.ravel([x for one in found.sample for x in one.lists[along]])
            left = low - max(edges[edges < low], default=low)
            right = min(edges[edges > high], default=high) - high
            margin = float(max(span, 2 * left, 2 * right))
            named[along] = low - margin, high + margin
    return named


def far_field(found: Check) -> tuple[Profile, float] | None:
    """A whole body, with the limit for the outside; if one is named, or that limit is passed."""
    outside, past = outside_of(found.sample), [one for one in found.beyond if one.measure]
    if outside:
        name = max(outside, key=lambda name: outside[name])
        species, (_, key, limit) = next(x for x in found.everyone if x.name == name), outside[name]
    elif past:
        species, key, limit = found.sample[0], past[0].measure, past[0].limit
    else:
        return None
    reach_m = max(BODY_M, species.most.position)
    return _profile(found, species, key, "position", [(-reach_m, reach_m)], _STEPS), limit


def overview(found: Check, along: str, view: Range) -> Iterator[Profile]:
    """Each measure that has a goal, or else Mz and |Mxy|. A phase alone is shown by its size."""
    shown = []
    for species in found.principal:
        phases = {key: str(MEASURES[key].size) for key in species.goals if MEASURES[key].phasor}
        keys = [key for key in species.goals if key not in phases]
        shown += [(species, key) for key in keys or phases.values() or ("mz", "mxy")]
    for species, key in shown:
        yield _profile(found, species, key, along, [view], _STEPS / len(shown))


def close_ups(found: Check) -> Iterator[Profile]:
    """Each goal over its own ranges, along the first condition that varies."""
    for species in found.sample:
        if species not in found.principal and found.met:
            continue
        varying = (key for key in ("position", "offset", "b1") if np.ptp(species.lists[key]))
        along = next(varying, "position" if species.is_placed else "offset")
        for key in species.goals:
            yield _profile(found, species, key, along, species.lists[along], _STEPS / 3)


def measured_at(drive: Drive, spins: Spins, species: Species, key: str) -> Array:
    """In users' units. A phase lies within half a turn of the middle of its goal."""
    return values(key, played(drive, spins, species), species.goals.get(key, (0, 0)))


def _drawn(found: Check) -> Drive:
    """In few enough samples to be quick."""
    w, dwell_s, *_ = found.waveform.thinned(DRAWN_SAMPLES).drive
    return found.drive._replace(w=w, dwell_s=dwell_s)


def _profile(
    found: Check, species: Species, key: str, along: str, ranges: Sequence[Range], steps: float
) -> Profile:
    from blochpulse.spins.kernel import effort

    pulse, measure, condition = found.waveform, MEASURES[key], CONDITIONS[along]
    drive, others = _drawn(found), _others(found, species, key, along)
    farthest = others._replace(**{condition.field: condition.inwards(np.abs(ranges).max())})
    spins = steps / effort(drive, farthest, ERROR) / (3 if measure.needs_echo else 1)

    wanted = _PER_RADIAN * _radians(pulse, along, ranges).sum()
    count = np.clip(min(3 * wanted, max(spins / 5, min(wanted / 2, spins))), *_POINTS)
    widths = np.diff(ranges)[:, 0]
    counts = 2 + (count * widths / (widths.sum() or 1)).astype(int)
    pieces = [np.linspace(*ends, n) for ends, n in zip(ranges, counts, strict=True)]
    at, kept = np.concatenate(pieces), slice(max(int(spins / count), 5))
    grid = Spins(*(values[kept, None] for values in others))
    grid = grid._replace(**{condition.field: np.vectorize(condition.inwards)(at)})

    band = measured_at(drive, grid, species, key)
    rows = at, band.min(axis=0), band.max(axis=0)
    at, low, high = np.insert(rows, np.cumsum(counts)[:-1], np.nan, axis=1)
    return Profile(species, key, along, at, low, high, is_coarse=count < wanted / 2)


def _others(found: Check, species: Species, key: str, along: str) -> Spins:
    """The proof's extreme spins, and then a grid of the other conditions in no order.

    So the first few, if there is no time for more, already span the band.
    """
    axes = {}
    for name, ranges in species.lists.items():
        one, counts = CONDITIONS[name], 3 + _radians(found.waveform, name, ranges).clip(0, 100)
        points = [
            np.linspace(one.inwards(low), one.inwards(high), int(n))
            for (low, high), n in zip(ranges, counts, strict=True)
        ]
        axes[one.field] = np.zeros(1) if name == along else np.unique(np.concatenate(points))
    shape = [len(axes[field]) for field in Spins._fields]
    size = math.prod(shape)
    chosen = np.random.default_rng(0).choice(size, min(size, _MOST_OTHERS), replace=False)
    indices = zip(Spins._fields, np.unravel_index(chosen, shape), strict=True)
    grid = np.transpose([axes[field][n] for field, n in indices])
    measured = found.measured.get(species.name, {}).get(key)
    extremes = [spin.spins for spin in measured.spins] if measured and size > 1 else []
    return Spins(*np.array([*extremes, *grid]).T)


def _radians(pulse: Waveform, condition: str, ranges: Sequence[Range]) -> Array:
    """About how far each range can move the end of a spin. Relaxation never winds it up."""
    one = CONDITIONS[condition]
    per_unit = {
        "position": math.tau * swept(pulse.drive),
        "offset": pulse.duration_s,
        "b1": pulse.drive.area,
    }.get(condition, 0)
    return np.array([abs(one.inwards(high) - one.inwards(low)) * per_unit for low, high in ranges])


def _where_it_selects(found: Check) -> list[float]:
    """The edges of its slices; or else the positions that its gradient puts a few turns apart."""
    pulse, slices = found.waveform, found.profile.spatial
    assert pulse.gradient
    reach_m = 2 / (pulse.gradient.peak_hz_per_m * pulse.duration_s)
    return _edges(slices.bands) if slices else [-reach_m, reach_m]


def _edges(bands: Sequence[Band]) -> list[float]:
    return [one.middle + side * one.width / 2 for one in bands for side in (-1, 1)]


class Map(NamedTuple):
    species: Species
    measure: str
    offset_hz: Array
    b1: Array
    values: Array  # indexed [b1, offset]
    t2_s: float
    t1_s: float
    worst: Spin | None  # of the goal, whose T2 and T1 the map has

    @property
    def title(self) -> str:
        times = (("T2", self.t2_s), ("T1", self.t1_s))
        shown = (f"{name} {show_time(time_s, 3)}" for name, time_s in times if time_s < math.inf)
        return ", ".join([self.species.name[:20], *shown])


def suits_maps(found: Check) -> bool:
    """Whether each species is one rectangle of offset and B1, judged as the pulse leaves it."""
    if found.problem is None:
        return found.waveform.gradient is None
    species, rewound = found.problem.species, found.waveform.centre_s is not None
    measures = (MEASURES[key] for one in species for key in one.goals)
    return not (
        any(one.is_placed or one.offsets_hz[1:] for one in species)
        or any(one.phasor or one.needs_echo or (rewound and one.is_rewound) for one in measures)
    )


def maps(found: Check) -> Iterator[Map]:
    """One for each goal. A species with none gets Mz and |Mxy|, at its shortest T2 and T1."""
    for species in found.sample if suits_maps(found) else ():
        for key in species.goals or ("mz", "mxy"):
            worst = found.measured[species.name][key].worst if species.goals else None
            yield _map(found, species, key, worst)


def _map(found: Check, species: Species, key: str, worst: Spin | None) -> Map:
    t2_s, t1_s = (worst.t2_s, worst.t1_s) if worst else (species.t2_s[0], species.t1_s[0])
    pulse = found.waveform
    offset_hz = _around(species.offset_hz, 2 * max(pulse.peak_hz, 1 / pulse.duration_s), OFFSETS)
    if not found.problem and (view := views(found).get("offset")):
        offset_hz = np.linspace(*view, OFFSETS)
    b1 = _around(species.b1, 0.4, FACTORS, least=0)
    spins = Spins(b1[:, None], math.tau * offset_hz, 1 / t2_s, 1 / t1_s)
    grid = measured_at(_drawn(found), spins, species, key)
    return Map(species, key, offset_hz, b1, grid, t2_s, t1_s, worst)


def _around(asked: Range, alone: float, count: int, least: float = -math.inf) -> Array:
    """The range and a margin. A single value gets the margin `alone`."""
    margin = (asked[1] - asked[0]) / 4 or alone
    return np.linspace(max(asked[0] - margin, least), asked[1] + margin, count)
