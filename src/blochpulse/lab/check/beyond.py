"""Where a pulse acts on spins that no species names. It is a scan, and proves nothing.

Positions are scanned over a whole body, and held against the loosest goal for the outside. Close
to a slice, and along offset, only a good part of the largest flip counts.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.lab.check.scans import affordable, swept
from blochpulse.lab.problem.conditions import CONDITIONS, show_position
from blochpulse.lab.problem.species import Range, Species
from blochpulse.pulses.response import peaks, role_by_flips, stretches
from blochpulse.spins.conditions import BODY_M, Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.measures import MEASURES
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

LEVEL = 0.02  # of the slice's height: what counts where no goal names an outside
_ACTS_FROM = 1 / 6  # of the largest flip
_LINES = 6  # at most, each with other values of the other conditions
_PER_TURN = 4  # points for each turn of the gradient's phase: then no lobe is read 8% too low
_QUICK, _MOST_STEPS = 10**8, 10**9  # past the first a scan drops lines; past the second it narrows
_ERROR = 1e-3  # a bound, of which a scan makes under a tenth
_NOISE = 1e-6
Mask = NDArray[np.bool_]


class Action(NamedTuple):
    """It has the last four only if it passes the limit for the outside."""

    condition: str  # "position" or "offset"
    between: Range  # in metres or Hz
    flip_deg: float  # the largest there
    apart: bool  # False if it only carries on what the pulse does at the edge of a named range
    measure: str = ""
    limit: float = 0.0
    value: float = 0.0  # the worst,
    at: float = 0.0  # and its position

    def to_dict(self) -> dict[str, object]:
        return dict(zip(self._fields, self if self.measure else self[:4], strict=False))


def along_offset(drive: Drive, everyone: Sequence[Species]) -> Iterator[Action]:
    """Within three times the span of the named offsets."""
    named = math.tau * _named(everyone, "offset")
    if not (span := np.ptp(named)):
        return
    lines, low, high = _lines("offset", everyone), named.min() - span, named.max() + span
    most = Spins(*abs(np.array(lines)).max(axis=0))._replace(offset=max(high, -low))
    wanted = min(3 * span * drive.duration_s + 300, 10**5) * len(lines)
    count = affordable(wanted, drive, most) // len(lines)
    points = np.union1d(np.linspace(low, high, count), named)
    (flips,) = _largest(drive, lines, "offset", points, [MEASURES["flip"].value])
    yield from _strong("offset", points, flips, named, ~_within(named, points))


def along_position(
    drive: Drive, everyone: Sequence[Species], role: str | None, slices_m: Sequence[float]
) -> Iterator[Action]:
    """`slices_m` lie in the slices that the pulse is for, beside any that a species names."""
    named, outside = _named(everyone, "position"), outside_of(everyone)
    lines, points, step = _positions(drive, everyone, max(BODY_M, abs(named).max()))
    inside = _named([one for one in everyone if one.name not in outside] or everyone, "position")
    points = np.union1d(points[~_within(named, points) | _within(inside, points)], named)

    def scan(positions_m: Array) -> Array:
        wanted = [MEASURES["flip"].value, MEASURES["mxy"].value, lambda ends: -ends.z]
        return np.vstack([positions_m, _largest(drive, lines, "position", positions_m, wanted)])

    found = scan(points)
    a, b, c = found[1, peaks(found[1]) + np.c_[-1:2]]
    summits = points[peaks(found[1])] + step * (a - c) / (2 * (a - b + c - b))  # of parabolas
    found = np.hstack([found, scan(summits)])
    points, flips, mxy, depth = found[:, found[0].argsort()]
    if outside:
        _, key, limit = max(outside.values())
    elif role_by_flips(role, points, np.degrees(flips)) == "excitation":
        key, limit = "mxy", LEVEL * mxy.max()
    else:
        key, limit = "mz", 1 - LEVEL * (1 + depth.max())
    sign, sizes = {"mxy": (1, mxy), "mz": (-1, depth), "flip": (1, np.degrees(flips))}[key]

    # A slice's transition reaches a width from its edge, but not past an outside that is named.
    near, own = np.zeros(len(points), bool), np.r_[named, np.c_[slices_m, slices_m]]
    for run in stretches(flips > flips.max() / 2):
        low, high = points[run.start] - step, points[run.stop - 1] + step
        if ((own[:, 0] <= high) & (low <= own[:, 1])).any():
            near |= abs(points - (low + high) / 2) < 1.5 * (high - low)
    for side in -1, 1:
        if (end := (side * named).max()) > (side * inside).max():
            near &= side * points < end
    unnamed = ~_within(named, points)
    if np.ptp(named):
        yield from _strong("position", points, flips, named, unnamed & near)

    for far in stretches(unnamed & ~near):
        over = far.start + np.flatnonzero(sizes[far] > sign * limit + _NOISE)
        apart = np.flatnonzero(np.diff(points[over]) > 3 * _PER_TURN * step)
        for lobes in np.split(over, apart + 1) if over.size else ():
            first, last = points[(lobes[[0, -1]] + [-1, 1]).clip(0, len(points) - 1)].tolist()
            n, flip = lobes[sizes[lobes].argmax()], math.degrees(flips[lobes].max())
            worst = float(limit), float(sign * sizes[n]), float(points[n])
            yield Action("position", (first, last), flip, True, key, *worst)


def _strong(key: str, points: Array, flips: Array, named: Array, among: Mask) -> Iterator[Action]:
    """A gap between named ranges counts unless it is only a slice's edge."""
    wide = named[np.ptp(named, axis=1) > 0]  # a single point may only pin the edge of a slice
    at_named, at_wide = (np.r_[0, flips * _within(x, points), 0] for x in (named, wide))
    for run in stretches((flips > _ACTS_FROM * flips.max()) & among):
        flip, near = flips[run].max(), slice(max(run.start - 1, 0), run.stop + 1)
        sides = [run.start, run.stop + 1]
        joins = min(*at_wide[sides], flips[run].min()) > flips.max() / 2  # two slices are one
        apart = bool(flip > 2 * at_named[sides].max() or joins)
        if apart or not named.min() < points[run.start] < named.max():
            first, last = (float(CONDITIONS[key].outwards(x)) for x in points[near][[0, -1]])
            yield Action(key, (first, last), math.degrees(flip), apart)


def outside_of(everyone: Sequence[Species]) -> dict[str, tuple[float, str, float]]:
    """The species that are to stay at rest away from the others, each with its tightest goal.

    That is given as the flip that misses it, its measure and its limit.
    """
    resting = {}
    for one in everyone:
        goals = []
        for key, (low, high) in one.goals.items():
            if key in ("mxy", "flip") and low <= 0:
                angle = math.asin(min(high, 1)) if key == "mxy" else math.radians(high)
                goals.append((angle, key, high))
            elif (key == "mz" and high >= 1) or (key == "echo" and low <= 0):
                mz = max(low if key == "mz" else 1 - 2 * high, -1)
                goals.append((math.acos(min(mz, 1)), "mz", mz))
        if goals and min(goals)[0] < math.pi / 4 and one.is_placed:
            resting[one.name] = min(goals)
    others = np.array([x for one in everyone if one.name not in resting for x in one.positions_m])
    away = (one for one in everyone if not _within(others, np.ravel(one.positions_m)).all())
    return {one.name: resting[one.name] for one in away if one.name in resting}


def _positions(
    drive: Drive, everyone: Sequence[Species], reach_m: float
) -> tuple[list[Spins], Array, float]:
    """The lines, the points on each, and their spacing."""
    from blochpulse.spins.kernel import effort

    step = min(1 / (_PER_TURN * swept(drive) + 1), 1e-3)
    lines = _lines("position", everyone)

    def steps(reach_m: float) -> float:
        return 2 * reach_m / step * effort(drive, lines[0]._replace(position=reach_m / 2), _ERROR)

    if (wanted := steps(min(reach_m, 1e5 * step))) > _MOST_STEPS or reach_m > 1e5 * step:
        reach_m = min(reach_m, 1e5 * step) * min(_MOST_STEPS / wanted, 1)
        notice(f"The pulse is too costly to scan beyond ±{show_position(reach_m, 3)}.")
    points = np.linspace(-reach_m, reach_m, 2 * math.ceil(reach_m / step) + 1)
    return lines[: max(int(_QUICK / wanted), 1)], points, points[1] - points[0]


def _largest(
    drive: Drive,
    lines: Sequence[Spins],
    field: str,
    points: Array,
    wanted: Sequence[Callable[[Ends], Array]],
) -> Array:
    """Of each over the lines. Near points are played apart, since they need fewer steps."""
    from blochpulse.spins.kernel import simulate

    found, others = np.empty((len(wanted), len(points))), Spins(*np.array(lines).T[..., None])
    for some in filter(len, np.array_split(abs(points).argsort(), 4)):
        ends = simulate(drive, others._replace(**{field: points[some]}), error=_ERROR)
        found[:, some] = [value(ends).max(axis=0) for value in wanted]
    return found


def _lines(field: str, everyone: Sequence[Species]) -> list[Spins]:
    """Through the middle and the ends of each box, at its strongest B1 and slowest relaxation."""
    lines = set()
    for low, high in (box for one in everyone for box in one.boxes):
        middle = Spins(*np.mean([low, high], axis=0).tolist())
        most = {"position": middle.position, "b1": high.b1, "r2": low.r2, "r1": low.r1, field: 0.0}
        lines |= {spin._replace(**most) for spin in (middle, low, high)}
    return sorted(lines, key=lambda x: (abs(x.position), abs(x.offset), x.r2, -x.b1, -x.lag, x))[
        :_LINES
    ]


def _named(everyone: Sequence[Species], condition: str) -> Array:
    return np.array([ends for one in everyone for ends in one.lists[condition]])


def _within(ranges: Array, points: Array) -> Mask:
    low, high = ranges.reshape(-1, 2).T[..., None]
    return np.asarray(((low <= points) & (points <= high)).any(axis=0))
