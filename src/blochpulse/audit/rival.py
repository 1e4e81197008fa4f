"""A direct optimiser that knows nothing of the closed form: CasADi with IPOPT.

The control is a staircase, free to be negative. Each step of the Cartesian equations
ẏ = −y + uz, ż = −uy is taken by its matrix exponential, so what the optimiser returns is a real
pulse with that very energy: a coarse grid or a short horizon can only cost it more.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import casadi
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "ipopt": {
        "sb": "yes",
        "print_level": 0,
        "tol": 1e-8,
        "constr_viol_tol": 1e-10,
        "bound_relax_factor": 0,  # by default IPOPT lets itself miss a constraint by 1e-8
        "max_iter": 100,
    },
}


@dataclass(frozen=True)
class RivalPulse:
    controls: Array
    states: Array  # one row a step, as in `_step`
    duration: float
    converged: bool

    @property
    def energy(self) -> float:
        return float(np.mean(self.controls**2) * self.duration / 2)


def refine(m: float, r: float, theta: float, duration: float | None) -> Iterator[RivalPulse]:
    """Ever more staircases, for as long as the caller asks for them.

    One guess is refined from 25 steps to 400, each answer being the guess for the next. IPOPT finds
    only local minima, so the other guesses follow, and then the best of all goes on to 3200 steps.

    Shifting a π pulse within a long horizon costs next to nothing, and left alone IPOPT wanders
    along that valley. So each run is tethered to its guess, ever more loosely.
    """

    def doubled(pulse: RivalPulse, tethers: Sequence[float]) -> RivalPulse:
        controls, states = (np.repeat(rows, 2, axis=0) for rows in (pulse.controls, pulse.states))
        guess = replace(pulse, controls=controls, states=states)
        finer = optimise(m, r, theta, guess, tethers)
        return finer if finer.converged else optimise(m, r, theta, guess, (1, 0.3))

    finalists = []
    for tethers in ((1, 0.1, 0.02, 0.02), (0.02, 0.02)):
        for guess in neutral_guesses(m, r, theta, duration, 25):
            yield (pulse := optimise(m, r, theta, guess, tethers))
            while len(pulse.controls) < 400:
                yield (pulse := doubled(pulse, (0.02,)))
            finalists.append(pulse)
    pulse = min(finalists, key=lambda pulse: (not pulse.converged, pulse.energy))
    while len(pulse.controls) < 3200:
        yield (pulse := doubled(pulse, (0.02, 0.002)))


def neutral_guesses(
    m: float, r: float, theta: float, duration: float | None, steps: int
) -> Iterator[RivalPulse]:
    """The constant control that reaches the angle just at the horizon, with two sets of states.

    The first are evenly spaced from start to target. The second are that control's own, which
    serve better for a weak bound.

    The horizon comes from the equations alone. It is 3.5 times as long as an even turn that loses
    what may be lost, but no more than 22 T2 longer than the fastest turn.
    """
    angles = np.linspace(0, theta, 2001)
    middles = (angles[1:] + angles[:-1]) / 2
    drag = np.sin(middles) * np.cos(middles)

    def clock(u: float) -> Array:
        return np.append(0.0, np.cumsum(np.diff(angles) / (u - drag)))

    even_turn = -math.log(r) / np.mean(np.sin(middles) ** 2)
    horizon = float(min(duration or math.inf, 3.5 * even_turn, clock(m)[-1] + 22))
    low, u = drag.max(), min(m, theta / horizon + 0.5)
    for _ in range(30):
        middle = (low + u) / 2
        low, u = (middle, u) if clock(middle)[-1] > horizon else (low, middle)
    share = np.linspace(0, 1, steps + 1)[1:]
    for turned in (share * theta, np.interp(share * horizon, clock(u), angles)):
        states = np.c_[np.cos(turned), np.sin(turned), share]
        yield RivalPulse(np.full(steps, u), states, horizon, False)


def optimise(
    m: float, r: float, theta: float, guess: RivalPulse, tethers: Sequence[float] = (0,)
) -> RivalPulse:
    """Minimise ∫u² dt + tether·∫(u − guess)² dt on the grid of the guess, once for each tether."""
    steps, unit = len(guess.controls), float(np.sqrt(np.mean(guess.controls**2)))
    u, states = casadi.MX.sym("u", steps), casadi.MX.sym("states", 3, steps)
    anchor, tether = casadi.MX.sym("anchor", steps), casadi.MX.sym("tether")
    before = casadi.horzcat(casadi.DM([1, 0, 0]), states[:, :-1])
    after = _step(guess.duration / steps, -math.log(r)).map(steps)(before, u.T * unit)
    z, y, used = casadi.vertsplit(states[:, -1])
    problem = {
        "x": casadi.veccat(u, states),
        "p": casadi.vertcat(anchor, tether),
        "f": casadi.sumsqr(u) + tether * casadi.sumsqr(u - anchor),
        "g": casadi.veccat(
            after - states,
            y * math.cos(theta) - z * math.sin(theta),  # on the target's line,
            z * math.cos(theta) + y * math.sin(theta),  # on its side of the origin,
            1 - used,  # and at least r from it
        ),
    }
    solver = casadi.nlpsol("rival", "ipopt", problem, _OPTIONS)

    best = np.r_[guess.controls / unit, guess.states.ravel()]
    limit = np.r_[np.full(steps, m / unit), np.full(3 * steps, np.inf)]
    slack = np.r_[np.zeros(3 * steps + 1), np.inf, np.inf]
    for weight in tethers:
        found = solver(x0=best, p=[*best[:steps], weight], lbx=-limit, ubx=limit, lbg=0, ubg=slack)
        best = found["x"].full().ravel()
    converged = solver.stats()["success"]
    return RivalPulse(best[:steps] * unit, best[steps:].reshape(-1, 3), guess.duration, converged)


def _step(dt: float, loss: float) -> casadi.Function:
    """exp(A·dt) = e^{−dt/2}·(cos φ + dt·sinc φ·(A + 1/2)), with φ² = (u² − 1/4)·dt².

    Both are power series in φ², which may be negative. Eight terms are exact for |φ| < 0.8.
    The equations are linear, so the state is kept as a direction (z, y) and the share of the
    allowed `loss` of ln r used so far. One set of tolerances then serves r = 1e-8 and 0.999999.
    """
    state, u = casadi.SX.sym("state", 3), casadi.SX.sym("u")
    phase2 = (u * u - 0.25) * dt * dt
    cos = sinc = 1
    for n in range(14, 0, -2):
        cos, sinc = 1 - phase2 * cos / (n * (n - 1)), 1 - phase2 * sinc / (n * (n + 1))
    z, y, used = casadi.vertsplit(state)
    moved = cos * state[:2] + dt * sinc * casadi.vertcat(z / 2 - u * y, u * z - y / 2)
    length = casadi.norm_2(moved)
    lost = dt / 2 - casadi.log(length / casadi.norm_2(state[:2]))
    return casadi.Function("step", [state, u], [casadi.vertcat(moved / length, used + lost / loss)])
