"""The paper's problem, against scipy's root finder and CasADi."""

import math
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.optimize.elementwise import find_root
from timing import Ratio, race

import blochpulse as bp
from blochpulse.audit import bound, rival
from blochpulse.theory import free_time
from blochpulse.theory.angles import Angle
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import constant_pulse


def two_switching_targets(count: int) -> tuple[Array, Array]:
    """π pulses, spread over all the radii between C2 (or O) and C1."""
    random = np.random.default_rng(0)
    m = np.exp(random.uniform(math.log(0.6), math.log(20), count))
    low, high = np.maximum((m - 1) / (m + 1), 0), np.exp(-math.pi / np.sqrt(4 * m * m - 1))
    return m, low + (high - low) * random.uniform(1e-3, 1 - 1e-3, count)


def many() -> Iterator[Ratio]:
    m, r = two_switching_targets(10**6)
    end = Angle.of(math.pi)

    def plain(log_kappa: Array, m: Array, loss: Array, _: Array) -> Array:
        return np.asarray(loss - free_time.Extremal(m, np.exp(log_kappa), end).loss)

    def straightened(log_kappa: Array, m: Array, loss: Array, edge_loss: Array) -> Array:
        return np.asarray(free_time.residual(log_kappa, m, loss, edge_loss, *end)[0])

    def with_scipy(residual: Callable[..., Array]) -> Array:
        bracket = free_time.log_kappa_bracket(m, free_time.unbounded_kappa(r, end), end)
        root = find_root(residual, bracket, args=(m, -np.log(r), constant_pulse(m, end).loss))
        return np.asarray(np.exp(root.x))

    found = bp.solve_many(m, r, math.pi)
    assert (found.switchings == 2).all()
    for work, residual, floor in (
        ("`find_root` on the mismatch of ln r", plain, 3),
        ("`find_root`, lent our change of variable", straightened, 2.1),
    ):
        ours, theirs = (
            np.max(abs(free_time.Extremal(m, kappa, end).loss / np.log(r) + 1))
            for kappa in (found.kappa, with_scipy(residual))
        )
        times = race(lambda: bp.solve_many(m, r, math.pi), partial(with_scipy, residual), 5)
        errors = f"ln r to {ours:.0e} against {theirs:.0e}"
        accurate = bool(ours <= max(theirs, 10 * np.finfo(float).eps))  # less is only rounding
        yield Ratio(f"`solve_many`, 1e6 targets; {work}", *times, floor, True, errors, accurate)


def scaling() -> Iterator[Ratio]:
    m, r = two_switching_targets(10**7)
    large = partial(bp.solve_many, m, r, math.pi)

    def in_tenths() -> None:  # as long as its rival, so that a lull favours neither
        for part in zip(np.split(m, 10), np.split(r, 10), strict=True):
            bp.solve_many(*part, math.pi)

    whole, tenths = race(large, in_tenths, 3)
    yield Ratio("1e7 targets; 1e6", whole, tenths / 10, 14, False)
    tracemalloc.start()
    outputs = sum(x.nbytes for x in vars(large()).values() if all(x.strides))  # θ is one number
    peak, inputs = tracemalloc.get_traced_memory()[1], m.nbytes + r.nbytes
    tracemalloc.stop()
    megabytes = (peak + inputs) / 1e6, (inputs + outputs) / 1e6
    yield Ratio("memory at 1e7; inputs and outputs", *megabytes, 1.25, False, unit="MB")


def against_casadi(
    work: str, target: tuple[float, float, float], duration: float | None, floor: float
) -> Ratio:
    def with_casadi() -> rival.RivalPulse:
        return rival.optimise(*target, next(rival.neutral_guesses(*target, duration, 200)))

    exact, found = bp.solve(*target, duration=duration), with_casadi()
    least = bound.lower_bound(*target, duration, exact.kappa, exact.h)
    ours, theirs = (abs(energy / least - 1) for energy in (exact.energy, found.energy))
    times = race(lambda: bp.solve(*target, duration=duration), with_casadi, 4, repeats=3)
    errors = f"energy to {max(ours, 1e-16):.0e} against {theirs:.0e}"
    return Ratio(f"{work}; CasADi", *times, floor, True, errors, ours <= theirs)


def examples(work: str, durations: Sequence[float | None], floor: float) -> Iterator[Ratio]:
    """The lowest ratio among the paper's three examples."""
    targets = (2, 0.39, math.pi), (2, 0.61, math.pi / 2), (0.95, 0.2, math.pi / 2)
    pairs = zip(targets, durations, strict=True)
    ratios = [against_casadi(work, target, duration, floor) for target, duration in pairs]
    yield min(ratios, key=lambda ratio: (ratio.met, ratio.value))
