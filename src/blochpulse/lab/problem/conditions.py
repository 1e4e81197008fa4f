"""The conditions of a spin as users write and read them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from blochpulse.spins.conditions import Spins
from blochpulse.spins.girf import MAX_DELAY_S
from blochpulse.text import units
from blochpulse.text.numbers import is_unlimited, read_number

MAX_B1 = 10


class Condition(NamedTuple):
    attribute: str  # of a species and of a spin, in users' units
    field: str  # of `Spins`
    words: str
    label: str
    read: Callable[[object, float | None], float]  # from text, and the Larmor frequency
    show: Callable[[float], str]
    left_out: float
    inwards: Callable[[float], float] = float  # to the units of `Spins`,
    outwards: Callable[[float], float] = float  # and back
    takes_list: bool = False
    of_scanner: bool = False  # then it stands at the top of a problem, for every species


def _b1(text: object, _: float | None) -> float:
    b1 = read_number("b1", str(text))
    if not 0 <= b1 <= MAX_B1:
        raise ValueError(f"b1 is a factor from 0 to {MAX_B1}, such as 0.8 or 80%.")
    return b1


def _relaxation(key: str, field: str, words: str) -> Condition:
    def inverse(x: float) -> float:
        return 1 / x if x else math.inf

    return Condition(
        f"{key}_s",
        field,
        words,
        key.upper(),
        lambda text, _: math.inf if is_unlimited(text) else units.seconds(key, text),
        lambda time_s: units.show_time(time_s, 5) if time_s < math.inf else "∞",
        left_out=math.inf,
        inwards=inverse,
        outwards=inverse,
    )


def _of_the_gradient(field: str, words: str, least_s: float) -> Condition:
    key = f"gradient_{field}"

    def read(text: object, _: float | None) -> float:
        if not least_s <= (time_s := units.signed_seconds(key, text)) <= MAX_DELAY_S:
            raise ValueError(
                f"{key} = {text} must lie from {show(least_s)} to {show(MAX_DELAY_S)}. "
                "A scanner's is some microseconds, or tens of them."
            )
        return time_s

    def show(time_s: float) -> str:
        return f"{time_s * 1e6:z.5g} µs"

    return Condition(f"{key}_s", field, words, f"gradient {field}", read, show, 0, of_scanner=True)


def show_position(position_m: float, digits: int = 6) -> str:
    return f"{position_m * 1e3:z.{digits}g} mm"


CONDITIONS = {
    "position": Condition(
        "position_m",
        "position",
        "along the gradient, such as 2.5mm",
        "position",
        lambda text, _: units.metres("position", text),
        show_position,
        left_out=0.0,
        takes_list=True,
    ),
    "offset": Condition(
        "offset_hz",
        "offset",
        "from resonance, in Hz, kHz, rad/s or ppm",
        "offset",
        units.offset_hz,
        "{:z.6g} Hz".format,
        left_out=0.0,
        inwards=lambda hz: hz * math.tau,
        outwards=lambda offset: offset / math.tau,
        takes_list=True,
    ),
    "b1": Condition(
        "b1", "b1", "factor on the amplitude, such as 0.8", "B1 ×", _b1, "{:.5g}".format, 1.0
    ),
    "t2": _relaxation("t2", "r2", "transverse relaxation time, such as 0.4ms"),
    "t1": _relaxation("t1", "r1", "longitudinal relaxation time"),
    "gradient_delay": _of_the_gradient(
        "delay", "how late the gradient plays, such as -2us 2us", -MAX_DELAY_S
    ),
    "gradient_lag": _of_the_gradient("lag", "time constant of its response, such as 0us 45us", 0),
}
OF_SCANNER = tuple(key for key, one in CONDITIONS.items() if one.of_scanner)


def _inwards(spin: "Spin") -> Spins:
    return Spins(**{x.field: x.inwards(getattr(spin, x.attribute)) for x in CONDITIONS.values()})


def _left_out(_: object) -> float:
    return 0.0


class PlainSpin(NamedTuple):
    """One spin of a problem that names no position. It unpacks into four."""

    b1: float
    offset_hz: float
    t2_s: float
    t1_s: float

    position_m = gradient_delay_s = gradient_lag_s = property(_left_out)  # type: ignore[misc]
    spins = property(_inwards)  # type: ignore[misc]


class PlacedSpin(NamedTuple):
    """The same with a position, under an ideal gradient. It unpacks into five."""

    b1: float
    offset_hz: float
    t2_s: float
    t1_s: float
    position_m: float

    gradient_delay_s = gradient_lag_s = property(_left_out)  # type: ignore[misc]
    spins = property(_inwards)  # type: ignore[misc]


class ScannerSpin(NamedTuple):
    """One spin of a problem that gives a delay, a lag or a response of the gradient."""

    b1: float
    offset_hz: float
    t2_s: float
    t1_s: float
    position_m: float
    gradient_delay_s: float
    gradient_lag_s: float

    spins = property(_inwards)  # type: ignore[misc]


Spin = PlainSpin | PlacedSpin | ScannerSpin


def spin_of(spins: Spins, placed: bool, real_gradient: bool = False) -> Spin:
    is_real = real_gradient or spins.delay or spins.lag
    kind = ScannerSpin if is_real else PlacedSpin if placed else PlainSpin
    given = {x.attribute: x.outwards(getattr(spins, x.field)) for x in CONDITIONS.values()}
    return kind(*(given[name] for name in kind._fields))
