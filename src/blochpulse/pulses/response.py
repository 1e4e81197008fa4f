"""What users and vendors' headers say of a pulse: its role, centre, bands and slices.

All are found without relaxation, as the vendors find them.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.samples import Samples, phase_turns
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Ends
from blochpulse.spins.measures import MEASURES
from blochpulse.theory.arrays import Array

INVERTS_FROM_DEG = 135
_SIMULATED_SAMPLES = 1000
_MOST_BANDS = 32
_PER_TURN = 8  # points of a scan, for each turn by which the spins fan out over the pulse
_TURNS = 625  # on each side of 0: a scan looks that far even if the pulse's spectrum does not
_MOST_STEPS = 10**9  # of a scan: its points times the samples


class Slice(NamedTuple):
    """Where the response is half of its greatest, or more."""

    position_m: float
    thickness_m: float
    flip_deg: float  # at its middle
    inverts: bool
    rewinder_per_m: float  # the ∫g dt after the pulse that levels the phase of its signal, or echo


class Band(NamedTuple):
    """Of positions in metres, or of offsets in Hz, between the two points of half height."""

    middle: float
    width: float
    flip_deg: float  # at its middle
    slope: float  # of the phase of its signal, or of its echo, in turns per unit
    coherence: float  # the fraction of that signal that adds up once the slope is taken out
    at: Array  # a close look at it,
    values: Array  # and the response there


class Profile(NamedTuple):
    """The response is |Mxy| for an excitation. Else it is (1 − Mz)/2, which is also the echo."""

    role: str
    at: Array
    values: Array
    bands: list[Band]  # in rising order
    has_more: bool  # bands, which lie farther from 0
    respond: Callable[[Array], Array]

    @property
    def slices(self) -> list[Slice]:
        inverts = self.role in ("inversion", "refocusing")
        return [Slice(*one[:3], inverts, -one.slope) for one in self.bands]


def role_of(pulse: Samples) -> str:
    if pulse.role:
        return pulse.role
    mz = pulse.simulate(Spins()).z
    return "inversion" if mz < math.cos(math.radians(INVERTS_FROM_DEG)) else "excitation"


def inverts(pulse: Samples) -> bool:
    return role_of(pulse) in ("inversion", "refocusing")


def centre_s(pulse: Samples) -> float:
    """The centroid of the amplitude."""
    return float(np.average(pulse.times_s, weights=pulse.amplitude_hz))


def fraction_after_centre(pulse: Samples) -> float:
    return 1 - centre_s(pulse) / pulse.duration_s


def bandwidth_factor(pulse: Samples, inversion: bool, level: float) -> float:
    """The duration times the width of the band where the response is `level` of its best, or more.

    The response is |Mxy| with the shape scaled to 90°, or (1 − Mz)/2 with it scaled to 180°. A
    shape whose phase turns has no such scale, and is played as it is, in its own role.
    """
    if phase_turns(pulse.samples_hz):
        inversion, pulse = inverts(pulse), pulse.thinned(4 * _SIMULATED_SAMPLES)
    else:
        scale = (180 if inversion else 90) / pulse.area_deg
        pulse = replace(pulse, samples_hz=pulse.samples_hz * scale).thinned(_SIMULATED_SAMPLES)

    def response(offsets: Array) -> Array:
        x, y, z, *_ = pulse.simulate(Spins(offset=math.tau * offsets / pulse.duration_s))
        return np.asarray((1 - z) / 2 if inversion else np.hypot(x, y))

    reach = max(pulse.samples // 2, 50)  # offsets are in units of 1/duration
    offsets = np.arange(-5 * reach, 5 * reach + 1) / 5
    found = response(offsets)
    threshold = level * found.max()
    middle = 5 * reach if found[5 * reach] >= threshold else int(found.argmax())
    edges = []
    for side in (-1, 1):
        inside = int(np.argmax(np.r_[found[middle::side], -1] < threshold)) - 1
        near = offsets[middle + side * inside] + side * np.linspace(0, 0.2, 64)
        edges.append(np.interp(-threshold, np.maximum.accumulate(-response(near)), near))
    return float(edges[1] - edges[0])


def slice_of(pulse: Samples) -> Slice | None:
    """Of several, the nearest to position 0. None if it selects none."""
    return min(slices_of(pulse), key=lambda one: round(abs(one.position_m), 9), default=None)


def slices_of(pulse: Samples) -> list[Slice]:
    """On resonance, in order of position."""
    found = profile(pulse, "position")
    return found.slices if found and not found.has_more else []


def profile(pulse: Samples, along: str, other: float = 0.0) -> Profile | None:
    """Along "position" at the offset `other` in Hz, or along "offset" at the position `other`."""
    from blochpulse.spins.kernel import simulate

    highest_hz = _highest_hz(pulse)
    samples = max(4 * _SIMULATED_SAMPLES, math.ceil(40 * highest_hz * pulse.duration_s))
    pulse = replace(pulse, centre_s=None).thinned(samples)
    points = _points(pulse, along, highest_hz + abs(other) * (along == "position"))
    if not 0 < len(points) * pulse.samples <= _MOST_STEPS:
        return None

    def play(at: Array, error: float = 1e-5, echo: bool = False) -> Ends:
        position, hz = (at, other) if along == "position" else (other, at)
        spins = Spins(offset=math.tau * hz, position=position)
        return simulate(pulse.drive, spins, echo=echo, error=error)

    scan = play(points, error=1e-3)
    role = role_by_flips(pulse.role, points, np.degrees(MEASURES["flip"].value(scan)))
    echoes = role in ("inversion", "refocusing")

    def response(ends: Ends) -> Array:
        return np.asarray(abs(ends.signal) if role == "excitation" else (1 - ends.z) / 2)

    values = response(scan)
    runs = stretches(values > max(values.max() / 2, 1e-12))
    tops = sorted((run.start + values[run].argmax() for run in runs), key=lambda n: abs(points[n]))
    bands = []
    for top in sorted(tops[:_MOST_BANDS]):
        below = np.flatnonzero(values < 0.499 * values[top])
        n = np.searchsorted(below, top)
        if 0 < n < len(below) and values[below[n - 1] : below[n]].argmax() == top - below[n - 1]:
            first, last = below[n - 1 : n + 1].tolist()
            at = np.linspace(
                points[first], points[last], min(4 * (last - first), 2000) + last - first + 257
            )
            ends = play(at, echo=echoes)
            bands.append(_band(at, response(ends), ends))
    has_more = len(tops) > _MOST_BANDS or max(values[[0, -1]]) >= values.max() / 2
    return Profile(role, points, values, bands, has_more, lambda at: response(play(at)))


def role_by_flips(given: str | None, at: Array, flips_deg: Array) -> str:
    """Headers often say "excitation" of any pulse, and many an excitation inverts some far spins.

    So an inversion is one whose widest inverted band is wider than what it excites around 0.
    """
    if given not in (None, "excitation"):
        return str(given)
    inverted = [np.ptp(at[run]) for run in stretches(flips_deg > INVERTS_FROM_DEG)]
    tipped = stretches((flips_deg > 20) & (flips_deg <= INVERTS_FROM_DEG))
    excited = sum(np.ptp(at[run]) for run in tipped if at[run.start] <= 0 <= at[run.stop - 1])
    return "inversion" if inverted and max(inverted) >= excited else "excitation"


def _band(at: Array, values: Array, ends: Ends) -> Band:
    """Its phase is levelled by least squares, between the outermost points of 90% of its height."""
    half = values.max() / 2
    low = np.interp(half, np.maximum.accumulate(values), at)
    high = np.interp(half, np.maximum.accumulate(values[::-1]), at[::-1])
    middle, signal = float(low + high) / 2, ends.signal if ends.echo is None else ends.echo
    flip = math.degrees(np.interp(middle, at, MEASURES["flip"].value(ends)))
    first, last = np.flatnonzero(values >= 1.8 * half)[[0, -1]]
    top = slice(first, last + 1)
    radians = np.polyfit(at[top] - middle, np.unwrap(np.angle(signal[top])), 1)[0]
    coherence = float(abs(signal @ np.exp(-1j * radians * at)) / abs(signal).sum())
    return Band(middle, float(high - low), flip, float(radians) / math.tau, coherence, at, values)


def stretches(holds: NDArray[np.bool_]) -> list[slice]:
    """The runs of neighbours for which it holds."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]


def peaks(values: Array) -> NDArray[np.intp]:
    """The indices of the local maxima."""
    return 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))


def _highest_hz(pulse: Samples) -> float:
    spectrum = abs(np.fft.fft(pulse.samples_hz))
    frequencies_hz = abs(np.fft.fftfreq(pulse.samples, pulse.dwell_s))
    return float(frequencies_hz[spectrum > spectrum.max() / 20].max(initial=0))


def _points(pulse: Samples, along: str, highest_hz: float) -> Array:
    """Far enough for all the frequencies of the pulse, and finely enough for every lobe."""
    hz_per_unit = np.ones(pulse.samples) if along == "offset" else pulse.gradient_hz_per_m
    power = pulse.amplitude_hz**2
    if hz_per_unit is None or not (power.any() and hz_per_unit.any()):
        return np.empty(0)
    reach_hz = 2 * (highest_hz + 2 * pulse.peak_hz + 5 / pulse.duration_s)
    reach_hz = max(reach_hz, min(pulse.samples / 2, _TURNS) / pulse.duration_s)
    # Where the gradient plays only between the samples, as in PINS, its plain mean serves.
    weighted, mean = np.average(abs(hz_per_unit), weights=power), abs(hz_per_unit).mean()
    reach = reach_hz / (weighted if weighted > mean / 100 else mean)
    count = math.ceil(_PER_TURN * reach * abs(hz_per_unit).sum() * pulse.dwell_s)
    return np.linspace(-reach, reach, 2 * count + 1) if count < 10**5 else np.empty(0)
