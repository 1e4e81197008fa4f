"""Put what was proved of a pulse to the audit's own simulator, at the spins that fare worst."""

import cmath
import math
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from blochpulse.audit import bloch
from blochpulse.audit.bloch import Array, Samples
from blochpulse.audit.precession import Corners, Response

REPLAY = 1e-9  # how far the two simulators may differ, in M and in radians
_ON_A_CIRCLE = ("phase", "echo_phase")


def play_spin(
    samples_hz: Samples,
    dwell_s: float,
    gradient: Corners | None = None,
    centre_s: float | None = None,
    response: Response | None = None,
    rotation: tuple[float, float] | None = None,
    *,
    b1: float = 1,
    offset_hz: float = 0,
    t2_s: float = math.inf,
    t1_s: float = math.inf,
    position_m: float = 0,
    gradient_delay_s: float = 0,
    gradient_lag_s: float = 0,
) -> dict[str, tuple[float, float]]:
    """Each measure of one spin, and how far a unit of it moves the spin's end.

    `gradient` is the whole commanded waveform: the times of its corners, and their values in Hz/m.
    `rotation` is the angle and the phase of the hard pulse that is wanted, in radians.
    """
    duration_s = len(samples_hz) * dwell_s
    times_s, hz_per_m = gradient or (np.array([0, duration_s]), np.zeros(2))
    w, offset = (
        math.tau * b1 * samples_hz,
        (times_s, math.tau * (offset_hz + position_m * hz_per_m)),
    )
    late_s = gradient_delay_s + (response[0] @ response[1] if response else 0)
    w = w * np.exp(1j * math.tau * position_m * hz_per_m[0] * late_s)  # if it came on long ago
    system = gradient_lag_s, gradient_delay_s, response
    pulse = bloch.propagator(w, dwell_s, 1 / t2_s, 1 / t1_s, offset, *system)
    end = bloch.from_rest(pulse)
    if centre_s is not None:
        end = bloch.rewound(end, offset, centre_s, duration_s)
    measures = _measures(end, bloch.echo(pulse))
    if rotation:
        error = bloch.rotation_error(pulse, *rotation)
        measures["rotation_error"] = math.degrees(error), math.radians(math.cos(error / 2))
    return measures


def replay(
    samples_hz: Samples,
    dwell_s: float,
    found: Mapping[str, Any],
    gradient: Corners | None = None,
    centre_s: float | None = None,
    response: Response | None = None,
    rotations: Mapping[str, tuple[float, float] | None] = {},
) -> dict[str, Any]:
    """`found` is `Check.to_dict()`. Every measure is replayed at both its extremes."""
    play = cache(partial(play_spin, samples_hz, dwell_s, gradient, centre_s, response))
    differences, excesses = [0.0], [0.0]
    for species, extremes in found["extremes"].items():
        for key, spins in extremes.items():
            low, high = found["species"][species][key]
            for spin, claimed in zip(spins, found["reached"][species][key], strict=True):
                value, weight = play(rotations.get(species), **spin)[key]
                apart = np.array([value - claimed, value - (low + high) / 2])
                if key in _ON_A_CIRCLE:
                    apart -= 360 * np.rint(apart / 360)
                differences.append(abs(apart[0]) * weight)
                excesses.append((abs(apart[1]) - (high - low) / 2) * weight)
    difference, excess = float(np.max(differences)), float(np.max(excesses))
    least = found["least_b1_squared_ut2_ms"] or 0
    under_bound = found["met"] and found["b1_squared_ut2_ms"] < least
    holds = difference <= REPLAY and excess <= REPLAY and not under_bound  # NaN fails
    return {"replay_error": difference, "audit": "pass" if holds else "fail"}


def _measures(end: Array, echo: complex) -> dict[str, tuple[float, float]]:
    """A short vector has no sharp angle, so an angle weighs as much as its vector is long."""
    x, y, z = end
    signal = complex(y, x)

    def angle(of: complex) -> tuple[float, float]:
        return math.degrees(cmath.phase(of)), math.radians(abs(of))

    sizes = {"retain": math.hypot(x, y, z), "mz": z, "mxy": abs(signal), "my": y, "echo": abs(echo)}
    angles = {"flip": complex(z, abs(signal)), "phase": signal, "echo_phase": echo}
    return {key: (x, 1) for key, x in sizes.items()} | {key: angle(x) for key, x in angles.items()}
