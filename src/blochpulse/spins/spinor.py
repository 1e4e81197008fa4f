"""Spins that do not relax. The pulse is then a rotation, and one quaternion gives every measure.

Over a step of length h, let B = (u, v, Δ) be the mean field, x = |B|h/2, and κ the slope of Δ. Then

    q = cos x − (sin x/x)·Bh/2 − (κh²/4)·(j1(x)/x)·(B × z)h/2

is exact in B, however far the spin is from resonance, and exact to first order in κ.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from blochpulse.spins.compiler import compiled, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.theory.arrays import Array

_LANES, _VECTOR = 64, 4  # spins in a block, and in one instruction
_ROWS = "b", "offset", "position", "s", "x", "y", "z", "along", "turns", "inverse", "cos", "sin"
_BLOCK = np.dtype([(name, float, _LANES) for name in _ROWS], align=True)


def _economised(odd: int) -> tuple[float, ...]:
    """cos πf, or sin πf over f, in powers of f² from the top. For |f| ≤ 1/2 it errs by 4e-16."""
    taylor = [(-1) ** (n // 2) * math.pi**n / math.factorial(n) for n in range(odd, 24, 2)]
    tail = Polynomial([0] * 9 + taylor[9:]).convert(kind=Chebyshev, domain=[0, 0.25]).truncate(9)
    return tuple((tail.convert(kind=Polynomial).coef + taylor[:9])[::-1].tolist())


_COS, _SIN = _economised(0), _economised(1)


@compiled
def turn(steps: Array, spins: Spins, begin: int, end: int, ends: Array) -> None:
    """The scalar and the vector part of each spin's quaternion, into the rows of `ends`."""
    storage = np.empty(1, _BLOCK)
    for first in range(begin, end, _LANES):
        block, count = storage[0], min(_LANES, end - first)
        lanes = (count + _VECTOR - 1) // _VECTOR * _VECTOR
        for i in range(lanes):
            n = first + min(i, count - 1)  # spare lanes repeat the last
            block.b[i], block.offset[i] = -spins.b1[n] / 2, -spins.offset[n] / 2
            block.position[i] = spins.position[n]
            block.s[i], block.x[i], block.y[i], block.z[i] = 1.0, 0.0, 0.0, 0.0
        for step in steps:
            h, w, half_turn, twist = step.h, step.w, step.turn / 2, 3 * step.twist
            # In three loops, each so short that the processor overlaps several of its rounds.
            for i in range(lanes):
                u, v = block.b[i] * w.real, block.b[i] * w.imag
                along = block.offset[i] * h - block.position[i] * half_turn
                x = math.sqrt(u * u + v * v + along * along + 1e-100)
                block.along[i], block.turns[i], block.inverse[i] = along, x * (1 / math.tau), 1 / x
            for i in range(lanes):
                block.cos[i], block.sin[i] = _cos_and_sin(block.turns[i])
            for i in range(lanes):
                u, v, p = block.b[i] * w.real, block.b[i] * -w.imag, block.position[i]
                cos, inverse, along = block.cos[i], block.inverse[i], block.along[i]
                sinc = block.sin[i] * inverse
                # j1(x)/x. Where it would cancel, it is 1/3 − x²/30.
                bessel = (sinc - cos) * inverse**2 if inverse < 300 else 2 / 15 + 0.2 * sinc
                bend = p * twist * bessel
                a, b, c = sinc * u + bend * v, sinc * v - bend * u, sinc * along
                s, x, y, z = block.s[i], block.x[i], block.y[i], block.z[i]
                block.s[i] = cos * s - a * x - b * y - c * z
                block.x[i] = cos * x + a * s + b * z - c * y
                block.y[i] = cos * y + b * s + c * x - a * z
                block.z[i] = cos * z + c * s + a * y - b * x
        for i in range(count):
            ends[0, first + i], ends[1, first + i] = block.s[i], block.x[i]
            ends[2, first + i], ends[3, first + i] = block.y[i], block.z[i]


@inlined
def _cos_and_sin(turns: float) -> tuple[float, float]:
    """By way of half the angle. A library's sine would keep the loop from being vectorised."""
    f = turns - np.rint(turns)
    cos, sin = _COS[0], _SIN[0]
    for k in range(1, len(_COS)):
        cos, sin = cos * (f * f) + _COS[k], sin * (f * f) + _SIN[k]
    return 1 - 2 * (f * sin) ** 2, 2 * (f * sin) * cos
