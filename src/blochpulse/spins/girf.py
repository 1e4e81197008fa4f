"""A measured gradient impulse response (GIRF; Vannesjo et al., Magn. Reson. Med. 69:583, 2013)."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

MAX_DELAY_S = 1e-3  # of a gradient, early or late, and the longest lag
_MOST_VALUES = 3 * 10**7  # that are filtered


@dataclass(frozen=True, eq=False)
class Girf:
    """The gradient that plays is Σ weights·g(t − times_s)."""

    times_s: Array = field(repr=False)  # evenly spaced. They may start below 0.
    weights: Array = field(repr=False)  # which add up to 1

    def __post_init__(self) -> None:
        times_s, weights = np.array(self.times_s, float), np.array(self.weights, float)
        if times_s.ndim != 1 or times_s.shape != weights.shape or len(times_s) < 2:
            raise ValueError("A gradient response needs two times or more, each with a weight.")
        even, step_s = np.linspace(times_s[0], times_s[-1], len(times_s), retstep=True)
        if not abs(times_s - even).max() < 1e-6 * step_s:
            raise ValueError("The times of a gradient response must rise in even steps.")
        if not abs(weights.sum() - 1) < 1e-9:
            raise ValueError(
                f"The weights of a gradient response must add up to 1, not {weights.sum():.10g}."
            )
        weights /= weights.sum()
        even.flags.writeable = weights.flags.writeable = False
        vars(self).update(times_s=even, weights=weights)

    def transfer(self, hz: ArrayLike) -> NDArray[np.complex128]:
        """Σ weights·exp(−2πi·f·times_s), so that a delay is a phase that falls."""
        each = [self.weights @ np.exp(-1j * math.tau * f * self.times_s) for f in np.ravel(hz)]
        return np.reshape(each, np.shape(hz))


@lru_cache(maxsize=4)  # every spin of a proof asks the same
def filtered(gradient: Gradient, girf: Girf, duration_s: float) -> Gradient:
    """What plays, exactly, from `MAX_DELAY_S` before a pulse to as long after it.

    It has a corner wherever a delayed copy has one. Those lie on a few grids with the response's
    spacing, and on each grid the sum is a discrete convolution.
    """
    first_s, taps = girf.times_s[0], len(girf.weights)
    step_s = (girf.times_s[-1] - first_s) / (taps - 1)
    corners, g = np.round(gradient.times_s / step_s, 9), gradient.hz_per_m
    grids = np.unique(np.round(corners % 1, 9) % 1)
    begin, end = (np.array([-MAX_DELAY_S, duration_s + MAX_DELAY_S]) - first_s) / step_s
    whole = np.arange(math.floor(begin) - taps, math.ceil(end) + 1)
    if len(whole) * len(grids) > _MOST_VALUES:
        raise ValueError(
            f"The gradient response has too many times for this gradient: {taps:,}, spaced by "
            f"{step_s * 1e6:.6g} µs. Resample it on the gradient's raster, or shorten it."
        )
    at, size = np.round(whole[:, None] + grids, 9), 2 ** math.ceil(math.log2(len(whole)))
    sides = [np.interp(at, corners, g)]
    if not np.diff(corners).all():  # the values before each jump too
        sides.insert(0, np.interp(-at, -corners[::-1], g[::-1]))
    spectra = np.fft.rfft(sides, size, axis=1) * np.fft.rfft(girf.weights, size)[:, None]
    played = np.fft.irfft(spectra, size, axis=1)[:, taps - 1 : len(whole)]
    times_s = first_s + step_s * at[taps - 1 :].repeat(len(sides))
    return Gradient(times_s, np.moveaxis(played, 0, -1).ravel())


@lru_cache(maxsize=4)
def surplus(gradient: Gradient, girf: Girf, duration_s: float) -> Array:
    """2π·∫(played − commanded) dt, up to the start of a pulse and up to its end."""
    ends_s = np.array([[0], [duration_s]])
    return math.tau * gradient.area(ends_s, ends_s - girf.times_s) @ girf.weights
