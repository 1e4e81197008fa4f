"""From titled columns to a pulse. Every layout of columns is stated as such titles."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.common import Shape, Values
from blochpulse.spins.gradient import Gradient
from blochpulse.text import titles as words
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

NAME_THEM = 'Name its columns, as in --columns "phase (deg), amplitude (Hz)".'
_OF = "(rf|b1|pulse|rfb1|w1)?"
_AXIS, _PART = "(u|w|b|ω1?|omega1?|amp(litude)?)?", "(parts?|components?)?"
NAMES = {
    "time": "t|times|time(points?|axis)|zeit",
    "amplitude": f"{_OF}(rel|relative|norm|normali[sz]ed)?"
    f"(amplitudes?|ampl?|magnitude|magn?|abs|modulus|rho|envelope|am(shape)?){_OF}",
    "b1": "rf|b1(field|plus)?|rfb1|(γ|gamma)b1|(w|ω|omega|ν|nu)1"
    "|nutation(frequency)?|waveform|signal",
    "phase": f"{_OF}(phases?|phi|φ|pha?|phs|theta|angle|arg|pm){_OF}",
    "real": f"{_OF}(real|re|{_AXIS}x|i|inphase){_PART}{_OF}",
    "imag": f"{_OF}(imag(inary)?|im|{_AXIS}y|q|quadrature){_PART}{_OF}",
    "frequency": f"{_OF}(fm(shape)?|freq|frequency(offset|modulation|sweep)?|offset|detuning|δω)",
    "length": "(rel|relative|step)?(duration|dur|length|width)|dt|dwell(time)?|timestep|tipangle",
    "gate": "gates",
    "gradient": "(slice)?(gradient|grad|g)([xyz]|s|ss|slice)?",
    "skip": "ignore|index|idx|unnamed0",
}
_SIZES = ("amplitude", "b1", "real")
_NO_SCALE = ("", "%", "a.u.", "a.u", "au", "arb", "arb.", "norm", "normalized", "normalised", "rel")


class _Column(NamedTuple):
    values: NDArray[Any]
    unit: str
    title: str

    def one(self) -> str:
        """What a 1 in it stands for. A unit may have a factor, as in `fm (0.5 Hz)`."""
        return self.unit if self.unit[:1].isdigit() else f"1 {self.unit}"


def names_at(titles: Sequence[str]) -> dict[int, str]:
    """The meaning at each position that has one."""
    found = words.meanings(titles, NAMES)
    return {column.position: name for name, columns in found.items() for column in columns}


def given(text: str) -> list[str]:
    """The titles of --columns. Each must mean something, or be `skip` or `-`."""
    titles = ["skip" if title in ("-", "_", "") else title for title in words.split(text)[0]]
    for n, title in enumerate(titles):
        if n not in names_at(titles):
            raise ValueError(f"{title[:40]!r} in --columns is none of: {', '.join(NAMES)}.")
    return titles


def shape(titles: Sequence[str], numbers: NDArray[Any], nucleus: str) -> Shape:
    """`numbers` has a row for each title."""
    if len(titles) != len(numbers):
        raise ValueError(
            f"it has {len(numbers)} columns, but {len(titles)} titles: "
            f"{', '.join(titles)[:100]!r}. {NAME_THEM}"
        )
    found = {
        name: [_column(name, numbers[n], unit, titles[n]) for n, unit, _ in columns]
        for name, columns in words.meanings(titles, NAMES).items()
        if name != "skip"
    }
    gradients = found.pop("gradient", [])
    if gradients and set(found) <= {"time", "length"}:
        raise ValueError(common.A_GRADIENT)
    for name, rivals in found.items():
        if len(rivals) > 1:
            raise ValueError(f"two of its columns are the {name}. {NAME_THEM} Use - to skip one.")
    columns = {name: column for name, (column,) in found.items()}
    values, unit = _values(columns)
    own = _nucleus(columns) if {"amplitude", "b1"} <= set(columns) else None
    rows, duration_s = _steps(columns, len(values))
    means, unread = _gradient(gradients, own or nucleus)
    scaled = unit.unit.lower() not in _NO_SCALE
    return Shape(
        values[rows],
        duration_s,
        units.nutation_hz("amplitude", unit.one(), nucleus) if scaled else None,
        nucleus=own,
        gradient=Gradient.with_means(means[rows], (duration_s or 1) / len(rows))
        if means is not None
        else None,
        unread_gradient=unread,
        sweep_hz=None if (sweep_hz := _sweep_hz(columns)) is None else sweep_hz[rows],
    )


def _column(name: str, values: NDArray[Any], unit: str, title: str) -> _Column:
    if values.imag.any() and name not in ("amplitude", "b1"):
        raise ValueError(f"its column {title[:40]!r} holds complex numbers. {NAME_THEM}")
    return _Column(values if values.imag.any() else values.real, unit, title[:40])


def _values(columns: dict[str, _Column]) -> tuple[Values, _Column]:
    """The samples, and the column that has their unit."""
    size = next((columns[name] for name in _SIZES if name in columns), None)
    phase, imag = columns.get("phase"), columns.get("imag")
    if size is None and phase and "length" in columns and not imag:  # steps of one amplitude
        size = _Column(np.ones(len(phase.values)), "", "")
    if size is None:
        raise ValueError(f"none of its columns is an amplitude or a real part. {NAME_THEM}")
    if imag and "real" in columns and not (phase and size is not columns["real"]):
        real = columns["real"]
        if phase or len({real.unit.lower(), imag.unit.lower()} - {""}) > 1:
            raise ValueError("its real and imaginary parts must share a unit, and have no phase.")
        if real.title.lower()[0] in "xi" and common.rises_evenly(real.values):
            raise ValueError(f"{real.title!r} may be its real part, or its time. {NAME_THEM}")
        values, size = real.values + 1j * imag.values, real if real.unit else imag
    elif phase:
        if size.values.imag.any() or size is columns.get("real"):
            raise ValueError(f"it has a phase beside complex or real parts. {NAME_THEM}")
        values = common.polar(size.values, phase.values * _degrees_per_unit(phase))
    elif imag or size is not columns.get("real", size):
        raise ValueError(f"it has an amplitude and a real or imaginary part. {NAME_THEM}")
    else:
        values = size.values + 0j
    if gate := columns.get("gate"):
        is_open = gate.values % 2 == 1  # its lowest bit is the transmitter's
        if is_open.any() and (gate.values % 1 == 0).all():
            return values * is_open, size
        notice(
            "The column of gates never opens, or is not whole numbers, and is left out. If it is a "
            'gradient, name it, as in --columns "phase (deg), amplitude, length, gradient (G/cm)".'
        )
    return values, size


def _degrees_per_unit(phase: _Column) -> float:
    if phase.unit.lower() in ("turn", "turns", "cycles"):
        return 360
    if phase.unit or not phase.values.any():
        return math.degrees(read_angle(phase.one(), "deg"))
    if abs(phase.values).max() > 2.001 * math.pi:
        notice("The phase has no unit, and is read as degrees.")
        return 1
    if not common.shows_radians(phase.values):
        raise ValueError(f"its phases stay within 2π, and may be radians or degrees. {NAME_THEM}")
    notice("The phase has no unit, and is read as radians, since it steps by π or 2π.")
    return math.degrees(1)


def _sweep_hz(columns: dict[str, _Column]) -> Array | None:
    sweep = columns.get("frequency")
    if sweep is None or not sweep.values.any():
        return None
    if any(np.ptp(columns[name].values) for name in ("phase", "imag") if name in columns):
        notice(f"The column {sweep.title!r} is not read: the phase is taken to include it.")
        return None
    if sweep.unit.lower() in _NO_SCALE:
        raise ValueError(
            f"its frequency, {sweep.title!r}, has no unit. Give it, or what a 1 stands for, "
            'as in --columns "am, fm (0.061 Hz)".'
        )
    return np.asarray(sweep.values * units.offset_hz(sweep.one(), None))


def _steps(columns: dict[str, _Column], count: int) -> tuple[NDArray[np.intp], float | None]:
    """The row of each evenly spaced sample, and the duration if the columns hold it."""
    length = columns.get("length")
    if length is None:
        return np.arange(count), _duration_s(columns["time"]) if "time" in columns else None
    rows = common.held(length.values)
    if length.unit.lower() not in (*_NO_SCALE, "deg", "degrees", "°"):
        return rows, units.seconds(length.title, length.one()) * float(length.values.sum())
    if "time" in columns and np.ptp(length.values):
        raise ValueError(f"it has both times and relative lengths. {NAME_THEM}")
    return rows, _duration_s(columns["time"]) if "time" in columns else None


def _duration_s(time: _Column) -> float | None:
    """Each row lasts one spacing of the times, whether they mark its start or its middle."""
    if not time.unit:
        notice("The time has no unit, so it gives no duration. Write it as in `time (ms)`.")
    times = time.values * (units.seconds("time", time.one()) if time.unit else 1)
    count = len(times)
    dwell_s = (times[-1] - times[0]) / (count - 1) if count > 1 else 2 * times[0]
    if not dwell_s > 0 or abs(times - times[0] - dwell_s * np.arange(count)).max() > dwell_s / 20:
        raise ValueError("its times do not rise in even steps. A row may be missing.")
    if times[0] > 1.1 * dwell_s:
        notice(
            f"The times start at {times[0]:g}, and not near 0. Make sure that the file is whole."
        )
    return float(f"{dwell_s:.11g}") * count if time.unit else None


def _gradient(columns: list[_Column], nucleus: str) -> tuple[Array | None, str]:
    """Its means in Hz/m; or else words for what it is. Axes that keep one direction are one."""
    axes: dict[str, Array] = {}  # of two columns with one name, in two units, the first serves
    for column in (column for column in columns if column.values.any()):
        if column.unit.lower() in _NO_SCALE:
            notice(f"The gradient {column.title!r} is not read: it needs a unit, such as mT/m.")
            return None, f"the column {column.title!r}, which has no unit"
        hz_per_m = column.values * units.gradient_hz_per_m("gradient", column.one(), nucleus)
        axes.setdefault(words.key_and_unit(column.title)[0], hz_per_m)
    if len(axes) < 2:
        return next(iter(axes.values()), None), ""
    g = np.array(list(axes.values()))
    strongest = g[:, np.linalg.norm(g, axis=0).argmax()]
    direction = strongest / np.linalg.norm(strongest) * np.sign(max(strongest, key=abs))
    if abs(g - np.outer(direction, direction @ g)).max() > 1e-4 * abs(g).max():
        what = f"gradients on {' and '.join(axes)} that do not keep one direction"
        notice(f"The file has {what}. They are not read, so only the position 0 is known.")
        return None, what
    notice(f"The columns {' and '.join(axes)} are read as one oblique gradient.")
    return direction @ g, ""


def _nucleus(columns: dict[str, _Column]) -> str | None:
    """The one for which the columns of amplitude and B1 agree."""
    frequency, field = columns["amplitude"], columns["b1"]
    if (frequency.unit.lower(), field.unit.lower().replace("μ", "u")) == ("hz", "ut"):
        for name, gamma in units.GAMMA_HZ_PER_T.items():
            error = abs(field.values * abs(gamma) / 1e6 - frequency.values).max()
            if error <= 1e-3 * abs(frequency.values).max():
                return name
    notice("The columns of amplitude and B1 are not Hz and µT of one nucleus. B1 is not read.")
    return None
