"""Routes to the truth that share nothing with the package, and small conveniences."""

import csv
import math
from pathlib import Path

import numpy as np
from scipy.linalg import expm

ROOT = Path(__file__).parents[1]
PI = math.pi
BONE_90 = {"t2": "0.4 ms", "b1_max": "20 uT", "flip": 90, "retain": 0.6, "duration": "1 ms"}
BONE_180 = BONE_90 | {"flip": 180, "retain": 0.4, "duration": "1.5 ms"}


def read_rows(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def reference(name):
    rows = read_rows(ROOT / "tests" / "data" / f"{name}.csv")
    return [{key: float(text) if text else None for key, text in row.items()} for row in rows]


def printed_landmarks(m):
    """The radii of Eqs. (39) to (44)."""
    root = math.sqrt(4 * m * m - 1)
    d2 = math.sqrt(m * m + 2) / (1 + math.sqrt(m * m + 1))
    radii = {
        "C1": math.exp(-PI / root),
        "D1": math.exp(-(PI - math.atan2(root, 1)) / root),
        "D2": d2 * math.exp(-math.atan2(root, m * m - 1) / root),
    }
    if m >= 1:
        radii |= {"C2": (m - 1) / (m + 1), "D3": math.sqrt(m * m - 1) / (m + 1)}
    return radii


def edge(m, theta):
    return printed_landmarks(m)["C1" if theta == PI else "D1"]


def shortest(m, theta):
    """The time of the constant pulse."""
    root = math.sqrt(4 * m * m - 1)
    return 2 * (PI if theta == PI else PI - math.atan2(root, 1)) / root


def simulate(field_hz, dwell_s, t2_s=math.inf, t1_s=math.inf, offset_hz=0):
    """(x, y, z) after complex samples in Hz: a torque and a decay, one exponential for each."""
    state = np.array([0.0, 0.0, 1.0, 1.0])
    for w in np.asarray(field_hz, dtype=complex):
        rates = np.diag([-1 / t2_s, -1 / t2_s, -1 / t1_s, 0])
        rates[:3, :3] += np.cross(np.eye(3), 2 * PI * np.array([w.real, -w.imag, offset_hz])).T
        rates[2, 3] = 1 / t1_s
        state = expm(rates * dwell_s) @ state
    return state[:3]


def tone(offset_hz=1000, count=200, dwell_s=1e-5):
    """A Gaussian inversion whose phase rises as 360°·f·t."""
    times = (np.arange(count) + 0.5) * dwell_s
    shape = np.exp(-((6 * (times / (count * dwell_s) - 0.5)) ** 2) / 2)
    return shape / (2 * shape.sum() * dwell_s) * np.exp(2j * PI * offset_hz * times)


def random_pulse(seed, count, peak_hz):
    random = np.random.default_rng(seed)
    return (
        peak_hz * random.uniform(0, 1, count) * np.exp(1j * random.normal(0, 0.7, count).cumsum())
    )


PROBLEMS = ROOT / "examples"


def measures(x, y, z):
    across = math.hypot(x, y)
    flip = math.degrees(math.atan2(across, z))
    return {"flip": flip, "retain": math.hypot(across, z), "mz": z, "mxy": across, "my": y}


def play_to(pulse, b1=1, offset_hz=0, t2_s=math.inf, t1_s=math.inf):
    """The measures of one spin after a Waveform."""
    return measures(*simulate(b1 * pulse.samples_hz, pulse.dwell_s, t2_s, t1_s, offset_hz))
