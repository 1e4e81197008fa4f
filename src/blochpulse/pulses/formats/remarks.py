"""What the comments of a file say of its columns and its scale."""

import re

from blochpulse.pulses.formats import common, layout
from blochpulse.pulses.formats.common import NUMBER, Shape
from blochpulse.text import titles as words
from blochpulse.text import units
from blochpulse.text.notices import notice

_TIME = "[mµμun]?s(?:ec)?"
_DURATION = r"(?:total )?(?:pulse |rf )?(?:width|duration|length)|length of (?:the )?pulse|tp"
_NUMBERED = re.compile(r"\bcol(?:umn|\.)? ?(\d) ?[:=-] *([^,;\n]+)", re.IGNORECASE)
_NUCLEUS = re.compile(
    r"\b(?:isotope|nucleus|nuc1?)(?: *[:=]|(?=[ \t]+\d))[ \t<^]*([^\n,;>]*)", re.I
)
_AMPLITUDE_UNIT = re.compile(r"amplitudes? ?(?:[(\[]|in )(k?Hz|[mµμu]T|G|rad/s)\b(?!/)", re.I)
_UNIT = r"(?:[mµμun](?:s|sec)|(?:milli|micro)seconds?|k?Hz|[mµμu]T)"
_SIZE = re.compile(rf"(?i)^[^-+\d].*(?:\d ?{_UNIT}\b|\b{_UNIT}[\])]? *[:=\])] *\d)")
_RADIANS = re.compile(r"phases? ?(?:[(\[]|in )rad", re.IGNORECASE)
_PHASE_THEN_AMPLITUDE = re.compile(
    r"(?!.*modulat)(?:(?!\b(?:amp|mag)).)*\bphase.*\b(?:amp|magnitude)", re.IGNORECASE
)
_OF_A_GRADIENT = re.compile(r"gradient (?:wave|shape|ramp|table)", re.IGNORECASE)
_OF_RF = re.compile(r"\b(?:rf|b1|phase)\b", re.IGNORECASE)
_OTHER_COLUMNS = re.compile(
    r"\b(real\b.{0,20}\bimag|[ubm]?x\b.{1,8}\b[ubm]?y\b|am\b.{1,12}\bfm\b)", re.IGNORECASE
)


def titles(comments: str, width: int) -> list[str] | None:
    """Those of the last comment that has one for each column, or else of one that has several."""
    numbered = dict(_NUMBERED.findall(comments))
    lines = comments.split("\n")
    one_on_each = lines[-width:] * (len(layout.names_at(lines[-width:])) == width)
    lines = [";".join(numbered[n] for n in sorted(numbered)), *lines[::-1], ";".join(one_on_each)]
    found = [one for one in map(_titles_on, lines) if one]
    fitting = (one for one in found if len(one) == width)
    return next(fitting, None) or next((one for one in found if len(one) > 1), None)


def _titles_on(line: str) -> list[str] | None:
    line = re.split("[:=]", line)[-1].strip(" .\t,;")
    if re.fullmatch(r"\[.*\]|\([^()]*\)", line):
        line = line[1:-1]
    found, mark = words.split(line.replace(" and ", ", "))
    readings = [[title for title in found if title], re.split(r" ?/ ?(?![^(\[]*[)\]])", line)]
    for reading in readings:
        names = layout.names_at(reading)
        if len(names) == len(reading) or (mark and len(names) >= 2):  # or else it is prose
            sized = {"amplitude", "b1", "real", "gradient"} & set(names.values())
            if sized or {"length", "phase"} <= set(names.values()):
                return reading
    return None


def amend(guessed: list[str], comments: str) -> list[str]:
    """The titles with the units that prose gives them. Prose that speaks against them refuses."""
    if len(guessed) <= 2 and _OF_A_GRADIENT.search(comments) and not _OF_RF.search(comments):
        raise ValueError(f"{common.A_GRADIENT} So its comments say; --columns overrules them.")
    for line in comments.split("\n"):
        if _speaks_against(line, guessed):
            raise ValueError(f"its comments speak of {line[:60]!r}. {layout.NAME_THEM}")
    unit = _AMPLITUDE_UNIT.search(comments)
    better = {"amplitude": f"amplitude ({unit[1]})"} if unit else {}
    better |= {"phase (deg)": "phase (rad)"} if _RADIANS.search(comments) else {}
    return [better.get(title, title) for title in guessed]


def _speaks_against(line: str, guessed: list[str]) -> bool:
    own = layout.names_at(guessed)
    if _OTHER_COLUMNS.search(line):
        return True
    if own.get(1) == "phase" and _PHASE_THEN_AMPLITUDE.match(line):
        return True
    cells, mark = words.split(re.split("[:=]", line)[-1])
    if len(cells) != len(guessed):
        return False
    named = {n: "amplitude" if x == "b1" else x for n, x in layout.names_at(cells).items()}
    if all(words.is_unit(words.key_and_unit(cell)[1]) for cell in cells):  # so they are titles
        return named != own
    return bool(mark or cells == [line]) and any(own[n] != name for n, name in named.items())


def nucleus(comments: str) -> str | None:
    match = _NUCLEUS.search(comments)
    if not match or not (named := match[1].strip(" .\t")):
        return None
    try:
        return units.nucleus_named(named.split()[0])
    except ValueError:
        notice(f"The file names the nucleus {named[:20]!r}, which is not known. See --nucleus.")
        return None


def time_after(label: str, text: str) -> float | None:
    """From `label: 2 ms` or `label [ms] 2`, at the start of a line or after a semicolon."""
    value_first = rf"[:=]? *(?P<a>{NUMBER}) ?(?P<u>{_TIME})\b"
    unit_first = rf"[(\[](?P<v>{_TIME})[)\]] *[:=]? *(?P<b>{NUMBER})"
    match = re.search(rf"(?:^|; *)(?:{label})\s*(?:{value_first}|{unit_first})", text, re.I | re.M)
    if not match or not common.positive(number := match["a"] or match["b"]):
        return None
    return units.seconds("duration", f"{number} {match['u'] or match['v']}")


def duration_s(text: str) -> float | None:
    return time_after(_DURATION, text)


def on_scale(lines: list[str]) -> str:
    """A sentence that quotes what a header says of times and amplitudes, in words of its own."""
    said = [repr(line.strip("#$% \t")[:160]) for line in lines[:200] if _SIZE.search(line[:1000])]
    return f" The file says: {' and '.join(said[:3])}." if said else ""


def with_scale(shape: Shape, comments: str) -> Shape:
    """The shape, with the duration and the peak that its columns lack and its comments have."""
    stated_s, peak_hz = duration_s(comments), None
    if not stated_s and (dwell_s := time_after("dwell(?: time)?|dt|time step", comments)):
        stated_s = dwell_s * len(shape.values)
    # Pbox states the duration in s, and the largest amplitude that is played.
    if pbox := re.search(rf"^Pxsim +({NUMBER}) +({NUMBER})", comments, re.MULTILINE):
        stated_s, peak_hz = map(common.positive, pbox.groups())
        stated_s = common.number_after("^pwtot", comments) or stated_s
    elif pbox := re.search(rf"^B1max +({NUMBER}) kHz", comments, re.MULTILINE):
        peak_hz = common.positive(f"{float(pbox[1]) * 1e3}")
    if shape.duration_s:
        common.compare("the duration in µs", stated_s and stated_s * 1e6, shape.duration_s * 1e6)
    elif stated_s:
        shape = shape.lasting(stated_s)
    if peak_hz and not shape.hz_per_unit:
        shape = shape._replace(hz_per_unit=peak_hz / max(abs(shape.values).max(), 1e-30))
    return common.with_settings(shape, comments)
