"""What the user must know of a sequence, besides the pulse that is read from it."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats.pulseq import echoes, track
from blochpulse.pulses.formats.pulseq.rf import Events
from blochpulse.pulses.formats.pulseq.sequence import Sequence
from blochpulse.pulses.formats.pulseq.timeline import Timeline
from blochpulse.pulses.formats.pulseq.train import Played
from blochpulse.spins.gradient import Gradient
from blochpulse.text.columns import is_number
from blochpulse.text.notices import notice
from blochpulse.text.numbers import show
from blochpulse.text.units import GAMMA_HZ_PER_T, nucleus_named, show_time
from blochpulse.theory.arrays import Array

_KNOWN_EXTENSIONS = {"LABELSET", "LABELINC", "TRIGGERS", "DELAYS", "ROTATIONS", "RF_SHIMS"}
_MOST_COMPARED = 20  # different sets of gradients that play with one RF event
_MOST_ECHOES = 500  # that are looked at, at the end of a run
_NUCLEUS = re.compile(r"(resonant|tx|system)?(nucleus|nuclei|isotope)(name)?")
_GAMMA = re.compile(r"(system)?(gamma|gyromagneticratio)(m?hz(per)?t)?")


def nucleus(sequence: Sequence) -> str | None:
    """The one that the definitions name, or whose γ they give. Pulseq has no key for it."""
    named = {re.sub("[^a-z]", "", key.lower()): x for key, x in sequence.definitions.items()}
    for text in (text for key, text in named.items() if _NUCLEUS.fullmatch(key)):
        try:
            return nucleus_named(text[:40].strip("'\"<>"))
        except ValueError:
            notice(f"The sequence names the nucleus {text[:40]!r}, which is unknown and ignored.")
    for text in (x for key, x in named.items() if _GAMMA.fullmatch(key) and is_number(x)):
        given = abs(float(text)) * np.array([1, 1e6, 1 / math.tau, 1e6 / math.tau])
        for name, gamma in GAMMA_HZ_PER_T.items():
            if np.isclose(given, abs(gamma), rtol=1e-3).any():
                if name != "1H":
                    notice(f"The sequence's gamma, {text[:40]}, is taken for that of {name}.")
                return name
    return None


def on_events(train: list[Played], larmor_hz: float, raster_s: float) -> None:
    first, last = train[0].event.envelope, train[-1].event.envelope
    if padding_s := first.zeros_before * first.dwell_s + last.zeros_after * last.dwell_s:
        notice(f"The zeros that pad the pulse, {show_time(padding_s)}, are left out.")
    offsets = sorted({event.offset_hz(larmor_hz) for _, event in train})
    if any(offsets):
        shown = show(offsets[0], 6) + f" to {show(offsets[-1], 6)}" * (len(offsets) > 1)
        anew = " Its phase starts anew with each event." * (len(train) > 1)
        notice(f"The event's frequency offset, {shown} Hz, is part of the pulse.{anew}")
    if any(event.envelope.is_joined for _, event in train):
        notice(
            "The points of the RF's uneven time shape are joined by straight lines. Pulseq's C++ "
            "reader holds each value instead, so a scanner may play another pulse. "
            "`blochpulse convert` writes even samples."
        )
    if raster_s > 2.001e-6 and not all(event.fields.get("time") for _, event in train):
        notice(
            f"The file declares an RF raster of {show_time(raster_s)}. A scanner may play each "
            "sample for its own raster instead. `blochpulse convert --scanner` writes a safe file."
        )


def on_extensions(sequence: Sequence, timeline: Timeline) -> None:
    used = {name for slot in timeline.own for name in sequence.extensions(slot.block)}
    required = sequence.definitions.get("RequiredExtensions", "").replace(",", " ").split()
    if unknown := sorted({*required, *used} - _KNOWN_EXTENSIONS):
        notice(
            f"The sequence needs the extension {', '.join(unknown)[:200]}, which is unknown and "
            "left out. A scanner may play another pulse than the one that is read."
        )
    if "RF_SHIMS" in used:
        notice("The sequence has RF shims, which are left out.")
    if "DELAYS" in used:
        notice("A gap in the pulse is a soft delay. It is read at the length that the file gives.")


def on_other_pulses(sequence: Sequence, events: Events, index: int, chosen: bool) -> None:
    """For the event of this block, which the user has `chosen` or was given as the first."""
    count = len(sequence.first_plays())
    if count > 1 and not chosen:
        notice(
            f"The sequence has {count} RF events, and the first is read. See --list and --event."
        )
    rf, reads = sequence.column("rf"), sequence.column("adc") > 0
    playing = np.flatnonzero(rf)
    # A train is a run of pulses with no readout between them. One who chose an event knows that
    # there are others, and hears only of a run of that shape.
    breaks = np.diff((np.cumsum(reads) - reads)[playing]) > 0
    if chosen:
        shapes = {n: sequence.fields("RF", n)["magnitude"] for n in set(rf[playing].tolist())}
        alike = [number for number, shape in shapes.items() if shape == shapes[rf[index]]]
        breaks |= np.diff(np.isin(rf[playing], alike))
    runs = np.r_[0, np.cumsum(breaks)]
    own = runs[rf[playing] == rf[index]]
    lengths = np.bincount(runs)[own]
    usual = np.sort(lengths)[len(own) // 2]  # dummy scans make a few runs longer
    run = _without_echoes(sequence, events, playing[runs == own[lengths == usual][0]])
    if len(run) > 1 and rf[index] in rf[run]:
        first, last = sequence.column("number")[run[[0, -1]]]
        times = "twice" if len(run) == 2 else f"{len(run)} times"
        what = f"this pulse {times}" if (rf[run] == rf[index]).all() else f"{len(run)} pulses"
        notice(
            f"Blocks {first} to {last} play {what} in a row, with no readout between, and only "
            f"one is read. To read them as one pulse, give --blocks {first} {last}."
        )


def _without_echoes(sequence: Sequence, events: Events, run: NDArray[np.intp]) -> NDArray[np.intp]:
    """Refocusing pulses that end a run are a spin echo's, unless they make up one composite."""
    end = len(run)
    while 0 < end > len(run) - _MOST_ECHOES and echoes.refocuses(sequence, events, run[end - 1]):
        end -= 1
    between = (sequence.column(axis)[run[0] + 1 : run[-1]] for axis in ("gx", "gy", "gz"))
    return run[:end] if end or any(map(np.any, between)) else run


def on_idle_gradients(timeline: Timeline, played: track.Track, start_s: float) -> None:
    """For a pulse that plays under none."""
    spans = {
        "before the RF starts": (0, start_s),
        "after the RF has ended": (start_s, timeline.own[-1].end_s),
    }
    if when := [key for key, (a, b) in spans.items() if b > a and len(played.directions(a, b))]:
        notice(f"The block's gradient plays only {' and '.join(when)}, so it selects no slice.")


def on_other_gradients(sequence: Sequence, events: Events, index: int) -> None:
    """The event of this block may select another slice in a later one, as in PRESS."""
    rf = sequence.block(index).rf
    plays = np.flatnonzero(sequence.column("rf") == rf)
    numbers = np.column_stack([sequence.column(axis)[plays] for axis in ("gx", "gy", "gz")])
    _, firsts = np.unique(numbers, axis=0, return_index=True)
    others = plays[np.sort(firsts)[1:_MOST_COMPARED]].tolist()
    times_s = np.linspace(events[rf].start_s, events[rf].end_s, 100)[1:-1]

    def under(index: int) -> Array:
        return Timeline(sequence, events, index, index).track().at(times_s)

    for other in others:  # their gradients may differ only before the RF, or after it
        if not track.alike(under(index), under(other)):
            number = sequence.block(other).number
            notice(
                f"Block {number} plays this event under another gradient than its first block, "
                f"which is read. For that one, give --blocks {number} {number}."
            )
            return


def on_gradient(direction: Array, gradient: Gradient, train: list[Played]) -> None:
    axes = track.axes_in_words(direction[None])
    if len(axes) > 1:
        x, y, z = direction
        notice(
            f"The gradients on {axes} are read as one oblique gradient. Positions are along "
            f"({x:z.4f}, {y:z.4f}, {z:z.4f})."
        )
    starts_s = np.array([start_s for start_s, _ in train]) - train[0].start_s
    middles_s = starts_s + [event.envelope.duration_s / 2 for _, event in train]
    if len(train) > 1 and not gradient.at(middles_s).any():
        notice(
            "Gradients play between the pulses. They spoil nothing at position 0: to see what "
            "they do, give a range of positions."
        )
