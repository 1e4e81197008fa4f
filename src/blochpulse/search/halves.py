"""Time-symmetric pulses, found as their first half. Compare Skinner et al., arXiv:1111.6647.

Follow a pulse by itself, backwards and conjugated. If the half has the spinor (s, x, y, z), the
whole has (s, x, −y, z)·(s, x, y, z). Its echo has the phase 0 and the size My², with the half's My.
The half is a smaller problem, and an easier one: My has a sign, so it cannot stick at a zero.
"""

import math

import numpy as np

from blochpulse.search.task import Band, Task
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient

_KEYS = {"echo", "echo_phase", "mz", "rotation_error"}


def applies(task: Task) -> bool:
    """Whether it asks for echoes or rotations of one phase, and for nothing else but Mz."""
    others = any(band.limits.keys() - _KEYS for band in task.bands)
    if others or len(_phases(task)) != 1 or task.gradient or task.samples < 4:
        return False
    return all(low < high for low, high in map(_signal, task.bands))  # or it needs relaxation


def first_half(task: Task) -> Task:
    """Of the same pulse with the phase 0, and under an ideal gradient."""
    bands = [
        x._replace(limits={"rotation_error": x.limits["rotation_error"]})
        if x.rotation
        else Band(x.boxes, {"my": _signal(x)})
        for x in task.ideal(relaxing=not task.asks("needs_rotation")).bands
    ]
    count, shaping = task.samples // 2, task.shaping and task.shaping._replace(ends_at_zero=False)
    half = Task(bands, count, task.duration_s / 2 / count, task.limit, math.inf, task.energy / 2)
    return half._replace(shaping=shaping, form=task.form, is_cautious=task.is_cautious)


def cut(drive: Drive, task: Task) -> Drive:
    (phase,), half_s = _phases(task), drive.duration_s / 2
    w = drive.w.repeat(2)[: len(drive.w)] if len(drive.w) % 2 else drive.w[: len(drive.w) // 2]
    gradient = drive.gradient and drive.gradient.between(0, half_s)
    return Drive(w * np.exp(-1j * phase), half_s / len(w), gradient)


def whole(half: Drive, task: Task) -> Drive:
    (phase,), gradient = _phases(task), half.gradient
    if gradient:
        times_s, g = gradient.times_s, gradient.hz_per_m
        gradient = Gradient(np.r_[times_s, 2 * times_s[-1] - times_s[-2::-1]], np.r_[g, g[-2::-1]])
    w = np.r_[half.w, half.w[::-1].conj()] * np.exp(1j * phase)
    return Drive(w, half.dwell_s, gradient, task.centre_s)


def _phases(task: Task) -> set[float]:
    return {x.phase for x in task.bands if x.rotation or "echo_phase" in x.limits}


def _signal(band: Band) -> tuple[float, float]:
    """The range of My after the first half, by My² = echo = (1 − Mz)/2."""
    (low, high), (z_low, z_high) = band.limits.get("echo", (0, 1)), band.limits.get("mz", (-1, 1))
    low, high = max(low, (1 - z_high) / 2), min(high, (1 - z_low) / 2)
    most = math.sqrt(max(high, 0)) if high < 1 else math.inf
    return math.sqrt(low) if low > 0 else 0.1 if "echo_phase" in band.limits else -most, most
