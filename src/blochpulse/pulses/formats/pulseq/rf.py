"""An RF event of a sequence, as even samples."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blochpulse.pulses.formats.common import Values
from blochpulse.pulses.formats.pulseq.sequence import Sequence
from blochpulse.pulses.samples import MAX_SAMPLES
from blochpulse.theory.arrays import Array


class Envelope(NamedTuple):
    """An event's shapes, before its amplitude and offsets. Events may share one."""

    values: Values
    dwell_s: float
    zeros_before: int = 0  # with which versions before 1.4 pad it, and which `values` lacks
    zeros_after: int = 0
    is_joined: bool = False  # from points of a time shape, which other readers may hold instead

    @property
    def duration_s(self) -> float:
        return len(self.values) * self.dwell_s


class Event(NamedTuple):
    envelope: Envelope
    fields: dict[str, float]

    @property
    def start_s(self) -> float:
        """In its block."""
        return self.fields["delay"] / 1e6 + self.envelope.zeros_before * self.envelope.dwell_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.envelope.duration_s

    @property
    def padded_end_s(self) -> float:
        return self.end_s + self.envelope.zeros_after * self.envelope.dwell_s

    @property
    def area_deg(self) -> float:
        """Seen from its own frequency."""
        values, dwell_s, *_ = self.envelope
        return float(360 * abs(self.fields["amplitude"] * values.sum()) * dwell_s)

    @property
    def energy(self) -> float:
        """∫B1² dt, in Hz²·s."""
        values, dwell_s, *_ = self.envelope
        return float(self.fields["amplitude"] ** 2 * np.vdot(values, values).real * dwell_s)

    def offset_hz(self, larmor_hz: float) -> float:
        return self.fields["freq"] + self.fields.get("freq_ppm", 0) * larmor_hz / 1e6

    def phase(self, larmor_hz: float) -> float:
        """At `start_s`. The frequency offset turns it from the end of the event's delay on."""
        turned = math.tau * self.offset_hz(larmor_hz) * (self.start_s - self.fields["delay"] / 1e6)
        phase = self.fields["phase_offset"] + self.fields.get("phase_ppm", 0) * larmor_hz / 1e6
        return phase + turned


class Events:
    """Those of one sequence, by their numbers."""

    def __init__(self, sequence: Sequence, mirror: bool = False) -> None:
        self._sequence, self._sense = sequence, -1 if mirror else 1
        self.raster_s = sequence.raster_s("RadiofrequencyRasterTime", 1e-6)
        self._envelope = lru_cache(16)(self._unpacked)

    def __getitem__(self, number: int) -> Event:
        fields = self._sequence.fields("RF", number)
        shapes = fields["magnitude"], fields["phase"], fields.get("time", 0)
        return Event(self._envelope(*shapes), fields)

    def _unpacked(self, magnitude: float, phase: float, time: float) -> Envelope:
        shapes = [self._sequence.shape(number) for number in (magnitude, phase, time) if number]
        if not (magnitude and phase) or len(set(map(len, shapes))) > 1:
            raise ValueError("the shapes of its RF event are missing, or differ in length.")
        values = shapes[0] * np.exp(1j * self._sense * math.tau * shapes[1])
        if time:
            return _even(values, shapes[2], self.raster_s)
        if self._sequence.minor >= 4 or not values.any():
            return Envelope(values, self.raster_s)
        # Zeros stand in for the dead time and the ring-down. Sums of steps miss 0 by rounding.
        first, last = np.flatnonzero(abs(values) > 1e-9 * abs(values).max())[[0, -1]].tolist()
        return Envelope(values[first : last + 1], self.raster_s, first, len(values) - 1 - last)


def _even(values: Values, times: Array, raster_s: float) -> Envelope:
    """From values at these times, which are in units of the raster."""
    channels = 1 + np.count_nonzero(np.diff(times) < 0)
    if channels > 1 and np.allclose(times, np.resize(times[: len(times) // channels], len(times))):
        raise ValueError(
            f"its RF event is a pulse for {channels} transmit channels (pTx). What a spin feels "
            "depends on the channels' B1 maps: add the channels up for one place, and give that."
        )
    if times[0] < 0 or times[-1] <= 0 or channels > 1:
        raise ValueError("the times of its RF event do not rise from 0.")
    dwell = times[-1] / (len(times) - 0.5)
    if np.allclose(times / dwell, np.arange(len(times)) + 0.5, rtol=0, atol=1e-3):
        return Envelope(values, float(f"{dwell * raster_s:.9g}"))  # the middles of samples
    # Any other points are joined by straight lines, and played on the raster.
    count = math.ceil(times[-1] - 1e-6) or 1
    if count > MAX_SAMPLES:
        flat = times[0] == 0 and (values == values[0]).all()
        count = 1 if flat else math.ceil(count / math.ceil(count / MAX_SAMPLES))
    middles = (np.arange(count) + 0.5) * times[-1] / count
    joined, varies = np.interp(middles, times, values, left=0), bool((values != values[0]).any())
    return Envelope(joined, raster_s * times[-1] / count, is_joined=varies)
