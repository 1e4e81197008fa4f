"""Which of a table's columns mean what."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from blochpulse.lab.exact import pulse
from blochpulse.lab.exact.request import OPTIONS
from blochpulse.text import titles
from blochpulse.text.titles import Column, key_and_unit
from blochpulse.theory import solution


class Kind(NamedTuple):
    needs: set[str]
    reads: set[str]
    results: list[str]


_TARGET = {"m", "r", "theta", "duration"}
TARGETS = Kind(
    _TARGET - {"duration"}, _TARGET, [*(x for x in solution.NUMBERS if x not in _TARGET), "error"]
)
# A column called `scanner` is the user's own note of where a sample was measured.
DESIGNS = Kind({"flip", "retain"}, set(OPTIONS) - {"scanner"}, [*pulse.NUMBERS, "warning", "error"])

# Other titles, as patterns for their letters and digits in lower case.
_FIELD, _MOST = (
    "(rf|b1|rfb1|γb1|gammab1|ν1|nu1|amp|amplitude|(rf|b1)(amp|amplitude|field))",
    "(max|maximum|peak|limit|lim|bound)",
)
_KEPT, _SPIN = "(retain|retained|retention|keep|kept|remaining)", "(magneti[sz]ation|fraction|m)"
_OTHER_TITLES = {
    "theta": "θ|(θ|theta)(f|final)",
    "r": "rτ|rtau",
    "t2": "t2(star|s|time|relaxation|relaxationtime)?|transverserelaxationtime",
    "r2": "r2(star|s|rate)?|transverserelaxationrate",
    "t1": "t1(time|relaxation|relaxationtime)?|longitudinalrelaxationtime",
    "b1_max": f"{_MOST}{_FIELD}{_MOST}?|{_FIELD}{_MOST}",
    "flip": "(target|nominal|desired)?((flip|tip|nutation)(angle)?|fa|α)",
    "retain": f"{_KEPT}{_SPIN}?|{_SPIN}{_KEPT}",
    "duration": "(max|maximum|rf)?(duration|pulse(duration|length|width|time))|tp|pw|trf",
    "nucleus": "isotope|isotop|nuclide|nuclei|nuc|(observed)?nucleus",
    "dwell": "(rf)?(dwell|raster)(time)?|timestep",
    "samples": "(n|no|noof|num|numberof)(samples|points)|npts",
    "dead_time": "(rf)?deadtime",
    "ringdown": "(rf)?ringdown(time)?",
}
_RIVALS = {"t2": "r2", "r2": "t2", "dwell": "samples", "samples": "dwell"}


def meanings(header: Sequence[str], kind: Kind) -> dict[str, list[Column]]:
    """The columns for each option. One with the option's own name leaves no room for another."""
    found = titles.meanings(
        header, {name: _OTHER_TITLES.get(name, "") for name in sorted(kind.reads)}
    )
    exact = {name: [c for c in columns if c.exact] for name, columns in found.items()}
    return {
        name: exact[name] or columns
        for name, columns in found.items()
        if exact[name] or not exact.get(_RIVALS.get(name, ""))
    }


def account(header: Sequence[str], columns: dict[str, Column], kind: Kind) -> Iterator[str]:
    """What was read as what. No list of titles is complete, so a limit may be among the rest."""
    read = {column.position: name for name, column in columns.items()}
    copied = [title for n, title in enumerate(header) if n not in read]
    if copied or not all(column.exact for column in columns.values()):
        yield f"Read: {titles.read_as(header, read)}."
    if copied:
        yield f"Only copied, and not read: {', '.join(repr(title[:40]) for title in copied)}."
    for n, name in read.items():
        if name in ("t2", "r2") and re.search(r"[*∗]|2[ _-]?s(tar|\b|_)", header[n].lower()):
            yield f"{name.upper()}* was taken for {name.upper()}: all its decay counts as lost."

    absent = sorted(kind.reads - {*columns, "name", "samples"})
    for title in copied:
        key = key_and_unit(title)[0]
        close = [name for name in absent if key and name.startswith(key + "_")]
        for name in (close + get_close_matches(key, absent, n=1, cutoff=0.65))[:1]:
            yield f"The column {title[:40]!r} is not read. Did you mean {name!r}?"
