"""RF events, with their offsets and the gaps between them, as one row of even samples."""

import math
from typing import NamedTuple

import numpy as np

from blochpulse.pulses.formats.common import Values
from blochpulse.pulses.formats.pulseq.rf import Envelope, Event
from blochpulse.pulses.samples import MAX_SAMPLES
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time

_LARGEST_PHASE_STEP = 0.01  # radians, for a frequency offset that is played as a staircase
_FAR_TOO_FEW = 30  # times that step: samples then leave the raster of 1 µs, which scanners play
_NOTICED_LOSS, _REFUSED_LOSS = 2e-4, 0.05  # of ∫B1² dt, to samples that are too long
_TICK_S = 1e-12


class Played(NamedTuple):
    start_s: float
    event: Event


def joined(train: list[Played], larmor_hz: float) -> tuple[Values, float]:
    """The samples in Hz, and their dwell.

    An offset's phase starts anew with each event, and does not run on through the gaps: a
    sequence that wants it to do so says so in its events' phase offsets.
    """
    train = [Played(start_s - train[0].start_s, event) for start_s, event in train]
    duration_s = max(start_s + event.envelope.duration_s for start_s, event in train)
    fastest = max(math.tau * abs(event.offset_hz(larmor_hz)) for _, event in train)
    count = _count(train, duration_s, fastest)
    dwell_s = duration_s / count
    values, energy = np.zeros(count, complex), 0.0
    for start_s, event in train:
        envelope, amplitude = event.envelope, event.fields["amplitude"]
        first = min(math.floor(start_s / dwell_s + 1e-6), count - 1)
        end = min(math.ceil((start_s + envelope.duration_s) / dwell_s - 1e-6), count)
        edges_s = np.arange(first, max(end, first + 1) + 1) * dwell_s - start_s
        turned = math.tau * event.offset_hz(larmor_hz) * (edges_s[:-1] + dwell_s / 2)
        part = amplitude * _means(envelope, edges_s[0], dwell_s, len(turned))
        values[first : first + len(part)] += part * np.exp(1j * (event.phase(larmor_hz) + turned))
        energy += event.energy
    if energy:
        # A staircase keeps this share of its energy at the frequency that it stands for.
        kept = np.sinc(min(fastest * dwell_s / math.tau, 1)) ** 2
        _tell_loss(1 - kept * np.vdot(values, values).real * dwell_s / energy, dwell_s)
    return values, dwell_s


def _count(train: list[Played], duration_s: float, fastest: float) -> int:
    """Of samples that each lie within one of the file's, if the limit allows that."""
    if len(train) == 1:
        count = len(train[0].event.envelope.values)
    else:
        envelopes = {id(event.envelope): event.envelope for _, event in train}.values()
        times_s = [*(start_s for start_s, _ in train), *map(_grain_s, envelopes)]
        ticks = math.gcd(*(round(time_s / _TICK_S) for time_s in times_s))
        count = max(1, round(duration_s / _TICK_S / max(ticks, 1)))
    if count > MAX_SAMPLES:
        microseconds = math.ceil(duration_s * 1e6 / MAX_SAMPLES)
        return min(max(1, round(duration_s * 1e6 / microseconds)), MAX_SAMPLES)
    steps = fastest * duration_s / count / _LARGEST_PHASE_STEP
    if steps <= 1:
        return count
    parts = max(1, round(duration_s / count / 1e-6))  # the scanner turns the phase within a sample
    if count * parts > MAX_SAMPLES or steps / parts > _FAR_TOO_FEW:
        parts = min(math.ceil(steps), MAX_SAMPLES // count)
    return count * parts


def _grain_s(envelope: Envelope) -> float:
    """The longest dwell that holds it exactly."""
    changes = np.flatnonzero(np.diff(envelope.values)) + 1
    return int(np.gcd.reduce(np.r_[changes, len(envelope.values)])) * envelope.dwell_s


def _means(envelope: Envelope, start_s: float, dwell_s: float, count: int) -> Values:
    """Over `count` dwells from `start_s` on. Outside itself, the envelope is 0."""
    values = envelope.values
    edges = (start_s + np.arange(count + 1) * dwell_s) / envelope.dwell_s
    firsts, lasts = np.floor(edges[:-1] + 1e-6), np.ceil(edges[1:] - 1e-6) - 1
    if (firsts == lasts).all() and firsts[0] >= 0 and firsts[-1] < len(values):
        return np.asarray(values[firsts.astype(int)])
    area = np.interp(edges, np.arange(len(values) + 1), np.r_[0, np.cumsum(values)])
    return np.asarray(np.diff(area) * envelope.dwell_s / dwell_s)


def _tell_loss(loss: float, dwell_s: float) -> None:
    limit = f"the limit is a million ({MAX_SAMPLES:,})"
    if loss > _REFUSED_LOSS:
        raise ValueError(
            f"it needs too many samples: {limit}, and samples of {show_time(dwell_s)} cannot "
            "follow its shape or its frequency offset."
        )
    if loss > _NOTICED_LOSS:
        notice(
            f"The pulse is read in samples of {show_time(dwell_s)}, which follow its shape and "
            f"its offset only roughly: up to {loss:.2%} of its ∫B1² dt is lost or misplaced."
        )
