"""What the formats share: the form of their results, and the wording of headers and advice."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_FLOOR
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.samples import MAX_SAMPLES, Samples, phase_turns
from blochpulse.spins.gradient import Gradient
from blochpulse.text.columns import is_number, read_columns
from blochpulse.text.notices import notice
from blochpulse.text.numbers import show
from blochpulse.text.units import GAMMA_HZ_PER_T
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import rounded

Values = NDArray[np.complex128]
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_SETTINGS = re.compile(
    rf"peak ({NUMBER}) Hz; duration ({NUMBER}) us(?:; (\d{{1,9}}) samples; (\w+))?"
    rf"(?:; gradient (?:({NUMBER}) mT/m|(shaped)))?"
)
A_GRADIENT = "it is the shape of a gradient, and not an RF pulse. Give the pulse's own file."


class Shape(NamedTuple):
    """Evenly spaced samples, and as much of their scale as the file holds."""

    values: Values
    duration_s: float | None = None
    hz_per_unit: float | None = None
    area_deg: float | None = None
    name: str | None = None
    role: str | None = None
    nucleus: str | None = None
    hint: str = ""  # for a user who is asked for the amplitude
    gradient: Gradient | None = None  # over the file's own duration, or over 1 s if it has none
    centre_s: float | None = None  # to which the file's rewinder takes the signal back
    unread_gradient: str = ""  # words for what plays with it that is not one gradient
    sweep_hz: Array | None = None  # a frequency for each sample, whose integral adds to the phase
    meant_gradient: float | Literal["shaped"] | None = None  # in mT/m, by our own comment
    commanded: Gradient | None = None  # a sequence's gradient, with what plays before and after
    event_offsets: tuple[float, float] = (0.0, 0.0)  # in Hz and radians, which the values include
    stated: str = ""  # lines of the header that speak of a time or an amplitude

    def lasting(self, duration_s: float) -> "Shape":
        """With the duration that it lacked."""
        g = self.gradient
        gradient = g and Gradient(g.times_s * duration_s / (self.duration_s or 1), g.hz_per_m)
        return self._replace(duration_s=duration_s, gradient=gradient)


class Choices(NamedTuple):
    """What a reader knows besides the file's content."""

    nucleus: str = "1H"
    event: int | None = None
    larmor_hz: float | None = None
    extension: str = ""
    format: str | None = None
    blocks: tuple[int, int] | None = None  # the first and the last, of a sequence
    columns: str | None = None  # titles, which overrule the file's
    variable: str | None = None  # the name of an array, or those of two parts
    mirror: bool = False  # the file counts the phase of its shapes the other way


class Written(NamedTuple):
    content: bytes
    advice: str  # what to set on the instrument


# Reading


def samples_in(rows: Sequence[str], fill: float | None = None) -> NDArray[Any]:
    """The columns of numbers."""
    require_within_limit(len(rows) - 1000)  # at once, and allowing for some rows of separators
    columns = read_columns(rows, fill)
    require_within_limit(columns.shape[1])
    return columns


def rises_evenly(values: Array) -> bool:
    """As times do, also when they are rounded."""
    rises = np.diff(values)
    return bool(len(rises) > 1 and 0 < rises.max() < 1.2 * rises.min())


def shows_radians(phase: Array) -> bool:
    """Whether it keeps to multiples of π/2, or wraps by 2π."""
    quarters = phase / (math.pi / 2)
    on_axes = abs(quarters - np.rint(quarters)).max() < 2e-3 and abs(quarters).max() > 0.5
    return bool(on_axes or abs(np.diff(phase)).max(initial=0) > 5.5)


def require_within_limit(count: float) -> None:
    if count > MAX_SAMPLES:
        raise ValueError(f"it has too many samples: the limit is a million ({MAX_SAMPLES:,}).")


def polar(amplitude: Array, phase_deg: Array) -> Values:
    return np.asarray(amplitude * np.exp(1j * np.radians(phase_deg % 360)))


def held(lengths: Array) -> NDArray[np.intp]:
    """The row of each even sample, where the rows last these relative lengths."""
    if lengths.min() < 0 or not lengths.any():
        raise ValueError("its relative durations must not be negative, or all 0.")
    rows, lengths = np.flatnonzero(lengths), lengths[lengths > 0]
    require_within_limit(float(lengths.max()) / float(lengths.min()))  # before it can overflow
    lengths = lengths / lengths.min()
    distinct, index = np.unique(lengths, return_inverse=True)
    for parts in range(1, 1001):  # into which the shortest is cut
        require_within_limit(parts * lengths.sum() - 0.5)
        counts = np.rint(distinct * parts)
        if np.allclose(counts, distinct * parts, rtol=1e-7, atol=0):
            return np.repeat(rows, counts.astype(int)[index])
    raise ValueError("its relative durations are not multiples of one step.")


def number_after(label: str, text: str) -> float | None:
    """The positive number that follows the pattern `label`, if any does."""
    match = re.search(rf"{label}[ \t]*[=:]?[ \t]*({NUMBER})(?![\d,])", text, re.MULTILINE)
    return positive(match[1] if match else None)


def positive(text: str | None) -> float | None:
    return float(text) if text and is_number(text) and float(text) > 1e-30 else None


def require_count(label: str, stated: float | None, count: int) -> None:
    if stated and stated > count:
        raise ValueError(f"it is cut short: its {label} is {stated:.0f}, but it has {count} rows.")
    compare(label, stated, count, tolerance=0)


def compare(label: str, stated: float | None, found: float, tolerance: float = 5e-3) -> None:
    if stated is not None and not math.isclose(stated, found, rel_tol=tolerance, abs_tol=1e-4):
        notice(
            f"The header disagrees with the data: {label} is {stated:.7g}, and the samples give "
            f"{found:.7g}. The samples are used. Make sure that the file is whole."
        )


def is_ours(header: str) -> bool:
    return bool(_SETTINGS.search(header))


def with_settings(shape: Shape, header: str) -> Shape:
    """The shape, with the scale that `settings` put into its header."""
    match = _SETTINGS.search(header)
    if not match or not (peak_hz := positive(match[1])) or not (duration_us := positive(match[2])):
        return shape
    require_count("count of samples", positive(match[3]), len(shape.values))
    return shape.lasting(duration_us / 1e6)._replace(
        hz_per_unit=peak_hz / max(abs(shape.values).max(), 1e-30),
        nucleus=match[4] if match[4] in GAMMA_HZ_PER_T else shape.nucleus,
        meant_gradient="shaped" if match[6] else float(match[5] or 0) or None,
    )


# Writing


def ascii_lines(lines: Iterable[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")


def polar_rows(pulse: Samples, peak: float | None = None) -> Iterable[tuple[float, float]]:
    """Amplitude and phase in degrees. The amplitude is in Hz, or scaled to `peak`."""
    amplitude = pulse.amplitude_hz if peak is None else peak * pulse.amplitude_hz / pulse.peak_hz
    return zip(amplitude.tolist(), pulse.phase_deg.tolist(), strict=True)


def integral(values: Values) -> float:
    """The size of the mean."""
    return float(abs(values.mean()))


def mean_over_peak(values: Values) -> float:
    return integral(values) / max(float(abs(values).max()), 1e-30)


def title(pulse: Samples) -> str:
    """The name, in characters that mean nothing in any of the headers."""
    plain = unicodedata.normalize("NFKD", pulse.name[:60]).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^A-Za-z0-9_.-]", " ", plain).split()) or "blochpulse"


def settings(pulse: Samples) -> str:
    """For a comment: what the format has no field for."""
    scale = f"peak {pulse.peak_hz:.10g} Hz; duration {pulse.duration_s * 1e6:.10g} us"
    line = f"{scale}; {pulse.samples} samples; {pulse.nucleus}"
    if pulse.gradient is None:
        return line
    if pulse.gradient.is_constant:
        return f"{line}; gradient {constant_mt_per_m(pulse):.8g} mT/m"
    return f"{line}; gradient shaped"


def constant_mt_per_m(pulse: Samples) -> float:
    """The gradient, in the digits that the user is told to set."""
    assert pulse.gradient
    return float(f"{pulse.gradient.hz_per_m[0] / pulse.hz_per_mt:.8g}")


def in_six_digits(peak_hz: float) -> float:
    """As Pulseq keeps it. Rounded up by more than a double's error, it could pass the limit."""
    return float(rounded(peak_hz * (1 + 1e-13), 6, ROUND_FLOOR))


def length_us(pulse: Samples) -> str:
    return f"{pulse.duration_s * 1e6:.8g}"


def power_advice(pulse: Samples, by_area: str = "a flip angle, enter") -> str:
    """The end of a sentence on the peak, and one for software that derives it from an angle."""
    caution = f"If the power is computed from {by_area} {pulse.area_deg:.2f}°."
    if phase_turns(pulse.samples_hz):
        caution = "Its phase turns, so set that peak yourself: power from an angle would be wrong."
    peak_hz, hard_us = in_six_digits(pulse.peak_hz), 0.25e6 / pulse.peak_hz
    return f"{show(peak_hz, 6)} Hz, the power of a hard 90° of {show(hard_us, 5)} µs. {caution}"
