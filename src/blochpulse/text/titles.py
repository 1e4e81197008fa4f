"""The titles of columns, as people write them."""

import re

from blochpulse.text.numbers import tidy

_UNIT_IN_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]+)[)\]]")
_UNIT_AT_END = re.compile(
    r"(.*?)[_ /,]+(?:in[_ ])?([muμnk]?(?:s|sec|t|hz)|g|gauss|deg|degrees|°|%|rad)", re.IGNORECASE
)
_RATE_AT_END = re.compile(r"(.*?)[_ ,]+(k?rad/s|1/m?s|m?s\^?-1)", re.IGNORECASE)


def key_and_unit(title: str) -> tuple[str, str]:
    """("b1_max", "uT") from " B1 max [uT]", "b1_max_uT", "B1-max in uT" or the like."""
    title = tidy(title[:100]).lstrip("#'- ")
    patterns = _UNIT_IN_BRACKETS, _RATE_AT_END, _UNIT_AT_END
    match = next(filter(None, (pattern.fullmatch(title) for pattern in patterns)), None)
    name, unit = match.groups() if match else (title, "")
    key = re.sub(r"[ -]+", "_", name.strip().lower())
    return key, "" if unit.lower() in ("-", "1", "t2", "1/t2") else unit.removeprefix("in ")
