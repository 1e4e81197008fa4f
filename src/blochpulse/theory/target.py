"""What may be asked for, and the message for anything else."""

import math
from decimal import Decimal
from numbers import Real as RealNumber

# (lowest, highest), both allowed. Past the lower limits, squares of the answer leave the doubles.
LIMITS = {
    "m": (1e-9, math.inf),
    "r": (1e-100, math.nextafter(1, 0)),
    "theta": (1e-9, math.pi),
    "duration": (1e-12, math.inf),
}


def checked(name: str, value: object) -> float:
    """`value` as a float, if it is fit to be the argument `name` of `solve`."""
    number = as_float(name, value)
    lowest, highest = LIMITS[name]
    if lowest <= number <= highest:
        return number
    if math.isnan(number):
        raise ValueError(f"{name} is NaN (not a number). Give it a value.")
    if 0 < number < lowest:
        raise ValueError(f"{name} = {number:g} is too small: the least supported is {lowest:g}.")
    raise ValueError(f"{name} = {number:.15g} {_complaint(name, number)}")


def as_float(name: str, value: object) -> float:
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, str):
        raise ValueError(f"{name} must be a number, not the text {value[:40]!r}.")
    if isinstance(value, bool) or not isinstance(value, RealNumber | Decimal):
        many = name in LIMITS and hasattr(value, "__len__")
        hint = " For arrays, use solve_many." if many else ""
        raise ValueError(f"{name} must be one real number, not {type(value).__name__}.{hint}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a floating-point number.") from None


def _complaint(name: str, number: float) -> str:
    if name == "m":
        return "is not positive. It is the bound on the amplitude; inf means no bound."
    if name == "r":
        return "is outside (0, 1). It is the fraction of the magnetisation that is kept."
    if name == "duration":
        return "is not positive. It is a time in units of T2."
    if math.pi < number < 3.15:
        return "is just above π, the largest angle. For π itself, write pi."
    if math.pi < number <= 180:
        return f"is outside (0, π]. Angles are in radians: for degrees, write {number:g}deg."
    return "is outside (0, π]."
