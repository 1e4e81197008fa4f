"""The angle Φ(t) through which a spin has precessed, under an offset Δ(t) that a gradient makes.

With K = ∫₀ᵗ Δ dt for what was commanded, Φ = K + ∫ (played − commanded) dt from −∞ on. So Φ holds
all that played before the pulse. A steady part of Δ passes any gradient system unchanged.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Corners = tuple[Array, Array]  # times and values, joined by straight lines, and level beyond them
Response = tuple[Array, Array]  # evenly spaced times in seconds, and weights whose sum is 1
Precession = tuple[Callable[[Array], Array], Array]  # Φ, and times between which it is smooth
_SETTLING = np.array([0, 0.5, 1, 2, 4, 8, 16, 32])  # time constants after a corner
_FINE_S, _SMOOTH_S = 2e-8, 2e-7  # a response's Φ is tabulated so finely, and is smooth for so long


def lines(times: Array, values: Array) -> Any:
    """The corners as a function of time."""
    from scipy.interpolate import PPoly

    times, values = np.pad(times, 1, "edge"), np.pad(values, 1, "edge")
    runs = np.diff(times)
    return PPoly([np.diff(values) / np.where(runs > 0, runs, math.inf), values[:-1]], times)


def lagging(offset: Corners, lag: float, delay: float) -> Precession:
    """The lag is one more state, τ·ẏ = Δ − y, carried from corner to corner. y(t + τ − d) plays."""
    commanded = lines(*offset)
    area, corners, (slopes, values) = commanded.antiderivative(), commanded.x, commanded.c
    runs = np.diff(corners)

    def state(line: Any, start: Any, since: Any) -> Any:
        settled = -np.expm1(-since / lag) if lag else 1
        return start + slopes[line] * since + (values[line] - lag * slopes[line] - start) * settled

    y = np.full(len(runs), values[0], float)
    for line, run in enumerate(runs[:-1]):
        y[line + 1] = state(line, y[line], run)

    def angle(times: Array) -> Array:
        t = times + lag - delay
        line = np.searchsorted(corners[1:-1], t)
        now = state(line, y[line], np.maximum(t - corners[line], 0))
        return np.asarray(area(t) - area(0) - lag * now + delay * values[0])  # as ∫y = ∫Δ − τ·y

    kinks = corners[1:-1, None] + lag * _SETTLING
    return angle, kinks[kinks < np.r_[corners[2:-1], math.inf][:, None]] - lag + delay


def measured(offset: Corners, response: Response, delay_s: float, duration_s: float) -> Precession:
    """K, convolved with the response, on a fine grid over the pulse."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import fftconvolve

    (times_s, weights), area = response, lines(*offset).antiderivative()
    step_s = np.ptp(times_s) / max(len(times_s) - 1, 1) or _SMOOTH_S
    parts = math.ceil(step_s / _FINE_S)
    steps = np.arange(-len(weights), math.ceil(duration_s / step_s) + 1)
    grid_s = step_s * (steps[:, None] + np.arange(parts) / parts)
    played = fftconvolve(area(grid_s - times_s[0] - delay_s), weights[:, None], "valid", axes=0)
    played += offset[1][0] * (weights @ times_s + delay_s) - area(0)
    angle = CubicSpline(grid_s[len(weights) - 1 :].ravel(), played.ravel())
    return angle, np.arange(0, duration_s, _SMOOTH_S)
