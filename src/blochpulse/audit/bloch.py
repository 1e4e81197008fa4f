"""The Cartesian Bloch equations in the rotating frame: the slow, plain yardstick.

    ẋ = Δy − vz − R2·x,   ẏ = uz − Δx − R2·y,   ż = vx − uy + R1·(1 − z)

A complex sample is u − iv. With v = Δ = R1 = 0 they are Eqs. (1) to (3). A gradient makes Δ a
function of time. Every run starts at (0, 0, 1). Any unit of time will do.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from blochpulse.audit.precession import Corners, Response, lagging, lines, measured

Array = NDArray[np.float64]
Samples = Array | NDArray[np.complex128]
_BLOCK = 2048  # steps held at a time
_NODES, _WEIGHTS = legendre.leggauss(8)  # from −1 to 1
_STEP = 2  # radians of precession, over which these nodes err by less than 1e-13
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


def propagator(
    w: Samples,
    dwell: float,
    r2: float,
    r1: float,
    offset: Corners,
    lag: float = 0,
    delay: float = 0,
    response: Response | None = None,
) -> Array:
    """What a staircase pulse does to (x, y, z, 1), while the offset runs along straight lines.

    `offset` is as commanded, with the ramps before and after the pulse. It plays `delay` late,
    through a `lag` or a measured `response`, and what is left of it after the pulse still acts.
    """
    from scipy.linalg import expm

    relaxation = np.array([[-r2, 0, 0, 0], [0, -r2, 0, 0], [0, 0, -r1, r1], [0, 0, 0, 0]])
    duration, total = len(w) * dwell, np.eye(4)

    def rates(field: Any) -> Any:
        return relaxation + field.real[..., None, None] * _U - field.imag[..., None, None] * _V

    if not np.ptp(offset[1]):
        for block in np.split(w, range(_BLOCK, len(w), _BLOCK)):
            total = _in_turn(expm(dwell * (rates(block) + offset[1][0] * _OFFSET))) @ total
        return total

    # In the frame that precesses with the spin, the offset only turns the phase of the pulse.
    angle, kinks = (
        measured(offset, response, delay, duration) if response else lagging(offset, lag, delay)
    )
    parts = math.ceil(dwell * (abs(offset[1]).max() + 4 * (abs(w).max() + r2 + r1)) / _STEP)
    # Time is counted in samples, whose edges are then exact.
    edges = np.union1d(np.arange(len(w) * parts + 1) / parts, np.clip(kinks / dwell, 0, len(w)))
    for first in range(0, len(edges) - 1, _BLOCK):
        cuts = edges[first : first + _BLOCK + 1, None]
        halves = dwell * np.diff(cuts, axis=0) / 2
        times = dwell * cuts[:-1] + halves * (1 + _NODES)
        field = w[cuts[:-1].astype(int)] * np.exp(-1j * angle(times))
        total = _in_turn(_collocated(halves[..., None, None] * rates(field))) @ total
    return np.asarray(_precession(lines(*offset).integrate(0, duration)) @ total)


def from_rest(pulse: Array) -> Array:
    """(x, y, z) after the pulse that has this propagator."""
    return np.asarray(pulse[:3] @ np.array([0, 0, 1, 1]))


def rewound(end: Array, offset: Corners, centre: float, duration: float) -> Array:
    """`end` after a rewinder, which undoes the free precession from `centre` to `duration`."""
    return np.asarray(_precession(-lines(*offset).integrate(centre, duration))[:3, :3] @ end)


def echo(pulse: Array) -> complex:
    """Spins along x pass a crusher, the pulse and the same crusher. This is their mean x − iy."""
    crushers = (_precession(math.tau * n / _CRUSHED) for n in range(_CRUSHED))
    ends = [crusher @ pulse @ crusher @ np.array([1, 0, 0, 1]) for crusher in crushers]
    x, y, _, _ = np.mean(ends, axis=0)
    return complex(x, -y)


def rotation_error(pulse: Array, angle: float, phase: float) -> float:
    """How far the propagator is from that of a hard pulse: without relaxation, an angle."""
    hard = propagator(np.array([angle * np.exp(1j * phase)]), 1, 0, 0, (np.zeros(1), np.zeros(1)))
    return 2 * math.asin(min(float(np.linalg.norm((pulse - hard)[:3, :3])) / math.sqrt(8), 1))


def _precession(angle: float) -> Array:
    return np.asarray(
        np.eye(4) + math.sin(angle) * _OFFSET + (1 - math.cos(angle)) * _OFFSET @ _OFFSET
    )


def _collocated(rates: Array) -> Array:
    """Solve Ṗ = A·P from t = −1 to 1, for each step, from A at the nodes of Gauss and Legendre.

    P = 1 + ∫A·P dt is summed as its Dyson series, and each integral is that of the polynomial
    through the nodes.
    """
    cardinal = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))
    up_to_nodes = legendre.legval(_NODES, legendre.legint(cardinal, lbnd=-1)).T
    term, total = rates, rates.copy()
    while abs(term).max() > 1e-17:
        term = rates @ (up_to_nodes @ term.reshape(len(rates), -1, 16)).reshape(rates.shape)
        total += term
    return np.asarray(np.eye(4) + np.tensordot(total, _WEIGHTS, (1, 0)))


def _in_turn(steps: Array) -> Array:
    """Their product: multiply neighbours, later on the left, until one is left."""
    while len(steps) > 1:
        paired = len(steps) // 2 * 2
        steps = np.concatenate([steps[1:paired:2] @ steps[0:paired:2], steps[paired:]])
    return np.asarray(steps[0])
