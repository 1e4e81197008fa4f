"""A pulse out of a sequence: one RF event or several blocks, with the gradient that they play."""

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import Choices, Shape
from blochpulse.pulses.formats.pulseq import echoes, remarks, rewinder, track
from blochpulse.pulses.formats.pulseq.rf import Events
from blochpulse.pulses.formats.pulseq.sequence import CENTRE_DEFINITION, Sequence
from blochpulse.pulses.formats.pulseq.timeline import Timeline
from blochpulse.pulses.formats.pulseq.train import Played, joined
from blochpulse.pulses.response import INVERTS_FROM_DEG
from blochpulse.pulses.samples import MAX_SAMPLES, ROLES
from blochpulse.spins.gradient import Gradient
from blochpulse.text.columns import is_number
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time

MAX_BLOCKS = 20_000  # that are read as one pulse
_MOST_SAMPLES_PLAYED = 100 * MAX_SAMPLES  # in the shapes of those blocks


def recognises(lines: list[str], choices: Choices) -> bool:
    signs = ("[VERSION]", "[DEFINITIONS]", "[BLOCKS]", "# Pulseq sequence file")
    return any(line.strip() in signs for line in lines[:1000])


def read(lines: list[str], choices: Choices) -> Shape:
    sequence = Sequence(lines)
    events = Events(sequence, choices.mirror)
    first, last = _chosen(sequence, choices)
    timeline = Timeline(sequence, events, first, last)
    train = _train(timeline, events)
    nucleus = remarks.nucleus(sequence)
    larmor_hz = _larmor_hz(train, choices, nucleus)
    values, dwell_s = joined(train, larmor_hz)

    remarks.on_events(train, larmor_hz, events.raster_s)
    remarks.on_extensions(sequence, timeline)
    if choices.blocks is None:
        remarks.on_other_pulses(sequence, events, first, choices.event is not None)
        remarks.on_other_gradients(sequence, events, first)
    uses = {sequence.use(slot.block.rf) for slot in timeline.own if slot.block.rf}
    if uses == {"u"} and len(train) == 1 and echoes.refocuses(sequence, events, first):
        uses = {"r"}
        notice(
            "The file does not say what the pulse is for. From the pulses and crushers around it, "
            "we guess that it refocuses."
        )
    role = next((role for role in ROLES if {role[0]} == uses), None)
    name = sequence.definitions.get("Name")
    shape = Shape(values, len(values) * dwell_s, 1.0, name=name, role=role, nucleus=nucleus)
    if len(train) == 1:
        offsets = train[0].event.offset_hz(larmor_hz), train[0].event.phase(larmor_hz)
        offset_hz, phase = (float(f"{x:.6g}") for x in offsets)  # as a file keeps them
        shape = shape._replace(event_offsets=(offset_hz, phase))
    return _with_gradient(shape, sequence, timeline, train, uses)


def _chosen(sequence: Sequence, choices: Choices) -> tuple[int, int]:
    """The indices of the first block and the last, both of which play RF."""
    if choices.blocks is None:
        plays, number = sequence.first_plays(), choices.event or 1
        if number > len(plays):
            raise ValueError(f"it plays {len(plays)} RF events, so there is no event {number}.")
        return plays[number - 1], plays[number - 1]
    numbers = sequence.column("number").tolist()
    for number in choices.blocks:
        if number not in numbers:
            raise ValueError(f"it has no block {number}: its last is {max(numbers, default=0)}.")
    first, last = map(numbers.index, choices.blocks)
    playing = first + np.flatnonzero(sequence.column("rf")[first : last + 1])
    span = "its blocks {} to {}".format(*choices.blocks)
    if not len(playing):
        raise ValueError(f"{span} play no RF. See --list.")
    if playing[-1] - playing[0] >= MAX_BLOCKS:
        raise ValueError(f"{span} are too many for one pulse: the limit is {MAX_BLOCKS:,}.")
    if (playing[0], playing[-1]) != (first, last):
        notice(
            f"The pulse runs from the RF of block {numbers[playing[0]]} to that of block "
            f"{numbers[playing[-1]]}. The blocks around them play none, and are no part of it."
        )
    return int(playing[0]), int(playing[-1])


def _train(timeline: Timeline, events: Events) -> list[Played]:
    train: list[Played] = []
    count, free_s = 0, -np.inf
    for slot in timeline.own:
        if slot.block.rf:
            event = events[slot.block.rf]
            train.append(Played(slot.start_s + event.start_s, event))
            if train[-1].start_s < free_s - 1e-9:
                raise ValueError(f"its block {slot.block.number} begins before the last RF ends.")
            count, free_s = count + len(event.envelope.values), slot.start_s + event.end_s
            common.require_within_limit(count * MAX_SAMPLES / _MOST_SAMPLES_PLAYED)
    return train


def _larmor_hz(train: list[Played], choices: Choices, nucleus: str | None) -> float:
    if any(event.fields.get("freq_ppm") or event.fields.get("phase_ppm") for _, event in train):
        if not choices.larmor_hz:
            raise ValueError("its RF event has an offset in ppm. Give the field, b0 (--b0 3T).")
        if nucleus and choices.nucleus == "1H" != nucleus:
            raise ValueError(f"its offset is in ppm of {nucleus}. Give --nucleus {nucleus} too.")
    return choices.larmor_hz or 0.0


def _with_gradient(
    shape: Shape, sequence: Sequence, timeline: Timeline, train: list[Played], uses: set[str]
) -> Shape:
    if not any(any(slot.axes) for slot in [*timeline.own, *timeline.after[:1]]):
        return shape
    assert shape.duration_s
    played, start_s = timeline.track(track.MARGIN_S), train[0].start_s
    directions = played.directions(start_s, start_s + shape.duration_s)
    if len(directions) > 1:
        axes = track.axes_in_words(directions)
        words = f"gradients on {axes} that do not keep one direction"
        notice(f"The pulse plays under {words}. They are left out, so it is read for position 0.")
        return shape._replace(unread_gradient=words)
    if not len(directions):
        remarks.on_idle_gradients(timeline, played, start_s)
        return shape
    whole = played.along(directions[0]).delayed(-start_s)
    gradient = track.during(whole, 0, shape.duration_s)
    remarks.on_gradient(directions[0], gradient, train)
    centre_s = _centre_s(shape, whole, sequence, timeline, train, uses)
    commanded = track.around(whole, shape.duration_s)
    return shape._replace(gradient=gradient, centre_s=centre_s, commanded=commanded)


def _centre_s(
    shape: Shape,
    gradient: Gradient,
    sequence: Sequence,
    timeline: Timeline,
    train: list[Played],
    uses: set[str],
) -> float | None:
    """Only for an excitation, and only if it is rewound before the next pulse or readout."""
    assert shape.duration_s
    duration_s, (start_s, event) = shape.duration_s, train[0]
    ours = sequence.definitions.get(CENTRE_DEFINITION, "") if len(train) == 1 else ""
    inverts = sum(event.area_deg for _, event in train) > INVERTS_FROM_DEG
    if not (uses == {"e"} or (uses <= {"e", "u", "o"} and (ours or not inverts))):
        return None
    stops_s = [timeline.own[-1].end_s - start_s]
    for slot in timeline.after:
        if slot.block.adc and not slot.block.rf:
            delay_s = sequence.fields("ADC", slot.block.adc)["delay"] / 1e6
            stops_s.append(slot.start_s + delay_s - start_s)
        elif not slot.block.rf:
            stops_s.append(slot.end_s - start_s)
    stops_s = [x for x in stops_s if ours or rewinder.has_new_lobe(gradient, duration_s, x)]

    stated_s = None
    if is_number(ours):
        stated_s = float(ours)
    elif "center" in event.fields and len(train) == 1:
        stated_s = event.fields["center"] / 1e6
    if stated_s is None:
        middles_s = (np.arange(len(shape.values)) + 0.5) * duration_s / len(shape.values)
        near_s = float(np.average(middles_s, weights=abs(shape.values) + 1e-30))
    else:
        near_s = min(max(stated_s, 0), duration_s)
    centre_s = rewinder.centre_s(gradient, duration_s, stops_s, near_s)
    if stated_s is not None and centre_s is not None and abs(centre_s - near_s) > duration_s / 100:
        notice(
            f"The file puts the pulse's centre at {show_time(stated_s)}, but its gradients rewind "
            f"to {show_time(centre_s)}. The latter is taken."
        )
    return centre_s
