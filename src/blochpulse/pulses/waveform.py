"""A pulse that comes from a file, or goes to one."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from blochpulse.pulses import formats
from blochpulse.pulses.formats import gradients, pulseq
from blochpulse.pulses.formats.common import Choices, Shape
from blochpulse.pulses.samples import Samples, phase_turns, summary
from blochpulse.pulses.scanners import Timing
from blochpulse.spins.gradient import Gradient
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.notices import collected, notice
from blochpulse.text.numbers import read_count, show, with_point


class _InSequence(NamedTuple):
    """A sequence's whole gradient, and the part and the centre that were read from it."""

    commanded: Gradient
    gradient: Gradient
    centre_s: float | None

    def fits(self, pulse: Samples) -> bool:
        own, read = pulse.gradient, self.gradient
        if not own or pulse.centre_s != self.centre_s or len(own.times_s) != len(read.times_s):
            return False
        return np.allclose([own.times_s, own.hz_per_m], [read.times_s, read.hz_per_m], 1e-9, 0)


@dataclass(frozen=True, eq=False)
class Waveform(Samples):
    """Complex samples in Hz, each held for `dwell_s`. Make one from an array, or with `read`."""

    _in_sequence: _InSequence | None = field(default=None, repr=False, kw_only=True)

    def commanded(self, timing: Timing | None = None) -> Gradient | None:
        """The whole gradient, with its ramps and rewinder, and with times from the RF's start.

        It is that of the sequence from which the pulse was read, unless its gradient, duration or
        centre has changed since. Else it is the one that a `.seq` for this timing would get.
        """
        if self._in_sequence and self._in_sequence.fits(self):
            return self._in_sequence.commanded
        return pulseq.commanded(self, timing or Timing())

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        scanner: str | None = None,
        dead_time: str | None = None,
        ringdown: str | None = None,
        mirror: bool = False,
    ) -> str:
        """Write a file, in the format of its extension or the one named; return what to set.

        `mirror` conjugates the samples, for an instrument that counts the phase the other way.
        """
        timing = Timing().read(scanner, dead_time, ringdown)
        return formats.write(self, Path(path), format, timing, mirror)

    def to_pulseq(self, system: Any = None, *, mirror: bool = False) -> Any:
        """(rf, gz, rewinder) as pypulseq's events for its `Opts`; None where there is none."""
        # A script may set offsets of its own, so the shape holds any that need not be told apart.
        pulse = self if mirror else replace(self, event_offsets=(0.0, 0.0))
        return pulseq.events(formats.to_play(pulse, "pulseq", Timing(), mirror), system)

    def __str__(self) -> str:
        return summary(f"The pulse {self.name!r}, for {self.nucleus}:", self.sizes())


# The arguments of `read`, which are also options of the commands.
OPTIONS = {
    "duration": "the pulse's duration, such as 2ms, if the file lacks it",
    "peak": "its largest amplitude, such as 12uT or 500Hz, if the file lacks it",
    "area": "or its net area in degrees",
    "event": "which of a sequence's RF events (default: 1)",
    "blocks": "or these blocks of it as one pulse, with the gaps between them",
    "columns": "what the columns hold, such as 'phase (deg), amplitude (Hz)'",
    "variable": "which array of a .mat or .npz file; or two, as in u,v, for real and imaginary",
    "gradient": "if the file lacks one: a constant such as 10mT/m, or a .csv of its shape",
    "nucleus": "such as 1H (the default) or 23Na, to convert between µT and Hz",
    "b0": "the static field, such as 3T, for offsets in ppm",
}


def read(
    path: str | PathLike[str],
    *,
    duration: str | None = None,
    peak: str | None = None,
    area: float | str | None = None,
    event: int | str | None = None,
    blocks: Sequence[int | str] | None = None,
    columns: str | Sequence[str] | None = None,
    variable: str | None = None,
    gradient: str | PathLike[str] | None = None,
    mirror: bool = False,
    nucleus: str | None = None,
    b0: str | None = None,
    format: str | None = None,
) -> Waveform:
    """The pulse in a file, whose format is told by its content unless it is named.

    `OPTIONS` describes the arguments. What is left out of the pulse, or is doubtful in the file,
    gives a UserWarning.

    Raises:
        ValueError: The file cannot be read, or lacks something that the message asks for by name.
    """
    if peak is not None and area is not None:
        raise ValueError("Give peak or area, not both.")
    if event is not None and blocks is not None:
        raise ValueError("Give event or blocks, not both.")
    path, spin = Path(path), units.nucleus_named(nucleus or "1H")
    choices = Choices(
        nucleus=spin,
        event=None if event is None else read_count("event", event, 1),
        larmor_hz=None if b0 is None else units.larmor_hz(b0, spin),
        blocks=None if blocks is None else _first_and_last(blocks),
        columns=columns if columns is None or isinstance(columns, str) else ";".join(columns),
        variable=variable,
        mirror=mirror,
    )
    shape = formats.read(path, format, choices)
    if nucleus is None:
        spin = shape.nucleus or spin
    elif shape.nucleus not in (None, spin):
        notice(f"{path} is for {shape.nucleus}. Its frequencies in Hz are taken for {spin}.")
    if gradient is None:
        shape = _with_meant_gradient(shape, path, spin)
    duration_s = shape.duration_s if duration is None else units.seconds("duration", duration)
    _require_complete(path, shape, duration_s, sized=peak is not None or area is not None)
    assert duration_s is not None
    dwell_s = float(f"{duration_s / len(shape.values):.14g}")
    if shape.sweep_hz is not None:
        turns = (np.cumsum(shape.sweep_hz) - shape.sweep_hz / 2) * dwell_s  # at each middle
        shape = shape._replace(values=shape.values * np.exp(1j * math.tau * turns))

    if peak is not None:
        scale = units.nutation_hz("peak", peak, spin) / abs(shape.values).max()
    elif area is None and shape.hz_per_unit:
        scale = shape.hz_per_unit
    else:
        scale = _area_deg(path, shape, area) / (360 * abs(shape.values.sum()) * dwell_s)
    if shape.duration_s and not math.isclose(duration_s, shape.duration_s, rel_tol=1e-5):
        notice(f"{path} lasts {units.show_time(shape.duration_s)}. Your duration replaces that.")
    if shape.hz_per_unit and not math.isclose(scale, shape.hz_per_unit, rel_tol=1e-4):
        own_hz = shape.hz_per_unit * abs(shape.values).max()
        notice(f"{path} has a peak of {show(own_hz, 6)} Hz. Your amplitude replaces that.")
    pulse = _waveform(shape._replace(name=shape.name or path.stem), scale, dwell_s, spin)
    if gradient is not None:
        pulse = _with_gradient(pulse, path, gradient)
        _compare_with_meant(pulse, path, shape)
    return pulse


def read_back(draft: formats.Draft, pulse: Samples) -> Waveform:
    """The pulse that was meant, as the draft holds it after its rounding."""
    path, content = next(iter(draft.files.items()))
    with collected():
        choices = Choices(pulse.nucleus, mirror=draft.mirror)
        shape = formats.parse(content, path, draft.format, choices)
    assert shape.hz_per_unit
    dwell_s = float(f"{(shape.duration_s or pulse.duration_s) / len(shape.values):.14g}")
    played = _waveform(shape._replace(name=pulse.name), shape.hz_per_unit, dwell_s, pulse.nucleus)
    if not (played.gradient and formats.FORMATS[draft.format].module is pulseq):
        # Only a sequence holds a rewinder. The other formats leave it to the advice.
        gradient = played.gradient or draft.gradient
        played = replace(played, gradient=gradient, centre_s=pulse.centre_s)
    return played


def _waveform(shape: Shape, scale: float, dwell_s: float, nucleus: str) -> Waveform:
    """Under another duration than the file's, the gradient is scaled to keep the slice."""
    gradient, factor = shape.gradient, len(shape.values) * dwell_s / (shape.duration_s or 1)
    if gradient and not shape.duration_s:
        gradient = Gradient(gradient.times_s * factor, gradient.hz_per_m)
    elif gradient and not math.isclose(factor, 1, rel_tol=1e-9):
        gradient = gradient.stretched(factor)
        if not math.isclose(factor, 1, rel_tol=1e-5):
            notice(f"The gradient is multiplied by {1 / factor:.6g}, to keep the slice's width.")
    centre_s = None if shape.centre_s is None else shape.centre_s * factor
    pulse = Waveform(
        *(shape.values * scale, dwell_s, nucleus, str(shape.name), shape.role),
        *(gradient, centre_s, shape.unread_gradient),
        event_offsets=shape.event_offsets if math.isclose(factor, 1) else (0.0, 0.0),
    )
    if shape.commanded and pulse.gradient and gradient is shape.gradient:
        return replace(pulse, _in_sequence=_InSequence(shape.commanded, pulse.gradient, centre_s))
    return pulse


def _supplied(given: str | PathLike[str], pulse: Waveform) -> Gradient:
    """A constant with its unit, or the name of a table."""
    if not (isinstance(given, PathLike) or str(given).lower().endswith((".csv", ".tsv", ".txt"))):
        hz_per_m = units.gradient_hz_per_m("gradient", given, pulse.nucleus)
        return Gradient.constant(hz_per_m, pulse.duration_s)
    found = formats.read_gradient(Path(given), pulse.nucleus)
    if found.gradient is None:
        raise ValueError(f"{given} holds {found.unread_gradient or 'a gradient of 0'}.")
    if not math.isclose(found.duration_s or pulse.duration_s, pulse.duration_s, rel_tol=1e-5):
        lasts, wanted = (units.show_time(x or 0) for x in (found.duration_s, pulse.duration_s))
        raise ValueError(f"The gradient in {given} lasts {lasts}, and the pulse {wanted}.")
    return found.lasting(pulse.duration_s).gradient or found.gradient


def _with_gradient(pulse: Waveform, path: Path, given: str | PathLike[str]) -> Waveform:
    """The file's own wins."""
    supplied, own = _supplied(given, pulse), pulse.gradient
    if not (own or pulse.unread_gradient):
        return replace(pulse, gradient=supplied)
    if not own or abs(own.hz_per_m - supplied.at(own.times_s)).max() > 1e-4 * own.peak_hz_per_m:
        words = pulse.sizes()["gradient"]
        notice(f"{path} has its own gradient ({words}), so gradient = {given} is ignored.")
    return pulse


def _compare_with_meant(pulse: Waveform, path: Path, shape: Shape) -> None:
    meant, given = shape.meant_gradient, pulse.gradient
    if meant == "shaped":
        if not given or given.is_constant:
            notice(f"{path} was written for a shaped gradient. Yours replaces that.")
    elif meant and not (given and np.allclose(given.hz_per_m, meant * pulse.hz_per_mt, 1e-4)):
        notice(f"{path} was written for a gradient of {meant:g} mT/m. Yours replaces that.")


def _with_meant_gradient(shape: Shape, path: Path, nucleus: str) -> Shape:
    """With the gradient that we wrote into a comment, or into a second file."""
    meant, second = shape.meant_gradient, gradients.beside(path)
    exists = os.path.isfile(second)  # noqa: PTH113, as Path.is_file raises at a name too long
    if meant is None:
        if exists and not shape.gradient:
            notice(f"{second} is not read. If it belongs to the pulse, give it as --gradient.")
        return shape
    assert shape.duration_s
    if meant != "shaped":
        hz_per_m = units.gradient_hz_per_m("gradient", f"{meant} mT/m", shape.nucleus or nucleus)
        return shape._replace(gradient=Gradient.constant(hz_per_m, shape.duration_s))
    found = formats.read_gradient(second, nucleus) if exists else None
    if found is None or (len(found.values), found.unread_gradient) != (len(shape.values), ""):
        what = f"a shaped gradient, whose file {second.name} is missing or does not fit"
        notice(f"{path} was written for {what}. Give that file as --gradient.")
        return shape._replace(unread_gradient=what)
    notice(f"The gradient is read from {second}.")
    return shape._replace(gradient=found.lasting(shape.duration_s).gradient)


def _first_and_last(blocks: Sequence[int | str]) -> tuple[int, int]:
    if isinstance(blocks, str | int | float) or len(blocks) != 2:
        raise ValueError("blocks must be two numbers: the first block and the last.")
    first = read_count("The first block", blocks[0], 1)
    return first, read_count("The last block", blocks[1], first)


def _require_complete(path: Path, shape: Shape, duration_s: float | None, sized: bool) -> None:
    lacks = {}
    if duration_s is None:
        lacks["duration"] = "its duration (--duration 2ms)"
    if not (sized or shape.hz_per_unit or shape.area_deg):
        or_area = "" if phase_turns(shape.values) else ", or its area in degrees (--area 90)"
        lacks["amplitude"] = f"its peak (--peak 12uT){or_area}. {shape.hint}".rstrip(". ")
    if lacks:
        wanted = " and ".join(lacks.values())
        lacking = f"{path} does not hold the pulse's {' or '.join(lacks)}"
        raise ValueError(f"{lacking}. Give {wanted}.{shape.stated}")


def _area_deg(path: Path, shape: Shape, area: float | str | None) -> float:
    if area is None:
        assert shape.area_deg is not None
        notice(
            f"The amplitude of {path} follows from the total rotation in its header, "
            f"{shape.area_deg:.6g}°. If you play it otherwise, give its peak or area."
        )
        return shape.area_deg
    area_deg = math.degrees(read_angle(with_point(str(area)), bare="deg"))
    if not 0 < area_deg < 1e9:
        raise ValueError(f"area = {area_deg:g}° must be a positive angle.")
    if abs(shape.values.sum()) < 0.01 * abs(shape.values).sum():
        raise ValueError(
            f"The net area of {path} is near 0, and fixes no amplitude. Give its peak."
        )
    if phase_turns(shape.values):
        notice(f"The phase of {path} turns, so its net area is not its flip angle. Check its peak.")
    return area_deg
