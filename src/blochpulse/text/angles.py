"""Angles as people type them."""

import math
import re

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_MULTIPLE_OF_PI = re.compile(rf"(?:({_NUMBER}) ?\*? ?)?(?:pi|π)(?: ?/ ?([1-9]\d*))?(?: ?rad)?")
_WITH_UNIT = re.compile(rf"({_NUMBER}|nan) ?(deg|degrees?|°|º|rad|radians?)?")


def read_angle(text: str, bare: str = "rad") -> float:
    """Radians from `pi`, `π/2`, `2pi/3`, `90deg`, `1.2rad`, or a bare number in the unit `bare`.

    A number within 1e-9 of π or π/2 is that angle, as a spreadsheet would have rounded it.
    """
    typed = " ".join(text.lower().split()) if len(text) <= 100 else ""
    if match := _MULTIPLE_OF_PI.fullmatch(typed):
        theta = math.pi * float(match[1] or 1) / float(match[2] or 1)
    elif match := _WITH_UNIT.fullmatch(typed):
        in_radians = (match[2] or bare).startswith("rad")
        theta = float(match[1]) if in_radians else math.radians(float(match[1]))
    else:
        raise ValueError(f"Cannot read {text[:40]!r} as an angle. Write pi, pi/2, 90deg or 1.2rad.")
    return next((exact for exact in (math.pi, math.pi / 2) if abs(theta - exact) < 1e-9), theta)
