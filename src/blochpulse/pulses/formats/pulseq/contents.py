"""The RF events of a sequence, as a list from which to choose."""

import math
from collections import Counter
from typing import Any

import numpy as np

from blochpulse.pulses.formats.common import Choices
from blochpulse.pulses.formats.pulseq import remarks, track
from blochpulse.pulses.formats.pulseq.rf import Event, Events
from blochpulse.pulses.formats.pulseq.sequence import Sequence
from blochpulse.pulses.formats.pulseq.timeline import Timeline
from blochpulse.pulses.samples import ROLES
from blochpulse.text.numbers import show
from blochpulse.text.units import GAMMA_HZ_PER_T, show_time

Row = dict[str, Any]
MAX_EVENTS = 100_000
_MOST_SHOWN = 200
_USES = {use[0]: use for use in (*ROLES, "preparation", "other")}


def listing(lines: list[str], choices: Choices) -> list[Row]:
    """A row for each RF event, in the order in which they are first played.

    Each ends with the duration of the whole sequence, and its B1 rms.
    """
    sequence = Sequence(lines)
    events, plays = Events(sequence), sequence.first_plays()
    if len(plays) > MAX_EVENTS:
        raise ValueError(f"it has too many RF events to list: the limit is {MAX_EVENTS:,}.")
    named = remarks.nucleus(sequence) if choices.nucleus == "1H" else None
    hz_per_mt = abs(GAMMA_HZ_PER_T[named or choices.nucleus]) / 1e3
    counts, rows = Counter(sequence.column("rf").tolist()), []
    gradients: dict[object, Row] = {}  # RF spoiling makes thousands of events under one gradient
    energy = 0.0  # ∫B1² dt, in Hz²·s
    for number, index in enumerate(plays, 1):
        block = sequence.block(index)
        event = events[block.rf]
        energy += counts[block.rf] * event.energy
        key = block.gx, block.gy, block.gz, block.extension, event.start_s, event.end_s
        if key not in gradients:
            gradients[key] = _gradient(Timeline(sequence, events, index, index), event, hz_per_mt)
        rows.append(
            {
                "event": number,
                "first_block": block.number,
                "times_played": counts[block.rf],
                "duration_s": float(f"{event.envelope.duration_s:.12g}"),
                "area_deg": event.area_deg,
                "phase_deg": float(np.degrees(event.fields["phase_offset"])),
                "offset_hz": event.fields["freq"],
                "offset_ppm": event.fields.get("freq_ppm", 0.0),
                **gradients[key],
                "use": _USES.get(sequence.use(block.rf)),
            }
        )
    whole_s = Timeline(sequence, events, 0, 0).sequence_s() if rows else 0
    rms_ut = 1e3 * math.sqrt(energy / whole_s) / hz_per_mt if whole_s else None
    return [row | {"sequence_s": whole_s, "b1_rms_ut": rms_ut} for row in rows]


def _gradient(timeline: Timeline, event: Event, hz_per_mt: float) -> Row:
    """In words, and its strongest value if it has one direction."""
    played = timeline.track()
    directions = played.directions(event.start_s, event.end_s)
    if not len(directions):
        return {"gradient": None, "gradient_hz_per_m": None}
    axes = track.axes_in_words(directions)
    if len(directions) > 1:
        return {"gradient": f"turning, on {axes}", "gradient_hz_per_m": None}
    gradient = track.during(played.along(directions[0]), event.start_s, event.end_s)
    strongest = float(max(gradient.hz_per_m, key=abs))
    kind = "" if gradient.is_constant else "shaped, up to "
    words = f"{kind}{strongest / hz_per_mt:.5g} mT/m on {axes}"
    return {"gradient": words, "gradient_hz_per_m": strongest}


def describe(rows: list[Row]) -> str:
    """The listing as a table."""
    if not rows:
        return "The sequence plays no RF."
    titles = ["event", "first block", "played", "duration", "area", "phase", "offset"]
    table = [[*titles, "gradient", "use"], *map(_cells, rows[:_MOST_SHOWN])]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
    if len(rows) > _MOST_SHOWN:
        lines.append(f"… and {len(rows) - _MOST_SHOWN:,} more, which --json gives too.")
    if rms_ut := rows[0]["b1_rms_ut"]:
        lines.append(
            f"B1 rms over the sequence's {show_time(rows[0]['sequence_s'])}: {show(rms_ut)} µT. "
            "It is not SAR, which depends on the coil and the body too."
        )
    return "\n".join(lines)


def _cells(row: Row) -> list[str]:
    offsets = {"Hz": row["offset_hz"], "ppm": row["offset_ppm"]}
    return [
        str(row["event"]),
        str(row["first_block"]),
        f"{row['times_played']}×",
        show_time(row["duration_s"]),
        f"{row['area_deg']:.2f}°",
        f"{row['phase_deg']:z.1f}°",
        " ".join(f"{'+' * (x > 0)}{show(x, 6)} {unit}" for unit, x in offsets.items() if x) or "0",
        row["gradient"] or "none",
        row["use"] or "not given",
    ]
