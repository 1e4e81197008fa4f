"""What vendors' headers say of a shape: its role, its centre and its bandwidths.

All are found without relaxation, as the vendors find them.
"""

import math
from dataclasses import replace

import numpy as np

from blochpulse.pulses.samples import Samples, phase_turns
from blochpulse.spins.conditions import Spins
from blochpulse.theory.arrays import Array

INVERTS_FROM_DEG = 135
_SIMULATED_SAMPLES = 1000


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
        x, y, z, _ = pulse.simulate(Spins(offset=math.tau * offsets / pulse.duration_s))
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
