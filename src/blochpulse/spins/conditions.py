"""What sets one spin apart from another."""

from typing import Any, NamedTuple


class Spins(NamedTuple):
    """Numbers, or arrays that broadcast together. Rates are in rad/s and 1/s."""

    b1: Any = 1.0  # a factor on the pulse
    offset: Any = 0.0
    r2: Any = 0.0
    r1: Any = 0.0
    position: Any = 0.0  # in metres, along the gradient
