"""The gradient of a pulse, for the formats that have no place for one."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from blochpulse.pulses import response
from blochpulse.pulses.formats import common
from blochpulse.pulses.samples import Samples
from blochpulse.spins.gradient import Gradient
from blochpulse.text.notices import notice
from blochpulse.text.numbers import show
from blochpulse.text.units import show_time


class Aside(NamedTuple):
    gradient: Gradient | None = None  # as the user gets it
    advice: str = ""
    files: tuple[tuple[Path, bytes], ...] = ()


def beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.gradient.csv")


def set_aside(pulse: Samples, path: Path) -> Aside:
    """A constant gradient goes into the advice, and a shaped one into a file beside `path`."""
    means = pulse.gradient_hz_per_m
    if pulse.gradient is None or means is None:
        return Aside()
    if pulse.gradient.is_constant:
        mt_per_m = common.constant_mt_per_m(pulse)
        return Aside(
            Gradient.constant(mt_per_m * pulse.hz_per_mt, pulse.duration_s),
            f"The file holds no gradient: play it under a constant {mt_per_m:.8g} mT/m"
            f"{_slice(pulse)}.",
        )
    second = beside(path)
    rows = (
        f"{time:.12g},{g!r},{g / pulse.hz_per_mt!r}"
        for time, g in zip(pulse.times_s.tolist(), means.tolist(), strict=True)
    )
    return Aside(
        Gradient.with_means(means, pulse.dwell_s),
        f"Play it with the gradient in {second}, which has its mean over each sample, and a peak "
        f"of {abs(means).max() / pulse.hz_per_mt:.6g} mT/m{_slice(pulse)}.",
        ((second, common.ascii_lines(["time_s,gradient_hz_per_m,gradient_mt_per_m", *rows])),),
    )


def tell_what_means_lose(pulse: Samples) -> None:
    """Means give back only a gradient whose corners lie at the samples' edges or middles."""
    own, means = pulse.gradient, pulse.gradient_hz_per_m
    if own is None or means is None:
        return
    back = Gradient.with_means(means, pulse.dwell_s)
    corners_s = np.r_[own.times_s, back.times_s]
    error = abs(own.at(corners_s) - back.at(corners_s)).max() / own.peak_hz_per_m
    if error > 1e-5:
        notice(
            "The file keeps the gradient's mean over each sample, and not its corners. Read back, "
            f"it has the same area over every sample, but differs within them by up to "
            f"{show(100 * error, 2)}% of its peak. A .seq file keeps corners."
        )


def rewinder_advice(pulse: Samples) -> str:
    if pulse.gradient is None or pulse.centre_s is None:
        return ""
    area = -float(pulse.gradient.area(pulse.centre_s, pulse.duration_s)) / pulse.hz_per_mt * 1e3
    return (
        f"Follow it with a rewinder of {area:z.6g} mT/m·ms, which takes the signal back to its "
        f"centre, {show_time(pulse.centre_s)} after its start."
    )


def _slice(pulse: Samples) -> str:
    found = [
        f"{one.thickness_m * 1e3:.4g} mm at {one.position_m * 1e3:z.2f} mm"
        for one in response.slices_of(pulse)
    ]
    return f", for {'slices' if found[1:] else 'a slice'} of {', '.join(found)}" if found else ""
