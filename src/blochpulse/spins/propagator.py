"""The exact propagator of one sample. Time is in units of the step.

Over a sample the equations are Ṁ = A·M + c, with A and c constant. So with f = A·M + c,

    M⁺ = M + Σ Aⁿ·f/(n + 1)!,   n = 0, 1, …

A is 3×3, so by Cayley and Hamilton A³ = −a2·A² − a1·A − a0. That folds the series into

    M⁺ = M + α0·f + α1·A·f + α2·A²·f

The pulse enters the α only through its power p = |w|². So they are expanded once for each spin, as
polynomials in p, and a step is left with some fifty products. There is no sine, exponential or
branch among them, so a loop over spins becomes vector instructions.
"""

import math
from typing import Any

import numpy as np

from blochpulse.spins.compiler import inlined
from blochpulse.spins.conditions import Spins

Vector = tuple[float, float, float]
Rates = tuple[float, float, float, float, float]  # u, v, Δ, R2, R1: the entries of A
Start = tuple[float, float, float, float]  # x, y, z, and the Mz that it recovers to
Degrees = tuple[int, ...]
Weights = tuple[float, ...]
Step = tuple[float, complex, float, float]  # h, w·h, 2π·g·h and 2π·ġ·h²/12
Block = Any  # one record of the type `BLOCK`

REACH = 1.5  # the largest ‖A‖ for which the series' terms after these are lost in rounding
SERIES = np.array([1 / math.factorial(n) for n in range(20, 0, -1)])  # last first
TERMS = 7, 11, 20  # after which it may be cut on a ramp. Each is compiled as a loop of its own.
SHORT, MIDDLE, WHOLE = (tuple(SERIES[-terms:].tolist()) for terms in TERMS)
# The powers of p that matter for a turn b·|w| of up to SMALL_TURN radians, and for any in reach.
SMALL_TURN, FEW, ALL = 0.1, (3, 2, 1, 0), (8, 7, 6, 5, 4, 3, 2, 1, 0)

# Spins advance in blocks, so that the innermost loop is over spins. In a record the compiler can
# see that the fields do not overlap, which it must know to use vector instructions.
LANES = 32
_CONDITIONS = "b", "offset", "r2", "r1", "position"
BLOCK = np.dtype(
    [(name, float, LANES) for name in (*_CONDITIONS, "recovery", "x", "y", "z")]
    + [(name, float, (len(ALL), LANES)) for name in ("alpha0", "alpha1", "alpha2")],
    align=True,
)


@inlined
def load(block: Block, spins: Spins, first: int, start: Start, h: float) -> None:
    """Put the spins from `first` on at the start, with h as the unit of time."""
    for i in range(LANES):
        n = min(first + i, len(spins.b1) - 1)  # spare lanes repeat the last
        block.b[i], block.offset[i] = spins.b1[n] * h, spins.offset[n] * h
        block.r2[i], block.r1[i] = spins.r2[n] * h, spins.r1[n] * h
        block.position[i], block.recovery[i] = spins.position[n], block.r1[i] * start[3]
        block.x[i], block.y[i], block.z[i] = start[:3]


@inlined
def expand(block: Block) -> None:
    """Find each spin's α as polynomials in p."""
    for i in range(LANES):
        for k in ALL:
            block.alpha0[k, i] = block.alpha1[k, i] = block.alpha2[k, i] = 0.0

    for coefficient in SERIES:  # Horner's rule: α ← A·α + coefficient
        for k in ALL:
            for i in range(LANES):
                r2, r1 = block.r2[i], block.r1[i]
                free = r2 * r2 + block.offset[i] ** 2
                # a0 = R1·free + R2·b²p,   a1 = free + 2·R1·R2 + b²p,   a2 = 2·R2 + R1
                top = block.alpha2[k, i]
                by_power = block.b[i] ** 2 * block.alpha2[k - 1, i] if k else 0.0
                block.alpha2[k, i] = block.alpha1[k, i] - (2 * r2 + r1) * top
                block.alpha1[k, i] = block.alpha0[k, i] - (free + 2 * r1 * r2) * top - by_power
                block.alpha0[k, i] = coefficient * (k == 0) - r1 * free * top - r2 * by_power


@inlined
def rates(block: Block, i: int, w: complex) -> Rates:
    return block.b[i] * w.real, block.b[i] * -w.imag, block.offset[i], block.r2[i], block.r1[i]


@inlined
def apply(a: Rates, m: Vector, plus: Vector) -> Vector:
    """A·m + plus."""
    (u, v, offset, r2, r1), (x, y, z) = a, m
    return (
        plus[0] - r2 * x + offset * y - v * z,
        plus[1] - r2 * y + u * z - offset * x,
        plus[2] - r1 * z + v * x - u * y,
    )


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def powers(a: Rates, m: Vector, recovery: float) -> tuple[Vector, Vector, Vector]:
    """f, A·f and A²·f. Adding −0 is no operation, and is compiled away."""
    f = apply(a, m, (-0.0, -0.0, recovery))
    af = apply(a, f, (-0.0, -0.0, -0.0))
    return f, af, apply(a, af, (-0.0, -0.0, -0.0))


@inlined
def _alpha(block: Block, i: int, w: complex, degrees: Degrees) -> Vector:
    p, top = w.real * w.real + w.imag * w.imag, len(degrees) - 1
    alpha = block.alpha0[top, i], block.alpha1[top, i], block.alpha2[top, i]
    for k in range(len(degrees) - 2, -1, -1):
        alpha = (
            alpha[0] * p + block.alpha0[k, i],
            alpha[1] * p + block.alpha1[k, i],
            alpha[2] * p + block.alpha2[k, i],
        )
    return alpha


@inlined
def advance(block: Block, w: complex, degrees: Degrees) -> None:
    """Take every spin of the block from M to M⁺."""
    for i in range(LANES):
        _move(block, i, rates(block, i, w), block.recovery[i], _alpha(block, i, w, degrees))


@inlined
def _move(block: Block, i: int, a: Rates, recovery: float, alpha: Vector) -> None:
    f, af, aaf = powers(a, (block.x[i], block.y[i], block.z[i]), recovery)
    block.x[i] += dot(alpha, (f[0], af[0], aaf[0]))
    block.y[i] += dot(alpha, (f[1], af[1], aaf[1]))
    block.z[i] += dot(alpha, (f[2], af[2], aaf[2]))


@inlined
def advance_on_ramp(block: Block, step: Step, weights: Weights) -> None:
    """The same under a gradient that varies. The offset changes, so α is summed afresh."""
    for i in range(LANES):
        a = rates_on_ramp(block, i, step)
        _move(block, i, a, block.recovery[i] * step[0], _summed(a, weights))


@inlined
def rates_on_ramp(block: Block, i: int, step: Step) -> Rates:
    h, w, turn, twist = step
    b, p = block.b[i], block.position[i]
    u, v = b * (w.real - p * (twist * w.imag)), b * (-w.imag - p * (twist * w.real))
    return u, v, block.offset[i] * h + p * turn, block.r2[i] * h, block.r1[i] * h


@inlined
def characteristic(a: Rates) -> Vector:
    """a0, a1 and a2."""
    u, v, offset, r2, r1 = a
    p, free = u * u + v * v, offset * offset + r2 * r2
    return r1 * free + r2 * p, free + p + 2 * r1 * r2, 2 * r2 + r1


@inlined
def raised(alpha: Vector, folding: Vector, plus: float) -> Vector:
    """A·α + plus, with the A³ folded back."""
    top = alpha[2]
    return plus - folding[0] * top, alpha[0] - folding[1] * top, alpha[1] - folding[2] * top


@inlined
def _summed(a: Rates, weights: Weights) -> Vector:
    """α by Horner's rule. In halves: a longer loop would not be unrolled, nor vectorised."""
    alpha, folding = (weights[2], weights[1], weights[0]), characteristic(a)
    for k in range(3, len(weights) // 2 + 2):
        alpha = raised(alpha, folding, weights[k])
    for k in range(len(weights) // 2 + 2, len(weights)):
        alpha = raised(alpha, folding, weights[k])
    return alpha
