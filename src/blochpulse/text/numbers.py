"""Numbers as people type them, on a command line, in a config file or in a table."""

import math
import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from blochpulse.text.angles import read_angle
from blochpulse.theory.target import checked

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_LEADING = re.compile(r"[+-]?[\d.,]*\d[\d.,]*")
_GAP = re.compile(r"(?<=\d)[ _'’](?=\d{3}(\D|$))")  # between groups of thousands
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_UNCERTAINTY = re.compile(r"(?<=.)(±|\+/?-)|(?<=\d) ?\([\d.,]+\)")
_WORDS = dict.fromkeys(("inf", ".inf", "+inf", "infinity", "∞", "unbounded"), math.inf)


def tidy(text: str) -> str:
    """One form of each character (either mu, any space or minus), and no space around."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    text = text.translate({0x2212: "-", 0x2013: "-", 0x200B: None, 0xFEFF: None})
    return " ".join(text.split())


def decimal_mark(text: str) -> str | None:
    """The decimal mark of the number that `text` starts with, if it shows beyond doubt."""
    match = _LEADING.match(text)
    digits = match[0] if match else ""
    mark = max(".,", key=digits.rfind)
    return mark if digits.count(mark) == 1 and not _GROUPED[mark].fullmatch(digits) else None


def with_point(text: str, mark: str | None = None) -> str:
    """`text` with its leading number spelt as Python spells it.

    `mark` is the decimal mark of the file around it, if known. It settles whether 1,234 is a
    little over one or over a thousand; with no such sign that is refused.
    """
    text = _GAP.sub("", tidy(text))
    match = _LEADING.match(text)
    if not match:
        return text
    if _UNCERTAINTY.search(text):
        raise ValueError(f"{text[:40]!r} has an uncertainty, which is not read. Give one value.")
    digits, own = match[0], decimal_mark(text)
    if own is None and digits.count(",") + digits.count(".") == 1:
        own = "," if "," in digits else "."
        if own != (mark or "."):
            raise ValueError(
                f"{digits!r} is ambiguous: write {digits.replace(own, '')} or {digits}0."
            )
    whole, _, fraction = digits.rpartition(own) if own else (digits, "", "")
    if any(pattern.fullmatch(whole) for pattern in _GROUPED.values()):
        whole = whole.replace(",", "").replace(".", "")
    return whole + ("." + fraction if own else "") + text[match.end() :]


def read_number(name: str, text: str) -> float:
    """A plain number, a percentage, or inf."""
    typed = with_point(text).lower() if len(text) <= 100 else ""
    if typed in _WORDS or typed in ("nan", ".nan"):
        return _WORDS.get(typed, math.nan)
    if _PLAIN.fullmatch(digits := typed.removesuffix("%").rstrip()):
        return float(f"{float(digits) / 100:.15g}") if typed.endswith("%") else float(digits)
    raise ValueError(f"{name} must be a number, not the text {text[:40]!r}.")


def read_count(name: str, value: object, least: int) -> int:
    count = read_number(name, str(value))
    if not (count >= least and count.is_integer()):
        raise ValueError(f"{name} = {count:g} must be a whole number, {least} or more.")
    return int(count)


def is_unlimited(value: object) -> bool:
    return tidy(str(value)[:100]).lower() in _WORDS


def read_target(name: str, text: str) -> float:
    """The argument `name` of `solve`."""
    value = read_angle(with_point(text)) if name == "theta" else read_number(name, text)
    return checked(name, value)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a word that is not among `choices`."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word[:100].lower(), by_lower, n=1)
    if close:
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Choose from: {', '.join(by_lower.values())}."


def show(value: float, digits: int = 4) -> str:
    """To that many significant digits, and with no exponent from 1e-4 up to 1e12.

    >>> show(71862.3), show(0.0123456), show(2.5, 6), show(3e-9)
    ('71860', '0.01235', '2.5', '3e-09')
    """
    short = f"{value:z.{digits}g}"
    return f"{float(short):.0f}" if "e+" in short and abs(value) < 1e12 else short
