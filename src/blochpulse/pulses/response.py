"""What users and vendors' headers say of a pulse: its role, centre, bandwidths and slice.

All are found without relaxation, as the vendors find them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.samples import Samples, phase_turns
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Ends
from blochpulse.theory.arrays import Array

INVERTS_FROM_DEG = 135
_SIMULATED_SAMPLES = 1000
_MOST_POSITIONS = 5000  # on each side of 0
_MOST_SLICES = 32


class Slice(NamedTuple):
    """Where the response is half of its greatest, or more."""

    position_m: float
    thickness_m: float
    flip_deg: float  # at its middle
    inverts: bool  # then the response is (1 − Mz)/2, and else it is |Mxy|
    rewinder_per_m: float  # the ∫g dt after the pulse that levels the phase of its signal, or echo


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


def bandwidth_factor(
    pulse: Samples, inversion: bool, level: float, as_played: bool = False
) -> float:
    """The duration times the width of the band where the response is `level` of its best, or more.

    The response is |Mxy| with the shape scaled to 90°, or (1 − Mz)/2 with it scaled to 180°. A
    shape whose phase turns has no such scale, and is played as it is, in its own role.
    """
    if as_played or phase_turns(pulse.samples_hz):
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
    return nearest(slices) if (slices := slices_of(pulse)) else None


def nearest(slices: list[Slice]) -> Slice:
    return min(slices, key=lambda one: round(abs(one.position_m), 9))


def slices_of(pulse: Samples) -> list[Slice]:
    """On resonance, in order of position."""
    from blochpulse.spins.kernel import simulate

    pulse = replace(pulse, centre_s=None).thinned(4 * _SIMULATED_SAMPLES)
    positions_m = _positions_m(pulse)
    if not positions_m.size:
        return []
    scan = simulate(pulse.drive, Spins(position=positions_m), error=1e-3)
    inversion = scan.z.min() < math.cos(math.radians(INVERTS_FROM_DEG))
    inversion = bool(inversion or pulse.role in ("inversion", "refocusing"))

    def response(ends: Ends) -> Array:
        return np.asarray((1 - ends.z) / 2 if inversion else abs(ends.signal))

    def closely(low_m: float, high_m: float) -> tuple[Array, Ends]:
        count = 129 + 2 * math.ceil((high_m - low_m) / (positions_m[1] - positions_m[0]))
        near_m = np.linspace(low_m, high_m, count)
        return near_m, simulate(pulse.drive, Spins(position=near_m), echo=inversion, error=1e-5)

    bands = stretches(response(scan) >= response(scan).max() / 2)
    if len(bands) > _MOST_SLICES or bands[0].start == 0 or bands[-1].stop == len(positions_m):
        return []
    looks = [closely(positions_m[band.start - 1], positions_m[band.stop]) for band in bands]
    half = max(response(ends).max() for _, ends in looks) / 2
    found = []
    for near_m, ends in looks:
        if (inside := response(ends) >= half).any():
            low_m = np.interp(half, np.maximum.accumulate(response(ends)), near_m)
            high_m = np.interp(half, np.maximum.accumulate(response(ends)[::-1]), near_m[::-1])
            middle_m = float(low_m + high_m) / 2
            flip = np.interp(middle_m, near_m, np.arctan2(abs(ends.signal), ends.z))
            signal = (ends.echo if inversion else ends.signal)[inside]
            slope = np.angle(np.vdot(signal[:-1], signal[1:])) / (near_m[1] - near_m[0])
            sizes = float(high_m - low_m), math.degrees(flip)
            found.append(Slice(middle_m, *sizes, inversion, -float(slope) / math.tau))
    return found


def stretches(holds: NDArray[np.bool_]) -> list[slice]:
    """The runs of neighbours for which it holds."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]


def _positions_m(pulse: Samples) -> Array:
    """Far enough for all the frequencies of the pulse, and finely enough for its gradient."""
    means, power = pulse.gradient_hz_per_m, pulse.amplitude_hz**2
    if means is None or not power @ abs(means):
        return np.empty(0)
    frequencies_hz = abs(np.fft.fftfreq(pulse.samples, pulse.dwell_s))
    spectrum = abs(np.fft.fft(pulse.samples_hz))
    highest_hz = frequencies_hz[spectrum >= spectrum.max() / 20].max()
    band_hz = highest_hz + 2 * pulse.peak_hz + 5 / pulse.duration_s
    reach_m = 2 * band_hz / np.average(abs(means), weights=power)
    count = min(math.ceil(8 * reach_m * abs(means).sum() * pulse.dwell_s), _MOST_POSITIONS)
    return np.asarray(np.arange(-count, count + 1) * reach_m / count)
