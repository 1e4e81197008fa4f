"""Several slices under a free gradient, from one: its RF times Σ exp(i·k(t)·p + iφ) over them.

Far from the centre the RF must follow every change of k, so a search moves the gradient slowly.
For one slice at the centre it is quick. Compare Abo Seada et al., Magn. Reson. Med. 81:362 (2019).
"""

import math

import numpy as np

from blochpulse.search.task import Task, clipped
from blochpulse.spins.conditions import Box
from blochpulse.spins.drive import Drive

_CREST = 1.3  # the peak over the rms of a sum of slices, if their phases are well chosen


def applies(task: Task) -> bool:
    return bool(task.shaping and len(task.passbands) > 1 and task.transition)


def one_slice(task: Task) -> Task:
    """The first, moved to the centre, with its share of the amplitude and the energy.

    Samples repeat a slice 1/(g·dwell) away, so the gradient keeps that copy past every stopband.
    """
    assert task.shaping
    middles, passband = _middles(task), next(x for x in task.broad if not x.is_stopband)
    reach, count = np.diff(np.unique(middles)).min(initial=math.inf) / 2, len(middles)

    def centred(box: Box) -> list[Box]:
        return [Box(*(x._replace(position=round(x.position - middles[0], 9)) for x in box))]

    kept = [passband, *(band for band in task.bands if band.is_stopband)]
    bands = [clipped(band.mapped(centred), "position", -reach, reach) for band in kept]
    apart_m = task.extremes.position + max(map(abs, middles))
    peak = min(task.shaping.peak, 1 / (task.dwell_s * apart_m))
    return task._replace(
        bands=[band for band in bands if band.boxes],
        limit=task.limit / (_CREST * math.sqrt(count)),
        energy=task.energy / count,
        shaping=task.shaping._replace(peak=peak),
    )


def modulated(one: Drive, task: Task) -> Drive:
    """Where the phases φ are free, they are those of the lowest peak among some random sets."""
    assert one.gradient
    times_s, middles = (np.arange(task.samples) + 0.5) * task.dwell_s, _middles(task)
    k = math.tau * one.gradient.area(one.centre_s or task.focus * task.duration_s, times_s)
    w = np.interp(times_s, (np.arange(len(one.w)) + 0.5) * one.dwell_s, one.w)
    phases = np.random.default_rng(2).uniform(0, math.tau, (100, len(middles)))
    if task.asks("fixes_phase"):
        own = np.array([x.phase for x in task.broad if not x.is_stopband for _ in x.boxes])
        phases = (own - own[0])[None]
    sums = w * (np.exp(1j * phases) @ np.exp(1j * np.outer(middles, k)))
    return one._replace(w=sums[abs(sums).max(axis=1).argmin()], dwell_s=task.dwell_s)


def _middles(task: Task) -> list[float]:
    return [(box.low.position + box.high.position) / 2 for box in task.passbands]
