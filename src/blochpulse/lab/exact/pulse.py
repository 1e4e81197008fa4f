"""A designed pulse: its waveform, the exact optimum behind it, and what the samples achieve."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from blochpulse.pulses import formats
from blochpulse.pulses.response import INVERTS_FROM_DEG
from blochpulse.pulses.samples import summary
from blochpulse.pulses.scanners import Timing
from blochpulse.pulses.waveform import Waveform
from blochpulse.spins.conditions import Spins
from blochpulse.text.units import show_time
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import rectangular_pulse
from blochpulse.theory.solution import Solution
from blochpulse.theory.target import as_float

COARSE = 1e-3  # a raster that misses the target by more than this earns a warning
NUMBERS = (
    *("flip_deg", "retained", "miss", "peak_hz", "peak_ut", "duration_s", "dwell_s", "samples"),
    *("area_deg", "b1_squared_ut2_ms", "energy", "saving", "flip_deg_with_t1", "retained_with_t1"),
)


@dataclass(frozen=True, eq=False)
class Pulse:
    """A pulse along +x, constant over each dwell. Make one with `design`."""

    name: str
    nucleus: str
    t2_s: float
    t1_s: float | None
    dwell_s: float
    dead_time_s: float
    ringdown_s: float
    amplitude_hz: Array = field(repr=False)
    solution: Solution  # the exact optimum, in the paper's units
    notes: tuple[str, ...]  # choices that were made for the user
    scanner: str | None = None

    @cached_property
    def waveform(self) -> Waveform:
        inverts = self.solution.theta > math.radians(INVERTS_FROM_DEG)
        role = "inversion" if inverts else "excitation"
        return Waveform(self.amplitude_hz, self.dwell_s, self.nucleus, self.name, role)

    @property
    def samples(self) -> int:
        return self.waveform.samples

    @property
    def duration_s(self) -> float:
        return self.waveform.duration_s

    @property
    def times_s(self) -> Array:
        return self.waveform.times_s

    @property
    def hz_per_ut(self) -> float:
        return self.waveform.hz_per_ut

    @property
    def peak_hz(self) -> float:
        return self.waveform.peak_hz

    @property
    def peak_ut(self) -> float:
        return self.waveform.peak_ut

    @property
    def area_deg(self) -> float:
        return self.waveform.area_deg

    @property
    def b1_squared_ut2_ms(self) -> float:
        return self.waveform.b1_squared_ut2_ms

    @property
    def energy(self) -> float:
        """∫u²/2 dt of the samples, in the paper's units."""
        return float(np.sum((math.tau * self.amplitude_hz) ** 2) * self.dwell_s * self.t2_s / 2)

    @cached_property
    def magnetisation(self) -> Array:
        """(x, y, z) after the samples, with T1 neglected as in the design."""
        return self.simulate()

    @cached_property
    def magnetisation_with_t1(self) -> Array | None:
        return None if self.t1_s is None else self.simulate(t1_s=self.t1_s)

    @property
    def flip_deg(self) -> float:
        return _flip_deg(self.magnetisation)

    @property
    def retained(self) -> float:
        return float(np.linalg.norm(self.magnetisation))

    @property
    def flip_deg_with_t1(self) -> float | None:
        return None if (end := self.magnetisation_with_t1) is None else _flip_deg(end)

    @property
    def retained_with_t1(self) -> float | None:
        return None if (end := self.magnetisation_with_t1) is None else float(np.linalg.norm(end))

    @property
    def miss(self) -> float:
        """The distance from where the samples end to where the exact pulse does."""
        r, theta = self.solution.r_reached, self.solution.theta
        return math.dist(self.magnetisation, (0, r * math.sin(theta), r * math.cos(theta)))

    @cached_property
    def rectangle(self) -> tuple[float, float]:
        """Amplitude in Hz and duration in s of the rectangular pulse with the same end point."""
        flat = rectangular_pulse(self.solution.r_reached, self.solution.theta)
        return float(flat.m / (math.tau * self.t2_s)), float(flat.time * self.t2_s)

    @property
    def saving(self) -> float:
        """The fraction of the rectangular pulse's energy that is saved."""
        amplitude_hz, duration_s = self.rectangle
        own = np.sum(self.amplitude_hz**2) * self.dwell_s
        return float(1 - own / (amplitude_hz**2 * duration_s))

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.miss <= COARSE * self.solution.r_reached:
            return ()
        return (
            f"The raster is too coarse: the samples miss the target by {self.miss:.2g}. "
            "Use a shorter dwell or more samples.",
        )

    def simulate(
        self, *, t1_s: float | None = None, offset_hz: float = 0, b1_scale: float = 1
    ) -> Array:
        """(x, y, z) after the samples under the full Bloch equations, from (0, 0, 1)."""
        t1_s = math.inf if t1_s is None else as_float("t1_s", t1_s)
        offset_hz, b1_scale = as_float("offset_hz", offset_hz), as_float("b1_scale", b1_scale)
        if not (t1_s > 0 and math.isfinite(offset_hz + b1_scale)):
            raise ValueError("t1_s must be positive, and offset_hz and b1_scale finite.")
        spin = Spins(b1_scale, math.tau * offset_hz, 1 / self.t2_s, 1 / t1_s)
        return np.array(self.waveform.simulate(spin)[:3])

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        scanner: str | None = None,
        mirror: bool = False,
    ) -> str:
        """Write a file, in the format of its extension or the one named; return what to set."""
        waits = {"dead_time_s": self.dead_time_s, "ringdown_s": self.ringdown_s}
        timing = replace(Timing().read(self.scanner), **waits).read(scanner)  # type: ignore[arg-type]
        return formats.write(self.waveform, Path(path), format, timing, mirror)

    def to_pulseq(self, system: Any = None, *, mirror: bool = False) -> Any:
        """(rf, None, None): pypulseq's event for its `Opts`, and no gradient or rewinder."""
        return self.waveform.to_pulseq(system, mirror=mirror)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in NUMBERS}

    def __str__(self) -> str:
        s, (flat_hz, flat_s) = self.solution, self.rectangle
        bound = "no limit" if math.isinf(s.m) else f"m = {s.m:.5g}"
        lines = {
            "flip": f"{self.flip_deg:.4f}°",
            "kept": f"{self.retained:.6g} of the magnetisation",
            **self.waveform.sizes(),
            "saving": f"{self.saving:z.1%} of the energy of the rectangular pulse with this end"
            f" point ({flat_hz:.4g} Hz, {show_time(flat_s, 4)})",
        }
        if self.t1_s:
            lines["with T1"] = (
                f"{self.flip_deg_with_t1:.4f}°, {self.retained_with_t1:.6g} kept"
                f" (T1 = {show_time(self.t1_s)})"
            )
        title = f"Least-energy pulse for {self.nucleus}, T2 = {show_time(self.t2_s)}, {bound}."
        return "\n".join([summary(f"{title} Its samples, simulated:", lines), *self.notes])


def _flip_deg(magnetisation: Array) -> float:
    """Degrees from +z, counted through +y: an overshot inversion reads above 180."""
    _, y, z = magnetisation
    return math.degrees(math.atan2(y, z)) % 360
