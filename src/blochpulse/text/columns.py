"""Long columns of plain numbers, as pulse files hold them."""

import csv
import re
from collections.abc import Sequence
from statistics import mode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blochpulse.text.notices import notice
from blochpulse.text.tables import records

_MOST_COLUMNS = 100
_SEPARATORS = str.maketrans(',;|"%\u00a0\u2212', "      -")
_SEPARATED_OTHERWISE = re.compile(r'\d(?:"?[ \t;|]+"?|, +|",")[-+\d]')
_SKIPPED_CELL = re.compile(r"[,;] *[,;] *[-+\d.]|^[,;]", re.MULTILINE)
_IMAGINARY = re.compile(r"(?<=[\d.])(?:im|[ij])\b")
_SPACED_SUM = re.compile(r" ?([-+]) (?=[\d.]+(?:[eE][-+]?\d+)?j)")
_PAIR = re.compile(r"\(([-+\d.eE]+), ?([-+\d.eE]+)\)")  # as Octave and C++ print complex numbers
_ERROR_CELL = (
    r"#(?:[A-ZÄÖÜ¡¿][A-ZÄÖÜ/0_]+[!?]|N/[AD]|NV)(?![^,;\t\"]*[a-z])|(?<!#)#{2,40}[,;\t][-\d]"
)
# A spreadsheet's error cell starts no comment, and nor does the sign of a percentage.
_COMMENT = re.compile(rf"({_ERROR_CELL})|#|(?<![\d(\[])%|^\s*(?://|!|;(?![-+.\d;]))")


def read_columns(lines: Sequence[str], fill: float | None = None) -> NDArray[Any]:
    """The numbers on these lines, indexed [column, row]. Empty lines are passed over.

    A few long lines are the columns themselves. `fill` stands in for a fourth number that only
    some rows have.
    """
    text = "\n".join(lines)
    if fill is None and _SKIPPED_CELL.search(text):
        require_filled(lines)
    if text.count("[") == 1 == text.count("]"):
        text = text.replace("[", " ").replace("]", " ")
    if "(" in text:
        text = _PAIR.sub(r"\1+\2j", text)
    kind = complex if ("i" in text or "j" in text) and _IMAGINARY.search(text) else float
    if kind is complex:
        text = _SPACED_SUM.sub(r"\1", _IMAGINARY.sub("j", text)).replace("+-", "-")
    elif "." not in text and re.search(r"\d,\d", text) and _SEPARATED_OTHERWISE.search(text):
        text = _with_points(text)
    rows = [line for line in text.translate(_SEPARATORS).split("\n") if line.strip()]
    if not rows:
        raise ValueError("it holds no samples.")
    width = len(rows[0].split(maxsplit=_MOST_COLUMNS))
    if is_on_its_side(len(rows), width) or (kind is complex and len(rows) == 1):
        rows, width = _turned(rows), len(rows)
    if width > _MOST_COLUMNS:
        raise ValueError(f"it has too many columns: the limit is {_MOST_COLUMNS}.")
    if fill is not None and width in (3, 4):
        widths = [len(row.split(maxsplit=5)) for row in rows]
        if set(widths) == {3, 4}:
            rows = [row + f" {fill}" * (4 - n) for row, n in zip(rows, widths, strict=True)]
            width = 4
    try:
        numbers = np.loadtxt(rows, kind, comments=None, ndmin=2)
        if abs(numbers).max() < 1e30:  # NaN fails this too
            return numbers.T
    except ValueError:
        pass
    require_filled(lines)
    raise ValueError(_fault(rows, kind))


def require_filled(lines: Sequence[str], titles: Sequence[str] = ()) -> None:
    """Name an empty cell. A column of them may only stand under no title."""
    mark = next((mark for mark in ";|\t," if any(mark in line for line in lines[:3])), None)
    table = [line.replace('"', "").split(mark) for line in lines if line.strip(' \t;|,"')]
    for n in range(min(max(map(len, table), default=0), _MOST_COLUMNS)):
        empty = [k for k, row in enumerate(table, 1) if n < len(row) and not row[n].strip()]
        title = f" ({titles[n][:40]!r})" if n < len(titles) and titles[n] else ""
        if empty and len(empty) < sum(n < len(row) for row in table):
            raise ValueError(f"in row {empty[0]} of its samples, cell {n + 1}{title} is empty.")
        if empty and title:
            raise ValueError(f"its column {n + 1}{title} is empty. Fill it, or remove it.")


def is_on_its_side(rows: int, width: int) -> bool:
    return width > 4 if rows == 1 else rows <= 4 and width > 8


def _turned(rows: list[str]) -> list[str]:
    most = 10**6 + 1  # so that the caller's limit is passed, and little memory is used
    cells = [row.split(maxsplit=most)[:most] for row in rows]
    if len(set(map(len, cells))) > 1:
        raise ValueError("its few long rows differ in length. It may be cut short.")
    if len(rows) > 1:
        notice(f"The {len(rows)} long rows are read as columns.")
    return list(map(" ".join, zip(*cells, strict=True)))


def _fault(rows: list[str], kind: type) -> str:
    width = mode(len(row.split()) for row in rows[:1000])
    for number, row in enumerate(rows, 1):
        cells, shown = row.split(), " ".join(row[:200].split())[:60]
        for place, cell in enumerate(cells, 1):
            if not is_number(cell, kind):
                return (
                    f"row {number} of its samples is not all numbers: cell {place} of {shown!r} "
                    f"is {cell[:30]!r}."
                )
        if len(cells) != width:
            cut = " It may be cut short." if number == len(rows) else ""
            return (
                f"row {number} of its samples, {shown!r}, does not have {width} numbers "
                f"as others have.{cut}"
            )
    return "its samples are not plain numbers."


def _with_points(text: str) -> str:
    notice("The commas within numbers were read as decimal marks.")
    return re.sub(r"(?<=\d),(?=\d)", ".", text)


def only(positions: Sequence[int], rows: Sequence[str], width: int, mark: str | None) -> list[str]:
    """The rows with only these of their cells, so that the others may hold any text."""
    kept = []
    try:
        for number, row in enumerate(rows, 1):
            cells = next(records([row], mark)) if mark else row.split()
            if not any(map(str.strip, cells)):
                continue
            remark_runs_on = not mark and width - 1 not in positions
            if any(map(str.strip, cells[width:])) and not remark_runs_on:
                raise ValueError(f"row {number} of its samples has more than {width} cells.")
            cells += [""] * (width - len(cells))
            kept.append(";".join(cells[n].strip() for n in positions))
            if not kept[-1].strip(";"):
                raise ValueError(f"in row {number} of its samples, the cells to read are empty.")
    except csv.Error as error:
        raise ValueError(f"it is not a well-formed table: {error}.") from None
    text = "\n".join(kept)
    if "," in text and "." in text:
        raise ValueError("its numbers have both commas and points. Use one decimal mark.")
    return (_with_points(text) if "," in text else text).split("\n")


def is_number(text: str, kind: type = float) -> bool:
    try:
        return bool(abs(kind(text)) < 1e30)
    except (ValueError, OverflowError):
        return False


def split_comments(lines: Sequence[str]) -> tuple[str, list[str]]:
    """The comments as one text, and the lines that are left."""
    comments, rows = [], []
    for line in lines:
        if "#" in line or "%" in line or line.lstrip()[:1] in "/!;":
            mark = _COMMENT.search(line)
            if mark and not mark[1]:
                comments.append(line[mark.end() :][:300].strip("#% \t"))
                line = line[: mark.start()]
        if line and not line.isspace():
            rows.append(line)
    return "\n".join(comments[:1000]), rows
