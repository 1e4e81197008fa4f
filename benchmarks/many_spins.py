"""The kernel, against JAX with `jit` and `scan`, in double precision."""

import math
import resource
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from timing import Ratio, race, use_cores

from blochpulse.audit import bloch
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.kernel import simulate
from blochpulse.theory.arrays import Array

DWELL_S = 1e-5
EXACT, ON_RAMPS = 1e-10, 1e-6  # the error that each side is allowed
SURE = 1e-3  # what our cautious bound promises of one step for each sample, as JAX takes


def sample(spins: int, samples: int, varying: bool = False) -> tuple[Drive, Spins]:
    """A sweep at 20 µT, over ±640 Hz, ±30% of B1, and T2 from 2 to 100 ms.

    The gradient swings between 0 and 10 mT/m, over ±10 mm.
    """
    time, edges = np.linspace(-1, 1, samples), np.arange(samples + 1, dtype=np.float64)
    w = math.tau * 850 * (1 - time**8) * np.exp(8j * time**2)
    gradient = Gradient(edges * DWELL_S, 4.258e5 * np.sin(2 * np.pi * edges / samples) ** 2)
    low, high = Spins(0.7, -4000, 10, 0.5, -0.01), Spins(1.3, 4000, 500, 5, 0.01)
    rows = np.random.default_rng(0).uniform(low, high, (spins, len(low)))
    return Drive(w, DWELL_S, gradient if varying else None), Spins(*rows.T.copy())


def _series(terms: int, m: Any, turn: Any, decay: Any) -> Any:
    """The exact step, as a Taylor series."""
    (x, y, z), (u, v, d), (r2, r1), total = m, turn, decay, m
    for n in range(1, terms + 1):
        dz = v * x - u * y - r1 * z + (r1 if n == 1 else 0)
        x, y, z = (d * y - v * z - r2 * x) / n, (u * z - d * x - r2 * y) / n, dz / n
        total = total[0] + x, total[1] + y, total[2] + z
    return total


def _with_jax(step: Callable[..., Any], w: Any, g: Any, spins: Any) -> Any:
    """`g` is 2π times the gradient at each edge, or None. On a ramp the step is Magnus's."""
    import jax

    b, offset, r2, r1, position = spins[:5] * DWELL_S

    def advance(m: Any, now: Any) -> Any:
        (real, imag), *ramp = now
        u, v, about_z = b * real, -b * imag, offset
        if ramp:
            twist = position * (ramp[1] - ramp[0]) / 12
            u, v, about_z = u + twist * v, v - twist * u, offset + position * sum(ramp) / 2
        return step(m, (u, v, about_z), (r2, r1)), None

    played = (w,) if g is None else (w, g[:-1], g[1:])
    return jax.lax.scan(advance, (0 * b, 0 * b, 0 * b + 1), played)[0]


def _by_the_audit(drive: Drive, spin: Spins) -> Array:
    gradient = drive.gradient or Gradient.constant(0, drive.duration_s)
    offset = gradient.times_s, spin.offset + math.tau * spin.position * gradient.hz_per_m
    return bloch.from_rest(bloch.propagator(spin.b1 * drive.w, DWELL_S, spin.r2, spin.r1, offset))


def kernel() -> Iterator[Ratio]:
    use_cores(1)
    yield _against_jax("no gradient", False, EXACT, floor=4)
    yield _against_jax("a varying gradient", True, ON_RAMPS, floor=2.7)


def _against_jax(under: str, varying: bool, allowed: float, floor: float) -> Ratio:
    import jax

    jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call,unused-ignore]
    drive, spins = sample(1000, 500, varying)
    g = drive.gradient and math.tau * drive.gradient.hz_per_m
    given = jax.device_put((drive.w.view(float).reshape(-1, 2), g, np.array(spins)))
    truth = [_by_the_audit(drive, Spins(*row)) for row in np.transpose(spins)[:50]]

    def error(ends: Any) -> float:
        return float(abs(np.transpose(ends[:3])[:50] - truth).max())

    def ready(function: Any) -> Callable[[], Any]:
        compiled = jax.jit(function)
        return lambda: jax.block_until_ready(compiled(*given))

    for terms in range(4, 20):  # the fewest that are accurate enough
        step = partial(_series, terms)
        theirs = ready(partial(_with_jax, step))
        if error(theirs()) < allowed:
            break
    ours = partial(simulate, drive, spins, error=SURE)
    errors, times = (error(ours()), error(theirs())), race(ours, theirs, 10, 5)
    work, accuracy = f"1000 × 500, {under}; JAX", "M to {:.0e} against {:.0e}".format(*errors)
    return Ratio(f"simulation, {work}", *times, floor, True, accuracy, errors[0] < allowed)


def growth() -> Iterator[Ratio]:
    def play(threads: int, drive: Drive, spins: Spins, times: int = 1) -> None:
        numba.config.NUMBA_NUM_THREADS = threads
        for _ in range(times):
            simulate(drive, spins)

    small = partial(play, 1, *sample(1000, 500), 10)  # as long as its rival
    for name, size in (("spins", (10_000, 500)), ("samples", (1000, 5000))):
        large, ten = race(partial(play, 1, *sample(*size)), small, 20)
        yield Ratio(f"ten times the {name}; 1000 × 500", large, ten / 10, 12.5, False)

    one, two = (partial(play, threads, *sample(100_000, 500)) for threads in (1, 2))
    yield Ratio("100,000 × 500 on two threads; on one", *race(two, one, 10), 1.35, True)

    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    play(2, *sample(100_000, 50_000))
    after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    yield Ratio(
        "memory at 100,000 × 50,000; at 100,000 × 500", after, before, 1.1, False, unit="MB"
    )
