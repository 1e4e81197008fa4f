"""Arrays that numpy and MATLAB save, and words for the binary files that are not read."""

import io
import math
import warnings
import zipfile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import common, layout, matlab, untitled
from blochpulse.pulses.formats.common import Choices, Shape
from blochpulse.text.columns import is_on_its_side
from blochpulse.text.notices import notice
from blochpulse.text.numbers import suggest
from blochpulse.text.titles import read_as

Arrays = dict[str, NDArray[Any]]
_NUMPY, _ZIP, _MATLAB = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB"
_FIDA_FIELDS = ("isGM", "tw1", "tbw", "tthk", "rfCentre")
_FIDA_TYPES = {"exc": "excitation", "ref": "refocusing", "inv": "inversion"}
_GE = (".rho", ".pha", ".theta", ".omega", ".mod", ".wav", ".mag", ".phs")


class _RefusalError(ValueError):
    """In our own words, unlike what a library raises at a damaged file."""


def recognises(data: bytes, extension: str) -> bool:
    if data.startswith(_ZIP):
        return b".npy" in data[:300]
    is_binary = b"\x00" in data[:200]
    return data.startswith(_NUMPY) or (
        is_binary and (data.startswith(_MATLAB) or extension == ".mat")
    )


def refuse_others(data: bytes, extension: str) -> None:
    """Name a binary file. Text has no control characters, but for the NULs of UTF-16 and UTF-32."""
    if data.startswith(b"\x01pulseq") or (extension == ".bseq" and b"\x00" in data[:200]):
        raise ValueError(
            "it is a binary Pulseq sequence, which is not read. Write it as text: in MATLAB, "
            "seq.readBinary('FILE.bseq') and then seq.write('FILE.seq')."
        )
    if data.startswith(b"\x89HDF"):
        raise ValueError("it is an HDF5 file. Save the pulse's array as .npy, .mat (-v7) or text.")
    if data[:1] == b"\x80" and data[1:2] in b"\x02\x03\x04\x05" and data.endswith(b"."):
        raise ValueError("it is a pickle, and nothing is unpickled. Save the array with np.save.")
    head = data[:4000]
    controls = sum(0 < byte < 9 or 13 < byte < 26 for byte in head)
    odd = controls > len(head) / 100 or (extension in _GE and b"\x00" in head and b"\n" not in head)
    if odd and not data.startswith((_ZIP, b"\xd0\xcf", b"\x1f\x8b", b"\xff\xfe", b"\xfe\xff")):
        raise ValueError(
            f"it is {'one of' if extension in _GE else 'binary, and may be one of'} GE's binary "
            "pulse files (.rho, .pha, .mod), which are not read: their layouts differ, and most "
            "hold no scale. Export amplitude and phase as text columns, .mat or .npy."
        )


def load(data: bytes, max_bytes: int) -> tuple[Arrays, dict[str, str]]:
    """The arrays of numbers, and the texts, by their names."""
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _arrays(data, max_bytes)
    except _RefusalError:
        raise
    except Exception as error:  # a damaged file raises whatever the layer that meets it raises
        raise ValueError(f"it is damaged or cut short: {str(error)[:200]}") from None
    texts = {name: str(x)[:100] for name, x in found.items() if x.dtype.kind == "U"}
    return {name: x for name, x in found.items() if name not in texts}, texts


def read(data: bytes, choices: Choices, max_bytes: int) -> Shape:
    arrays, texts = load(data, max_bytes)
    names = _chosen(arrays, choices.variable)
    parts = [_columns(name, arrays[name], max_bytes) for name in names]
    if len({part.shape[1] for part in parts}) > 1:
        raise ValueError(f"its arrays {' and '.join(names)} differ in length.")
    numbers = np.concatenate(parts)
    struct = names[0].removesuffix("waveform")
    role = _FIDA_TYPES.get(texts.get(f"{struct}type", ""))
    is_fida = struct != names[0] and (role or any(struct + x in arrays for x in _FIDA_FIELDS))
    if choices.columns:
        titles = layout.given(choices.columns)
    elif is_fida and len(names) == 1 and len(numbers) in (3, 4):
        titles = ["phase (deg)", "amplitude", "length", "gradient (G/cm)"][: len(numbers)]
        notice(f"The struct is taken for FID-A's, whose waveform is: {', '.join(titles)}.")
    elif len(names) == 1:
        titles = list(arrays[names[0]].dtype.names or untitled.titles(numbers, ".mat", ""))
    else:
        titles = _titles_of_parts(names, len(numbers))
    others = [name for name in arrays if name not in names and not is_fida]
    if others and not choices.variable:
        notice(f"The array {names[0]!r} is read, and not {listed(others)}.")
    shape = layout.shape(titles, numbers, choices.nucleus)
    hint = f"If its numbers are in Hz, the peak is {abs(shape.values).max():.10g}Hz."
    if is_fida and (tw1 := arrays.get(f"{struct}tw1")) is not None and tw1.size == 1:
        hint = f"By its tw1, the peak in Hz is {tw1.item().real:.6g} over the duration in s."
    return shape._replace(hint=hint, role=role if is_fida else None)


def _titles_of_parts(names: list[str], width: int) -> list[str]:
    """Two arrays are the real and the imaginary part, unless their names say otherwise."""
    fields = [name.rpartition(".")[2] for name in names]
    meant = layout.names_at(fields)
    if len(names) == width == 2 and set(meant.values()) <= {"real", "imag", "b1"}:
        return ["real", "imag"]
    if len(meant) == width:
        notice(f"The arrays are read: {read_as(fields, meant)}. See --columns.")
        return fields
    raise ValueError(f"{listed(names)} are not a real and an imaginary part. {layout.NAME_THEM}")


def _chosen(arrays: Arrays, variable: str | None) -> list[str]:
    if variable and list(arrays) == [""]:
        notice(f"The file holds one array, with no name: variable = {variable} is ignored.")
    elif variable:
        names = [name.strip() for name in variable.split(",")]
        for name in names:
            if name not in arrays:
                raise ValueError(
                    f"it has no array {name[:40]!r}. {suggest(name, list(arrays)[:50])}"
                )
        return names
    names = [name for name, array in arrays.items() if array.size > 1] or list(arrays)
    if not names:
        raise ValueError("it holds no array of numbers. Nothing is unpickled, and no cell is read.")
    if len(names) > 1:
        raise ValueError(
            f"it holds the arrays {listed(names)}. Pick one with --variable NAME, "
            "or the real and imaginary parts with --variable u,v."
        )
    return names


def listed(names: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:20]) + ", …" * (len(names) > 20)


def _columns(name: str, array: NDArray[Any], max_bytes: int) -> NDArray[Any]:
    if array.dtype.names:
        array = np.stack([array[field] for field in array.dtype.names], axis=-1)
    table = np.atleast_1d(array.squeeze())
    if table.ndim > 2 or not table.size or table.dtype.kind not in "iufc":
        raise ValueError(
            f"its array {name!r}, of shape {array.shape}, is no row or table of numbers."
        )
    table = table.reshape(len(table), -1)
    columns = table if is_on_its_side(*table.shape) else table.T
    common.require_within_limit(max(columns.shape))
    _require_small(8 * columns.size, max_bytes)  # as doubles
    columns = columns.astype(complex if columns.dtype.kind == "c" else float)
    if not abs(columns).max() < 1e30:
        raise ValueError(f"its array {name!r} is not all finite numbers below 1e30.")
    return columns


def _arrays(data: bytes, max_bytes: int) -> Arrays:
    if data.startswith(b"MATLAB 7.3"):
        raise _RefusalError(
            "it is in MATLAB's format v7.3, which is not read. Save it with save(..., '-v7')."
        )
    if data.startswith(_NUMPY):
        found = {"": _npy(io.BytesIO(data), max_bytes)}
    else:
        if not data.startswith(_ZIP):
            _require_small(matlab.unpacked_size(data, max_bytes), max_bytes)
            data = matlab.as_npz(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_small(sum(member.file_size for member in archive.infolist()), max_bytes)
            members = (name for name in archive.namelist() if name.endswith(".npy"))
            found = {name[:-4]: _npy(archive.open(name), max_bytes) for name in members}
    return {name: array for name, array in found.items() if array is not None}


def _npy(stream: IO[bytes], max_bytes: int) -> NDArray[Any] | None:
    npy = np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    _require_small(math.prod(shape) * dtype.itemsize, max_bytes)
    stream.seek(0)
    is_plain = not dtype.hasobject and (dtype.kind in "iufcU" or dtype.names)
    return npy.read_array(stream, allow_pickle=False) if is_plain else None


def _require_small(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise _RefusalError(f"it is too large: the limit is {max_bytes // 10**6} MB, unpacked.")
