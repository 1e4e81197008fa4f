"""The range of each measure over a continuum of spins, by branch and bound.

Boxes are halved only while they could still hold an extreme, or decide a goal. This is a proof up
to rounding error, for which a margin is allowed: it is not interval arithmetic.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.spins import boxes as box
from blochpulse.spins.boxes import Boxes, Rows
from blochpulse.spins.conditions import CONDITIONS, Box, Spins
from blochpulse.spins.drive import Drive, Rotation
from blochpulse.spins.extremes import Extremes, Found, Range
from blochpulse.spins.hull import Hull
from blochpulse.spins.kernel import effort, play, varies
from blochpulse.spins.measures import MEASURES, Measure
from blochpulse.spins.steps import MAX_STEPS as MAX_STEPS_OF_A_SPIN
from blochpulse.theory.arrays import Array

TOLERANCE = 8e-5  # between a proved range and the true one; for an angle it is in radians
MAX_SPINS, MAX_STEPS = 2 * 10**7, 4 * 10**10  # of work: the second is spins times steps
# Under a gradient that varies, spins are played with one of these errors: the roughest that is
# small beside the slack of their box.
_ERRORS = np.array([1e-11, 1e-9, 1e-7, 4e-6, 1e-4, 2e-3, 3e-2])
_ON_A_RAMP = 3  # a step through such a gradient counts as so many, if spins relax
_BATCH = 2**18  # corners at a time. A box takes the memory of 16 at least.
_MEMORY = 3 * 10**8  # bytes of boxes that wait. Past that the batches are small.
# Past these shares of the work, the ranges without a goal and then those with one grow looser, so
# that the rest is left for the verdict.
_SHARES = 0.25, 0.5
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
    is_ideal = not (drive.girf or any(one.most.delay or one.most.lag for one in boxes))
    if drive.gradient and drive.gradient.is_constant and is_ideal:
        return _folded(
            drive, boxes, lambda *x: prove(x[0], x[1], limits, middles, report, rotation)
        )

    def search(some: Sequence[Box], margin: float) -> Proof:
        extremes = [Extremes(one, limits.get(one.name)) for one in measures]
        return _Search(drive, some, extremes, rotation, report, margin).run(middles)

    # Under a real pulse, the spin at −p and −Δ ends as the mirror image in Mx of that at p and Δ.
    unreal = 2 * max(one.high.b1 for one in boxes) * abs(drive.w.imag).sum() * drive.dwell_s
    one_side = [
        x for x in boxes if x.low.position + x.high.position >= 0 or _mirror(x) not in boxes
    ]
    sees_mx = any(one.phasor or one.needs_rotation for one in measures)
    if len(one_side) < len(boxes) and unreal < TOLERANCE / 40 and not sees_mx:
        proof = search(one_side, unreal)
        if not proof.complete or all(one.met or one.miss for one in proof.found.values()):
            return proof
    return search(boxes, 0)


def work(drive: Drive, most: Spins) -> float:
    """The steps that count against the limits for one spin."""
    is_slow = varies(drive, most) and (most.r2 or most.r1)
    return effort(drive, most, 1e-4) * (_ON_A_RAMP if is_slow else 1)


def measures_for(goals: Mapping[str, object]) -> list[Measure]:
    """Those that are always proved, those with a goal, and the size of each such angle."""
    wanted = {*goals, *(MEASURES[name].size for name in goals)}
    return [one for name, one in MEASURES.items() if name in wanted or not one.on_request]


def _mirror(one: Box) -> Box:
    low, high = one
    return Box(
        low._replace(position=-high.position, offset=-high.offset),
        high._replace(position=-low.position, offset=-low.offset),
    )


def _folded(
    drive: Drive, boxes: Sequence[Box], prove_flat: Callable[[Drive, list[Box]], Proof]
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

    proof = prove_flat(drive._replace(gradient=None), flat)
    found = {
        name: one._replace(
            spins=(unfold(one.spins[0]), unfold(one.spins[1])), worst=unfold(one.worst)
        )
        for name, one in proof.found.items()
    }
    return proof._replace(found=found)


class _Search:
    def __init__(
        self,
        drive: Drive,
        boxes: Sequence[Box],
        extremes: list[Extremes],
        rotation: Rotation | None,
        report: Callable[[int], object],
        margin: float,
    ) -> None:
        self.drive, self.boxes, self.extremes, self.report = drive, boxes, extremes, report
        self.echo = any(one.measure.needs_echo for one in extremes)
        self.rotation = rotation if any(one.measure.needs_rotation for one in extremes) else None
        self.low, self.high = np.moveaxis(np.array(boxes, float), 0, -1)
        whole = Box(Spins(*self.low.min(axis=1)), Spins(*self.high.max(axis=1)))
        most, self.axes = whole.most, np.flatnonzero((self.high > self.low).any(axis=1)).tolist()
        self.bendings = {n: CONDITIONS[Spins._fields[n]](drive, whole) for n in self.axes}
        self.steps_err, self.relaxes = varies(drive, most), bool(most.r2 or most.r1)
        self.searched = [x for x in extremes if self.relaxes or x.measure.name != "retain"]
        self.rows = Rows.of(self.echo, not self.relaxes, self.rotation is not None)
        passes = 1 if not self.relaxes else 4 if self.rotation else 3 if self.echo else 1
        self.steps = passes * work(drive, most)
        # The steps of a lagging gradient grow as the cube root of the precision.
        fits = self.steps / passes * (1e-4 / _ERRORS) ** (1 / 3) < MAX_STEPS_OF_A_SPIN
        self.errors = _ERRORS[fits | (_ERRORS >= 1e-7)] if self.steps_err else _ERRORS[:1]
        self.margin = margin + _rounding(drive, most) + self.steps_err * 1e-14 * self.steps
        self.finest, self.count = 2 * self.errors[0] + self.margin * (1 + most.b1 * drive.area), 0

    def run(self, middles: Mapping[str, float]) -> Proof:
        if angles := [one for one in self.extremes if one.measure.phasor]:
            scouts = np.array(box.spread(self.boxes, _SCOUTS))
            played = play(self.drive, scouts, self.echo, None, 1e-5)
            for one in angles:
                one.cut(played.ends)
                one.see(scouts, played)
        complete = self._branch()
        if self.steps_err:
            self._confirm()
        found = {
            one.measure.name: one.found(middles.get(one.measure.name, 0)) for one in self.extremes
        }
        if not self.relaxes:  # then |M| is 1, with no search
            found["retain"] = self._unit_length(found["retain"])
        return Proof(found, complete)

    def _confirm(self) -> None:
        """Play the extreme spins once more, finely."""
        spins = np.concatenate([one.spins for one in self.extremes]).T
        error = max(self.errors[0], 3e-10)
        rows = self.rows.packed(play(self.drive, spins, self.echo, self.rotation, error))
        for n, one in enumerate(self.extremes):
            if np.isfinite(one.reached).all():
                own = slice(3 * n, 3 * n + 3)
                one.see_afresh(spins[:, own], self.rows.unpacked(rows[:, own]).ends)

    def _unit_length(self, found: Found) -> Found:
        limits = next(one.limits for one in self.extremes if one.measure.name == "retain")
        low, high = limits or (1, 1)
        miss = max(low - 1, 1 - high, 0.0)
        return found._replace(outer=(1.0, 1.0), inner=(1.0, 1.0), miss=miss, met=not miss)

    def _branch(self) -> bool:
        """Whether every box was settled within the limit of work. It goes deep first."""
        ends = self._play([box.corners(self.low, self.high, self.axes)], [np.full(1, 1e-4)])[0]
        stack, complete = [Boxes.of(self.low, self.high, ends, self.rows)], True
        allowed = min(MAX_SPINS, MAX_STEPS / self.steps)
        while stack:
            is_full = sum(part.nbytes for boxes in stack for part in boxes) > _MEMORY
            batch = _BATCH >> (max(len(self.axes), 4) + 3 * is_full)
            boxes = stack.pop()
            while stack and boxes.size < batch / 2:
                boxes = box.joined([boxes, stack.pop()])
            slack = box.slack(boxes, self.bendings, self.rows)
            hull = box.hull(boxes, slack, self.rows, self.margin)
            bounds = {one: one.bounds(hull) for one in self.searched}
            unsettled, loose = np.zeros(boxes.size, bool), slack["m"]
            for one in reversed(self.searched):
                close = _close(one.measure, hull)
                is_open = one.unsettled(bounds[one], close)
                if (spent := self.count / allowed / _SHARES[one.limits is not None]) > 1:
                    tight, is_open = is_open, one.unsettled(bounds[one], close * spent**4)
                    complete &= bool((tight == is_open).all())
                own = next(slack[part] for part in one.measure.hangs_on if part in slack)
                unsettled, loose = unsettled | is_open, np.where(is_open, own, loose)
            loose = loose + slack["m"] / 16  # which near 180° is the better bound after all
            error, total = boxes.by_row[0].max(axis=0), loose.sum(axis=0)
            is_rough = (error > total) & (error > self.finest)
            unsettled &= is_rough | (total > self.margin + self.steps_err * self.errors[0])
            if self.count + unsettled.sum() * 2 ** len(self.axes) / 2 > allowed and unsettled.any():
                unsettled[:], complete = False, False
            for one in self.searched:
                one.settle(bounds[one][:, ~unsettled])
            if unsettled.any():
                choice = np.where(is_rough, -1, loose.argmax(axis=0))
                wanted = np.where(is_rough, np.maximum(total, error / 100), total) / 2
                finer = self._refined(boxes, np.where(unsettled, choice, -2), wanted)
                # Boxes of one lag and delay stay together, since their spins share their steps.
                parts = np.array_split(np.lexsort(finer.low), math.ceil(finer.size / batch))
                stack += [finer.taken(some) for some in reversed(parts)]
        return complete

    def _refined(self, boxes: Boxes, choice: Array, errors: Array) -> Boxes:
        """Halve each box along the axis of its choice, or for −1 play its corners more finely."""
        chosen = {n: np.flatnonzero(choice == n) for n in (-1, *self.axes) if n in choice}
        parts = {n: boxes.taken(which) for n, which in chosen.items()}
        corners = [
            box.corners(x.low, x.high, self.axes) if n < 0 else box.face(x, n, self.axes)
            for n, x in parts.items()
        ]
        played = self._play(corners, [errors[which] for which in chosen.values()])
        found = []
        for (n, part), ends in zip(parts.items(), played, strict=True):
            if n < 0:
                found.append(part._replace(ends=ends))
            else:
                found += box.halved(part, n, ends, self.bendings, self.rows, self.margin)
        return box.joined(found)

    def _play(self, corners: list[Array], errors: list[Array]) -> list[Array]:
        """Each from [corner…, condition, box] to [corner…, row, box]. Shared corners play once."""
        each = [np.moveaxis(some, -2, 0) for some in corners]
        spins = np.concatenate([x.reshape(len(x), -1) for x in each], axis=1)
        wanted = [
            np.broadcast_to(e, x.shape[1:]).ravel() for e, x in zip(errors, each, strict=True)
        ]
        levels = np.searchsorted(self.errors[1:], np.concatenate(wanted), "right")
        # Equal spins have equal keys, so that one sort brings them together.
        spans = (self.high.max(axis=1) - self.low.min(axis=1))[self.axes]
        keys = sum(spins[n] * (math.exp(n / 7) / x) for n, x in zip(self.axes, spans, strict=True))
        order = np.argsort(keys + np.zeros(len(levels)), kind="stable")
        is_new = np.r_[True, np.diff(spins.take(order, axis=1)).any(axis=0)]
        firsts, index = np.flatnonzero(is_new), np.empty_like(order)
        index[order] = np.cumsum(is_new) - 1
        rows = self._played(spins[:, order[firsts]], np.minimum.reduceat(levels[order], firsts))
        indices = np.split(index, np.cumsum([len(x) for x in wanted])[:-1])
        return [
            np.moveaxis(rows.take(some.reshape(x.shape[1:]), axis=1), 0, -2)
            for some, x in zip(indices, each, strict=True)
        ]

    def _played(self, spins: Array, levels: Array) -> Array:
        """The rows of distinct spins, each with the error of its level."""
        share, parts = 64 * math.ceil(10**7 / self.steps), []  # about a second between reports
        order = np.argsort(levels, kind="stable")
        for same in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1):
            for some in np.split(same, range(share, len(same), share)):
                error, own = self.errors[levels[some[0]]], spins.take(some, axis=1)
                played = play(self.drive, own, self.echo, self.rotation, error)
                parts.append(self.rows.packed(played))
                self.report(len(some))
        rows = np.concatenate(parts, axis=1).take(np.argsort(order), axis=1)
        played = self.rows.unpacked(rows)
        for one in self.extremes:
            one.see(spins, played)
        self.count += len(levels)
        return rows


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
