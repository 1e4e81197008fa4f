"""A gradient that plays late, or rounded, as a linear filter H on the command.

With a lag τ and a delay d, H(ω) = exp(iω·(τ − d))/(1 + iωτ), times any measured response. The area
that has played less that commanded, e(t), is the command filtered by (H − 1)/iω. A spin at p is
turned by 2π·p·e(t) more than under an ideal gradient, so slopes go back through H*.
"""

import math
from functools import cache

import numpy as np
from numpy import fft

from blochpulse.search.task import Task
from blochpulse.spins.drive import Field
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

_SETTLES = 8  # lags after which a change of the command has died away


class Filters:
    """For steps of one length. A system is a row of a delay and a lag: see `Task.cautious`."""

    def __init__(self, task: Task, step_s: float, corners_s: Array) -> None:
        from scipy.fft import next_fast_len

        most, self._girf, self._half_s = task.extremes, task.girf, step_s / 2
        reach_s = (
            _SETTLES * most.lag + most.delay + (abs(task.girf.times_s).max() if task.girf else 0)
        )
        self._count = 2 * round(task.duration_s / step_s) + 1
        self._before = math.ceil(min(reach_s, 2 * task.duration_s) / self._half_s) + 4
        self._size = next_fast_len(self._count + 2 * self._before, True)
        self._spans_s = (corners_s[2:] - corners_s[:-2]) / 2
        self._onwards, self._backwards = cache(self._of_area), cache(self._of_slopes)
        self._measured = cache(
            lambda key: task.girf.transfer(np.frombuffer(key)) if task.girf else 1
        )

    def surplus(self, gradient: Gradient, systems: Array) -> Array:
        """e at the edges and middles of the steps, for each system."""
        spectrum = fft.rfft(gradient.at((np.arange(self._size) - self._before) * self._half_s))
        filters = np.array([self._onwards(*system) for system in systems])
        return np.asarray(
            fft.irfft(spectrum * filters, self._size)[:, self._before :][:, : self._count]
        )

    def pulled_back(self, slopes: Array, systems: Array) -> Array:
        """From slopes in the corners as played to those as commanded, indexed [spin, …, corner]."""
        density = slopes / self._spans_s
        spectra = fft.rfft(np.concatenate([density, density[..., ::-1]], axis=-1))
        filters = np.array([self._backwards(*system) for system in systems])[:, None]
        return np.asarray(fft.irfft(spectra * filters)[..., : slopes.shape[-1]] * self._spans_s)

    def _of_area(self, delay_s: float, lag_s: float) -> Field:
        """Straight lines between samples have the spectrum sinc², with aliases."""
        turns = fft.rfftfreq(self._size) + np.array([[-1], [0], [1]]) + 1e-7
        hz = turns / self._half_s
        each = np.sinc(turns) ** 2 * (self._transfer(hz, delay_s, lag_s) - 1) / (1j * math.tau * hz)
        return np.asarray(each.sum(axis=0))

    def _of_slopes(self, delay_s: float, lag_s: float) -> Field:
        hz = fft.rfftfreq(2 * len(self._spans_s), self._spans_s.mean())
        return self._transfer(hz, delay_s, lag_s).conj()

    def _transfer(self, hz: Array, delay_s: float, lag_s: float) -> Field:
        s, measured = 1j * math.tau * hz.ravel(), self._measured(hz.tobytes())
        lag = np.exp((s * lag_s) ** 2 / 2) if lag_s < 0 else np.exp(s * lag_s) / (1 + s * lag_s)
        return np.reshape(measured * lag * np.exp(-s * delay_s), hz.shape)
