"""What a use needs, and what a Shinnar-Le Roux pulse can give. Angles are in radians.

Its β = sin(θ/2) is a filter's response, so the rules of filter design tell which goals, and which
duration, are within reach: Pauly et al., IEEE Trans. Med. Imaging 10:53 (1991).
"""

import math
from statistics import NormalDist
from typing import NamedTuple

from blochpulse.pulses.response import INVERTS_FROM_DEG

SLACK = 1.1  # the rules are fits, and a pulse with no room to spare has a spike at each end
_INVERTS_FROM = math.radians(INVERTS_FROM_DEG)


class Use(NamedTuple):
    """Its height is that of `check`: |Mxy| = sin θ, or (1 − Mz)/2 = sin²(θ/2), also the echo."""

    name: str
    flip: float

    @property
    def by_mxy(self) -> bool:
        return self.name == "excitation" and self.flip <= _INVERTS_FROM

    @property
    def phase(self) -> str | None:
        return {"excitation": "phase", "refocusing": "echo_phase"}.get(self.name)

    @property
    def top(self) -> float:
        return self.height(self.flip)

    def height(self, flip: float) -> float:
        """The greatest on the way to that flip."""
        flip = min(flip, self.flip_at(1))
        return math.sin(flip) if self.by_mxy else math.sin(flip / 2) ** 2

    def flip_at(self, height: float) -> float:
        return math.asin(height) if self.by_mxy else 2 * math.asin(math.sqrt(height))

    def flips(self, ripple: float) -> tuple[float, float]:
        """The range around our flip over which the height varies by `ripple`, peak to peak."""
        fold = 2 * self.flip_at(1)  # θ and fold − θ are equally high
        most = min(self.height(min(self.flip, fold - self.flip)) / (1 - ripple / 2), 1)
        low = self.flip_at(most * (1 - ripple))
        high = self.flip_at(most) if most < 1 else fold - low
        low, high = (fold - high, fold - low) if self.flip > fold / 2 else (low, high)
        crosses = self.name == "excitation" and low < _INVERTS_FROM < high and ripple < 0.05
        shift = crosses * (_INVERTS_FROM - (high if self.by_mxy else low))  # to keep its measure
        return low + shift, high + shift

    def goals(self, low: float, high: float, loss: float = 0) -> dict[str, list[float]]:
        """For flips in that range, of whose height relaxation may take the fraction `loss`."""
        least, most = self.height(low) * (1 - loss), self.height(high)
        if self.name == "excitation" and self.flip > math.pi / 2:  # Mxy would not tell it from less
            return goal("flip", math.degrees(low * (1 - loss)), min(math.degrees(high), 180))
        if self.by_mxy or (self.name == "refocusing" and low):
            return goal("mxy" if self.by_mxy else "echo", least, most)
        return goal("mz", 1 - 2 * most, 1 - 2 * least)


def goal(key: str, low: float, high: float) -> dict[str, list[float]]:
    """Rounded to four digits of its width."""
    return {key: [round(x, 3 - math.floor(math.log10(high - low))) + 0.0 for x in (low, high)]}


class Filter(NamedTuple):
    """Widths are in thicknesses, and `product` is the time-bandwidth product."""

    low: float  # β in the passband,
    high: float
    half: float  # where the thickness is measured,
    stop: float  # and the most in the stopband
    slack: float

    @property
    def turns(self) -> float:
        """The transition's width in Hz, times the duration: D∞ of the paper."""
        ripples = self.high - self.low, 2 * self.stop
        a, b = (math.log10(x / (self.high + self.low)) for x in ripples)
        d = (5.309e-3 * a * a + 7.114e-2 * a - 0.4761) * b - 2.66e-3 * a * a - 0.5941 * a - 0.4278
        return self.slack * max(d, 0.8)

    @property
    def least_product(self) -> float:
        """That of the Dolph-Chebyshev window, whose main lobe is the narrowest."""
        top, half = math.acosh(self.high / self.stop), math.acosh(self.half / self.stop)
        return SLACK * 2 / math.pi * math.sqrt(top**2 - half**2)

    def place(self, beta: float, product: float) -> float:
        """How far from the middle the profile, taken for an error function, has fallen to β."""
        levels = self.low, self.half, self.stop, beta
        top, half, foot, z = (NormalDist().inv_cdf(x / self.high) for x in levels)
        return 0.5 + self.turns / product * (half - z) / (top - foot)

    def edges(self, product: float) -> tuple[float, float]:
        """Of the passband and the stopband. Near the least product, the profile is a bell."""
        bell = 0.4 * math.sqrt(math.log(self.low / self.high) / math.log(self.half / self.high))
        flat = min(2 * product / self.least_product - 2, 1) * (self.place(self.low, product) - bell)
        foot = SLACK * math.acosh(self.high / self.stop) / math.pi / product
        return bell + max(flat, 0), max(self.place(self.stop, product), foot)

    def sizes(self, product: float) -> tuple[float, float]:
        """The rms, and the peak with a linear phase, in Hz times the duration.

        ∫|w|² dt = −4·∫ln(1 − β²) df, and a sinc peaks at √(energy × bandwidth). What a large flip
        adds to that is fitted to optimised pulses, with a few percent to spare.
        """
        beta = (self.low + self.high) / 2
        area = 2 * math.sqrt(-math.log1p(-beta * beta))
        peak = area + (2 * math.atanh(beta) - area) * (0.75 - 2 / max(product, 2))
        peak *= 2 * self.place(self.high / 2, product) * 1.03 * (self.high / beta) ** 2
        return area * math.sqrt(product) / math.tau, peak * product / math.tau
