"""The optimiser's rival: a problem on a grid of spins, as CasADi's users would write it for IPOPT.

Left to itself, CasADi sweeps back through all the spins for each one's row of the Jacobian. So it
is lent one that is put together spin by spin.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import casadi as ca
import numpy as np

from blochpulse.search.task import Band, Task
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.theory.arrays import Array

INSIDE = 1e-4  # how far within a goal it aims, since it holds only the spins of its grid
OPTIONS: dict[str, Any] = {
    "hessian_approximation": "limited-memory",
    "tol": 1e-3,
    "constr_viol_tol": 1e-5,
    "max_iter": 10**6,
    "print_level": 0,
    "sb": "yes",
}


class Rival:
    """x holds the samples, a free gradient's corners and a free centre, each over its limit."""

    def __init__(self, task: Task, start: Drive) -> None:
        self.task, self.seconds, self.corners = task, 0.0, 0
        self.x = start.w.view(float) / task.limit
        if task.shaping and start.gradient:
            assert task.shaping.stride == 1, "the gradient may turn after each sample"
            self.corners = task.samples - 1
            inner_s = task.dwell_s * np.arange(1, task.samples)
            self.x = np.r_[self.x, start.gradient.at(inner_s) / task.shaping.peak]
        if task.free_centre and start.centre_s:
            self.x = np.r_[self.x, start.centre_s / task.duration_s]
        self._bands = [self._one_spin(band) for band in task.bands]

    @property
    def drive(self) -> Drive:
        task, (rf, corners) = self.task, np.split(self.x, [2 * self.task.samples])
        gradient = None
        if task.shaping:
            g = task.shaping.peak * np.r_[0, corners[: self.corners], 0]
            gradient = Gradient(np.linspace(0, task.duration_s, len(g)), g)
        centre_s = self.x[-1] * task.duration_s if task.free_centre else task.centre_s
        return Drive(task.limit * rf.view(complex), task.dwell_s, gradient, centre_s)

    def solve(self, grids: list[Array], allowed_s: float) -> None:
        """From its last pulse on. Only the time in which IPOPT runs is counted."""
        x, samples = ca.MX.sym("x", len(self.x)), self.task.samples
        pairs = list(zip(self._bands, grids, strict=True))
        rows = [ca.vec(value.map(len(spins))(x, spins.T)) for (value, _), spins in pairs]
        slopes = [slope.map(len(spins))(x, spins.T).T for (_, slope), spins in pairs]
        hardware = ca.vertcat(*self._hardware(x))
        g, jacobian = ca.vertcat(*rows, hardware), ca.vertcat(*slopes, ca.jacobian(hardware, x))

        ipopt = OPTIONS | {"max_wall_time": allowed_s}
        lent = ca.Function("jac_g", [x, ca.MX(0, 1)], [g, jacobian])
        energy = ca.sumsqr(x[: 2 * samples]) / np.sum(self.x[: 2 * samples] ** 2)
        options = {"ipopt": ipopt, "print_time": False, "jac_g": lent}
        solver = ca.nlpsol("rival", "ipopt", {"x": x, "f": energy, "g": g}, options)
        began = time.perf_counter()
        self.x = solver(x0=self.x, ubg=0)["x"].full().ravel()
        self.seconds += time.perf_counter() - began

    def _hardware(self, x: Any) -> Iterator[Any]:
        task, rf = self.task, 2 * self.task.samples
        yield x[0:rf:2] ** 2 + x[1:rf:2] ** 2 - (1 - 2e-5)
        if task.shaping:
            g = ca.vertcat(0, x[rf : rf + self.corners], 0)
            slew = ca.diff(g) * task.shaping.peak / (task.shaping.slew * task.dwell_s)
            yield from (sign * share - (1 - INSIDE) for share in (g, slew) for sign in (1, -1))

    def _one_spin(self, band: Band) -> tuple[Any, Any]:
        """Functions for what one spin exceeds, and for the slopes of that."""
        x, row = ca.SX.sym("x", len(self.x)), ca.SX.sym("spin", len(Spins._fields))
        spin = Spins(*ca.vertsplit(row))
        turns = list(self._turns(x, spin))
        if any(box.high.r2 for box in band.boxes):
            m, echo = _with_relaxation(turns, spin, self.task.duration_s), None
        else:
            m, echo = _by_quaternions(turns)
        if self.task.free_centre:  # under a constant gradient, which is part of the offset
            angle = spin.offset * self.task.duration_s * (1 - x[-1])
            cos, sin = ca.cos(angle), ca.sin(angle)
            m = ca.vertcat(cos * m[0] - sin * m[1], cos * m[1] + sin * m[0], m[2])
        excess = ca.vertcat(*_excesses(band, m, echo))
        slopes = ca.densify(ca.jacobian(excess, x).T)
        return ca.Function("value", [x, row], [excess]), ca.Function("slope", [x, row], [slopes])

    def _turns(self, x: Any, spin: Spins) -> Iterator[Any]:
        """The rotation vector of each step. On a ramp it is Magnus's, as ours is."""
        task, rf = self.task, 2 * self.task.samples
        h, unit = task.dwell_s, spin.b1 * task.limit * task.dwell_s
        corners = [0, *ca.vertsplit(x[rf : rf + self.corners]), 0]
        for n in range(task.samples):
            u, v, about_z = unit * x[2 * n], -unit * x[2 * n + 1], spin.offset * h
            if task.shaping:
                before, after = corners[n : n + 2]
                wound = math.tau * task.shaping.peak * h * spin.position
                twist, about_z = (
                    wound * (after - before) / 12,
                    about_z + wound * (after + before) / 2,
                )
                u, v = u + twist * v, v - twist * u
            yield ca.vertcat(u, v, about_z)


def _with_relaxation(turns: list[Any], spin: Spins, duration_s: float) -> Any:
    """Half a relaxation, Rodrigues's rotation, and the other half."""
    kept = ca.exp(-ca.vertcat(spin.r2, spin.r2, spin.r1) * duration_s / len(turns) / 2)
    m, recovery = ca.DM([0, 0, 1]), (1 - kept) * ca.DM([0, 0, 1])
    for turn in turns:
        angle, m = ca.sqrt(ca.sumsqr(turn) + 1e-30), kept * m + recovery
        cos, axis = ca.cos(angle), turn / angle
        m = cos * m + ca.sin(angle) * ca.cross(m, axis) + (1 - cos) * ca.dot(axis, m) * axis
        m = kept * m + recovery
    return m


def _by_quaternions(turns: list[Any]) -> tuple[Any, tuple[Any, Any]]:
    """M, and the real and imaginary parts of the echo, from one product of rotations."""
    s, q = 1, ca.DM.zeros(3)
    for turn in turns:
        angle = ca.sqrt(ca.sumsqr(turn) + 1e-30)
        cos, axis = ca.cos(angle / 2), -ca.sin(angle / 2) / angle * turn
        s, q = cos * s - ca.dot(axis, q), cos * q + s * axis + ca.cross(axis, q)
    x, y, z = ca.vertsplit(q)
    m = ca.vertcat(2 * (x * z + s * y), 2 * (y * z - s * x), 1 - 2 * (x * x + y * y))
    return m, (x * x - y * y, -2 * x * y)


def _excesses(band: Band, m: Any, echo: Any) -> Iterator[Any]:
    """A size is held by its square and a phase by its two edges, so that each is smooth."""
    plain = {"flip": ca.atan2(ca.norm_2(m[:2]), m[2]), "mz": m[2], "my": m[1]}
    vectors = {"retain": m, "mxy": m[:2], "echo": echo and ca.vertcat(*echo)}
    phasors = {"phase": (m[1], m[0]), "echo_phase": echo}
    for key, (low, high) in band.limits.items():
        for outwards, level in ((-1, low + INSIDE), (1, high - INSIDE)):
            if math.isinf(level):
                continue
            if key in plain:
                yield outwards * (plain[key] - level)
            elif key in vectors:
                yield outwards * (ca.sumsqr(vectors[key]) - level**2) / (2 * level)
            else:
                real, imag = phasors[key]
                yield outwards * (imag * math.cos(level) - real * math.sin(level))
