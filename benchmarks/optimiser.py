"""`optimise` with its proof, against CasADi with IPOPT on a grid of spins."""

import math
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

import casadi as ca
import numpy as np
from timing import PROBLEMS, Ratio, use_cores

import blochpulse as bp
from blochpulse.lab.optimise.optimise import prepare
from blochpulse.lab.problem.problem import Problem
from blochpulse.search import witnesses
from blochpulse.search.bands import Task
from blochpulse.search.starts import starts
from blochpulse.spins.drive import Field
from blochpulse.theory.arrays import Array

PATIENCE, LEAST_PATIENCE_S = 10, 10  # times our own time; and seconds, for the small problems
INSIDE = np.array([1e-4, -1e-4])  # where CasADi aims, since its split steps are not exact
STARTS = {  # which of our own first guesses both get: 0 is the paper's pulse, and 2 a sweep
    "one_spin": 0,
    "bone_signal": 0,
    "bone_inversion": 0,
    "tendon_90": 0,
    "b1_inversion": 2,
    "suppress_long_t2": 1,
    "wide_inversion": 2,
}


def against_casadi() -> Iterator[Ratio]:
    use_cores(1)
    bp.optimise(PROBLEMS / "one_spin.yaml")  # loads the kernels
    yield _race("wide_inversion", tuned=False)
    for name in STARTS:
        yield _race(name, tuned=True)


def _race(name: str, tuned: bool) -> Ratio:
    """Each side runs until its pulse is proved. Only IPOPT's own time is counted against CasADi."""
    path = PROBLEMS / f"{name}.yaml"
    count, task = prepare(Problem.read(path))
    w, dwell_s = next(islice(starts(task, count), STARTS[name], None)), task.duration_s / count
    began = time.perf_counter()
    ours = bp.optimise(path, bp.Waveform(w / math.tau, dwell_s)).waveform
    ours_s = time.perf_counter() - began

    allowed_s, theirs_s = max(PATIENCE * ours_s, LEAST_PATIENCE_S), 0.0
    grids = [band.grid(task.duration_s, abs(w).sum() * dwell_s) for band in task.bands]
    while True:
        w, seconds = _with_casadi(task, grids, w, allowed_s - theirs_s, tuned)
        theirs_s += seconds
        theirs = bp.check(bp.Waveform(w / math.tau, dwell_s), path)
        if theirs.met or theirs_s >= allowed_s:
            break
        worst = (witnesses.worst(w, dwell_s, band) for band in task.bands)  # as in our own search
        grids = [np.vstack(spins) for spins in zip(grids, worst, strict=True)]

    stood = f"{ours.b1_squared_ut2_ms:.5g} against {theirs.b1_squared_ut2_ms:.5g} µT²·ms"
    if not theirs.met:
        each = (one for measures in theirs.measured.values() for one in measures.values())
        miss = max(max(x.goal[0] - x.reached[0], x.reached[1] - x.goal[1]) for x in each if x.goal)
        stood += f"; stopped, {miss:.0e} from its goal"
    elif theirs_s >= allowed_s:
        stood += "; stopped before it converged"
    rival, goal = ("CasADi, lent a Jacobian", None) if tuned else ("CasADi", PATIENCE)
    return Ratio(f"`{name}`; {rival}", ours_s, theirs_s, goal, True, stood)


def _with_casadi(
    task: Task, grids: list[Array], start: Field, allowed_s: float, tuned: bool
) -> tuple[Field, float]:
    """Its last pulse, and the time that IPOPT ran."""
    count = len(start)
    x = ca.MX.sym("x", 2 * count)  # in units of the limit
    rows, jacobians, limits = [], [], []
    for band, spins in zip(task.bands, grids, strict=True):
        asked = np.flatnonzero(np.isfinite(band.goals).any(axis=1)).tolist()
        value, slope = (f.map(len(spins))(x, spins.T) for f in _one_spin(task, count, asked))
        rows.append(ca.vec(value))
        jacobians.append(slope.T)
        limits.append(np.tile(band.goals[asked] + INSIDE, (len(spins), 1)))
    power = x[::2] ** 2 + x[1::2] ** 2
    g, jacobian = ca.vertcat(*rows, power), ca.vertcat(*jacobians, ca.jacobian(power, x))
    low, high = np.vstack([*limits, np.tile([-np.inf, 1 - 2e-5], (count, 1))]).T

    ipopt = {"hessian_approximation": "limited-memory", "tol": 1e-4, "constr_viol_tol": 1e-5}
    ipopt |= {"max_wall_time": allowed_s, "max_iter": 10**6, "print_level": 0, "sb": "yes"}
    options = {"ipopt": ipopt, "print_time": False}
    if tuned:  # spin by spin. On its own, CasADi sweeps back through all spins for each one's row.
        options["jac_g"] = ca.Function("jac_g", [x, ca.MX(0, 1)], [g, jacobian])
    energy = ca.sumsqr(x) / np.sum(abs(start / task.limit) ** 2)
    solver = ca.nlpsol("rival", "ipopt", {"x": x, "f": energy, "g": g}, options)
    began = time.perf_counter()
    found = solver(x0=start.view(float) / task.limit, lbg=low, ubg=high)["x"].full().ravel()
    return found.view(complex) * task.limit, time.perf_counter() - began


def _one_spin(task: Task, count: int, asked: list[int]) -> tuple[Any, Any]:
    """Functions for the measures of one spin, by split steps, and for their gradients."""
    x, spin, dwell_s = ca.SX.sym("x", 2 * count), ca.SX.sym("spin", 4), task.duration_s / count
    b, offset, r2, r1 = ca.vertsplit(spin * dwell_s)
    north, kept = ca.DM([0, 0, 1]), ca.exp(-ca.vertcat(r2, r2, r1) / 2)
    m, recovery = north, (1 - kept) * north
    for n in range(count):
        turn = ca.vertcat(b * task.limit * x[2 * n], -b * task.limit * x[2 * n + 1], offset)
        angle, m = ca.sqrt(ca.sumsqr(turn) + 1e-30), kept * m + recovery
        cos, axis = ca.cos(angle), turn / angle
        m = cos * m + ca.sin(angle) * ca.cross(m, axis) + (1 - cos) * ca.dot(axis, m) * axis
        m = kept * m + recovery
    across = ca.norm_2(m[:2])
    measures = ca.vertcat(ca.atan2(across, m[2]), ca.norm_2(m), m[2], across, m[1])[asked]
    slopes = ca.densify(ca.jacobian(measures, x).T)
    return ca.Function("value", [x, spin], [measures]), ca.Function("slope", [x, spin], [slopes])
