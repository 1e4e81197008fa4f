"""A refocusing pulse from two halves that each excite. Compare Skinner et al., arXiv:1111.6647.

Follow a pulse by itself, backwards and conjugated. Without relaxation, every spin's echo then has
the phase 0 and the size My², where My is that after the first half. The half is a smaller problem,
and an easier one: My has a sign, so it cannot get stuck at a zero as the echo does.
"""

import math

import numpy as np

from blochpulse.search.task import Band, Task
from blochpulse.spins.drive import Drive

_KEYS = {"echo", "echo_phase", "mz"}


def first_half(task: Task) -> Task | None:
    """None, unless the task asks for echoes of one phase, and for nothing but them and Mz."""
    others = any(band.limits.keys() - _KEYS for band in task.bands)
    if others or len(_phases(task)) != 1 or task.shaping or task.samples < 4:
        return None
    count = task.samples // 2
    bands = [Band(band.boxes, {"my": _signal(band)}) for band in task.bands]
    if any(low >= high for low, high in (band.limits["my"] for band in bands)):
        return None  # only relaxation lets the whole meet these goals
    return Task(bands, count, task.duration_s / 2 / count, task.limit, math.inf, task.energy / 2)


def whole(half: Drive, task: Task) -> Drive:
    """An echo turns by twice the phase of its pulse."""
    (phase,) = _phases(task)
    w = np.r_[half.w, half.w[::-1].conj()] * np.exp(0.5j * phase)
    return Drive(w, half.dwell_s, None, task.centre_s)


def _phases(task: Task) -> set[float]:
    return {
        sum(band.limits["echo_phase"]) / 2 for band in task.bands if "echo_phase" in band.limits
    }


def _signal(band: Band) -> tuple[float, float]:
    """The range of My after the first half, by My² = echo = (1 − Mz)/2."""
    (low, high), (z_low, z_high) = band.limits.get("echo", (0, 1)), band.limits.get("mz", (-1, 1))
    low, high = max(low, (1 - z_high) / 2), min(high, (1 - z_low) / 2)
    most = math.sqrt(max(high, 0)) if high < 1 else math.inf
    return math.sqrt(low) if low > 0 else 0.1 if "echo_phase" in band.limits else -most, most
