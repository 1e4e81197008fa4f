"""Tables as spreadsheets save them, in; and tables that spreadsheets open safely, out."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from blochpulse.files import read_text
from blochpulse.lab.design import OPTIONS
from blochpulse.spelling import decimal_mark, tidy, with_point

MAX_BYTES = 100 * 10**6
MAX_ROWS = 10**6
MAX_COLUMNS = 1000
_HEADER_WITHIN = 50  # rows
_ALIASES = {"θ": "theta", "b1max": "b1_max", "deadtime": "dead_time", "ring_down": "ringdown"}
_UNIT_IN_TITLE = re.compile(r"(.*?) ?[(\[](.+)[)\]]")
_A_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?%?")

# The columns that make each kind of table, and all that it reads.
KINDS = {
    "targets": ({"m", "r", "theta"}, {"m", "r", "theta", "duration"}),
    "designs": ({"flip", "retain"}, set(OPTIONS)),
}


@dataclass(frozen=True)
class Table:
    kind: str
    header: list[str]
    rows: list[list[str]]  # as they were read
    columns: dict[str, tuple[int, str]]  # position, and the unit that its title gives
    mark: str | None  # the decimal mark, if the file shows which it uses
    assumed_encoding: str | None

    def fields(self, row: list[str]) -> dict[str, str]:
        """The cells of a row that the solver reads, leaving out empty ones."""
        if any(cell.strip() for cell in row[len(self.header) :]):
            raise ValueError(
                f"The row has {len(row)} cells and the header {len(self.header)}. "
                "A decimal comma in a comma-separated file needs quotes."
            )
        found = {}
        for key, (position, unit) in self.columns.items():
            if position < len(row) and (cell := row[position].strip().removeprefix("'")):
                cell = cell if key == "name" else with_point(cell, self.mark)
                found[key] = f"{cell} {unit}" if unit and _A_NUMBER.fullmatch(cell) else cell
        return found


def read_table(path: Path, encoding: str | None = None) -> Table:
    text = read_text(path, MAX_BYTES, encoding)
    try:
        delimiter, skipped, kind = _find_header(text.content, path)
        records = _records(text.content, delimiter, strict=True)
        header, *rows = islice(records, skipped, skipped + MAX_ROWS + 2)
    except csv.Error as error:
        raise ValueError(f"{path} is not a well-formed table: {error}.") from None
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{path} has too many rows: the limit is {MAX_ROWS:,}.")
    if len(header) > MAX_COLUMNS:
        raise ValueError(f"{path} has too many columns: the limit is {MAX_COLUMNS:,}.")

    titles = [_key_and_unit(title) for title in header]
    known = [(key, (n, unit)) for n, (key, unit) in enumerate(titles) if key in KINDS[kind][1]]
    for key, count in Counter(key for key, _ in known).items():
        if count > 1:
            raise ValueError(f"{path} has {count} columns called {key!r}. Rename all but one.")
    rows = [row for row in rows if row != header]  # a header repeated by joining files
    numeric = [n for key, (n, _) in known if key != "name"]
    marks = {decimal_mark(row[n].strip()) for row in rows for n in numeric if n < len(row)} - {None}
    mark = marks.pop() if len(marks) == 1 else None
    return Table(kind, [title.strip() for title in header], rows, dict(known), mark, text.assumed)


def _records(content: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    """The rows that hold anything. If `strict`, a quote that never closes is an error."""
    stream = io.StringIO(content, newline="")
    rows = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    if strict and content.count('"') % 2:
        rows = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    return (row for row in rows if any(cell.strip() for cell in row))


def _find_header(content: str, path: Path) -> tuple[str, int, str]:
    """The delimiter, the number of rows above the header, and the kind of table."""
    nearest: list[str] = []
    for delimiter in ",;\t|":
        start = _records(content[:100_000], delimiter, strict=False)
        for position, row in enumerate(islice(start, _HEADER_WITHIN)):
            keys = {_key_and_unit(title)[0] for title in row}
            kinds = [kind for kind, (needed, _) in KINDS.items() if needed <= keys]
            if len(kinds) > 1:
                raise ValueError(
                    f"{path} is ambiguous: it has the columns of targets (m, r, theta) "
                    "and of designs (flip, retain). Rename one set."
                )
            if kinds:
                return delimiter, position, kinds[0]
            for needed, _ in KINDS.values():
                if needed & keys and (not nearest or len(needed - keys) < len(nearest)):
                    nearest = sorted(needed - keys)
    cause = f"has no column called {' or '.join(nearest)}" if nearest else "has no header row"
    raise ValueError(
        f"{path} {cause}. It needs m, r and theta, or else t2, flip and retain, "
        "separated by commas, semicolons or tabs."
    )


def _key_and_unit(title: str) -> tuple[str, str]:
    """("b1_max", "uT") from " B1 max [uT]" or the like."""
    title = tidy(title[:100]).lstrip("#'- ")
    name, unit = match.groups() if (match := _UNIT_IN_TITLE.fullmatch(title)) else (title, "")
    key = re.sub(r"[ -]+", "_", name.lower())
    return _ALIASES.get(key, key), unit


def write_table(stream: TextIO, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    # With \r\n as the line end, the csv module quotes a cell that holds either character.
    csv.writer(stream, delimiter=delimiter).writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky and not _A_NUMBER.fullmatch(value.strip()) else value
    return None if isinstance(value, float) and math.isnan(value) else value
