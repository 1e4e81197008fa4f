"""First guesses for a free gradient: a pulse for a constant one, with its time warped.

Play the pulse and its gradient both s(t) times as strong and as fast. Without offset and relaxation
the slice stays the same, and the energy is least where that evens out the amplitude. This is VERSE:
Conolly et al., J. Magn. Reson. 78:440 (1988).
"""

from typing import NamedTuple

import numpy as np

from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

_TURNS = (2.0, 1.4, 2.8, 1.0)  # that the gradient winds across the edge of a slice
KINDS = 2 * len(_TURNS)
_REWINDING = 0.3  # of the duration, for a pulse that rewinds itself
_FLOOR = 0.1  # of the peak: an amplitude is not evened out below it


class Warp(NamedTuple):
    hz_per_m: float  # the constant gradient that the pulse is made for
    focus: float
    evenness: float  # from 0, which leaves the amplitude as it is, to 1
    rewinds: bool

    def applied(self, drive: Drive, task: Task) -> Drive:
        count, swept = len(drive.w), self.hz_per_m * task.duration_s
        lobe = round(count * (1 - _REWINDING)) if self.rewinds else count
        middles = (np.arange(count) + 0.5) / count
        blur = np.hanning(count // 8 + 3)
        envelope = np.convolve(abs(drive.w), blur, "same") / np.convolve(middles >= 0, blur, "same")
        pace = (envelope / envelope.max() + _FLOOR) ** -self.evenness
        reached = (np.cumsum(1 / pace) - 0.5 / pace) / np.sum(1 / pace)
        g = _playable(np.interp(np.linspace(0, 1, lobe + 1), reached, pace), swept, task)

        done = np.r_[0, np.cumsum(g[1:] + g[:-1])] / np.sum(g[1:] + g[:-1])
        area = np.interp(done, np.linspace(0, 1, count + 1), np.r_[0, np.cumsum(drive.w)])
        w, centre_s = np.pad(np.diff(area), (0, count - lobe)), drive.centre_s
        if self.rewinds:
            g = np.r_[g, -_playable(np.ones(count - lobe + 1), swept * (1 - self.focus), task)[1:]]
        elif task.free_centre:
            centre_s = float(np.interp(self.focus, done, np.arange(count + 1) * task.dwell_s))
        return Drive(
            w, task.dwell_s, Gradient(np.linspace(0, task.duration_s, count + 1), g), centre_s
        )


def focus(task: Task) -> float:
    """When a pulse should seem to act, in durations: at its centre, if a goal sees the phase."""
    if task.free_centre or not task.asks("is_rewound"):
        return 0.5
    return 1.0 if task.centre_s is None else task.centre_s / task.duration_s


def nth(task: Task, n: int) -> Warp:
    assert task.shaping
    other_kind, ends_in_phase = n % 2 == 1, focus(task) == 1
    rewinds = ends_in_phase and other_kind and task.samples >= 16
    turns = _TURNS[n // 2 % len(_TURNS)] / (2 if ends_in_phase else 1)
    hz_per_m = min(
        turns / ((task.transition or task.extremes.position) * task.duration_s),
        0.7 * task.shaping.peak,
    )
    evenness = 0.0 if 0.5 != focus(task) < 1 else 0.5 if other_kind else 0.9
    return Warp(hz_per_m, 0.7 if rewinds else focus(task), evenness, rewinds)


def _playable(shape: Array, area: float, task: Task) -> Array:
    """Corners of about that shape and area, from zero to zero and within the limits."""
    assert task.shaping
    ramp = 0.9 * task.shaping.slew * task.dwell_s * np.arange(len(shape))
    g = shape = shape * np.r_[0, np.ones(len(shape) - 2), 0]
    for _ in range(6):
        shape = shape * area / (g.sum() * task.dwell_s)
        g = np.minimum(shape, 0.9 * task.shaping.peak)
        g = np.minimum.accumulate(g - ramp) + ramp
        g = (np.minimum.accumulate(g[::-1] - ramp) + ramp)[::-1]
    return np.asarray(g)
