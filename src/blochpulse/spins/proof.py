"""The range of each measure over a continuum of spins, by branch and bound.

Boxes are halved only while they could still hold an extreme, or decide a goal. This is a proof up
to rounding error, for which a margin is allowed: it is not interval arithmetic.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.spins import boxes as box
from blochpulse.spins.boxes import Boxes
from blochpulse.spins.conditions import CONDITIONS, Box, Spins
from blochpulse.spins.drive import Drive, Ends, Rotation
from blochpulse.spins.extremes import Extremes, Found, Range
from blochpulse.spins.hull import Hull
from blochpulse.spins.kernel import effort, simulate, varies
from blochpulse.spins.measures import MEASURES, Measure
from blochpulse.theory.arrays import Array

TOLERANCE = 8e-5  # between a proved range and the true one; for an angle it is in radians
MAX_SPINS, MAX_STEPS = 2 * 10**7, 4 * 10**10  # of work: the second is spins times steps
_ROUGH, _FINE = 1e-7, 1e-11  # the error of the steps through a gradient that varies
_ON_A_RAMP = 3  # a step through such a gradient counts as so many
_BATCH = 2**16  # corners at a time. A box takes the memory of 8 at least.
_QUEUED = 128  # batches. Past that the search goes deep first, so that its memory stays bounded.
_SCOUTS = 256  # spins that show where to cut the circle


class Proof(NamedTuple):
    found: dict[str, Found]  # by measure
    complete: bool  # False if the limit of work came first, and left a range too wide


def prove(
    drive: Drive,
    boxes: Sequence[Box],
    limits: Mapping[str, Range],
    asked: Mapping[str, float] | None = None,
    report: Callable[[int], object] = lambda spins: None,
    rotation: Rotation | None = None,
) -> Proof:
    """`limits` are the goals that bind. `asked` has the middle of any goal that does not."""
    middles = {name: sum(ends) / 2 for name, ends in limits.items()} | dict(asked or {})
    measures = measures_for(middles)
    if drive.girf or np.array(boxes)[..., 5:].any() or "rotation_error" in middles:
        raise ValueError("Ranges cannot yet be proved for a real gradient, or for a rotation.")
    if drive.gradient and drive.gradient.is_constant:
        return _folded(drive, boxes, limits, middles, report)
    for error in (_ROUGH, _FINE):
        search = _Search(drive, boxes, [Extremes(m, limits.get(m.name)) for m in measures], error)
        proof = search.run(middles, report)
        hangs = any(not (one.met or one.miss or one.faint) for one in proof.found.values())
        if not (hangs and search.steps_err and proof.complete):
            break
    return proof


def work(drive: Drive, most: Spins, error: float = _ROUGH) -> float:
    """The steps that count against the limits for one spin."""
    return effort(drive, most, error) * (_ON_A_RAMP if varies(drive, most) else 1)


def measures_for(goals: Mapping[str, object]) -> list[Measure]:
    """Those that are always proved, those with a goal, and the size of each such angle."""
    wanted = {*goals, *(MEASURES[name].size for name in goals)}
    return [one for name, one in MEASURES.items() if name in wanted or not one.on_request]


def _folded(
    drive: Drive,
    boxes: Sequence[Box],
    limits: Mapping[str, Range],
    middles: Mapping[str, float],
    report: Callable[[int], object],
) -> Proof:
    """Under a constant gradient, position and offset are one axis."""
    assert drive.gradient
    turning = math.tau * float(drive.gradient.hz_per_m[0])

    def diagonal(low: Spins, high: Spins) -> tuple[Spins, Spins]:
        near, far = sorted([low.position, high.position], reverse=turning < 0)
        return low._replace(position=near), high._replace(position=far)

    def fold(spin: Spins) -> Spins:
        return spin._replace(offset=spin.offset + turning * spin.position, position=0.0)

    diagonals = [diagonal(*one) for one in boxes]
    flat = [Box(*map(fold, ends)) for ends in diagonals]

    def unfold(spin: Spins) -> Spins:
        outside = [max(low.offset - spin.offset, spin.offset - high.offset) for low, high in flat]
        n = int(np.argmin(outside))
        along = [end.offset for end in flat[n]]
        offset = np.interp(spin.offset, along, [end.offset for end in diagonals[n]])
        position = np.interp(spin.offset, along, [end.position for end in diagonals[n]])
        position *= abs(position) > 1e-12 * abs(diagonals[n][1].position)  # or it is rounding
        return spin._replace(offset=float(offset), position=float(position) + 0.0)

    proof = prove(drive._replace(gradient=None), flat, limits, middles, report)
    found = {
        name: one._replace(
            spins=(unfold(one.spins[0]), unfold(one.spins[1])), worst=unfold(one.worst)
        )
        for name, one in proof.found.items()
    }
    return proof._replace(found=found)


class _Search:
    def __init__(
        self, drive: Drive, boxes: Sequence[Box], extremes: list[Extremes], error: float
    ) -> None:
        self.drive, self.boxes, self.extremes, self.error = drive, boxes, extremes, error
        self.echo, self.count = any(one.measure.needs_echo for one in extremes), 0
        most = Spins(*abs(np.array(boxes, float)).max(axis=(0, 1)))
        self.steps_err, self.relaxes = varies(drive, most), bool(most.r2 or most.r1)
        self.steps = work(drive, most, error) * (3 if self.echo else 1)
        self.margin = _rounding(drive, most) + self.steps_err * (error + 1e-14 * self.steps)

    def run(self, middles: Mapping[str, float], report: Callable[[int], object]) -> Proof:
        self.report = report
        if angles := [one for one in self.extremes if one.measure.phasor]:
            scouts = np.array(box.spread(self.boxes, _SCOUTS)).T
            ends = self._simulate(scouts, self.error)
            for one in angles:
                one.cut(ends)
                one.see(scouts, ends)
        complete = self._branch()
        if self.steps_err:
            spins = np.concatenate([one.spins for one in self.extremes]).reshape(
                len(self.extremes), 3, -1
            )
            rows = box.packed(self._simulate(spins.reshape(-1, spins.shape[-1]), _FINE))
            for one, own, ends_ in zip(
                self.extremes, spins, np.split(rows, len(spins), axis=1), strict=True
            ):
                if np.isfinite(one.reached).all():
                    one.see_afresh(own, box.unpacked(*ends_))
        found = {
            one.measure.name: one.found(middles.get(one.measure.name, 0)) for one in self.extremes
        }
        if not self.relaxes:  # then |M| is 1, with no search
            found["retain"] = self._unit_length(found["retain"])
        return Proof(found, complete)

    def _unit_length(self, found: Found) -> Found:
        limits = next(one.limits for one in self.extremes if one.measure.name == "retain")
        low, high = limits or (1, 1)
        miss = max(low - 1, 1 - high, 0.0)
        return found._replace(outer=(1.0, 1.0), inner=(1.0, 1.0), miss=miss, met=not miss)

    def _branch(self) -> bool:
        """Whether every box was settled within the limit of work."""
        low, high = np.moveaxis(np.array(self.boxes, float), 0, -1)
        axes = np.flatnonzero((high > low).any(axis=1)).tolist()
        bendings = {axis: CONDITIONS[Spins._fields[axis]](self.drive) for axis in axes}
        queue = deque([Boxes.of(low, high, axes, self._play)])
        searched = [x for x in self.extremes if self.relaxes or x.measure.name != "retain"]
        allowed, batch = min(MAX_SPINS, MAX_STEPS / self.steps), _BATCH >> max(len(axes), 3)
        complete = True
        while queue:
            boxes = queue.popleft() if len(queue) < _QUEUED else queue.pop()
            while queue and boxes.low.shape[1] + queue[0].low.shape[1] <= batch:
                boxes = box.joined([boxes, queue.popleft()])
            slack = box.slack(boxes, bendings)
            hull = box.hull(boxes, slack, self.margin)
            bounds = {one: one.bounds(hull) for one in searched}
            unsettled = np.any(
                [one.unsettled(bounds[one], _close(one.measure, hull)) for one in searched], axis=0
            )
            loose = np.maximum(slack.m, slack.echo) if self.echo else slack.m
            unsettled &= loose.sum(axis=0) > self.margin  # or else halving gains nothing
            if self.count + unsettled.sum() * 2 ** len(axes) / 2 > allowed and unsettled.any():
                unsettled[:], complete = False, False
            for one in searched:
                one.settle(bounds[one][:, ~unsettled])

            widest = np.where(unsettled, loose.argmax(axis=0), -1)
            for axis in np.unique(widest[unsettled]).tolist():
                part = boxes.taken(np.flatnonzero(widest == axis))
                queue += box.halved(part, axis, bendings, self._play, self.margin)
        return complete

    def _play(self, corners: Array) -> Array:
        """From [corner…, condition, box] to [corner…, part, box]. A shared corner plays once."""
        spins = np.moveaxis(corners, -2, -1)
        rows = spins.reshape(-1, spins.shape[-1])
        order = np.lexsort(rows.T)
        first = np.r_[True, np.diff(rows[order], axis=0).any(axis=1)]
        distinct, index = rows[order[first]], np.empty_like(order)
        index[order] = np.cumsum(first) - 1
        ends = self._simulate(distinct, self.error)
        for one in self.extremes:
            one.see(distinct, ends)
        parts = box.packed(ends)[:, index].reshape(-1, *spins.shape[:-1])
        return np.ascontiguousarray(np.moveaxis(parts, 0, -2))

    def _simulate(self, rows: Array, error: float) -> Ends:
        parts, share = [], 64 * math.ceil(10**7 / self.steps)  # about a second between reports
        for some in (rows[n : n + share] for n in range(0, len(rows), share)):
            ends = simulate(self.drive, Spins(*some.T), echo=self.echo, error=error)
            parts.append(box.packed(ends))
            self.report(len(some))
        self.count += len(rows)
        return box.unpacked(*np.concatenate(parts, axis=1))


def _close(measure: Measure, hull: Hull) -> Array | float:
    """The tolerance. That of an angle grows as its size, and so its meaning, fades."""
    if measure.size is None:
        return TOLERANCE
    _, size = MEASURES[measure.size].bound(hull)
    return TOLERANCE * (measure.fades_below / np.clip(size, 1e-100, measure.fades_below))


def _rounding(drive: Drive, most: Spins) -> float:
    """The kernel loses some 1e-16 for each sample and each radian. This allows 100 times that."""
    turning = math.tau * drive.gradient.peak_hz_per_m if drive.gradient else 0
    precession = (most.offset + turning * most.position) * (drive.duration_s + drive.rewinding[0])
    return float(1e-14 * (100 + len(drive.w) + most.b1 * drive.area + precession))
