"""The figures by which the field knows a pulse. docs/check.md defines them.

They are read off the simulated profile. The transition is the fractional width of Pauly et al.,
IEEE Trans. Med. Imaging 10:53 (1991). A figure that means nothing for a pulse is left out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from blochpulse.pulses.response import Band, Profile, peaks, profile
from blochpulse.pulses.samples import Samples, summary
from blochpulse.spins.conditions import Spins
from blochpulse.spins.measures import MEASURES
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time
from blochpulse.theory.arrays import Array

_LEVEL_FROM = 0.9  # the coherence from which a phase counts as levelled
_LEAST_RIPPLE, _MOST_RIPPLE = 0.01, 0.4  # by which the ends of a transition are found
_NAMED = 7  # bands that are printed
_MEASURES = {"excitation": "Mxy", "refocusing": "the echo", "inversion": "Mz", "saturation": "Mz"}


@dataclass(frozen=True)
class Description:
    pulse: Samples
    spatial: Profile | None  # if it has slices
    spectral: Profile | None  # if it has bands
    figures: dict[str, float]
    stopband: float = 0.0  # how far from 0 it was scanned

    def to_dict(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.spatial:
            found["slices"] = [one._asdict() for one in self.spatial.slices]
        if self.spectral:
            keys = "offset_hz", "width_hz", "flip_deg"
            found["bands"] = [dict(zip(keys, x, strict=False)) for x in self.spectral.bands]
        return found | self.figures

    def __str__(self) -> str:
        return summary("With no relaxation, from a scan:", dict(self._lines()))

    def _lines(self) -> Iterator[tuple[str, str]]:
        pulse, figures = self.pulse, self.figures
        if not self.spatial:
            flip = math.degrees(MEASURES["flip"].value(pulse.simulate(Spins())))
            yield "flip", f"{flip:.3f}° on resonance"
        if pulse.gradient and not self.spatial:
            yield "slice", "none was found under its gradient"
        for name, found in ("slice", self.spatial), ("band", self.spectral):
            yield from _listed(name, found) if found else ()
        if "time_bandwidth" in figures:
            hz = figures.get("bandwidth_hz")
            words = f"{show(hz)} Hz" if hz else "varies with the gradient"
            yield "bandwidth", f"{words}; time-bandwidth product {show(figures['time_bandwidth'])}"
        if "stopband_ripple" in figures:
            end, unit = (self.stopband * 1e3, "mm") if self.spatial else (self.stopband, "Hz")
            words = "{passband_ripple:.2%} in the passband, {stopband_ripple:.2%} in the stopband"
            yield "ripple", f"{words.format(**figures)} (to ±{show(end, 3)} {unit})"
        if "transition" in figures:
            yield "transition", f"{show(figures['transition'], 2)} of the width"
        if "isodelay_s" in figures:
            time_s = round(figures["isodelay_s"] / pulse.duration_s, 5) * pulse.duration_s
            yield "isodelay", "-" * (time_s < 0) + show_time(abs(time_s), 4) if time_s else "0"
        if self.spatial and self.spatial.role != "saturation":
            yield "rewinder", _rewinder(pulse, self.spatial)


def describe(pulse: Samples) -> Description:
    """A spectral-spatial pulse gets the ripples of its slice, and the isodelay of its band."""
    spatial, spectral = _profiles(pulse)
    if not (found := spatial or spectral):
        return Description(pulse, None, None, {})
    band, figures, g = main_band(found), {}, pulse.gradient_hz_per_m
    hz_per_unit = float(abs(g).mean()) if spatial and g is not None else 1.0
    if not (spatial and spectral):
        figures["time_bandwidth"] = band.width * hz_per_unit * pulse.duration_s
        if not (spatial and pulse.gradient) or pulse.gradient.is_constant:
            figures["bandwidth_hz"] = band.width * hz_per_unit
    timed = main_band(spectral or found)
    if found.role == "excitation" and timed.coherence > _LEVEL_FROM:
        times_s = [timed.slope] if spectral else _isodelays_s(pulse, timed.slope)
        figures |= {"isodelay_s": times_s[0]} if len(times_s) == 1 else {}

    # The stopband ends before the samples repeat the profile, unless that leaves hardly any.
    farthest = max(abs(one.middle) + 3.5 * one.width for one in found.bands)
    reach = min(max(farthest, 0.5 / (pulse.dwell_s * hz_per_unit)), found.at[-1])
    return Description(pulse, spatial, spectral, figures | _ripples(found, reach), reach)


def main_band(found: Profile) -> Band:
    """The one that holds 0, or else the nearest of the strongest."""
    holding = [one for one in found.bands if abs(one.middle) < one.width / 2]
    return min(holding or _strongest(found), key=lambda one: round(abs(one.middle) / one.width, 3))


def show_area(pulse: Samples, turns_per_m: float) -> str:
    return f"{show(round(turns_per_m / pulse.hz_per_mt * 1e3, 4), 5)} mT/m·ms"


def _profiles(pulse: Samples) -> tuple[Profile | None, Profile | None]:
    """Along position and along offset. Each of a spectral-spatial pulse goes through the other."""

    def along(condition: str, other: float) -> Profile | None:
        found = profile(pulse, condition, other)
        return found if found and found.bands else None

    spatial, offset_hz = along("position", 0), 0.0
    if pulse.gradient_hz_per_m is None:
        return None, along("offset", 0)
    k = np.cumsum(np.r_[0, pulse.gradient_hz_per_m])
    if abs(np.diff(k)).sum() < 1.75 * np.ptp(k):  # it does not cross k-space twice
        return spatial, None if spatial else along("offset", 0)
    for _ in range(3):
        spectral = along("offset", main_band(spatial).middle if spatial else 0)
        if not spectral or abs((band := main_band(spectral)).middle - offset_hz) < band.width / 20:
            break
        offset_hz = band.middle
        spatial = along("position", offset_hz)
    return spatial, spectral


def _strongest(found: Profile) -> list[Band]:
    """The bands that the pulse is for, as against side lobes that pass half height."""
    highest = max(one.values.max() for one in found.bands)
    high = [one for one in found.bands if one.values.max() > 0.9 * highest]
    return [one for one in high if one.width > 0.8 * max(x.width for x in high)]


def _isodelays_s(pulse: Samples, turns_per_m: float) -> list[float]:
    """Each time before the end from which on the gradient has this area."""
    assert pulse.gradient
    if pulse.gradient.is_constant:
        return [turns_per_m / float(pulse.gradient.hz_per_m[0])]
    times_s = np.linspace(0, pulse.duration_s, 10_001)
    left = pulse.gradient.area(pulse.duration_s - times_s, pulse.duration_s) - turns_per_m
    n = np.flatnonzero(np.diff(left > 0))
    return [float(x) for x in times_s[n] + times_s[1] * left[n] / (left[n] - left[n + 1])]


def _ripples(found: Profile, reach: float) -> dict[str, float]:
    """A passband lies between its outermost maxima, and a stopband starts at the first minimum."""
    band, at, values = main_band(found), found.at, found.values
    passband = max(_passband_ripple(one.values) for one in (band, *_strongest(found)))
    stops, dips = abs(at) <= reach, np.r_[0, peaks(-values), len(at) - 1]
    for one in found.bands:
        first, last = np.searchsorted(at[dips], one.at[[1, -2]])
        stops[dips[first - 1] + 1 : dips[last]] = False
    if not stops.any():
        return {}
    lobe = at[stops][values[stops].argmax()] + (at[1] - at[0]) * np.linspace(-1, 1, 33)
    stopband = float(found.respond(lobe[abs(lobe) <= reach]).max() / band.values.max())
    figures = {"passband_ripple": passband, "stopband_ripple": stopband}

    beside = values[stops & (abs(at - band.middle) < 3.5 * band.width)].max(initial=0)
    inner, outer = np.maximum([passband, beside / band.values.max()], _LEAST_RIPPLE)
    away = 0.5 + np.sinh(np.linspace(-1.44, 3, 3001)) / 4  # in widths, most finely at the edge
    heights = found.respond(band.middle + np.outer([-1, 1], away) * band.width) / band.values.max()
    starts = np.where((away <= 0.5) & (heights >= 1 - inner), away, -np.inf).max(axis=1)
    ends = np.where((away >= 0.5) & (heights <= outer), away, np.inf).min(axis=1)
    transition = float(max(ends - starts))
    has_edges = max(inner, outer) < _MOST_RIPPLE and transition < math.inf
    return figures | ({"transition": transition} if has_edges else {})


def _passband_ripple(values: Array) -> float:
    tops = [n for n in peaks(values) if values[n] >= values.max() / 2]
    return float(np.ptp(values[tops[0] : tops[-1] + 1]) / values.max()) if tops else 0.0


def _listed(name: str, found: Profile) -> Iterator[tuple[str, str]]:
    main, is_slice = main_band(found), name == "slice"
    named = sorted(found.bands, key=lambda one: abs(one.middle - main.middle))[:_NAMED]
    for n, one in enumerate(sorted(named, key=lambda one: one.middle), 1):
        scale, unit, wide = (1e3, "mm", "thick") if is_slice else (1, "Hz", "wide")
        middle = round(one.middle * scale, 3 - math.floor(math.log10(one.width * scale)))
        where = f"at {show(middle, 7)} {unit}, {show(one.width * scale)} {unit} {wide}"
        words = f"{where} at half height of {_MEASURES[found.role]}; flip {one.flip_deg:.2f}°"
        yield f"{name} {n}" if named[1:] else name, words
    if found.has_more or found.bands[_NAMED:]:
        yield "", f"and more {name}s farther out"


def _rewinder(pulse: Samples, found: Profile) -> str:
    band = main_band(found)
    area = show_area(pulse, -band.slope)
    if abs(band.slope) * band.width < 0.01:  # of a turn across the slice
        area = ""
    if found.role == "excitation":
        needed = f"{area} levels the phase" if area else "none"
        needed = needed if band.coherence > _LEVEL_FROM else "none can level the phase"
    elif area and band.coherence > _LEVEL_FROM:
        needed = f"none; to refocus, {area} more in the second crusher"
    else:
        needed = "none"
    if pulse.centre_s is None:
        return needed
    own = show_area(pulse, -pulse.drive.rewinding[1] / math.tau)
    return f"{needed}; its own is {own}, back to {show_time(pulse.centre_s, 5)}"
