"""A search under way: its progress, and the best pulse so far in case it is interrupted."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from blochpulse.lab.problem.problem import Problem
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.measures import MEASURES
from blochpulse.text.progress import progress

if TYPE_CHECKING:
    from blochpulse.search.penalty import Search

_NEAR = 1e-3  # an infeasibility, below which pulses are compared by what they cost


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `waveform` is the best pulse so far: not proved, but a start for the next run."""

    def __init__(self, waveform: Waveform) -> None:
        super().__init__("Its `waveform` is the best pulse so far. It is not proved.")
        self.waveform = waveform


class Watch:
    """Is told of each step, by any thread."""

    def __init__(self, tick: Callable[[], object]) -> None:
        self.best: Drive | None = None
        self._tick, self._lock, self._rank = tick, threading.Lock(), (math.inf,) * 3

    def __call__(self, search: "Search") -> None:
        rank = max(search.infeasibility, _NEAR), round(search.task.duration_s, 12), search.energy
        with self._lock:
            self._tick()
            if rank <= self._rank:
                self._rank, self.best = rank, search.drive


@contextmanager
def watching(problem: Problem) -> Iterator[Watch]:
    """It also keeps BLAS to one thread, whose sums would otherwise depend on the cores."""
    import scipy.linalg  # noqa: F401  (only a library that is loaded can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"), progress("Optimising", "steps") as bar:
        watch = Watch(bar.update)
        try:
            yield watch
        except KeyboardInterrupt:
            if watch.best is None:
                raise
            raise Interrupted(waveform_of(watch.best, problem)) from None


def waveform_of(drive: Drive, problem: Problem) -> Waveform:
    """Where no goal fixes the overall phase, the pulse's mean gets the phase 0."""
    w, gradient = drive.w, drive.gradient
    if not any(MEASURES[key].fixes_phase for one in problem.species for key in one.goals):
        w = w * np.exp(-1j * np.angle(w.sum()))
    if problem.gradient_hz_per_m:
        gradient = Gradient.constant(problem.gradient_hz_per_m, drive.duration_s)
    labels = problem.nucleus, problem.name, problem.role
    return Waveform(w / math.tau, drive.dwell_s, *labels, gradient, drive.centre_s)
