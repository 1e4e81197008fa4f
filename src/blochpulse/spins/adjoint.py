"""How each spin's end changes with every sample and with the gradient, exactly.

A block of spins goes forwards and leaves its path. The derivative of a value in its final M, the
costate, then goes back along that path. Each spin keeps its own row of slopes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins import propagator
from blochpulse.spins.compiler import compiled, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends
from blochpulse.spins.kernel import ALONG_X, ALONG_Y, AT_REST, rewinder, step_of, take, unload
from blochpulse.spins.propagator import (
    BLOCK,
    LANES,
    Block,
    Step,
    Weights,
    apply,
    characteristic,
    dot,
    load,
    powers,
    raised,
    times,
)
from blochpulse.spins.ramps import Pieces
from blochpulse.theory.arrays import Array

_STATE = np.dtype([(name, float, LANES) for name in "xyz"], align=True)


class Runs(NamedTuple):
    """Vectors that are played through the pulse: M itself, and for an echo two columns of P."""

    spins: Spins
    starts: Array  # indexed [x, y, z or the Mz that it recovers to; run]
    costates: Array  # the derivative of a value in its end, indexed [xyz, run]
    needed: NDArray[np.bool_]  # which runs there are, indexed [start, spin]

    @classmethod
    def of(cls, drive: Drive, spins: Spins, slope: Ends) -> "Runs":
        """`slope` is the derivative of one value for each spin, in that spin's ends."""
        signal, echo = slope.signal * rewinder(drive, spins).conj(), slope.echo / 2
        costates = np.zeros((3, 3, len(signal)))
        costates[:, 0] = signal.imag, signal.real, slope.z
        costates[:2, 1], costates[:2, 2] = (echo.real, -echo.imag), (-echo.imag, -echo.real)
        needed = np.asarray(costates.any(axis=0))
        start, spin = np.nonzero(needed)
        starts = np.array([AT_REST, ALONG_X, ALONG_Y]).T.take(start, axis=1)
        chosen = np.ascontiguousarray(costates[:, start, spin])
        return cls(Spins(*(x[spin] for x in spins)), starts, chosen, needed)

    def sweep(self, pieces: Pieces) -> tuple[Array, Array]:
        """Where each run ends, and its value's derivatives, indexed [which, piece, run].

        They are those in Re w, Im w, `turning` and `slope`.
        """
        count = self.starts.shape[1]
        ends, slopes = np.empty((3, count)), np.empty((4, len(pieces.w), count))
        _sweep(pieces, self.spins, self.starts, self.costates, ends, slopes)
        return ends, slopes

    def by_spin(self, rows: Array) -> Array:
        """From a row for each run to one for each spin."""
        summed = np.zeros((self.needed.shape[1], rows.shape[1]))
        parts = np.split(rows, np.cumsum(self.needed.sum(axis=1))[:-1])
        for some, part in zip(self.needed, parts, strict=True):
            summed[some] += part
        return summed


@compiled
def _sweep(
    pieces: Pieces, spins: Spins, starts: Array, costates: Array, ends: Array, found: Array
) -> None:
    storage, path = np.empty(1, BLOCK), np.empty(pieces.steps.sum(), _STATE)
    for first in range(0, len(spins.b1), LANES):
        block, count, at = storage[0], min(LANES, len(spins.b1) - first), 0
        load(block, spins, first, AT_REST, 1.0)
        for i in range(count):
            block.x[i], block.y[i] = starts[0, first + i], starts[1, first + i]
            block.z[i] = starts[2, first + i]
            block.recovery[i] *= starts[3, first + i]

        for n in range(len(pieces.w)):
            for k in range(pieces.steps[n]):
                before, at = path[at], at + 1
                for i in range(LANES):
                    before.x[i], before.y[i], before.z[i] = block.x[i], block.y[i], block.z[i]
                take(block, step_of(pieces, n, k), pieces.terms[n])
        unload(block, ends, first, count)

        for i in range(count):  # x, y and z of the block turn from M into the costate
            block.x[i], block.y[i] = costates[0, first + i], costates[1, first + i]
            block.z[i] = costates[2, first + i]
        for n in range(len(pieces.w) - 1, -1, -1):
            for i in range(LANES):
                block.by_real[i] = block.by_imag[i] = block.by_turning[i] = block.by_slope[i] = 0.0
            for k in range(pieces.steps[n] - 1, -1, -1):
                step, at = step_of(pieces, n, k), at - 1
                from_middle = step[0] * (k + 0.5) - pieces.length_s[n] / 2
                if pieces.terms[n] == len(propagator.SHORT):
                    _retreat(block, path[at], step, from_middle, propagator.SHORT)
                elif pieces.terms[n] == len(propagator.MIDDLE):
                    _retreat(block, path[at], step, from_middle, propagator.MIDDLE)
                else:
                    _retreat(block, path[at], step, from_middle, propagator.WHOLE)
            for which, sums in enumerate(
                (block.by_real, block.by_imag, block.by_turning, block.by_slope)
            ):
                row = found[which, n, first:]
                for i in range(count):
                    row[i] = sums[i]


@inlined
def _retreat(block: Block, before: Block, step: Step, from_middle: float, weights: Weights) -> None:
    """The chain rule through one step, from its last product with A to its first.

    `before` holds M. The block holds the derivative of a value in M⁺, and is left with that in M.
    """
    h, w, _, twist = step
    for i in range(LANES):
        m, costate = (before.x[i], before.y[i], before.z[i]), (block.x[i], block.y[i], block.z[i])
        a = u, v, offset, r2, r1 = propagator.rates_on_ramp(block, i, step)
        f, af, aaf = powers(a, m, block.recovery[i] * h)

        # α, and its derivative in a0. That in a1 is A times the latter.
        alpha, by_a0 = (weights[2], weights[1], weights[0]), (0.0, 0.0, 0.0)
        folding, half = characteristic(a), len(weights) // 2 + 2  # halves, so that each unrolls
        for k in range(3, half):
            alpha, by_a0 = raised(alpha, folding, weights[k]), raised(by_a0, folding, -alpha[2])
        for k in range(half, len(weights)):
            alpha, by_a0 = raised(alpha, folding, weights[k]), raised(by_a0, folding, -alpha[2])
        by_alpha = dot(costate, f), dot(costate, af), dot(costate, aaf)
        in_a0, in_a1 = 2 * dot(by_alpha, by_a0), 2 * dot(by_alpha, raised(by_a0, folding, 0.0))

        transposed = -u, -v, -offset, r2, r1
        by_aaf = times(alpha[2], costate)
        by_af = apply(transposed, by_aaf, times(alpha[1], costate))
        by_f = apply(transposed, by_af, times(alpha[0], costate))
        block.x[i], block.y[i], block.z[i] = apply(transposed, by_f, costate)

        x, by_x = (m[0], f[0], af[0]), (by_f[0], by_af[0], by_aaf[0])
        y, by_y = (m[1], f[1], af[1]), (by_f[1], by_af[1], by_aaf[1])
        z, by_z = (m[2], f[2], af[2]), (by_f[2], by_af[2], by_aaf[2])
        by_u = block.b[i] * (dot(by_y, z) - dot(by_z, y) + u * (r2 * in_a0 + in_a1))
        by_v = block.b[i] * (dot(by_z, x) - dot(by_x, z) + v * (r2 * in_a0 + in_a1))
        by_offset = h * (dot(by_x, y) - dot(by_y, x) + offset * (r1 * in_a0 + in_a1))

        p = block.position[i]
        block.by_real[i] += h * (by_u - p * twist * by_v)
        block.by_imag[i] -= h * (by_v + p * twist * by_u)
        block.by_turning[i] += p * by_offset
        by_twist = -(w.imag * by_u + w.real * by_v)
        block.by_slope[i] += p * (from_middle * by_offset + h * h / 12 * by_twist)
