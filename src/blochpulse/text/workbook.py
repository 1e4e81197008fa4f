"""The first sheet of an `.xlsx` workbook, as rows of text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from blochpulse.text.notices import notice

_SHEET_ROWS = 2**20  # that a sheet has room for
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")


def is_workbook(path: Path) -> bool:
    if not (path.is_file() and zipfile.is_zipfile(path)):  # a pipe can be read only once
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith("workbook.xml") for name in archive.namelist())
    except zipfile.BadZipFile:
        return False


def read_sheet(path: Path, max_bytes: int, max_columns: int) -> list[list[str]]:
    """Each cell as it would be typed: 60% and not 0.6, and a formula's last result."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            raise ValueError(
                f"{path} is too large: the limit is {max_bytes // 10**6} MB, unpacked."
            )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it would not save
            rows, names = _cells(path, max_columns)
    except Exception as error:  # a damaged file raises whatever the layer that meets it raises
        raise ValueError(f"{path} is not a readable workbook: {error}") from None
    if len(names) > 1:
        notice(f"Only the first of the {len(names)} sheets of {path} is read: {names[0]!r}.")
    return rows


def _cells(path: Path, max_columns: int) -> tuple[list[list[str]], list[str]]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    def first_sheet(results: bool) -> Iterator[Any]:
        sheet = load_workbook(stream, read_only=True, data_only=results).worksheets[0]
        sheet.reset_dimensions()  # some programs state them wrongly
        return islice(sheet.iter_rows(), _SHEET_ROWS)

    with path.open("rb") as stream:  # given a path, openpyxl would go by its extension
        book = load_workbook(stream, read_only=True)
        source = book.worksheets[0]._get_source().read()  # read-only sheets show no merges
        rows = []
        for cells in first_sheet(results=True):
            row = list(map(_text, cells))
            while row and not row[-1]:
                row.pop()
            if len(row) > max_columns:
                raise ValueError(f"it has too many columns: the limit is {max_columns:,}.")
            rows.append(row)
        if re.search(rb"<(\w+:)?f[ >]", source):
            # A formula that was never computed would pass for an empty cell: show it instead.
            for row, cells, results in zip(
                rows, first_sheet(False), first_sheet(True), strict=True
            ):
                for n, (cell, result) in enumerate(zip(cells[:max_columns], results, strict=False)):
                    if cell.data_type == "f" and result.value is None and result.data_type != "str":
                        _put(row, n, f"{cell.value} (a formula with no saved result)")

    for merged in _MERGED.findall(source):  # the rows under a merged cell share its value
        column, first, _, last = range_boundaries(merged.decode())
        for value in rows[first - 1][column - 1 : column] if 0 < first <= len(rows) else ():
            for row in filter(None, rows[first:last]):
                _put(row, column - 1, value)
    return rows, [sheet.title for sheet in book.worksheets]


def _put(row: list[str], position: int, text: str) -> None:
    row += [""] * (position + 1 - len(row))
    row[position] = text


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{cell.value * 100:.15g}%"
    return str(cell.value).removesuffix(" 00:00:00") if cell.is_date else str(cell.value)
