"""The moment of a pulse to which the gradients after it take the signal back."""

import numpy as np

from blochpulse.spins.gradient import Gradient

_ROUNDING = 2e-5  # of the gradient's area, for amplitudes and a centre of six digits


def centre_s(
    gradient: Gradient, duration_s: float, stops_s: list[float], near_s: float
) -> float | None:
    """The moment from which the gradient has no area up to one of the stops, if there is one.

    Times count from the pulse's start. Of several, that nearest to `near_s` is taken: later
    blocks may add crushers or an encoding. If that moment agrees but for rounding, it is taken
    itself.
    """
    corners_s = gradient.between(0, duration_s).times_s
    times_s = np.union1d(corners_s, np.linspace(0, duration_s, 1000))
    so_far = gradient.area(0, times_s)
    slack = _ROUNDING * (abs(np.diff(so_far)).sum() + abs(gradient.area(duration_s, stops_s)))
    found: list[float] = []
    for stop_s, allowed in zip(stops_s, slack, strict=True):
        if abs(gradient.area(near_s, stop_s)) <= allowed:
            return near_s
        left = gradient.area(0, stop_s) - so_far
        found += [times_s[n] for n in (0, -1) if abs(left[n]) <= allowed]
        crossings = np.flatnonzero(left[:-1] * left[1:] <= 0)
        if len(crossings):
            n = crossings[abs(times_s[crossings] - near_s).argmin()]
            fine_s = np.linspace(times_s[n], times_s[n + 1], 10_001)
            found.append(fine_s[abs(gradient.area(fine_s, stop_s)).argmin()])
    return float(min(found, key=lambda time_s: abs(time_s - near_s))) if found else None


def has_new_lobe(gradient: Gradient, start_s: float, end_s: float) -> bool:
    """Whether it does more in this time than run on and ramp down, and is over by its end."""
    if end_s <= start_s:
        return False
    values, hair = gradient.between(start_s, end_s).hz_per_m, 1e-4 * gradient.peak_hz_per_m
    grows = (np.diff(abs(values)) > hair).any() or (values.min() < -hair and values.max() > hair)
    return bool(grows and abs(values[-1]) <= 100 * hair)
