"""The titles of columns, as people write them: for pulse files and tables of targets alike."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from blochpulse.text.numbers import tidy

_UNIT_IN_BRACKETS = re.compile(r"(.*?)[ _]?[(\[]([^()\[\]]+)[)\]]")
_UNIT_AT_END = re.compile(
    r"(.*?)[_ /,]+(?:in[_ ])?"
    r"([muμnk]?(?:s|sec|t|hz)|g|gauss|tesla|(?:milli|micro)?seconds|deg|degrees|°|%|rad|radians)",
    re.IGNORECASE,
)
_RATIO_AT_END = re.compile(
    r"(.*?)[_ ,]+(?:in[_ ])?"
    r"(k?rad(?:/|_|[_ ]per[_ ])s|1/m?s|m?s\^?-1|(?:[muμk]?(?:t|hz)|g)(?:/|_|[_ ]per[_ ])[cm]?m)",
    re.IGNORECASE,
)
_A_UNIT = re.compile(
    r"[(\[]?([muµμnk]?(s|t|hz|g)(/c?m)?|deg(rees)?|°|rad(/s)?|%|db|a\.u\.|1/m?s|-)[)\]]?|", re.I
)
_UNIT_OF_A_CELL = re.compile(
    r"(?<=[\d.])[ \u00a0\u202f]?([muµμnk]?(?:s|sec|T|Hz|G)(?:/c?m)?|deg|°|rad(?:/s)?)(?![^\s,;|\"])"
)
_IN_FULL = {"seconds": "s", "milliseconds": "ms", "microseconds": "us", "tesla": "T"}
_IN_FULL |= {"millitesla": "mT", "microtesla": "uT", "hertz": "Hz", "kilohertz": "kHz"}
_NOT_IN_BRACKETS = r"(?![^(\[]*[)\]])"


class Column(NamedTuple):
    position: int
    unit: str  # from its title, for the bare numbers below it
    exact: bool  # whether the title is the meaning's own name


def key_and_unit(title: str) -> tuple[str, str]:
    """("b1_max", "uT") from " B1 max [uT]", "b1_max_uT", "B1-max in uT" or the like."""
    title = tidy(title[:100]).lstrip("#'- ")
    patterns = _UNIT_IN_BRACKETS, _RATIO_AT_END, _UNIT_AT_END
    match = next(filter(None, (pattern.fullmatch(title) for pattern in patterns)), None)
    name, unit = match.groups() if match else (title, "")
    key = re.sub(r"[ -]+", "_", name.strip().lower())
    unit = re.sub(r"(?i)_per_|_| per ", "/", re.sub(r"(?i)^in ", "", unit.strip()))
    return key, "" if unit.lower() in ("-", "1", "t2", "1/t2") else _IN_FULL.get(unit.lower(), unit)


def meanings(titles: Sequence[str], names: Mapping[str, str]) -> dict[str, list[Column]]:
    """The columns for each of the names.

    Each name has a pattern for its other titles, as their letters and digits in lower case.
    """
    found: dict[str, list[Column]] = {}
    for position, title in enumerate(titles):
        key, unit = key_and_unit(title)
        letters = re.sub(r"[\W_]", "", key)
        others = (name for name, other in names.items() if letters and re.fullmatch(other, letters))
        if name := key if key in names else next(others, None):
            found.setdefault(name, []).append(Column(position, unit, name == key))
    return found


def is_unit(text: str) -> bool:
    return bool(text and _A_UNIT.fullmatch(text))


def with_units(titles: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """The titles with the row below them, if that is a row of units."""
    cells = [cell.strip() for cell in below]
    if len(cells) != len(titles) or not all(map(_A_UNIT.fullmatch, cells)):
        return None
    joined = []
    for title, cell in zip(titles, cells, strict=True):
        unit, own = cell.strip("()[]-"), key_and_unit(title)[1]
        if unit and own and tidy(unit).lower() != own.lower():
            return None
        joined.append(f"{title} ({unit})" if unit and not own else title)
    return joined if any(cell.strip("-") for cell in cells) else None


def glued(rows: Sequence[str]) -> list[str] | None:
    """The rows with no space between a number and its unit, if their cells have units."""
    if not any(map(_UNIT_OF_A_CELL.search, rows[:3])):
        return None
    return [_UNIT_OF_A_CELL.sub(r"\1", row) for row in rows]


def unit_moved_up(title: str, cells: Sequence[str]) -> tuple[str, list[str]]:
    """A column whose cells may carry units, with the first of those in its title instead."""
    name, own = key_and_unit(title)
    parts = [[*_UNIT_OF_A_CELL.split(cell), own][:2] for cell in cells]
    unit = next((unit for (number, unit), x in zip(parts, cells, strict=True) if number != x), own)
    power, base = _power_and_base(unit)
    numbers = []
    for row, (number, its_unit) in enumerate(parts, 1):
        its_power, its_base = _power_and_base(its_unit or unit)
        if its_base != base or (unit and not its_unit and number.strip("+-0.")):
            raise ValueError(f"row {row} of its column {title[:40]!r} is not in {unit}, as others.")
        numbers.append(
            repr(float(number) * 10.0 ** (its_power - power)) if its_power != power else number
        )
    return title if unit == own else f"{name} ({unit})", numbers


def _power_and_base(unit: str) -> tuple[int, str]:
    unit = tidy(unit).replace("°", "deg").replace("sec", "s")
    power = {"k": 3, "m": -3, "u": -6, "μ": -6, "n": -9}.get(unit[:1].lower(), 0)
    return power, unit[bool(power) :].lower()


def read_as(titles: Sequence[str], names: Mapping[int, str]) -> str:
    """How the columns at these positions were read."""
    return ", ".join(f"{titles[n][:40]!r} as {names[n]}" for n in sorted(names))


def split(line: str) -> tuple[list[str], str | None]:
    """The titles on a line, and the mark between them. None stands for spaces."""
    line = line[:2000].replace('"', "").strip(" ")
    for mark in "\t;|,":
        if len(cells := re.split(re.escape(mark) + _NOT_IN_BRACKETS, line)) > 1:
            return [cell.strip() for cell in cells], mark
    titles: list[str] = []
    for word in re.split(r"\s+" + _NOT_IN_BRACKETS, line.strip()):
        a_unit = key_and_unit(f"x {word}")[0] == "x" and word.lower() not in ("t", "g", "1", "-")
        if titles and (a_unit or word[0] in "([/" or word == "in" or titles[-1].endswith(" in")):
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles, None
