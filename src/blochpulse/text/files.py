"""Reading files as people save them, and writing files whole or not at all."""

import codecs
import json
import math
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

PARTIAL = ".partial-"  # the prefix of a file that is still being written
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def require_writable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise ValueError(f"Cannot write {path}: it is not a regular file.")
    if not path.parent.is_dir():
        raise ValueError(f"Cannot write {path}: the folder {path.parent} does not exist.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path, with the same suffix, that takes the place of `path` if all goes well."""
    require_writable(path)
    target = path.resolve()  # write through a link, not over it
    scratch = target.with_name(f"{PARTIAL}{uuid.uuid4().hex}{path.suffix}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def write(path: Path, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def write_all(contents: Mapping[Path, bytes]) -> None:
    """No file takes its place before all are written."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(replacing(path)).write_bytes(content)


def to_json(value: Any) -> str:
    """Strict JSON, in ASCII so that no encoding spoils it. Infinity is "inf", and NaN is null."""
    return json.dumps(_strict(value), indent=2, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


class Text(NamedTuple):
    content: str
    assumed: str | None  # the code page, if the file gave no sign of its encoding


def read_text(path: Path, max_bytes: int, encoding: str | None = None) -> Text:
    return decoded(read_bytes(path, max_bytes), path, encoding)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    with path.open("rb") as stream:
        data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{path} is too large: the limit is {max_bytes // 10**6} MB.")
    return data


def decoded(data: bytes, path: Path | str, encoding: str | None = None) -> Text:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a mark; failing those, Windows-1252."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError(
            f"{path} is an archive, or a workbook that is not read. Save it as plain text."
        )
    known = encoding or _marked_encoding(data)
    try:
        text = Text(data.decode(known or "utf-8"), None)
    except LookupError:
        raise ValueError(f"There is no encoding called {encoding!r}. Try cp1252.") from None
    except UnicodeError as error:
        if known:
            raise ValueError(f"{path} is not valid {known}: {error}") from None
        # Only the bytes that are not UTF-8: a file edited on two systems may have both.
        text = Text(data.decode("utf-8", "surrogateescape").translate(_WINDOWS), "cp1252")
    content = text.content.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in content:
        raise ValueError(f"{path} is not a text file: it holds NUL bytes.")
    return text._replace(content=content)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400].rstrip(b"\x00")
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None
