"""Columns of text, whatever gives them their titles. Our CSV is one such table.

The titles are the user's; or else a row of the file, one of its comments, or its format's own.
Failing all these, the values must leave only one reading.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import common, layout, remarks, untitled
from blochpulse.pulses.formats.common import Choices, Shape, Written
from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import Timing
from blochpulse.text import columns
from blochpulse.text import titles as words
from blochpulse.text.notices import notice

_HEADER_WITHIN = 50  # rows
_SAMPLES = re.compile(r"""[\s"(\[]*(?:[-+−]?[.,]?\d|#)""")
_A_WORD = re.compile(r"[^\W\d]{2}")
_OCTAVE = re.compile(r"^name: .*\ntype: ", re.MULTILINE)


class _Text(NamedTuple):
    comments: str  # with any words above the titles
    titles: list[str] | None
    mark: str | None  # between the titles
    rows: list[str]


def recognises(lines: list[str], choices: Choices) -> bool:
    return _parts(lines[:1000]).titles is not None


def _parts(lines: list[str]) -> _Text:
    comments, rows = columns.split_comments(lines)
    spoilt = None  # titles above something that is no number, which the refusal is to name
    for n, row in enumerate(rows[:_HEADER_WITHIN]):
        if not _SAMPLES.match(row):
            titles, mark = words.split(row)
            joined = words.with_units(titles, words.split("".join(rows[n + 1 : n + 2]))[0])
            body = rows[n + 1 + bool(joined) :]
            text = _Text("\n".join([comments, *rows[:n]]), joined or titles, mark, body)
            if (named := len(layout.names_at(titles))) and _holds_samples(body[:1], titles, mark):
                return text
            spoilt = spoilt or (text if named == len(titles) or (mark and named > 1) else None)
        elif all(columns.is_number(cell) for cell in re.split(r"[\s,;]+", row[:200].strip())):
            break
    if spoilt:
        return spoilt
    if any(map(_A_WORD.search, rows[:1000])):  # titles in a comment may have one for remarks
        cells, mark = words.split(rows[0])
        said = remarks.titles(comments, len(cells)) or []
        if len(layout.names_at(said)) < len(said) == len(cells):
            return _Text(comments, said, mark, rows)
    return _Text(comments, None, None, rows)


def _holds_samples(rows: list[str], titles: list[str], mark: str | None) -> bool:
    """Whether a number stands under the first title that means anything."""
    cells = [
        cell for row in rows for cell in row[:2000].split(mark if mark and mark in row else None)
    ]
    return any(map(_SAMPLES.match, cells[min(layout.names_at(titles)) :][:1] or cells[:1]))


def read(lines: list[str], choices: Choices, usual: Sequence[str] = ()) -> Shape:
    """`usual` are the titles that the format gives its columns, if it is known."""
    if lines[0].lower().startswith("sep="):  # a hint for spreadsheets
        lines = lines[1:]
    comments, titles, mark, rows = _parts(lines)
    common.require_within_limit(len(rows) - 1000)
    if len(_OCTAVE.findall(comments)) > 1:
        raise ValueError("it holds several of Octave's variables as text. Save it with -v7.")
    comments = re.sub(r"(?m)^name:.*", "", comments)  # a name may hold any words
    if choices.columns:
        titles = layout.given(choices.columns)
        rows = rows[_words_above(rows) :]
        mark = next((mark for mark in "\t;|," if rows and mark in rows[0]), None)
    elif titles:
        _account(titles, "The columns")
    elif choices.format == "csv":
        raise ValueError("it has no row of titles, such as time_s, amplitude_hz, phase_deg.")
    elif words.glued(rows):
        raise ValueError(f"its cells have units, but its columns no titles. {layout.NAME_THEM}")
    elif rows and not _SAMPLES.match(rows[0]):
        raise ValueError(
            f"it is in no format that is known here, and starts {rows[0][:40]!r}. "
            f"Is it a table? {layout.NAME_THEM}"
        )
    if titles:
        titles, numbers = under(titles, rows, mark)
    else:
        numbers = common.samples_in(
            rows, fill=1 if "gate" in usual or choices.extension == ".rf" else None
        )
        titles = _titles_for(numbers, comments, choices, usual)

    nucleus = remarks.nucleus(comments)
    shape = layout.shape(titles, numbers, nucleus or choices.nucleus)
    _require_whole(shape, numbers, titles, comments)
    return remarks.with_scale(shape._replace(nucleus=shape.nucleus or nucleus), comments)


def read_gradient(lines: list[str], nucleus: str) -> Shape:
    _, titles, mark, rows = _parts(lines)
    names = layout.names_at(titles or [])
    if not titles or "gradient" not in names.values():
        raise ValueError("it has no column with a title such as `gradient (mT/m)`.")
    wanted = [x if names.get(n) in ("time", "gradient") else "skip" for n, x in enumerate(titles)]
    titles, numbers = under(wanted, rows, mark)
    return layout.shape([*titles, "amplitude"], np.r_[numbers, np.ones_like(numbers[:1])], nucleus)


def _words_above(rows: list[str]) -> int:
    """How many rows at the top have no cell that is a number. The user's titles replace them."""
    for n, row in enumerate(rows[:_HEADER_WITHIN]):
        if any(map(_SAMPLES.match, words.split(row)[0])):
            return n
    return 0


def under(
    titles: list[str], rows: list[str], mark: str | None, kept: list[int] | None = None
) -> tuple[list[str], NDArray[Any]]:
    """The titles that are kept, or else those that mean something, and their columns."""
    kept = kept or sorted(n for n, name in layout.names_at(titles).items() if name != "skip")
    glued = words.glued(rows)
    if kept and (glued or len(kept) < len(titles)):
        mark = mark if rows and mark and mark in rows[0] else None
        rows = columns.only(kept, glued or rows, len(titles), mark)
        titles = [titles[n] for n in kept]
        columns.require_filled(rows, titles)
        if glued:
            cells = zip(*(row.split(";") for row in rows), strict=False)
            moved = list(map(words.unit_moved_up, titles, cells))
            titles = [title for title, _ in moved]
            rows = list(map(";".join, zip(*(numbers for _, numbers in moved), strict=True)))
    numbers = common.samples_in(rows, fill=1 if titles[3:] == ["gate"] else None)
    if len(numbers) < len(titles):
        columns.require_filled(rows, titles)
    return titles, numbers


def _titles_for(
    numbers: NDArray[Any], comments: str, choices: Choices, usual: Sequence[str]
) -> list[str]:
    width = len(numbers)
    if usual and not 1 + (usual[0] != "amplitude") <= width <= len(usual):
        raise ValueError(f"its rows hold {width} numbers, unlike its format's. {layout.NAME_THEM}")
    said = remarks.titles(comments, width)
    own = list(usual[:width])
    if said and len(said) == width:
        if own and layout.names_at(said) == layout.names_at(own):  # it may add units
            return [a if words.key_and_unit(a)[1] else b for a, b in zip(said, own, strict=True)]
        if not own or len(layout.names_at(said)) == width:
            _account(said, "By the titles in a comment, the columns", not common.is_ours(comments))
            return said
    if own:
        return remarks.amend(own, comments) if own[0] == "amplitude" else own
    if said:  # it may leave out the lengths, which are usually all 1
        if len(said) == 2 and width == 3 and not np.ptp(numbers[2]):
            _account([*said, "length"], "By the titles in a comment, the columns", always=True)
            return [*said, "length"]
        raise ValueError(
            f"it has {width} columns, but its comments name {len(said)}. A pulse for several "
            f"channels is not read. {layout.NAME_THEM} Use - to skip one."
        )
    return untitled.titles(numbers, choices.extension, comments)


def _account(titles: list[str], subject: str, always: bool = False) -> None:
    """Say how titles were read, unless each is its meaning's own name."""
    names = layout.names_at(titles)
    if always or any(words.key_and_unit(titles[n])[0] != name for n, name in names.items()):
        notice(f"{subject} are read: {words.read_as(titles, names)}. See --columns.")
    for n, title in enumerate(titles):
        if n not in names:
            notice(f"The column {repr(title[:40]) if title else n + 1} is not read.")


def _require_whole(shape: Shape, numbers: NDArray[Any], titles: list[str], comments: str) -> None:
    count = numbers.shape[1]
    label = r"(?i:^(?:pulse steps|steps|nptot|number of points|points))"
    steps = common.number_after(label, comments)
    lengths = [numbers[n] for n, name in layout.names_at(titles).items() if name == "length"]
    if steps in (None, count, len(shape.values), *map(np.count_nonzero, lengths)):
        return
    # Files are edited under an old count, so an INTEGRAL that holds speaks for the data.
    stated = common.number_after("^INTEGRAL", comments)
    if stated and math.isclose(stated, common.mean_over_peak(shape.values), rel_tol=1e-3):
        common.compare("the count of steps", steps, count, tolerance=0)
    else:
        common.require_count("count of steps", steps, count)


def write(pulse: Samples, timing: Timing, extension: str) -> Written:
    hz_per_ut = pulse.hz_per_ut
    rows = (
        f"{time:.12g},{hz!r},{hz / hz_per_ut!r},{phase:.15g}"
        for time, (hz, phase) in zip(pulse.times_s.tolist(), common.polar_rows(pulse), strict=True)
    )
    titles = "time_s,amplitude_hz,b1_ut,phase_deg"
    advice = f"Hold each row for {pulse.dwell_s * 1e6:.8g} µs, centred on its time. Do not rescale."
    if (means := pulse.gradient_hz_per_m) is not None:
        titles += ",gradient_hz_per_m"
        rows = (f"{row},{g!r}" for row, g in zip(rows, means.tolist(), strict=True))
        advice += " The last column is the gradient's mean over each row."
    return Written(common.ascii_lines([titles, *rows]), advice)
