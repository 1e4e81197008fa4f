"""First guesses that know some physics. Samples are in rad/s."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count as forever
from itertools import cycle

import numpy as np

from blochpulse.search.bands import Band, Task
from blochpulse.spins.columns import simulate
from blochpulse.spins.drive import Field
from blochpulse.spins.measures import measure
from blochpulse.spins.targets import targets
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import UnreachableError
from blochpulse.theory.solvers import solve

_SWEEPS = (0, 1, -1, 0.5, 2, -0.5, 3, -2)  # in widths of the band, or of a turn over the duration


def starts(task: Task, count: int) -> Iterator[Field]:
    """Without end, and always the same: the paper's pulse, sweeps, and then ever more chance.

    Each is a sum over the species of a pulse at the middle of its band. Each has a little noise,
    since a pulse of one phase can sit on a saddle.
    """
    random = np.random.default_rng(0)
    time = (np.arange(count) + 0.5) / count  # in durations
    aims = [_cheapest_end(band, task.duration_s) for band in task.bands]
    for n in forever():
        w = np.zeros(count, complex)
        for band, (theta, r) in zip(task.bands, aims, strict=True):
            if n == 0:
                shape = _papers(band, theta, r, task, time)
            elif n <= len(_SWEEPS):
                shape = _sweep(band, theta, _SWEEPS[n - 1], task.duration_s, time)
            else:
                shape = _sweep(band, theta, random.normal(0, 1.5), task.duration_s, time)
            turn = random.uniform(0, math.tau) if n > 1 and w.any() else 0
            w += shape * np.exp(
                1j * (band.ranges[:, 1].mean() * task.duration_s * (time - 1) + turn)
            )
        size = np.sqrt(np.mean(abs(w) ** 2)) or 1 / task.duration_s
        w += size * (0.05 if n <= len(_SWEEPS) else 0.7) * _noise(random, time)
        yield _scaled(w, task)


def variations(pulses: Sequence[Field], task: Task) -> Iterator[Field]:
    """Good pulses in turn, disturbed enough to leave their own minimum for one nearby."""
    random = np.random.default_rng(1)
    for w in cycle(pulses):
        time = (np.arange(len(w)) + 0.5) / len(w)
        yield _scaled(
            w * (1 + 0.5 * _noise(random, time)) * np.exp(1j * _noise(random, time).real), task
        )


def _cheapest_end(band: Band, duration_s: float) -> tuple[float, float]:
    cells = targets(band.goals, least_r=0.5)
    cells = cells if cells.theta.size else targets(band.goals)
    # A spin that must shrink has to lean over for that: d ln r/dt = −R2·sin²θ.
    lean = -np.log(cells.r_high) / max(band.ranges[0, 2] * duration_s, 1e-9)
    theta = np.maximum(cells.theta, np.arcsin(np.sqrt(np.minimum(lean, 1))))
    cheapest = np.argmin(theta**2 * (1 + cells.r_low**4))  # roughly what a pulse to there costs
    return float(theta[cheapest]), float(cells.r_low[cheapest])


def _papers(band: Band, theta: float, r: float, task: Task, time: Array) -> Field:
    """The optimum for the species' middle spin. With no relaxation that is a rectangle."""
    b, _, r2, _ = band.ranges.mean(axis=0)
    if theta > 1e-6 and b > 0 and r2 * task.duration_s > 1e-3:
        with suppress(UnreachableError):
            best = solve(
                math.inf, min(max(r, 1e-3), 0.99), theta, duration=r2 * task.duration_s
            ).in_time()
            return np.asarray(best.control(time * best.duration) * r2 / b, complex)
    return np.full(len(time), theta / task.duration_s, complex)


def _sweep(band: Band, theta: float, widths: float, duration_s: float, time: Array) -> Field:
    """A smooth pulse whose frequency passes through the band. With no sweep it is a sinc."""
    width = np.ptp(band.ranges[:, 1]) * duration_s
    swept = widths * max(width, math.tau)
    if not swept:
        shape = np.sinc(width * (time - 0.5) / math.tau) * np.sin(np.pi * time)
        return np.asarray(shape * theta / (shape.mean() * duration_s), complex)
    # Landau and Zener: a sweep at the rate k leaves Mz = 2·exp(−π|w|²/2k) − 1.
    area = max(
        theta, math.sqrt(-2 * abs(swept) / math.pi * math.log(max(math.cos(theta / 2) ** 2, 1e-3)))
    )
    envelope = 1 - np.cos(np.pi * time) ** 6
    return np.asarray(area / duration_s * envelope * np.exp(0.5j * swept * (time - 0.5) ** 2))


def _noise(random: np.random.Generator, time: Array) -> Field:
    """Smooth, and of about unit size."""
    modes = np.arange(1, 9)[:, None]
    weights = random.normal(size=(len(modes), 2)).view(complex) / math.sqrt(len(modes))
    return np.asarray(np.sum(weights * np.sin(np.pi * modes * time), axis=0))


def _scaled(w: Field, task: Task) -> Field:
    """Within the limits, and at the size and sign that come nearest to the goals."""
    dwell_s, area = task.duration_s / len(w), abs(w).mean() * task.duration_s
    ends = np.minimum(np.arange(len(w)), np.arange(len(w))[::-1]) + 1
    ceiling = np.minimum(0.98 * task.limit, task.slew * dwell_s * ends)
    grids = [band.grid(task.duration_s, area) for band in task.bands]

    def shortfall(trial: Field) -> float:
        found = (measure(simulate(trial, dwell_s, grid)) for grid in grids)
        pairs = zip(found, task.bands, strict=True)
        return float(np.sum([np.mean((x - np.clip(x, *band.goals.T)) ** 2) for x, band in pairs]))

    trials = (w * factor for factor in (1, -1, 0.7, 1.3, 1.7))
    return np.asarray(
        min((x * np.minimum(1, ceiling / (abs(x) + 1e-100)) for x in trials), key=shortfall)
    )
