"""The files in which people keep a gradient's response. Columns are taken as named arrays."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import MAX_BYTES, binary, common, table, text_lines
from blochpulse.pulses.formats.binary import Arrays
from blochpulse.text import columns, titles, units
from blochpulse.theory.arrays import Array

_MARKS = "(h|girf|gstf|gmtf|g)?[xyz]?"
_NAMES = {
    "frequency": "f+|nu|.*freq.*",
    "time": "t+|times?|time(axis|points|vector)",
    "dwell": "dt(girf)?|.*dwell.*",
    "real": f"{_MARKS}re(al)?(part)?{_MARKS}",
    "imag": f"{_MARKS}im(ag(inary)?)?(part)?{_MARKS}",
    "magnitude": f"{_MARKS}(mag(nitude)?|abs|amp(litude)?|gain){_MARKS}",
    "phase": f"{_MARKS}(phase|phi|angle|arg){_MARKS}",
    "other": ".*([bk]0|girf0).*|index|rotime",
}
_AXIS = re.compile(r"(?:^|[^a-z]|[gh]|girf|gstf|re|im|real|imag|mag|phase)([xyz])(?![a-z])")
_NUMBER = re.compile(r'[\s"(]*[-+−.]?\d')
_TITLE_THEM = "Title its columns, as in `frequency (Hz), real, imag` or `time (us), value`."


class Measurement(NamedTuple):
    at: Array  # in Hz or in s
    values: NDArray[Any]  # indexed [sample, channel]
    is_spectrum: bool


def read(data: bytes, extension: str, picks: list[str], said: list[str]) -> Measurement:
    """`picks` are an axis, names of arrays, or a dwell. Each guess is added to `said`."""
    if binary.recognises(data, extension):
        arrays = {name: x.squeeze() for name, x in binary.load(data, MAX_BYTES)[0].items()}
    else:
        arrays = _table(text_lines(data, extension), said)
    dwell = next((pick for pick in picks if pick[:1].isdigit()), None)
    arrays = {name: x for name, x in arrays.items() if np.isfinite(x).any()}
    tables = [x for x in arrays.values() if x.size > 1]
    if "arr_1" in arrays and {x.shape for x in tables} == {(tables[0].size,) if tables else ()}:
        tables = [np.array(tables)]  # as numpy names arrays that have no names
    if len(tables) == 1 and tables[0].ndim == 2 and not dwell:
        numbers = min(tables[0], tables[0].T, key=len)
        if not numbers[0].imag.any() and np.mean(np.diff(numbers[0].real) > 0) > 0.9:
            arrays = _untitled(numbers, said)
    names = list(arrays)
    found = titles.meanings([name.rpartition(".")[2] for name in names], _NAMES)
    kinds = {names[one.position]: kind for kind, each in found.items() for one in each}
    first = {kind: name for name, kind in reversed(kinds.items())}
    named = [x for x in picks if x != dwell and x.lower() not in ("x", "y", "z")]
    if missing := [x for x in named if x not in arrays]:
        raise ValueError(f"it has no array {missing[0][:40]!r}, but {binary.listed(names)}.")
    first |= {kinds[name]: name for name in named if name in kinds}
    rest = [x for x in names if kinds.get(x) not in ("frequency", "time", "dwell", "other")]
    rest = [x for x in named if x in rest] or [x for x in rest if arrays[x].size > 1]
    if on_axes := {x: match[1] for x in rest if (match := _AXIS.search(x.lower()))}:
        axis = axis_of(picks, set(on_axes.values()), said)
        rest = [x for x in on_axes if on_axes[x] == axis]
    values = _values({name: arrays[name] for name in rest}, kinds, said)

    is_spectrum = np.iscomplexobj(values) and ("frequency" in first or "time" not in first)
    name = first.get("frequency" if is_spectrum else "time")
    if name and not dwell:
        at = arrays[name].real.astype(float)
        if at.ndim != 1 or len(at) not in values.shape or not np.isfinite(at).all():
            raise ValueError(f"{name!r} is not one finite number for each value of the response.")
        at = at * _per_unit(
            name, abs(at).max() if is_spectrum else np.diff(at).mean(), said, is_spectrum
        )
        values = np.moveaxis(values, values.shape.index(len(at)), 0)
        return Measurement(at, values.reshape(len(at), -1), is_spectrum)
    if "frequency" in first and not dwell:
        raise ValueError("its spectrum has no phase. Give real and imaginary parts.")
    if not dwell and not ("dwell" in first and arrays[first["dwell"]].size == 1):
        raise ValueError("it has no frequencies or times. Add its dwell to the path: FILE:10us.")
    step = 1 if dwell else float(arrays[first["dwell"]].real.item())
    step_s = (
        units.seconds("dwell", dwell) if dwell else step * _per_unit(first["dwell"], step, said)
    )
    values = np.moveaxis(values, int(np.argmax(values.shape)), 0).reshape(max(values.shape), -1)
    if not is_spectrum or not step_s > 0:
        return Measurement(step_s * np.arange(len(values), dtype=float), values, False)
    hz = np.fft.fftfreq(len(values), step_s)
    ends, middle = (
        abs(abs(x[1:6]) - 1).mean(axis=0).min() for x in (values, np.fft.ifftshift(values, 0))
    )
    centred = not ends < middle - 1e-6
    said.append(f"0 Hz is taken to be {'in the middle' if centred else 'first'}")
    return Measurement(np.asarray(np.fft.fftshift(hz) if centred else hz, float), values, True)


def axis_of(picks: list[str], present: set[str], said: list[str]) -> str:
    asked = next((pick.lower() for pick in picks if pick.lower() in ("x", "y", "z")), None)
    if asked and asked not in present:
        raise ValueError(f"it has no axis {asked}, but {' and '.join(sorted(present))}.")
    if not asked and len(present) > 1:
        said.append(f"the axis {max(present)} is taken (for another, end the path in :x)")
    return asked or max(present)


def _table(lines: list[str], said: list[str]) -> Arrays:
    comments, rows = columns.split_comments(lines)
    start = next((n for n, row in enumerate(rows[:50]) if _NUMBER.match(row)), 0)
    above, rows = [*comments.split("\n"), *rows[:start]], rows[start:]
    if rows and re.match(r"(?i)0[0.e+]*\b.*\bnan\b", rows[0].strip()):  # as 0 Hz is often 0/0
        said.append("its first row, which is not a number, is left out")
        rows = rows[1:]
    cells = titles.split("".join((titles.glued(rows[:1]) or rows)[:1]))[0]
    for line, below in reversed(list(zip(above, [*above[1:], ""], strict=True))):
        named, mark = titles.split(line)
        named = titles.with_units(named, titles.split(below)[0]) or named
        found = titles.meanings(named, _NAMES).keys() & {"frequency", "time"}
        if found and len(named) > 1 and (mark or len(named) == len(cells)):
            remarks = [
                n for n, x in enumerate(cells) if x.isalpha() and x.lower() not in ("nan", "inf")
            ]
            kept = [n for n, title in enumerate(named) if title and n not in remarks]
            named, numbers = table.under(named, rows, mark, kept)
            if not len(set(named)) == len(named) == len(numbers):
                raise ValueError(f"its columns do not each have one title. {_TITLE_THEM}")
            return {x.replace(".", " "): y for x, y in zip(named, numbers, strict=True)}
    if start:
        raise ValueError(f"none of its titles is a frequency or a time. {_TITLE_THEM}")
    return {"": common.samples_in(rows).T.squeeze()}


def _untitled(numbers: NDArray[Any], said: list[str]) -> Arrays:
    at, *more = numbers
    if len(more) in (1, 3):
        found = {"frequency" if numbers.imag.any() else "time": at, "values": np.array(more)}
    elif len(more) in (2, 6):
        a, b = np.array(more[::2]).real, np.array(more[1::2]).real
        polar = a.min() >= 0 and np.hypot(a, b).max() > 1.3
        found = {"frequency": at} | (
            {"magnitude": a, "phase": b} if polar else {"real": a, "imag": b}
        )
    else:
        raise ValueError(f"it does not show what its {len(numbers)} columns are. {_TITLE_THEM}")
    said.append(f"the columns are taken for {', '.join(found)}")
    return found


def _values(arrays: Arrays, kinds: dict[str, str], said: list[str]) -> NDArray[Any]:
    """One array, or two that are its parts."""
    parts = {kinds.get(name): name for name in arrays}
    for a, b in (("real", "imag"), ("magnitude", "phase")):
        if a in parts and b in parts and arrays[parts[a]].shape == arrays[parts[b]].shape:
            one, other = arrays[parts[a]].real, arrays[parts[b]].real
            if a == "real":
                return np.asarray(one + 1j * other)
            unit, largest = titles.key_and_unit(parts[b])[1].lower(), np.nanmax(abs(other))
            if not unit and 2.001 * math.pi < largest < 45:
                raise ValueError("its phase may be radians or degrees. Title it `phase (deg)`.")
            if not unit:
                said.append(f"the phase is taken in {(unit := 'rad' if largest < 45 else 'deg')}")
            size = 10 ** (one / 20) if "db" in parts[a].lower() else one
            return np.asarray(size * np.exp(1j * (other if "rad" in unit else np.radians(other))))
    names = [name for name, x in arrays.items() if np.iscomplexobj(x)] or list(arrays)
    names = [name for name in names if re.search("(?i)girf|g[sm]tf|^h", name)] or names
    if len(names) != 1:
        listed = binary.listed(names) or "nothing"
        raise ValueError(f"its response may be {listed}. Name one after the path: FILE:NAME.")
    if len(arrays) > 1:
        said.append(f"the array {names[0][:40]!r} is taken")
    return np.atleast_1d(arrays[names[0]])


def _per_unit(name: str, size: float, said: list[str], is_frequency: bool = False) -> float:
    """Where the name has no unit, the highest frequency or the step of time leaves only one."""
    if not (unit := titles.key_and_unit(name)[1]):
        of_time = "s" if size < 1e-4 else "ms" if size < 0.1 else "us"
        unit = ("Hz" if size > 1000 else "kHz") if is_frequency else of_time
        said.append(f"{name[:40]!r} is taken in {unit}")
    return units.offset_hz(f"1 {unit}", None) if is_frequency else units.seconds(name, f"1 {unit}")
