"""The sheets of an `.xlsx` workbook, as rows of text."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from blochpulse.text.notices import notice

_SHEET_ROWS = 2**20  # that a sheet has room for
_HIDDEN = re.compile(rb"<(?:\w+:)?(?:row|col) [^<>]*?hidden=.(?:1|true)[^<>]*")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")


def is_workbook(path: Path) -> bool:
    if not (path.is_file() and zipfile.is_zipfile(path)):  # a pipe can be read only once
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith("workbook.xml") for name in archive.namelist())
    except zipfile.BadZipFile:
        return False


class Sheet(NamedTuple):
    name: str
    is_hidden: bool

    def __str__(self) -> str:
        return f"{self.name[:40]!r}" + " (hidden)" * self.is_hidden


def sheets(path: Path, max_bytes: int) -> list[Sheet]:
    """In their order, but the hidden ones last."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            raise ValueError(
                f"{path} is too large: the limit is {max_bytes // 10**6} MB, unpacked."
            )
    with _opened(path) as book:
        found = [Sheet(x.title, x.sheet_state != "visible") for x in book(True).worksheets]
    return sorted(found, key=lambda sheet: sheet.is_hidden)


def listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:20])) + f" and {len(items) - 20} more" * (len(items) > 20)


def first_rows(path: Path, count: int, width: int) -> dict[str, list[list[str]]]:
    """Of each sheet, so that one can be chosen before all of it is read."""
    with _opened(path) as book:
        return {
            sheet.title: [list(map(_text, row[:width])) for row in islice(_rows(sheet), count)]
            for sheet in book(True).worksheets
        }


@contextmanager
def _opened(path: Path) -> Iterator[Callable[[bool], Any]]:
    """Gives the workbook, with its formulas' results or with the formulas."""
    from openpyxl import load_workbook

    try:  # given a path, openpyxl would go by its extension
        with warnings.catch_warnings(), path.open("rb") as stream:
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it would not save
            yield lambda results: load_workbook(stream, read_only=True, data_only=results)
    except Exception as error:  # a damaged file raises whatever the layer that meets it raises
        raise ValueError(f"{path} is not a readable workbook: {error}") from None


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return islice(sheet.iter_rows(), _SHEET_ROWS)


def read_sheet(path: Path, name: str, max_columns: int) -> list[list[str]]:
    """Each cell as it would be typed: 60% and not 0.6, and a formula's last result."""
    with _opened(path) as book:
        sheet = book(True)[name]
        source = sheet._get_source().read()  # read-only sheets show no merges, and hide nothing
        rows = []
        for cells in _rows(sheet):
            row = list(map(_text, cells))
            while row and not row[-1]:
                row.pop()
            if len(row) > max_columns:
                raise ValueError(f"it has too many columns: the limit is {max_columns:,}.")
            rows.append(row)
        if re.search(rb"<(\w+:)?f[ >]", source):
            # A formula that was never computed would pass for an empty cell: show it instead.
            formulas = _rows(book(False)[name])
            for row, cells, results in zip(rows, formulas, _rows(sheet), strict=True):
                for n, (cell, result) in enumerate(zip(cells[:max_columns], results, strict=False)):
                    if cell.data_type == "f" and result.value is None and result.data_type != "str":
                        _put(row, n, f"{cell.value} (a formula with no saved result)")
        _share_merged(rows, source)
        hidden = _hidden(rows, source)
    for kind, places in hidden.items():
        if places:
            notice(f"These {kind} of the sheet are hidden, and are read too: {listed(places)}.")
    return rows


def _hidden(rows: list[list[str]], source: bytes) -> dict[str, list[str]]:
    """Those that hold anything, as the spreadsheet calls them."""
    from openpyxl.utils import get_column_letter

    found: dict[str, list[str]] = {"rows": [], "columns": []}
    width = max(map(len, rows), default=0)
    for tag in _HIDDEN.finditer(source):
        at = {key: int(value) for key, value in re.findall(rb" (r|min|max)=.(\d{1,7})", tag[0])}
        if any(rows[at[b"r"] - 1 : at[b"r"]] if b"r" in at else ()):
            found["rows"].append(str(at[b"r"]))
        span = range(at.get(b"min", 1), min(at.get(b"max", 0), width) + 1)
        found["columns"] += map(get_column_letter, span if len(found["columns"]) < width else ())
    return found


def _share_merged(rows: list[list[str]], source: bytes) -> None:
    from openpyxl.utils import range_boundaries

    for merged in _MERGED.findall(source):  # the rows under a merged cell share its value
        column, first, _, last = range_boundaries(merged.decode())
        for value in rows[first - 1][column - 1 : column] if 0 < first <= len(rows) else ():
            for row in filter(None, rows[first:last]):
                _put(row, column - 1, value)


def _put(row: list[str], position: int, text: str) -> None:
    row += [""] * (position + 1 - len(row))
    row[position] = text


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{cell.value * 100:.15g}%"
    return str(cell.value).removesuffix(" 00:00:00") if cell.is_date else str(cell.value)
