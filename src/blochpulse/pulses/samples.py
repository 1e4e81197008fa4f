"""A pulse as complex samples: all that a format, a simulator or a figure needs to know."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.gradient import Gradient
from blochpulse.text.numbers import show
from blochpulse.text.units import GAMMA_HZ_PER_T, nucleus_named, show_time
from blochpulse.theory.arrays import Array
from blochpulse.theory.target import as_float

MAX_SAMPLES = 10**6
ROLES = ("excitation", "inversion", "refocusing", "saturation")


@dataclass(frozen=True, eq=False)
class Samples:
    """Each sample is a nutation frequency in Hz, and is held for one dwell."""

    samples_hz: NDArray[Any] = field(repr=False)
    dwell_s: float
    nucleus: str = "1H"
    name: str = "blochpulse"
    role: str | None = None  # what it is for, as some headers say. None: see what it does.
    # That plays with it. In Hz/m, it may be given as one value, or as its mean over each sample.
    gradient: Gradient | None = field(default=None, repr=False)
    centre_s: float | None = None  # to which a rewinder takes the signal back. None: no rewinder.
    unread_gradient: str = ""  # what its file plays that is not one gradient, such as a spiral
    # The frequency in Hz and the phase in radians of a sequence's event. The samples include them.
    event_offsets: tuple[float, float] = field(default=(0.0, 0.0), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        given = np.asarray(self.samples_hz)
        if given.dtype.kind not in "iufc" or given.ndim != 1 or not 0 < given.size <= MAX_SAMPLES:
            raise ValueError(f"samples_hz must be one row of 1 to {MAX_SAMPLES:,} numbers.")
        samples_hz, dwell_s = given.astype(complex), as_float("dwell_s", self.dwell_s)
        if not abs(samples_hz).max() < 1e30:
            raise ValueError("samples_hz must be finite, and below 1e30.")
        if not 1e-30 < dwell_s < 1e30:
            raise ValueError(f"dwell_s = {dwell_s:g} must be a positive time in seconds.")
        if self.role not in (None, *ROLES):
            raise ValueError(f"role must be None or one of {', '.join(ROLES)}.")
        samples_hz.flags.writeable = False
        vars(self).update(samples_hz=samples_hz, dwell_s=dwell_s, name=str(self.name))
        vars(self).update(nucleus=nucleus_named(self.nucleus))
        vars(self).update(gradient=_as_gradient(self.gradient, len(samples_hz), dwell_s))
        if self.centre_s is not None:
            vars(self).update(centre_s=as_float("centre_s", self.centre_s))
            if not 0 <= self.centre_s <= self.duration_s * (1 + 1e-9):
                raise ValueError(
                    f"The centre must lie within the pulse's {show_time(self.duration_s)}."
                )

    @property
    def samples(self) -> int:
        return len(self.samples_hz)

    @property
    def duration_s(self) -> float:
        return float(f"{self.samples * self.dwell_s:.14g}")

    @property
    def times_s(self) -> Array:
        """The middle of each sample."""
        return (np.arange(self.samples) + 0.5) * self.dwell_s

    @property
    def amplitude_hz(self) -> Array:
        return np.asarray(abs(self.samples_hz))

    @property
    def phase_deg(self) -> Array:
        """From 0 to 360."""
        return np.asarray(np.angle(self.samples_hz + 0, deg=True) % 360)  # adding 0 turns −0 into 0

    @property
    def gradient_hz_per_m(self) -> Array | None:
        """Its mean over each sample."""
        edges_s: Array = np.arange(self.samples + 1.0) * self.dwell_s
        return None if self.gradient is None else self.gradient.means(edges_s)

    @property
    def drive(self) -> Drive:
        return Drive(math.tau * self.samples_hz, self.dwell_s, self.gradient, self.centre_s)

    @property
    def hz_per_ut(self) -> float:
        return abs(GAMMA_HZ_PER_T[self.nucleus]) / 1e6

    @property
    def hz_per_mt(self) -> float:
        return self.hz_per_ut * 1e3

    @property
    def peak_hz(self) -> float:
        return float(self.amplitude_hz.max())

    @property
    def peak_ut(self) -> float:
        return self.peak_hz / self.hz_per_ut

    @property
    def area_deg(self) -> float:
        """The size of the net area: the flip, if the phase is fixed and nothing relaxes."""
        return (
            360 * math.hypot(self.samples_hz.real.sum(), self.samples_hz.imag.sum()) * self.dwell_s
        )

    @property
    def b1_squared_ut2_ms(self) -> float:
        return float(np.sum((self.amplitude_hz / self.hz_per_ut) ** 2) * self.dwell_s * 1e3)

    @property
    def steepest_hz(self) -> float:
        """The largest step between samples, with those from and to zero at the ends."""
        return float(abs(np.diff(self.samples_hz, prepend=0, append=0)).max())

    def means(self, edges: Array) -> NDArray[Any]:
        """The mean between each two edges, which are times in dwells. Outside the pulse is 0."""
        area = np.interp(edges, np.arange(self.samples + 1), np.r_[0, np.cumsum(self.samples_hz)])
        return np.diff(area) / np.diff(edges)

    def resampled(self, count: int) -> Self:
        """The same duration in `count` samples, each the mean over its own time."""
        means = self.means(np.linspace(0, self.samples, count + 1))
        return replace(self, samples_hz=means, dwell_s=float(f"{self.duration_s / count:.14g}"))

    def thinned(self, most: int) -> Self:
        """In no more than `most` samples: as good for a picture or an estimate, and quicker."""
        return self.resampled(most) if self.samples > most else self

    def simulate(self, spins: Spins, *, echo: bool = False) -> Ends:
        """Where these spins end, rewound to the centre if there is one."""
        from blochpulse.spins.kernel import simulate

        return simulate(self.drive, spins, echo=echo)

    def sizes(self) -> dict[str, str]:
        """Lines of a summary."""
        return {
            "peak": f"{show(self.peak_hz, 6)} Hz = {show(self.peak_ut, 5)} µT",
            "duration": f"{show_time(self.duration_s)}, in {self.samples} samples"
            f" of {show_time(self.dwell_s)}",
            "area": f"{self.area_deg:.2f}° (not the flip angle: never rescale by area)",
            "∫B1² dt": f"{show(self.b1_squared_ut2_ms, 5)} µT²·ms",
        } | self._gradient_line()

    def _gradient_line(self) -> dict[str, str]:
        if self.gradient is None:
            return {"gradient": f"not read: {self.unread_gradient}"} if self.unread_gradient else {}
        g = self.gradient.hz_per_m / self.hz_per_mt
        if self.gradient.is_constant:
            return {"gradient": f"{g[0]:.6g} mT/m, constant"}
        return {"gradient": f"shaped, from {g.min():z.5g} to {g.max():z.5g} mT/m"}


def _as_gradient(given: object, count: int, dwell_s: float) -> Gradient | None:
    """Only the part that plays with the samples. One that is zero throughout is none."""
    if given is None:
        return None
    if not isinstance(given, Gradient):
        means = np.asarray(given)
        if means.dtype.kind not in "iuf" or means.shape not in ((), (count,)):
            raise ValueError("gradient must be in Hz/m: one number, or one for each sample.")
        if not abs(means).max() < 1e30:
            raise ValueError("gradient must be finite, and below 1e30.")
        given = Gradient.with_means(np.full(count, means, float), dwell_s)
    during = given.between(0, count * dwell_s)
    return during if during.peak_hz_per_m else None


def phase_turns(values: NDArray[np.complex128]) -> bool:
    """Whether the samples leave one axis, or cancel on it. Their area then fixes no amplitude."""
    size = abs(values)
    off_axis = abs(np.sum(values**2)) < 0.999 * np.sum(size**2)
    return bool(off_axis or abs(values.sum()) <= 0.01 * size.sum())


def summary(title: str, lines: dict[str, str]) -> str:
    width = max(9, *map(len, lines))
    return "\n".join([title, *(f"  {label:<{width}} {text}" for label, text in lines.items())])
