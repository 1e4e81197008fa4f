"""Tables as spreadsheets save them, in; and tables that spreadsheets open safely, out."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from blochpulse.lab import pulse
from blochpulse.lab.design import OPTIONS
from blochpulse.text.files import read_text
from blochpulse.text.numbers import decimal_mark, tidy, with_point
from blochpulse.theory import solution

MAX_BYTES = 100 * 10**6
MAX_ROWS = 10**6
MAX_COLUMNS = 1000
_HEADER_WITHIN = 50  # rows
_ALIASES = {"θ": "theta", "b1max": "b1_max", "deadtime": "dead_time", "ring_down": "ringdown"}
_UNIT_IN_BRACKETS = re.compile(r"(.*?) ?[(\[](.+)[)\]]")
_A_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?%?")
_BARE = re.compile(r"[+-]?[\d.]+([eE][+-]?\d+)?")
_UNIT_AT_END = re.compile(r"(.*)[_ /]([muµμnk]?(?:s|t|hz)|g|deg|rad)", re.IGNORECASE)


class Kind(NamedTuple):
    needs: set[str]
    reads: set[str]
    results: list[str]


_TARGET = {"m", "r", "theta", "duration"}
TARGETS = Kind(
    _TARGET - {"duration"}, _TARGET, [*(x for x in solution.NUMBERS if x not in _TARGET), "error"]
)
DESIGNS = Kind({"flip", "retain"}, set(OPTIONS), [*pulse.NUMBERS, "warning", "error"])


@dataclass(frozen=True)
class Table:
    kind: Kind
    header: list[str]
    rows: list[list[str]]  # as they were read
    columns: dict[str, tuple[int, str]]  # position, and the unit that its title gives
    mark: str | None  # the decimal mark, if the file shows which it uses
    notices: list[str]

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
                found[key] = f"{cell} {unit}" if unit and _BARE.fullmatch(cell) else cell
        return found


def read_table(path: Path, encoding: str | None = None) -> Table:
    text = read_text(path, MAX_BYTES, encoding)
    try:
        delimiter, skipped, kind = _find_header(text.content, path)
        records = _checked_records(text.content, delimiter)
        header, *rows = islice(records, skipped, skipped + MAX_ROWS + 2)
    except csv.Error as error:
        raise ValueError(f"{path} is not a well-formed table: {error}.") from None
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{path} has too many rows: the limit is {MAX_ROWS:,}.")
    if len(header) > MAX_COLUMNS:
        raise ValueError(f"{path} has too many columns: the limit is {MAX_COLUMNS:,}.")
    rows = [row for row in rows if row != header]  # a header repeated by joining files
    header = [title.strip() for title in header]
    if header[-len(kind.results) :] == kind.results:  # our own output: its results are made anew
        header = [_own_title(title, kind) for title in header[: -len(kind.results)]]
        rows = [row[: len(header)] for row in rows]

    titles = [_key_and_unit(title) for title in header]
    known = [(key, (n, unit)) for n, (key, unit) in enumerate(titles) if key in kind.reads]
    for key, count in Counter(key for key, _ in known).items():
        if count > 1:
            raise ValueError(f"{path} has {count} columns called {key!r}. Rename all but one.")
    numeric = [n for key, (n, _) in known if key != "name"]
    marks = {decimal_mark(row[n].strip()) for row in rows for n in numeric if n < len(row)} - {None}
    mark = marks.pop() if len(marks) == 1 else "both" if marks and delimiter != "," else None

    notices = list(_near_misses(header, kind))
    if text.assumed:
        notices.append(
            f"{path} is not Unicode, so it was read as {text.assumed}. "
            "If its text comes out wrong, name its code page with --encoding."
        )
    return Table(kind, header, rows, dict(known), mark, notices)


def _own_title(title: str, kind: Kind) -> str:
    return bare if (bare := title.removeprefix("input_")).lower() in kind.results else title


def _near_misses(header: list[str], kind: Kind) -> Iterator[str]:
    """A misspelt limit or deadline would otherwise pass for one of the user's own columns."""
    keys = {title: _key_and_unit(title)[0] for title in header}
    absent = sorted(kind.reads - {*keys.values(), "name", "samples"})
    for title, key in keys.items():
        close = [name for name in absent if key and name.startswith(key + "_")]
        close += get_close_matches(key, absent, n=1, cutoff=0.65)
        if close and key not in kind.reads:
            yield f"The column {title[:40]!r} is copied, but not read. Did you mean {close[0]!r}?"


def _records(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _checked_records(content: str, delimiter: str) -> Iterator[list[str]]:
    """The rows that hold anything. A stray quote is forgiven, unless it swallows further lines."""
    lines = io.StringIO(content, newline="").readlines()
    reader, first = _records(lines, delimiter), 0
    for row in reader:
        if reader.line_num > first + 1:
            try:
                next(_records(lines[first : reader.line_num], delimiter, strict=True))
            except csv.Error:
                raise csv.Error(f"the quote on line {first + 1} is not closed") from None
        first = reader.line_num
        if _holds_anything(row):
            yield row


def _holds_anything(row: list[str]) -> bool:
    return any(map(str.strip, row))


def _find_header(content: str, path: Path) -> tuple[str, int, Kind]:
    """The delimiter, the number of rows above the header, and the kind of table."""
    nearest: list[str] = []
    for delimiter in ",;\t|":
        start = filter(_holds_anything, _records(io.StringIO(content[:100_000], ""), delimiter))
        for position, row in enumerate(islice(start, _HEADER_WITHIN)):
            keys = {_key_and_unit(title)[0] for title in row}
            kinds = [kind for kind in (TARGETS, DESIGNS) if kind.needs <= keys]
            if len(kinds) > 1:
                raise ValueError(
                    f"{path} is ambiguous: it has the columns of targets (m, r, theta) "
                    "and of designs (flip, retain). Rename one set."
                )
            if kinds:
                return delimiter, position, kinds[0]
            for needed in (TARGETS.needs, DESIGNS.needs):
                if needed & keys and (not nearest or len(needed - keys) < len(nearest)):
                    nearest = sorted(needed - keys)
    cause = f"has no column called {' or '.join(nearest)}" if nearest else "has no header row"
    raise ValueError(
        f"{path} {cause}. It needs m, r and theta, or else t2, flip and retain, "
        "separated by commas, semicolons or tabs."
    )


def _key_and_unit(title: str) -> tuple[str, str]:
    """("b1_max", "uT") from " B1 max [uT]", "b1_max_uT" or the like."""
    title = tidy(title[:100]).lstrip("#'- ")
    match = _UNIT_IN_BRACKETS.fullmatch(title) or _UNIT_AT_END.fullmatch(title)
    name, unit = match.groups() if match else (title, "")
    key = re.sub(r"[ -]+", "_", name.strip().lower())
    return _ALIASES.get(key, key), "" if unit.lower() in ("-", "1", "t2", "1/t2") else unit


def write_table(stream: TextIO, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    # With \r\n as the line end, the csv module quotes a cell that holds either character.
    csv.writer(stream, delimiter=delimiter).writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky and not _A_NUMBER.fullmatch(value.strip()) else value
    return None if isinstance(value, float) and math.isnan(value) else value
