"""When the blocks of a sequence play, and the gradients that they play."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.pulseq.rf import Events
from blochpulse.pulses.formats.pulseq.sequence import Block, Sequence
from blochpulse.pulses.formats.pulseq.track import Corners, Track
from blochpulse.theory.arrays import Array

_BLOCKS_AFTER = 12  # in which a rewinder is looked for
_MOST_BLOCKS = 100  # on either side
_HAIR_S = 1e-9
_UNKNOWN = math.nan  # the ends of a sampled gradient, before version 1.5


class Slot(NamedTuple):
    """A block in time."""

    position: int  # in the sequence's table
    block: Block
    start_s: float
    end_s: float
    axes: list[Corners | None]  # with times from the block's start


class Timeline:
    """The blocks from index `first` to `last`, and their neighbours. Time 0 is their start."""

    def __init__(self, sequence: Sequence, events: Events, first: int, last: int) -> None:
        self._sequence, self._events, self._corner_count = sequence, events, 0
        self.own = list(self._slots(range(first, last + 1), 0.0))
        self.after: list[Slot] = []
        later = range(last + 1, min(last + _MOST_BLOCKS, len(sequence.blocks)))
        for slot in islice(_lasting(self._slots(later, self.own[-1].end_s)), _BLOCKS_AFTER):
            self.after.append(slot)
            if slot.block.rf or slot.block.adc:
                break

    def track(self, margin_s: float = 0.0) -> Track:
        """The gradient in space, over all of these blocks and any others within the margin."""
        first, last = self.own[0], (self.after or self.own)[-1]
        earlier = range(first.position - 1, max(first.position - _MOST_BLOCKS, -1), -1)
        before = [
            slot._replace(start_s=-slot.end_s, end_s=-slot.start_s)
            for slot in _until(self._slots(earlier, 0.0), margin_s + _HAIR_S)
        ]
        later = range(len(self._sequence.blocks))[last.position + 1 :][:_MOST_BLOCKS]
        beyond = _until(self._slots(later, last.end_s), self.own[-1].end_s + margin_s)
        slots = [*before[::-1], *_lasting(iter(self.own)), *self.after]
        slots = [*slots, *(beyond if margin_s else ())] or self.own
        track = Track.of([_joined(slots, axis) for axis in range(3)])
        turned = [(slot, self._sequence.extensions(slot.block).get("ROTATIONS")) for slot in slots]
        for slot, row in turned:
            if row:
                quaternion = self._sequence.fields("extension ROTATIONS", row).values()
                track.rotate(slot.start_s, slot.end_s, np.array(list(quaternion)))
        return track

    def _slots(self, indices: range, start_s: float) -> Iterator[Slot]:
        for index in indices:
            yield (slot := self._slot(index, self._sequence.block(index), start_s))
            start_s = slot.end_s

    def _slot(self, index: int, block: Block, start_s: float) -> Slot:
        axes = [self._corners(n) if n else None for n in (block.gx, block.gy, block.gz)]
        ends_s = [corners.times_s[-1] for corners in axes if corners]
        end_s = round(start_s + max([self._duration_s(block), *ends_s]), 12)
        return Slot(index, block, start_s, end_s, axes)

    def sequence_s(self) -> float:
        """The duration of all blocks. Each event is looked at once, in a block of its own."""
        ends_s, empty = [], Block._make([0] * len(Block._fields))
        for name in Block._fields[1 : 2 if self._sequence.minor >= 4 else None]:
            numbers, index = np.unique(self._sequence.column(name), return_inverse=True)
            alone = (empty._replace(**{name: number}) for number in numbers.tolist())
            ends_s.append(np.array([self._slot(0, block, 0).end_s for block in alone])[index])
        return float(f"{np.max(ends_s, axis=0).sum():.12g}")

    def _duration_s(self, block: Block) -> float:
        """Before version 1.4, a block lasts as long as its longest event."""
        sequence = self._sequence
        if sequence.minor >= 4:
            return block.duration * sequence.raster_s("BlockDurationRaster", 1e-5)
        ends_us = [sequence.fields("DELAYS", block.duration)["delay"] if block.duration else 0]
        if block.rf:
            ends_us.append(self._events[block.rf].padded_end_s * 1e6)
        if block.adc:
            adc = sequence.fields("ADC", block.adc)
            ends_us.append(adc["delay"] + adc["count"] * adc["dwell_ns"] / 1e3)
        if row := sequence.extensions(block).get("TRIGGERS"):
            trigger = sequence.fields("extension TRIGGERS", row)
            ends_us.append(trigger["delay"] + trigger["duration"])
        return max(ends_us) / 1e6

    def _corners(self, number: int) -> Corners:
        if str(number) in self._sequence.entries("TRAP"):
            fields = self._sequence.fields("TRAP", number)
            times_s = np.cumsum([0, fields["rise"], fields["flat"], fields["fall"]]) / 1e6
            hz_per_m = fields["amplitude"] * np.array([0.0, 1, 1, 0])
        else:
            fields = self._sequence.fields("GRADIENTS", number)
            times, hz_per_m = _shaped(self._sequence, fields)
            times_s = times * self._sequence.raster_s("GradientRasterTime", 1e-5)
        times_s = times_s + fields["delay"] / 1e6
        if (np.diff(times_s, prepend=0) < 0).any():
            raise ValueError(f"the times of its gradient {number} do not rise from 0.")
        self._corner_count += len(times_s)
        common.require_within_limit(self._corner_count / 3)
        return Corners(times_s, hz_per_m)


def _lasting(slots: Iterator[Slot]) -> Iterator[Slot]:
    """A gradient runs on through a block that only sets a label."""
    return (slot for slot in slots if slot.end_s > slot.start_s)


def _until(slots: Iterator[Slot], end_s: float) -> Iterator[Slot]:
    """Those that last, up to the first that reaches this time."""
    for slot in _lasting(slots):
        yield slot
        if slot.end_s >= end_s:
            return


def _shaped(sequence: Sequence, fields: dict[str, float]) -> tuple[Array, Array]:
    """The corners of a gradient that is no trapezoid, with times in units of the raster."""
    # A shape is a sum of steps, whose rounding must not lift it above its amplitude.
    values = fields["amplitude"] * sequence.shape(fields["shape"]).round(12)
    count, time = len(values), fields.get("time", 0)
    if time > 0:
        times = sequence.shape(time)
        if len(times) != count:
            raise ValueError("the shapes of a gradient differ in length.")
    else:  # at the middles of the raster, or oversampled: at its middles and edges
        times = 0.5 + np.arange(count, dtype=float) * (1 if time == 0 else 0.5)
    # Samples stop short of the raster's edges, where the first and last values stand.
    start, end = math.floor(times[0] + 1e-6), math.ceil(times[-1] - 1e-6)
    if times[0] - start > 1e-6:
        times, values = np.r_[start, times], np.r_[fields.get("first", _UNKNOWN), values]
    if end - times[-1] > 1e-6:
        times, values = np.r_[times, end], np.r_[values, fields.get("last", _UNKNOWN)]
    return times, values


def _joined(slots: list[Slot], axis: int) -> Corners:
    """One axis through all the blocks. An unknown end is left out, and so meets its neighbour."""
    times, values = [[slots[0].start_s]], [[0.0]]
    for slot in slots:
        own_s, own = slot.axes[axis] or (np.zeros(1), np.zeros(1))
        own_s = (slot.start_s + own_s).round(12)
        before = [slot.start_s, own_s[0]] * bool(own_s[0] > slot.start_s + _HAIR_S)
        after = [own_s[-1], slot.end_s] * bool(own_s[-1] < slot.end_s - _HAIR_S)
        times.append([*before, *own_s.clip(slot.start_s, slot.end_s), *after])
        values.append([0.0] * len(before) + own.tolist() + [0.0] * len(after))
    times_s, hz_per_m = np.concatenate([*times, [slots[-1].end_s]]), np.concatenate([*values, [0]])
    known = ~np.isnan(hz_per_m)
    return Corners(times_s[known], hz_per_m[known])
