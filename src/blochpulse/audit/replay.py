"""Put what was proved of a pulse to the audit's own simulator, at the spins that fare worst."""

import cmath
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from blochpulse.audit import bloch
from blochpulse.audit.bloch import Array, Corners, Samples

REPLAY = 1e-9  # how far the two simulators may differ, in M and in radians
_ON_A_CIRCLE = ("phase", "echo_phase")


def replay(
    samples_hz: Samples,
    dwell_s: float,
    found: Mapping[str, Any],
    gradient: Corners | None = None,
    centre_s: float | None = None,
) -> dict[str, Any]:
    """`found` is `Check.to_dict()`. Every measure is replayed at both its extremes.

    `gradient` holds the times of its corners in seconds, and their values in Hz/m.
    """
    duration_s = len(samples_hz) * dwell_s
    times_s, hz_per_m = gradient or (np.array([0, duration_s]), np.zeros(2))

    @cache
    def play(b1: float, offset_hz: float, t2_s: float, t1_s: float, position_m: float = 0) -> Any:
        offset = times_s, math.tau * (offset_hz + position_m * hz_per_m)
        pulse = bloch.propagator(math.tau * b1 * samples_hz, dwell_s, 1 / t2_s, 1 / t1_s, offset)
        end = bloch.from_rest(pulse)
        if centre_s is not None:
            end = bloch.rewound(end, offset, centre_s, duration_s)
        return _measures(end, bloch.echo(pulse))

    differences, excesses = [0.0], [0.0]
    for species, extremes in found["extremes"].items():
        for key, spins in extremes.items():
            low, high = found["species"][species][key]
            for spin, claimed in zip(spins, found["reached"][species][key], strict=True):
                value, weight = play(**spin)[key]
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
    """Each value, and how far a unit of it moves the end: a short vector has no sharp angle."""
    x, y, z = end
    signal = complex(y, x)

    def angle(of: complex) -> tuple[float, float]:
        return math.degrees(cmath.phase(of)), math.radians(abs(of))

    sizes = {"retain": math.hypot(x, y, z), "mz": z, "mxy": abs(signal), "my": y, "echo": abs(echo)}
    angles = {"flip": complex(z, abs(signal)), "phase": signal, "echo_phase": echo}
    return {key: (x, 1) for key, x in sizes.items()} | {key: angle(x) for key, x in angles.items()}
