"""Quantities with units. A bare number is refused: 20 could be µT, Hz or rad/s.

A unit library is not used because those treat Hz and rad/s as one, and here they differ by 2π.
"""

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from blochpulse.text.numbers import tidy, with_point

# γ/2π in Hz/T. 129Xe is the value for the gas; the other nuclei are those of the IUPAC tables.
GAMMA_HZ_PER_T = {
    "1H": 42.577478e6,
    "2H": 6.535901e6,
    "3He": -32.43603e6,
    "7Li": 16.54845e6,
    "13C": 10.70840e6,
    "14N": 3.077705e6,
    "15N": -4.317266e6,
    "17O": -5.77427e6,
    "19F": 40.07757e6,
    "23Na": 11.26952e6,
    "27Al": 11.10308e6,
    "29Si": -8.4655e6,
    "31P": 17.2514e6,
    "129Xe": -11.777e6,
    "electron": -28024.951e6,
}

# Each unit as a power of ten, so that 0.4 ms and 400 us give the very same double.
_SECONDS = {"s": 0, "sec": 0, "ms": -3, "msec": -3, "us": -6, "usec": -6, "ns": -9, "ps": -12}
_PER_SECOND = {
    spelling: -power
    for unit, power in _SECONDS.items()
    for spelling in (f"/{unit}", f"1/{unit}", f"{unit}^-1", f"{unit}-1")
} | {"Hz": 0, "kHz": 3, "MHz": 6}
_TESLA = {"T": 0, "mT": -3, "uT": -6, "nT": -9, "G": -4, "gauss": -4, "mG": -7}
_HERTZ = {"Hz": 0, "kHz": 3, "MHz": 6, "GHz": 9}
_RADIANS_PER_SECOND = {"rad/s": 0, "krad/s": 3, "Mrad/s": 6, "rad/ms": 3, "rad/us": 6}
_METRES = {"m": 0, "cm": -2, "mm": -3, "um": -6}
_TESLA_PER_METRE = {"T/m": 0, "mT/m": -3, "uT/m": -6, "G/cm": -2, "G/mm": -1, "mT/cm": -1}
_HERTZ_PER_METRE = {"Hz/m": 0, "kHz/m": 3, "MHz/m": 6, "Hz/cm": 2, "Hz/mm": 3, "kHz/cm": 5}
_SLEW = {"T/m/s": 0, "mT/m/ms": 0, "mT/m/s": -3, "G/cm/ms": 1, "G/cm/s": -2}
_ENERGY = {"uT2ms": 0, "uT2s": 3, "uT2us": -3}
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) ?(.*)")


def seconds(name: str, text: object, zero_allowed: bool = False) -> float:
    return _quantity(name, text, _SECONDS, "s, ms, us or ns", zero_allowed)[0]


def signed_seconds(name: str, text: object) -> float:
    return _signed(name, text, _SECONDS, "s, ms, us or ns")[0]


def per_second(name: str, text: object) -> float:
    """A relaxation rate. As is the custom, Hz means 1/s here, with no 2π."""
    return _quantity(name, text, _PER_SECOND, "/s, /ms or Hz")[0]


def nutation_hz(name: str, text: object, nucleus: str) -> float:
    """An amplitude, given as a field or as a nutation frequency."""
    units = _TESLA | _HERTZ | _RADIANS_PER_SECOND
    value, unit = _quantity(name, text, units, "uT, mT, G, Hz, kHz or rad/s")
    if unit in _TESLA:
        return value * abs(GAMMA_HZ_PER_T[nucleus])
    return value if unit in _HERTZ else value / math.tau


def larmor_hz(b0: object, nucleus: str) -> float:
    """The resonance frequency, from the static field or as itself."""
    return nutation_hz("b0", b0, nucleus)


def offset_hz(text: object, larmor: float | None) -> float:
    """An offset from resonance, of either sign."""
    units = _HERTZ | _RADIANS_PER_SECOND | {"ppm": -6}
    value, unit = _signed("offset", text, units, "Hz, kHz, rad/s or ppm")
    if unit == "ppm":
        if larmor is None:
            raise ValueError(f"offset = {tidy(str(text))} needs the field. Give b0, such as 3 T.")
        value *= larmor
    return value / math.tau if unit in _RADIANS_PER_SECOND else value


def metres(name: str, text: object) -> float:
    """A position, of either sign."""
    return _signed(name, text, _METRES, "m, cm, mm or um")[0]


def gradient_hz_per_m(name: str, text: object, nucleus: str) -> float:
    """A gradient, of either sign."""
    units = _TESLA_PER_METRE | _HERTZ_PER_METRE
    value, unit = _signed(name, text, units, "mT/m, G/cm, T/m, Hz/m or kHz/m")
    return value * abs(GAMMA_HZ_PER_T[nucleus]) if unit in _TESLA_PER_METRE else value


def slew_hz_per_m_s(name: str, text: object, nucleus: str) -> float:
    return _quantity(name, text, _SLEW, "T/m/s or mT/m/ms")[0] * abs(GAMMA_HZ_PER_T[nucleus])


def energy_ut2_ms(name: str, text: object) -> float:
    """∫B1² dt, with its unit written as uT^2 ms, µT²·ms or the like."""
    typed = re.sub(r"[\^*·⋅]|(?<=T2)[.-]", "", tidy(str(text)[:100]))
    return _quantity(name, typed, _ENERGY, "uT^2 ms")[0]


def nucleus_named(text: object) -> str:
    """The key of `GAMMA_HZ_PER_T` for 13C, C13, c-13, ¹³C and the like."""
    typed = tidy(str(text)).lower().replace("-", "").replace(" ", "")
    typed = {"h": "1h", "proton": "1h", "e": "electron"}.get(typed, typed)
    typed = re.sub(r"^([a-z]+)(\d+)$", r"\2\1", typed)
    for name in GAMMA_HZ_PER_T:
        if name.lower() == typed:
            return name
    raise ValueError(f"Unknown nucleus {str(text)[:40]!r}. Known: {', '.join(GAMMA_HZ_PER_T)}.")


def time_unit(time_s: float) -> tuple[str, float]:
    """The unit that suits a time, and how many of it make a second."""
    unit = next((unit for unit in ("s", "ms", "us") if time_s >= 10.0 ** _SECONDS[unit]), "ns")
    return unit.replace("u", "µ"), 10.0 ** -_SECONDS[unit]


def show_time(time_s: float, digits: int = 6) -> str:
    unit, per_second = time_unit(time_s)
    return f"{time_s * per_second:.{digits}g} {unit}"


def _signed(name: str, text: object, units: Mapping[str, int], examples: str) -> tuple[float, str]:
    """Zero needs no unit."""
    typed = tidy(str(text)[:100])
    if re.fullmatch(r"[+-]?0+([.,]0*)?", typed):
        return 0.0, ""
    value, unit = _quantity(name, typed.removeprefix("-"), units, examples, zero_allowed=True)
    return -value if typed.startswith("-") else value, unit


def _quantity(
    name: str, text: object, units: Mapping[str, int], examples: str, zero_allowed: bool = False
) -> tuple[float, str]:
    typed = str(text)[:100]
    match = _QUANTITY.fullmatch(with_point(typed))
    if not match:
        raise ValueError(f"{name} must be a number with a unit ({examples}), not {typed[:40]!r}.")
    written = match[2].replace("μ", "u").replace("\u039c", "u").replace(" ", "")
    if not written:
        raise ValueError(f"{name} = {match[1]} has no unit. Add one: {examples}.")
    # Letter case is forgiven, but for an m that may be milli. Nobody means megaseconds.
    alike = (u for u in units if u.lower() == written.lower())
    unit = next((u for u in alike if (u[0], written[0]) != ("M", "m")), None)
    if unit is None:
        raise ValueError(f"{name} has the unknown unit {written[:40]!r}. Use {examples}.")
    value = float(Decimal(match[1]).scaleb(units[unit]))
    if not (1e-30 < value < 1e30 or (zero_allowed and value == 0)):
        problem = "must be positive" if value <= 0 else "is outside 1e-30 to 1e30 in SI units"
        raise ValueError(f"{name} = {typed.strip()} {problem}.")
    return value, unit
