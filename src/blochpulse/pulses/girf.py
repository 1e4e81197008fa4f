"""A measured gradient impulse response (GIRF), from a file to the weights that are played.

Its delay is kept, as it was measured. docs/formats.md says what is changed, and why.
"""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses import formats
from blochpulse.pulses.formats import responses
from blochpulse.pulses.formats.responses import Measurement
from blochpulse.spins.girf import Girf
from blochpulse.text import files
from blochpulse.text.notices import notice
from blochpulse.text.numbers import show
from blochpulse.theory.arrays import Array

_STEP_S, _HIGHEST_HZ = 5e-6, 50e3
_BEFORE, _AFTER = 200, 900  # steps that are kept, around the bulk of the response
_GRID_HZ = np.asarray(np.fft.rfftfreq(20_000, _STEP_S), float)
_LATEST_S = 250e-6  # a longer delay is not a scanner's, but the origin of the measurement's time
_GAINS = 0.8, 1.25


def read_girf(path: str | PathLike[str]) -> Girf:
    """The response in a table, or in a .mat or .npz file. A notice says how it was read.

    After a colon, the path may name an axis, an array, a dwell that the file lacks, or the sign in
    its transform's exponent: `girf.mat:x`, or `girf.mat:GIRF,y,10us,+`.

    Raises:
        ValueError: The file cannot be read, or holds nothing that a gradient's response could be.
    """
    path, picks = Path(path), []
    if ":" in path.name and not path.exists():
        name, _, more = path.name.rpartition(":")
        path, picks = path.with_name(name), [x.strip() for x in more.split(",") if x.strip()]
    sign = next((pick for pick in picks if pick in "+-"), None)
    data = files.read_bytes(path, formats.MAX_BYTES)
    said: list[str] = []
    with formats.reading(path), np.errstate(all="ignore"):
        found = responses.read(data, path.suffix.lower(), [x for x in picks if x != sign], said)
        at, values = _one_channel(found, picks, said)
        if found.is_spectrum:
            times_s, weights = _from_spectrum(at, values, sign, said)
        else:
            times_s, weights = _from_times(at, values, said)
        _require_gain(gain := weights.sum())
        girf = Girf(times_s, weights / gain)
        if not 0.5 < (passed := abs(girf.transfer(500))) < 1.5:
            raise ValueError(f"it passes {passed:.2g} of 500 Hz, and a gradient passes nearly all.")
    delay_s = _delay_s(girf)
    fate = f"The delay is played: gradient_delay: {-delay_s * 1e6:z.1f} us would take it out"
    if abs(delay_s) > _LATEST_S:
        girf = Girf(times_s - delay_s, girf.weights)
        fate = "No scanner has that delay, so it is taken out"
    notice(
        f"{path} has a mean delay of {delay_s * 1e6:z.1f} µs{' (early)' * (delay_s < -5e-8)}, and "
        f"a gain of {gain:.4f} at 0 Hz, which is scaled to 1. {fate}."
        + f" In reading it, {'; '.join(said)}."
        * bool(said)
    )
    return girf


def _one_channel(found: Measurement, picks: list[str], said: list[str]) -> tuple[Array, Any]:
    """Of many, the self-terms have a gain near 1, unlike cross-terms and those of B0."""
    order = np.argsort(found.at, kind="stable")
    at, values = found.at[order], found.values[order]
    if len(at) < 2 or not np.diff(at).all():
        raise ValueError("it needs two frequencies or times at least, and none twice.")
    if found.is_spectrum:
        lowest = np.argsort(abs(at))[: 3 + 2 * (np.sum(abs(at) < 200) > 5)]
        gains = np.median(np.nan_to_num(abs(values[lowest])), axis=0)
    else:  # weights, or a density per s, ms or µs
        if not abs(values.imag).max() <= 0.05 * abs(values).max() < math.inf:
            raise ValueError("its values in time are not all real and finite.")
        scales = np.r_[1, np.diff(at).mean() * np.array([1, 1e3, 1e6])]
        misses = abs(np.log(abs(np.outer(scales, values.real.sum(axis=0))))).min(axis=1)
        values = values.real * scales[misses.argmin() if misses.min() < 1 else 0]
        gains = values.sum(axis=0)
    _require_gain(gains[abs(gains - 1).argmin()])
    values = values[:, (gains > _GAINS[0]) & (gains < _GAINS[1])]
    if values.shape[1] == 3:
        return at, values[:, "xyz".index(responses.axis_of(picks, set("xyz"), said))]
    if len(gains) == 3:
        raise ValueError(f"its three axes have the gains {gains.round(3)}. All should be near 1.")
    if len(gains) > 1:
        said.append(
            f"{values.shape[1]} of {len(gains)} columns have a gain near 1, and are averaged"
        )
    return at, values.mean(axis=1)


def _require_gain(gain: float) -> None:
    if not _GAINS[0] < gain < _GAINS[1]:
        raise ValueError(
            f"its gain at 0 Hz is {gain:.4g}, and a gradient's is near 1. It may be a cross-term, "
            "a term of B0, or on another scale."
        )


def _from_times(times_s: Array, weights: Array, said: list[str]) -> tuple[Array, Array]:
    even_s, step_s = np.linspace(times_s[0], times_s[-1], len(times_s), retstep=True)
    if abs(times_s - even_s).max() > step_s / 20 or step_s > 1.001e-4:
        raise ValueError("its times must rise in even steps, of 100 µs at most.")
    count, peak = len(weights), int(abs(weights).argmax())
    at_an_end = count > 100 and min(peak, count - peak) < count / 10
    if at_an_end and abs(weights[[0, -1]]).min() > 0.02 * weights[peak]:
        said.append("its last half is taken to come first, as after an inverse FFT")
        weights, even_s = np.fft.fftshift(weights), even_s - count // 2 * step_s
    if _is_backwards(even_s, weights):
        said.append("its tail comes before its peak, as if its time ran backwards: check that")
    spectrum = np.fft.rfft(weights, size := 4 * count + round(0.01 / step_s) % 10**6)
    is_whole_us = abs(step_s * 1e6 - round(step_s * 1e6)) < 1e-6
    if count <= 2 * _AFTER and is_whole_us and abs(spectrum).max() < 2:
        return even_s, weights
    hz = np.asarray(np.fft.rfftfreq(size, step_s), float)
    times_s, weights = _from_spectrum(hz, spectrum, "", said)
    return times_s + even_s[0], weights


def _from_spectrum(
    hz: Array, transfer: NDArray[Any], sign: str | None, said: list[str]
) -> tuple[Array, Array]:
    """Resampled, faded out beyond the band that is known, and cut short in time."""
    from scipy.interpolate import CubicSpline

    if hz[0] == 0 and abs(transfer[-1] - transfer[1].conj()) < 0.02 < abs(np.ptp(abs(transfer))):
        hz = hz[: len(hz) // 2 + 1]  # a whole FFT, whose second half is the negative frequencies
    transfer = transfer[: len(hz)]
    known = (hz >= 0) & (hz <= _HIGHEST_HZ * 1.001) & np.isfinite(transfer)
    hz, transfer = hz[known], transfer[known]
    if len(hz) < 4 or hz[0] > 1000 or hz[-1] < 3000:
        raise ValueError("its frequencies must reach from near 0 to 3 kHz or more.")
    if not abs(abs(transfer[0] / transfer[1]) - 1) < 0.05 and hz[1] < 500:
        hz, transfer = hz[1:], transfer[1:]  # 0 Hz itself is often not measured
    low = max(np.sum(hz < 3000), 3)
    bulk_s = -np.angle(np.vdot(transfer[: low - 1], transfer[1:low])) / math.tau
    bulk_s = _STEP_S * np.rint(bulk_s / np.diff(hz[:low]).mean() / _STEP_S)
    transfer = transfer * np.exp(1j * math.tau * hz * bulk_s)
    _require_gain(abs(transfer[0]) * np.sign(transfer[0].real))

    rough = (abs(transfer) > 2) | np.r_[False, abs(np.diff(transfer, 2)) > 0.2, False]
    noisy = np.flatnonzero((np.convolve(rough, np.ones(21))[20:] > 5) & rough)
    if len(noisy):
        if hz[noisy[0]] < 3000:
            raise ValueError(
                f"it is noise, or has a gain above 2, from {show(hz[noisy[0]])} Hz on."
            )
        said.append(f"noise is cut off from {show(hz[noisy[0] - 1] / 1e3, 3)} kHz on")
        hz, transfer = hz[: noisy[0]], transfer[: noisy[0]]
    both = np.r_[transfer[hz > 0][::-1].conj(), transfer]
    curve = CubicSpline(np.r_[-hz[hz > 0][::-1], hz], both)(np.minimum(_GRID_HZ, hz[-1]))
    curve *= _fade(_GRID_HZ / hz[-1] - 1)
    steps = np.arange(-_AFTER, _AFTER + 1.0)
    weights = np.fft.irfft(curve)[steps.astype(int)]
    if sign == "+" or (sign is None and _is_backwards(steps * _STEP_S, weights)):
        weights, curve, bulk_s = weights[::-1], curve.conj(), -bulk_s
        said.append("its transform is taken to have exp(+iωt), so that the tail follows the peak")
    elif sign is None:
        said.append("its transform is taken to have exp(−iωt) (if not, end the path in :+)")

    weights *= _fade(-2 * steps / _BEFORE - 1) * _fade(4 * steps / _AFTER - 3)
    so_far = np.cumsum(weights)
    inside = np.flatnonzero((abs(so_far) > 1e-6) & (abs(so_far - so_far[-1]) > 1e-6))
    kept = slice(inside[0], inside[-1] + 2)
    steps, weights = steps[kept], weights[kept]
    lost = abs(abs(np.fft.rfft(weights, 20_000)) - abs(curve))[min(hz[-1], 1e4) >= _GRID_HZ].max()
    if lost > 1e-3:
        said.append(f"what lasts beyond 4 ms is left out, which changes it by up to {lost:.1%}")
    return steps * _STEP_S + bulk_s, weights


def _fade(x: Array) -> Array:
    """From 1 up to x = 0, to 0 from x = 1 on."""
    return np.asarray(np.cos(math.pi / 2 * np.clip(x, 0, 1)) ** 2)


def _is_backwards(times_s: Array, weights: Array) -> bool:
    """Whatever its delay, a real system decays and rings after its peak, and not before it.

    Eddy currents and mechanical resonances show that far from the peak. Failing those, the peak's
    own skew is asked. Smoothing takes out the noise, and makes a pure delay even.
    """
    fine_s = np.arange(-2000, 2001) * 2e-6 + times_s[abs(weights).argmax()]
    fine = np.histogram(times_s, np.r_[fine_s, 1e9] - 1e-6, weights=weights)[0]
    for width, beyond_s, clear in ((100, 2e-4, 0.5), (30, 0, 0.03)):
        power = np.convolve(fine, np.hanning(width + 1), "same") ** 2
        after_s = fine_s - np.average(fine_s, weights=power**2 + 1e-99)
        moment = power * np.clip(after_s, -1e-4, 1e-4) * (abs(after_s) > beyond_s)
        if abs(moment.sum()) > clear * abs(moment).sum() + 1e-10 * power.sum():
            return bool(moment.sum() < 0)
    return False


def _delay_s(girf: Girf) -> float:
    """The slope of the phase at 0 Hz, from a fit: the first moment would be swayed by noise."""
    hz, peak_s = np.linspace(0, 1500, 31), girf.times_s[abs(girf.weights).argmax()]
    turns = np.unwrap(np.angle(girf.transfer(hz) * np.exp(1j * math.tau * hz * peak_s))) / math.tau
    return float(peak_s - np.polynomial.polynomial.polyfit(hz, turns, [1, 3])[1])
