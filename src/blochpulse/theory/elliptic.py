"""Free arcs with h > 0, where time and ln r are elliptic integrals.

With S = sin²θ, the speed θ̇² = S(1 + κ² − S) + 2h factors as (a + S)(b − S), and ab = 2h. In
ξ = ln tan θ, with A = a + 1 and B = b − 1,

    dt = dξ / √((A + a·e^{−2ξ})(b + B·e^{2ξ}))

The sharp peaks that small h puts at the poles, and small κ at the equator, are here one plateau
with two smooth shoulders. Gauss–Legendre panels graded from the shoulders integrate it to rounding,
however long the plateau. The speed is symmetric about the equator, so one quadrant serves both.
"""

from typing import NamedTuple

import numpy as np

from blochpulse.theory.angles import EQUATOR, Angle
from blochpulse.theory.arrays import Array, Real

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_GRADING = np.array([-40, -26, -16, -9, -4.5, -1.8, 0, 1.8, 4.5, 9, 16, 26, 40])


class Integrals(NamedTuple):
    """Integrals over time along a free arc. The last three give the derivatives of the first two.

    ∂time/∂(2h) = −j0/4h,  ∂time/∂κ² = ∂loss/∂(2h) = −j1/4h,  ∂loss/∂κ² = −j2/4h
    """

    time: Real
    loss: Real  # ∫S dt
    even_energy: Real  # ∫(s²c² + θ̇²)/2 dt; the rest of u²/2 is scθ̇, which integrates to S/2
    j0: Real  # ∫2h/θ̇² dt
    j1: Real  # ∫2hS/θ̇² dt
    j2: Real  # ∫2hS²/θ̇² dt


class EllipticClock:
    """The free motion with multipliers κ and h > 0, counted from the north pole."""

    def __init__(self, kappa: float, h: float) -> None:
        kappa2 = kappa * kappa
        self._two_h = 2 * h
        self._b = (1 + kappa2 + np.sqrt((1 + kappa2) ** 2 + 8 * h)) / 2
        self._a = self._two_h / self._b
        self._A = 1 + self._a
        self._B = (kappa2 + self._two_h) / self._A
        self._shoulders = np.log([self._a / self._A, 1, self._b / self._B]) / 2

    def integrals(self, at: Angle) -> Array:
        """The fields of `Integrals` as rows, from the north pole to each angle of a 1-D array."""
        grid = np.add.outer(self._shoulders, _GRADING).ravel()
        with np.errstate(divide="ignore"):
            xi = np.log(at.sin) - np.log(abs(at.cos))
        first = min(grid[0], xi[xi > -np.inf].min(initial=0) - 40)
        xi = np.minimum(np.maximum(xi, first), grid[-1])
        edges = np.sort(np.concatenate([[first], grid, xi]))
        widths = edges[1:] - edges[:-1]

        nodes = edges[:-1, None] + widths[:, None] * _NODES
        small = np.exp(-abs(nodes))  # tan θ or cot θ, whichever is below 1
        large2 = 1 / (1 + small * small)
        sc = small * large2
        sin2 = np.where(nodes < 0, small * sc, large2)
        cos2 = np.where(nodes < 0, large2, small * sc)
        speed2 = (self._a + sin2) * (self._B + cos2)
        dt = sc / np.sqrt(speed2)  # since dθ = sc dξ
        j0 = dt * (self._two_h / speed2)
        j1 = j0 * sin2
        integrands = np.array([dt, dt * sin2, dt * (sc * sc + speed2) / 2, j0, j1, j1 * sin2])

        running = np.zeros((len(integrands), len(edges)))
        np.cumsum(integrands @ _WEIGHTS * widths, axis=1, out=running[:, 1:])
        folded = running[:, np.searchsorted(edges, xi)]
        return np.where(at.cos < 0, 2 * running[:, -1:] - folded, folded)

    def at(self, angle: Angle) -> Integrals:
        """`integrals` for angles of any shape."""
        rows = self.integrals(Angle(np.ravel(angle.cos), np.ravel(angle.sin)))
        return Integrals(*rows.reshape(len(rows), *np.shape(angle.cos)))

    def time(self, at: Angle) -> Real:
        return self.at(at).time

    def angle(self, time: Real) -> Angle:
        """The inverse of `time`: tan θ = √(a/A)·sc(√(Ab)·t), with Jacobi's function sc.

        It is evaluated from the nearest pole or from the equator, whichever is closer in time.
        """
        quarter = self.time(EQUATOR)
        from_equator = abs(quarter - time)
        from_pole = np.maximum(np.minimum(time, 2 * quarter - time), 0)
        pole_scale, equator_scale = np.sqrt(self._a / self._A), np.sqrt(self._B / self._b)
        phase = np.sqrt(self._A * self._b) * np.minimum(from_pole, from_equator)
        modulus = np.sqrt((self._A + self._B) / (self._A * self._b))
        sc = _jacobi_sc(phase, modulus, pole_scale * equator_scale)
        polar = from_pole < from_equator
        z, y = np.where(polar, 1, equator_scale * sc), np.where(polar, pole_scale * sc, 1)
        return Angle.towards(np.copysign(z, quarter - time), y)


def _jacobi_sc(x: Real, k: float, k_complement: float) -> Real:
    """sc(x, k) up to half a quarter period, by Landen's transformation towards k = 1.

    `scipy.special.ellipj` takes k² alone, which is 1 to rounding for any long pulse.
    """
    if k_complement < 1e-17:
        return np.sinh(x)
    smaller = (k_complement / (1 + k)) ** 2
    sc = _jacobi_sc(x / (1 + smaller), 2 * np.sqrt(k) / (1 + k), smaller)
    return (1 + smaller) * sc / (1 - smaller * sc * sc)
