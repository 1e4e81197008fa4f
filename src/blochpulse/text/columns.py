"""Long columns of plain numbers, as pulse files hold them."""

import re
from collections.abc import Sequence

import numpy as np

from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

_MOST_COLUMNS = 100
_SEPARATORS = str.maketrans(',;|"\u00a0\u2212', "     -")
_SEPARATED_OTHERWISE = re.compile(r'\d(?:"?[ \t;|]+"?|, +|",")[-+\d]')


def read_columns(lines: Sequence[str]) -> Array:
    """The numbers on these lines, indexed [column, row]. Empty lines are passed over."""
    text = "\n".join(lines)
    if "." not in text and re.search(r"\d,\d", text) and _SEPARATED_OTHERWISE.search(text):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        notice("The commas within numbers were read as decimal marks.")
    rows = [line for line in text.translate(_SEPARATORS).split("\n") if line.strip()]
    if not rows:
        raise ValueError("it holds no samples.")
    width = len(rows[0].split(maxsplit=_MOST_COLUMNS))
    if width > _MOST_COLUMNS:
        raise ValueError(f"it has too many columns: the limit is {_MOST_COLUMNS}.")
    try:
        numbers = np.loadtxt(rows, comments=None, ndmin=2)
        if abs(numbers).max() < 1e30:  # NaN fails this too
            return numbers.T
    except ValueError:
        pass
    for number, row in enumerate(rows, 1):
        cells, shown = row.split(), " ".join(row[:200].split())[:60]
        if not all(map(is_number, cells)):
            raise ValueError(f"row {number} of its samples is not all numbers: {shown!r}.")
        if len(cells) != width:
            cut = " It may be cut short." if number == len(rows) else ""
            raise ValueError(
                f"row {number} of its samples, {shown!r}, does not have {width} numbers "
                f"as the first has.{cut}"
            )
    raise ValueError("its samples are not plain numbers.")


def is_number(text: str) -> bool:
    try:
        return abs(float(text)) < 1e30
    except ValueError:
        return False


def split_comments(lines: Sequence[str], marks: str = "#%") -> tuple[str, list[str]]:
    """The comments as one text, and the lines that are left."""
    comments, rows = [], []
    for line in lines:
        for mark in marks:
            if mark in line:
                line, _, comment = line.partition(mark)
                comments.append(comment[:300].strip())
        if line and not line.isspace():
            rows.append(line)
    return "\n".join(comments[:1000]), rows
