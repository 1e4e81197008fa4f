"""Put what was proved of a pulse to the audit's own simulator, at the spins that fare worst."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from blochpulse.audit.bloch import Samples, play_samples

REPLAY = 1e-9  # how far the two simulators may differ, in M and in radians


def replay(samples_hz: Samples, dwell_s: float, found: Mapping[str, Any]) -> dict[str, Any]:
    """`found` is `Check.to_dict()`. Every measure is replayed at both its extremes."""
    differences, excesses = [0.0], [0.0]
    for species, extremes in found["extremes"].items():
        for key, spins in extremes.items():
            low, high = found["species"][species][key]
            unit = math.degrees(1) if key == "flip" else 1
            for spin, claimed in zip(spins, found["reached"][species][key], strict=True):
                w, offset = math.tau * spin["b1"] * samples_hz, math.tau * spin["offset_hz"]
                x, y, z = play_samples(w, dwell_s, 1 / spin["t2_s"], 1 / spin["t1_s"], offset)
                across, length = math.hypot(x, y), math.hypot(x, y, z)
                flip = math.degrees(math.atan2(across, z))
                value = {"flip": flip, "retain": length, "mz": z, "mxy": across, "my": y}[key]
                weight = length / unit if key == "flip" else 1  # a short vector has no sharp angle
                differences.append(abs(value - claimed) * weight)
                excesses.append(max(low - value, value - high) * weight)
    difference, excess = float(np.max(differences)), float(np.max(excesses))
    under_bound = found["met"] and found["b1_squared_ut2_ms"] < found["least_b1_squared_ut2_ms"]
    holds = difference <= REPLAY and excess <= REPLAY and not under_bound  # NaN fails
    return {"replay_error": difference, "audit": "pass" if holds else "fail"}
