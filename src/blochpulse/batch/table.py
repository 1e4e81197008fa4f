"""A user's table: where its header is, and what its cells say."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from blochpulse.batch import titles
from blochpulse.batch.titles import DESIGNS, TARGETS, Kind
from blochpulse.text import workbook
from blochpulse.text.files import read_text
from blochpulse.text.notices import notice
from blochpulse.text.numbers import decimal_mark, with_point
from blochpulse.text.tables import checked_records, holds_anything, records
from blochpulse.text.titles import Column, with_units

MAX_BYTES = 100 * 10**6
MAX_ROWS = 10**6
MAX_COLUMNS = 1000
_HEADER_WITHIN = 50  # rows
_BARE = re.compile(r"[+-]?[\d.]+([eE][+-]?\d+)?")
_MISSING = re.compile(
    r"n/?a|n\.[ad]\.?|nd|#n/a|<na>|nan|null|none|nil|missing|[-–—.?]|--+", re.IGNORECASE
)

Rows = Iterable[list[str]]


@dataclass(frozen=True)
class Table:
    kind: Kind
    header: list[str]
    rows: list[list[str]]  # as they were read
    columns: dict[str, Column]
    mark: str | None  # the decimal mark, if the file shows which it uses

    def fields(self, row: list[str]) -> dict[str, str]:
        """The cells of a row that the solver reads, leaving out empty ones."""
        if any(cell.strip() for cell in row[len(self.header) :]):
            raise ValueError(
                f"The row has {len(row)} cells and the header {len(self.header)}. "
                "A decimal comma in a comma-separated file needs quotes."
            )
        found = {}
        for key, (position, unit, _) in self.columns.items():
            cell = row[position].strip().removeprefix("'") if position < len(row) else ""
            sodium = key == "nucleus" and cell in ("Na", "na")  # which is not to pass for 1H
            if cell and (sodium or not _MISSING.fullmatch(cell)):
                cell = cell if key == "name" else with_point(cell, self.mark)
                found[key] = f"{cell} {unit}" if unit and _BARE.fullmatch(cell) else cell
        return found


def read_table(path: Path, encoding: str | None = None) -> Table:
    try:
        delimiter, kind, found = _from_the_header_on(path, encoding)
        header, *rows = islice(found, MAX_ROWS + 2)
    except csv.Error as error:
        raise ValueError(f"{path} is not a well-formed table: {error}.") from None
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{path} has too many rows: the limit is {MAX_ROWS:,}.")
    if len(header) > MAX_COLUMNS:
        raise ValueError(f"{path} has too many columns: the limit is {MAX_COLUMNS:,}.")
    rows = [row for row in rows if row != header]  # a header repeated by joining files
    header = [title.strip() for title in header]
    if rows and (joined := with_units(header, rows[0])):
        header, rows = joined, rows[1:]
    if header[-len(kind.results) :] == kind.results:  # our own output: its results are made anew
        header = [_own_title(title, kind) for title in header[: -len(kind.results)]]
        rows = [row[: len(header)] for row in rows]

    meanings = titles.meanings(header, kind)
    for key, rivals in meanings.items():
        if len(rivals) > 1:
            named = ", ".join(repr(header[column.position][:40]) for column in rivals[:5])
            raise ValueError(
                f"{path} has {len(rivals)} columns called {key!r}, or the like: {named}. "
                "Rename all but one."
            )
    columns = {key: column for key, (column,) in meanings.items()}
    numeric = [column.position for key, column in columns.items() if key != "name"]
    marks = {decimal_mark(row[n].strip()) for row in rows for n in numeric if n < len(row)} - {None}
    mark = marks.pop() if len(marks) == 1 else "both" if marks and delimiter != "," else None

    for line in titles.account(header, columns, kind):
        notice(line)
    if "nucleus" in columns:
        n = columns["nucleus"].position
        if any(row[n : n + 1] == ["NA"] for row in rows):
            notice("A nucleus of NA is read as an empty cell, and so as 1H. Sodium is 23Na.")
    return Table(kind, header, rows, columns, mark)


def _own_title(title: str, kind: Kind) -> str:
    return bare if (bare := title.removeprefix("input_")).lower() in kind.results else title


def _from_the_header_on(path: Path, encoding: str | None) -> tuple[str, Kind, Rows]:
    """The delimiter, the kind of table, and the rows that hold anything."""
    if workbook.is_workbook(path):
        if encoding:
            notice("A workbook names its own encoding, so --encoding is ignored.")
        rows = list(filter(holds_anything, workbook.read_sheet(path, _sheet(path), MAX_COLUMNS)))
        _, skipped, kind = _find_header({"": rows}, path)
        width = max(map(len, rows[skipped:]))  # cells beyond the last title are the user's own too
        return "", kind, (row + [""] * (width - len(row)) for row in rows[skipped:])
    text = read_text(path, MAX_BYTES, encoding)
    if text.assumed:
        notice(
            f"{path} is not Unicode, so it was read as {text.assumed}. "
            "If its text comes out wrong, name its code page with --encoding."
        )
    starts = {
        delimiter: filter(
            holds_anything, records(io.StringIO(text.content[:100_000], ""), delimiter)
        )
        for delimiter in ",;\t|"
    }
    delimiter, skipped, kind = _find_header(dict(starts), path)
    return delimiter, kind, islice(checked_records(text.content, delimiter), skipped, None)


def _sheet(path: Path) -> str:
    """The name of the first that has a header."""
    sheets = workbook.sheets(path, MAX_BYTES)
    if len(sheets) == 1:
        return sheets[0].name
    tops, refusals = workbook.first_rows(path, 20 * _HEADER_WITHIN, MAX_COLUMNS), []
    for sheet in sheets:
        try:
            _find_header({"": filter(holds_anything, tops[sheet.name])}, f"The sheet {sheet}")
        except ValueError as error:
            refusals.append(str(error))
            continue
        others = workbook.listed([other for other in sheets if other != sheet])
        notice(f"Only the sheet {sheet} of {path} is read, and not {others}.")
        return sheet.name
    raise ValueError(
        f"No sheet of {path} has a table of targets: it has {workbook.listed(sheets) or 'none'}. "
        + "".join(refusals[:1])
    )


def _find_header(readings: dict[str, Rows], path: Path | str) -> tuple[str, int, Kind]:
    """The delimiter whose reading has a header, the number of rows above that, and its kind."""
    nearest: list[str] = []
    for delimiter, rows in readings.items():
        for position, row in enumerate(islice(rows, _HEADER_WITHIN)):
            complete, exact = [], []
            for kind in (TARGETS, DESIGNS):
                found = titles.meanings(row, kind)
                if not (missing := sorted(kind.needs - set(found))):
                    complete.append(kind)
                    exact += [kind] * all(found[key][0].exact for key in kind.needs)
                elif len(missing) < len(nearest or kind.needs):
                    nearest = missing
            if len(kinds := exact or complete) > 1:
                raise ValueError(
                    f"{path} is ambiguous: it has the columns of targets (m, r, theta) "
                    "and of designs (flip, retain). Rename one set."
                )
            if kinds:
                return delimiter, position, kinds[0]
    cause = f"has no column called {' or '.join(nearest)}" if nearest else "has no header row"
    raise ValueError(
        f"{path} {cause}. It needs m, r and theta, or else t2, flip and retain, "
        "separated by commas, semicolons or tabs."
    )
