"""First guesses for a free gradient: a pulse for a constant one, with its time warped.

Play the pulse and its gradient both s(t) times as strong and as fast. Without offset and relaxation
the slice stays the same, and the energy is least where that evens out the amplitude. This is VERSE:
Conolly et al., J. Magn. Reson. 78:440 (1988).
"""

import numpy as np

from blochpulse.search.task import Task
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

_TURNS = (2.0, 1.4, 2.8, 1.0)  # that the gradient winds across the transition of a slice
_FLOOR = 0.1  # of the peak: an amplitude is not evened out below it


def constant_gradient(task: Task, n: int) -> float:
    """That which the nth pulse is made for. One that ends in phase is half a pulse."""
    assert task.shaping
    turns = _TURNS[n // 2 % len(_TURNS)] * min(1, 1.5 - task.focus)
    transition = task.transition or task.extremes.position
    return float(min(turns / (transition * task.duration_s), 0.7 * task.shaping.peak))


def versed(drive: Drive, task: Task, n: int) -> Drive:
    """With its amplitude evened out, by more and by less in turn. A given centre would move."""
    count, evenness = len(drive.w), (0.9, 0.5)[n % 2] * (task.focus in (0.5, 1))
    blur, edges = np.hanning(count // 8 + 3), np.linspace(0, 1, count + 1)
    envelope = np.convolve(abs(drive.w), blur, "same") / np.convolve(np.ones(count), blur, "same")
    pace = (envelope / envelope.max() + _FLOOR) ** -evenness
    reached = (np.cumsum(1 / pace) - 0.5 / pace) / np.sum(1 / pace)
    area = constant_gradient(task, n) * task.duration_s
    g = _playable(np.interp(edges, reached, pace), area, task)

    done = np.r_[0, np.cumsum(g[1:] + g[:-1])] / np.sum(g[1:] + g[:-1])
    w = np.diff(np.interp(done, edges, np.r_[0, np.cumsum(drive.w)]))
    times_s = edges * task.duration_s
    if task.focus == 1 and n % 2:  # a reversed lobe lets the RF act early, and yet end in phase
        last = np.ones(count // 4 + 2)
        first = _playable(np.ones(count + 2 - len(last)), area, task)
        g = np.r_[first, -_playable(last, area / 4, task)[1:]]
    centre_s = float(np.interp(task.focus, done, times_s)) if task.free_centre else task.centre_s
    return Drive(w, task.dwell_s, Gradient(times_s, g), centre_s)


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
