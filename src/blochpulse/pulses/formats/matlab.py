"""The arrays of a MAT file, as the bytes of an `.npz`.

scipy's reader trusts the file: one wrong byte can crash it, or make it ask for any memory. So this
module runs as a script in a process of its own, and imports nothing of the package.
"""

import contextlib
import io
import os
import struct
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_COMPRESSED = 15  # the type of an element
_MOST_MEMORY, _MOST_SECONDS = 2 * 10**9, 120


def unpacked_size(data: bytes, most: int) -> int:
    """In bytes. It stops counting once it is past `most`."""
    size, position, order = 0, 128, "<" if data[126:128] == b"IM" else ">"
    while data.startswith(b"MATLAB") and position + 8 <= len(data) and size <= most:
        kind, length = struct.unpack_from(f"{order}II", data, position)
        element, position = data[position + 8 : position + 8 + length], position + 8 + length
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(element, most + 1 - size)
        size += max(len(element), 1000)  # so that a file of empty elements ends soon too
    return size


def as_npz(data: bytes) -> bytes:
    done = subprocess.run(
        [sys.executable, "-P", "-W", "ignore", __file__],
        input=data,
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread would take memory
        timeout=_MOST_SECONDS,
        check=False,
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(said.rpartition("Error: ")[2] or "scipy's reader crashed on it.")
    return done.stdout


def _plain(found: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Numbers and texts. The field of a struct is called struct.field."""
    for name, value in found.items():
        if isinstance(value, dict):
            yield from _plain(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float | complex | str) and name[:2] != "__":
            array = np.asarray(value)
            if array.dtype.kind in "iufcU":
                yield prefix + name, array


def _convert() -> None:
    from scipy.io import loadmat

    with contextlib.suppress(ImportError, ValueError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    found = loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, array in _plain(found):
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    sys.stdout.buffer.write(packed.getvalue())


if __name__ == "__main__":
    _convert()
