"""Whether a pulse refocuses, where the sequence does not say: a guess from what surrounds it."""

import numpy as np

from blochpulse.pulses.formats.pulseq.rf import Event, Events
from blochpulse.pulses.formats.pulseq.sequence import Sequence
from blochpulse.pulses.formats.pulseq.timeline import Slot, Timeline
from blochpulse.pulses.response import INVERTS_FROM_DEG
from blochpulse.pulses.samples import phase_turns

_REACH = 30  # blocks, to the pulse or readout before it and to the one after it


def refocuses(sequence: Sequence, events: Events, index: int) -> bool:
    """After another pulse, it stands between equal crushers, or turns by 180° before a readout.

    An excitation is told apart by its rewinder, which leaves no area up to the readout.
    """
    rf, reads = sequence.column("rf"), sequence.column("adc") > 0
    if (use := sequence.use(rf[index])) != "u":
        return use == "r"
    busy = np.flatnonzero((rf > 0) | reads)
    near = busy[abs(busy - index) <= _REACH]
    earlier, later = near[near < index], near[near > index]
    if not (rf[:index].any() and len(earlier) and len(later)):
        return False
    first, last, event = int(earlier[-1]), int(later[0]), events[rf[index]]
    flip_deg = _flip_deg(event)
    inverts = flip_deg > INVERTS_FROM_DEG and rf[first] > 0
    if inverts and not rf[last]:
        return True
    if not (inverts or (flip_deg > 45 and not rf[last])):
        return False

    def middle_s(slot: Slot) -> float:
        own = events[slot.block.rf] if slot.block.rf else None
        return slot.start_s + ((own.start_s + own.end_s) / 2 if own else 0)

    timeline = Timeline(sequence, events, first, last)
    played, slots, n = timeline.track(), timeline.own, index - first
    centre_s, half_s = middle_s(slots[n]), event.envelope.duration_s / 2
    starts_s = [middle_s(slots[0]), *(slot.start_s for slot in slots[1:n])]
    ends_s = [slot.end_s for slot in slots[n + 1 : -1]] if rf[last] else [slots[-1].start_s]
    axes = played.directions(centre_s - half_s, centre_s + half_s)
    for gradient in map(played.along, axes if len(axes) or flip_deg < 100 else np.eye(3)):
        before, after = gradient.area(starts_s, centre_s), gradient.area(centre_s, ends_s)
        after = after[abs(after) > abs(gradient.area(centre_s, centre_s + half_s)) / 2 + 1]
        if np.isclose(before[:, None], after, rtol=0.02).any():
            return True
    return False


def _flip_deg(event: Event) -> float:
    """Roughly. A sweep's net area says nothing of it."""
    values, dwell_s, *_ = event.envelope
    swept = 360 * abs(event.fields["amplitude"]) * abs(values).sum() * dwell_s
    return float(swept) if phase_turns(values) else event.area_deg
