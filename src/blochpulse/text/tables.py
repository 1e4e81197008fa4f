"""Delimited text as spreadsheets save it, in; and text that spreadsheets open safely, out."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

_A_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?%?")


def records(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def checked_records(content: str, delimiter: str) -> Iterator[list[str]]:
    """The rows that hold anything. A stray quote is forgiven, unless it swallows further lines."""
    lines = io.StringIO(content, newline="").readlines()
    reader, first = records(lines, delimiter), 0
    for row in reader:
        if reader.line_num > first + 1:
            try:
                next(records(lines[first : reader.line_num], delimiter, strict=True))
            except csv.Error:
                raise csv.Error(f"the quote on line {first + 1} is not closed") from None
        first = reader.line_num
        if holds_anything(row):
            yield row


def holds_anything(row: list[str]) -> bool:
    return any(map(str.strip, row))


def write_table(stream: TextIO, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    # With \r\n as the line end, the csv module quotes a cell that holds either character.
    csv.writer(stream, delimiter=delimiter).writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky and not _A_NUMBER.fullmatch(value.strip()) else value
    return None if isinstance(value, float) and math.isnan(value) else value
