"""A pulse that comes from a file, or goes to one."""

import math
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from blochpulse.pulses import formats
from blochpulse.pulses.formats.common import Choices, Shape
from blochpulse.pulses.samples import Samples, phase_turns, summary
from blochpulse.pulses.scanners import Timing
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.notices import notice
from blochpulse.text.numbers import read_count, with_point


@dataclass(frozen=True, eq=False)
class Waveform(Samples):
    """Complex samples in Hz, each held for `dwell_s`. Make one from an array, or with `read`."""

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        scanner: str | None = None,
        dead_time: str | None = None,
        ringdown: str | None = None,
    ) -> str:
        """Write a file, in the format of its extension or the one named; return what to set."""
        return formats.write(self, Path(path), format, Timing().read(scanner, dead_time, ringdown))

    def __str__(self) -> str:
        return summary(f"The pulse {self.name!r}, for {self.nucleus}:", self.sizes())


# The arguments of `read`, which are also options of the commands.
OPTIONS = {
    "duration": "the pulse's duration, such as 2ms, if the file lacks it",
    "peak": "its largest amplitude, such as 12uT or 500Hz, if the file lacks it",
    "area": "or its net area in degrees",
    "event": "which of a sequence's RF events (default: 1)",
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
    path, spin = Path(path), units.nucleus_named(nucleus or "1H")
    choices = Choices(
        nucleus=spin,
        event=None if event is None else read_count("event", event, 1),
        larmor_hz=None if b0 is None else units.larmor_hz(b0, spin),
    )
    shape = formats.read(path, format, choices)
    if nucleus is None:
        spin = shape.nucleus or spin
    elif shape.nucleus not in (None, spin):
        notice(f"{path} is for {shape.nucleus}. Its frequencies in Hz are taken for {spin}.")
    duration_s = shape.duration_s if duration is None else units.seconds("duration", duration)
    _require_complete(path, shape, duration_s, sized=peak is not None or area is not None)
    assert duration_s is not None
    dwell_s = float(f"{duration_s / len(shape.values):.14g}")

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
        notice(f"{path} has a peak of {own_hz:.6g} Hz. Your amplitude replaces that.")
    return Waveform(shape.values * scale, dwell_s, spin, shape.name or path.stem, shape.role)


def _require_complete(path: Path, shape: Shape, duration_s: float | None, sized: bool) -> None:
    lacks = {}
    if duration_s is None:
        lacks["duration"] = "its duration (--duration 2ms)"
    if not (sized or shape.hz_per_unit or shape.area_deg):
        or_area = "" if phase_turns(shape.values) else ", or its area in degrees (--area 90)"
        lacks["amplitude"] = f"its peak (--peak 12uT){or_area}. {shape.hint}".rstrip(". ")
    if lacks:
        wanted = " and ".join(lacks.values())
        raise ValueError(f"{path} does not hold the pulse's {' or '.join(lacks)}. Give {wanted}.")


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
