"""A pulse of which nothing was asked: its flip, and its band or its slice."""

import math
from collections.abc import Iterator

from blochpulse.lab.problem.conditions import show_position
from blochpulse.pulses import response
from blochpulse.pulses.samples import Samples, summary
from blochpulse.spins.conditions import Spins
from blochpulse.spins.measures import MEASURES
from blochpulse.text.units import show_time


def description(pulse: Samples) -> Iterator[str]:
    slices = response.slices_of(pulse)
    lines = _slices(pulse, slices) if slices else _band(pulse)
    yield summary("On resonance, and with no relaxation:", lines)
    position = "position, " if pulse.gradient else ""
    yield f"For proved ranges, give a problem, or ranges of {position}T2, T1, offset or B1."


def show_area(pulse: Samples, turns_per_m: float) -> str:
    return f"{round(turns_per_m / pulse.hz_per_mt * 1e3, 4):z.5g} mT/m·ms"


def _band(pulse: Samples) -> dict[str, str]:
    lines = {"flip": f"{math.degrees(MEASURES['flip'].value(pulse.simulate(Spins()))):.3f}°"}
    if pulse.peak_hz:
        inverts = response.inverts(pulse)
        width_hz = response.bandwidth_factor(pulse, inverts, 0.5, as_played=True) / pulse.duration_s
        lines["band"] = f"{width_hz:.4g} Hz at half height of {'Mz' if inverts else 'Mxy'}"
    return lines | ({"slice": "none was found under its gradient"} if pulse.gradient else {})


def _slices(pulse: Samples, slices: list[response.Slice]) -> dict[str, str]:
    main = response.nearest(slices)
    lines = {"flip": f"{main.flip_deg:.3f}° in the middle of the slice"}
    for n, one in enumerate(slices, 1):
        lines[f"slice {n}" if len(slices) > 1 else "slice"] = (
            f"at {show_position(round(one.position_m, 6))}, {show_position(one.thickness_m, 4)} "
            f"thick at half height of {'Mz' if one.inverts else 'Mxy'}"
        )
    return lines | {"rewinder": _rewinder(pulse, main)}


def _rewinder(pulse: Samples, one: response.Slice) -> str:
    area = show_area(pulse, one.rewinder_per_m)
    if abs(one.rewinder_per_m) * one.thickness_m < 0.01:  # of a turn across the slice
        needed = "none"
    elif not one.inverts:
        needed = f"{area} levels the phase"
    else:
        needed = f"none to invert; to refocus, {area} more in the second crusher"
    if pulse.centre_s is None:
        return needed
    own = show_area(pulse, -pulse.drive.rewinding[1] / math.tau)
    return f"{needed}; its own is {own}, back to {show_time(pulse.centre_s, 5)}"
