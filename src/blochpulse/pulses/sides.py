"""Which side of resonance a pulse acts on.

Here a phase that rises as 360°·f·t acts on the offset +f. Where the phase is counted the other way,
the same numbers play the complex conjugate. That does to the spin at (f, x) what was meant for the
one at (−f, −x), so conjugating the samples undoes it, and the gradient stays as it is. So do
the offsets of a sequence's event: only the phase of its shape is in doubt.
"""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from blochpulse.pulses import response
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Field
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

T = TypeVar("T", bound=Samples)

_FINE_STAIRS = 0.05  # turns of an offset in one sample, up to which a staircase stands for it
_ALIKE = 0.01  # of the largest response
_MOST_STEPS = 10**7  # spins times samples, in each simulation
_SIEMENS = "Siemens scanners probably swap the sides"
_KNOWN = {
    "pulseq": "Pulseq's own simulator counts the phase as we do, but bmctool and KomaMRI swap the "
    f"sides, and {_SIEMENS} too",
    "pta": f"FID-A counts the phase as we do, but {_SIEMENS}",
    "varian": "Varian's Pbox counts the phase as we do, but we have tried no instrument",
}


def as_written(pulse: T, format: str, timing: Timing, mirror: bool) -> T:
    """The samples for a file, with a notice if the side matters."""
    if format != "pulseq" or abs(pulse.event_offsets[0]) * pulse.dwell_s > _FINE_STAIRS:
        pulse = replace(pulse, event_offsets=(0.0, 0.0))  # they become part of the shape
    if not is_symmetric(without_offsets(pulse)):
        notice(_warning(pulse, format, timing.scanner, mirror))
    return mirrored(pulse) if mirror else pulse


def mirrored(pulse: T) -> T:
    return replace(pulse, samples_hz=pulse.samples_hz.conj() * _carrier(pulse) ** 2)


def without_offsets(pulse: T) -> T:
    """The shape of its event."""
    return replace(pulse, samples_hz=pulse.samples_hz / _carrier(pulse), event_offsets=(0.0, 0.0))


def _carrier(pulse: Samples) -> Field | int:
    offset_hz, phase = pulse.event_offsets
    return np.exp(1j * (phase + math.tau * offset_hz * pulse.times_s)) if offset_hz or phase else 1


def is_symmetric(pulse: Samples) -> bool:
    """Whether its mirror image does the same, but for one phase that all spins share.

    That is so of samples that keep to one axis. Others are simulated, without relaxation and with
    a T2 of the pulse's own length. Of an inversion only Mz counts, so a sweep that is symmetric in
    time, such as a hyperbolic secant, is symmetric too.
    """
    w = pulse.samples_hz
    if abs(np.sum(w**2)) >= (1 - 1e-9) * np.sum(abs(w) ** 2):
        return True
    offset, position = _probes(pulse)
    r2 = np.array([[0], [1 / pulse.duration_s]])
    spins = Spins(offset=math.tau * offset, position=position, r2=r2)
    own, other = pulse.simulate(spins), mirrored(pulse).simulate(spins)
    unlike = abs(own.z - other.z).max()
    if not response.inverts(pulse):
        shared = np.exp(1j * np.angle(np.vdot(other.signal, own.signal)))
        unlike = max(unlike, abs(own.signal - shared * other.signal).max())
    return bool(unlike <= _ALIKE * abs(own.signal).max())


def _probes(pulse: Samples) -> tuple[Array, Array]:
    """Offsets in Hz that are spread as the pulse's spectrum is, and positions that match them."""
    count = min(max(_MOST_STEPS // (6 * pulse.samples), 4), 100)
    size = 1 << (4 * pulse.samples).bit_length()
    power = np.cumsum(np.fft.fftshift(abs(np.fft.fft(pulse.samples_hz, size)) ** 2))
    frequencies = np.fft.fftshift(np.fft.fftfreq(size, pulse.dwell_s))
    f = np.interp((np.arange(count) + 0.5) / count, power / power[-1], frequencies)
    if pulse.gradient is None or pulse.gradient.is_constant:
        return np.r_[f, 2 * f], np.zeros(2 * count)
    x = f / pulse.gradient.peak_hz_per_m
    return np.r_[f, 0 * f, f[::-1] / 2], np.r_[0 * x, x, x / 2]


def _warning(pulse: Samples, format: str, scanner: str | None, mirror: bool) -> str:
    known = _KNOWN.get(format, "We do not know which way the readers of this format count it")
    if scanner == "ge":
        known += "; of GE's we know nothing"
    elif scanner == "siemens" and _SIEMENS not in known:
        known += f", and {_SIEMENS}"
    remedy = (
        "It was written with --mirror, which is right only where the sides are swapped"
        if mirror
        else "Where the sides are swapped, write it with --mirror"
    )
    sides = "+f and −f" + (", and the two sides along the gradient," if pulse.gradient else "")
    return (
        f"This pulse treats {sides} differently, so it matters which way the phase is counted. "
        f"{known}. {remedy}. Try it on a phantom first."
    )
