"""The Cartesian Bloch equations in the rotating frame: the slow, plain yardstick.

    ẋ = Δy − vz − R2·x,   ẏ = uz − Δx − R2·y,   ż = vx − uy + R1·(1 − z)

A complex sample is u − iv. With v = Δ = R1 = 0 they are Eqs. (1) to (3). A gradient makes Δ a
function of time. Every run starts at (0, 0, 1). Any unit of time will do.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Samples = Array | NDArray[np.complex128]
Corners = tuple[Array, Array]  # times and values, joined by straight lines
_BLOCK = 4096  # propagators held at a time
_TERMS = 26  # of a series whose terms are by then below 1e-17
_CRUSHED = 64  # spins across one turn of a crusher

# What a unit of u, of v and of Δ does to (x, y, z, 1).
_U = np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 0]])
_V = np.array([[0, 0, -1, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
_OFFSET = np.array([[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])


class Played(NamedTuple):
    end: Array  # x, y, z
    energy: float
    peak: float  # the largest |u| that the integrator met


def distance(state: Array, r: float, theta: float) -> float:
    """How far (x, y, z) is from the point (r, θ) of the yz-plane."""
    return float(np.linalg.norm(state - r * np.array([0, math.sin(theta), math.cos(theta)])))


def play(control: Callable[[float], float], joints: Sequence[float]) -> Played:
    """Integrate u(t), open loop and with R2 = 1, restarting at each of the times `joints`."""
    from scipy.integrate import solve_ivp

    peak = 0.0

    def motion(t: float, state: Array) -> list[float]:
        nonlocal peak
        x, y, z, _ = state
        u = float(control(t))
        peak = max(peak, abs(u))
        return [-x, -y + u * z, -u * y, u * u / 2]

    state = np.array([0.0, 0.0, 1.0, 0.0])
    for start, end in pairwise(joints):
        if end > start:
            # The cap on the step keeps it from striding over a pulse that follows a long calm.
            step = (end - start) / 16
            run = solve_ivp(
                motion, (start, end), state, "DOP853", rtol=1e-11, atol=1e-30, max_step=step
            )
            state = run.y[:, -1]
    return Played(state[:3], float(state[3]), peak)


def play_samples(w: Samples, dwell: float, r2: float, r1: float = 0, offset: float = 0) -> Array:
    """(x, y, z) after a staircase pulse, by exact propagators."""
    steady = np.array([0, len(w) * dwell]), np.full(2, offset)
    return from_rest(propagator(w, dwell, r2, r1, steady))


def propagator(w: Samples, dwell: float, r2: float, r1: float, offset: Corners) -> Array:
    """What a staircase pulse does to (x, y, z, 1), while the offset runs along straight lines."""
    from scipy.linalg import expm

    corners = offset[0] / dwell  # time is counted in samples, whose edges are then exact
    edges = np.union1d(np.arange(len(w) + 1), np.clip(corners, 0, len(w)))
    relaxation = np.array([[-r2, 0, 0, 0], [0, -r2, 0, 0], [0, 0, -r1, r1], [0, 0, 0, 0]])
    total = np.eye(4)
    for first in range(0, len(edges) - 1, _BLOCK):
        cuts = edges[first : first + _BLOCK + 1]
        field, lengths = w[cuts[:-1].astype(int), None, None], dwell * np.diff(cuts)[:, None, None]
        before, after = (x[:, None, None] for x in _ends_of_lines(corners, offset[1], cuts))
        start = lengths * (relaxation + field.real * _U - field.imag * _V + before * _OFFSET)
        rise = lengths * (after - before) * _OFFSET
        total = _in_turn(_on_ramps(start, rise) if rise.any() else expm(start)) @ total
    return total


def from_rest(pulse: Array) -> Array:
    """(x, y, z) after the pulse that has this propagator."""
    return np.asarray(pulse[:3] @ np.array([0, 0, 1, 1]))


def rewound(end: Array, offset: Corners, centre: float, duration: float) -> Array:
    """`end` after a rewinder, which undoes the free precession from `centre` to `duration`."""
    cuts = np.union1d([centre, duration], np.clip(offset[0], centre, duration))
    before, after = _ends_of_lines(*offset, cuts)
    angle = float(np.diff(cuts) @ (before + after)) / 2
    return np.asarray(_precession(-angle)[:3, :3] @ end)


def echo(pulse: Array) -> complex:
    """Spins along x pass a crusher, the pulse and the same crusher. This is their mean x − iy."""
    crushers = (_precession(math.tau * n / _CRUSHED) for n in range(_CRUSHED))
    ends = [crusher @ pulse @ crusher @ np.array([1, 0, 0, 1]) for crusher in crushers]
    x, y, _, _ = np.mean(ends, axis=0)
    return complex(x, -y)


def _precession(angle: float) -> Array:
    return np.asarray(
        np.eye(4) + math.sin(angle) * _OFFSET + (1 - math.cos(angle)) * _OFFSET @ _OFFSET
    )


def _ends_of_lines(times: Array, values: Array, cuts: Array) -> tuple[Array, Array]:
    """The value just after each cut, and just before the next. No corner lies between two cuts."""
    times, values = np.r_[-1 + min(times[0], 0), times], np.r_[values[0], values]
    times, values = np.r_[times, 1 + max(times[-1], cuts[-1])], np.r_[values, values[-1]]
    line = np.searchsorted(times, cuts[:-1], "right") - 1
    slope = np.diff(values)[line] / np.diff(times)[line]
    before = values[line] + slope * (cuts[:-1] - times[line])
    return before, before + slope * np.diff(cuts)


def _on_ramps(start: Array, rise: Array) -> Array:
    """Solve Ṗ = (start + t·rise)·P from t = 0 to 1, by power series in t over short steps.

    Within a step P = Σ cₙ·tⁿ, and the equation says (n + 1)·cₙ₊₁ = A·cₙ + B·cₙ₋₁.
    """
    counts = np.ceil(2 * (abs(start) + abs(rise)).sum(axis=2).max(axis=1) + 1e-9)
    total = np.zeros_like(start) + np.eye(4)
    for step in range(int(counts.max())):
        busy = counts > step
        h = 1 / counts[busy, None, None]
        a, b = h * (start[busy] + step * h * rise[busy]), h * h * rise[busy]
        last, term = np.zeros_like(a), total[busy]
        series = term.copy()
        for n in range(1, _TERMS):
            last, term = term, (a @ term + b @ last) / n
            series += term
        total[busy] = series
    return total


def _in_turn(steps: Array) -> Array:
    """Their product: multiply neighbours, later on the left, until one is left."""
    while len(steps) > 1:
        paired = len(steps) // 2 * 2
        steps = np.concatenate([steps[1:paired:2] @ steps[0:paired:2], steps[paired:]])
    return np.asarray(steps[0])
