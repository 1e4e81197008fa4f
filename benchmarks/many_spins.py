"""The kernel and its gradient, against JAX with `jit` and `scan`, in double precision."""

import math
import resource
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from timing import Ratio, race, use_cores

from blochpulse.audit.bloch import play_samples
from blochpulse.search.shortfall import shortfall
from blochpulse.spins.columns import simulate
from blochpulse.spins.drive import Field
from blochpulse.spins.measures import MEASURES, MZ
from blochpulse.theory.arrays import Array

DWELL_S, ACCURACY = 1e-5, 1e-10
Step = Callable[[Any, Any, Any], Any]


def sample(spins: int, samples: int) -> tuple[Field, Array]:
    """A sweep at 20 µT, over ±640 Hz, ±30% of B1, and T2 from 2 to 100 ms."""
    time = np.linspace(-1, 1, samples)
    w = math.tau * 850 * (1 - time**8) * np.exp(8j * time**2)
    low, high = (0.7, -4000, 10, 0.5), (1.3, 4000, 500, 5)
    return w, np.random.default_rng(0).uniform(low, high, (spins, 4))


def _series(terms: int, m: Any, turn: Any, decay: Any) -> Any:
    """The exact step, as a Taylor series."""
    (x, y, z), (u, v, d), (r2, r1), total = m, turn, decay, m
    for n in range(1, terms + 1):
        dz = v * x - u * y - r1 * z + (r1 if n == 1 else 0)
        x, y, z = (d * y - v * z - r2 * x) / n, (u * z - d * x - r2 * y) / n, dz / n
        total = total[0] + x, total[1] + y, total[2] + z
    return total


def _split(m: Any, turn: Any, decay: Any) -> Any:
    """Half a relaxation, Rodrigues's rotation, and the other half. It is quick, and not exact."""
    import jax.numpy as jnp

    e2, e1 = jnp.exp(-decay[0] / 2), jnp.exp(-decay[1] / 2)
    (u, v, d), x, y, z = turn, e2 * m[0], e2 * m[1], 1 + e1 * (m[2] - 1)
    angle = jnp.sqrt(u * u + v * v + d * d)
    cos, sin = jnp.cos(angle), jnp.sin(angle) / angle
    along = (1 - cos) * (u * x + v * y + d * z) / angle**2
    return (
        e2 * (cos * x + sin * (d * y - v * z) + along * u),
        e2 * (cos * y + sin * (u * z - d * x) + along * v),
        1 + e1 * (cos * z + sin * (v * x - u * y) + along * d - 1),
    )


def _with_jax(step: Step, w: Any, spins: Any) -> Any:
    import jax

    b, offset, r2, r1 = spins * DWELL_S

    def advance(m: Any, w: Any) -> Any:
        return step(m, (b * w[0], -b * w[1], offset), (r2, r1)), None

    return jax.lax.scan(advance, (0 * b, 0 * b, 0 * b + 1), w)[0]


def kernel() -> Iterator[Ratio]:
    use_cores(1)
    import jax

    jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call,unused-ignore]
    w, spins = sample(1000, 500)
    given = jax.numpy.array(w.view(float).reshape(-1, 2)), jax.numpy.array(spins.T)
    truth = [play_samples(b * w, DWELL_S, r2, r1, offset) for b, offset, r2, r1 in spins[:50]]

    def error(ends: Any) -> float:
        return float(abs(ends[:50] - truth).max())

    def ready(function: Any) -> Callable[[], Any]:
        compiled = jax.jit(function)
        return lambda: jax.block_until_ready(compiled(*given))

    for terms in range(4, 20):  # the fewest that are accurate enough
        exact = partial(_series, terms)
        theirs = ready(partial(_with_jax, exact))
        if error(np.transpose(theirs())) < ACCURACY:
            break
    ours = partial(simulate, w, DWELL_S, spins)
    errors = error(ours()), error(np.transpose(theirs()))
    accuracy = "M to {:.0e} against {:.0e}".format(*errors)
    times = race(ours, theirs, 10, 5)
    yield Ratio("simulation, 1000 × 500; JAX", *times, 5, True, accuracy, errors[0] <= errors[1])

    low, high = np.full((2, len(spins), len(MEASURES)), [[[-math.inf]], [[math.inf]]])
    high[:, MZ] = -1  # so that every spin counts
    gradient = partial(shortfall, w, DWELL_S, spins, low, high)
    for name, step, goal in (
        ("JAX, with the same series", exact, 20),
        ("JAX, with split steps", _split, 20),
        ("JAX, with the series under `checkpoint`", jax.checkpoint(exact), None),
    ):

        def value(w: Any, spins: Any, step: Step = step) -> Any:
            return ((_with_jax(step, w, spins)[2] + 1) ** 2).sum() / 2

        rival = ready(jax.value_and_grad(value))
        apart = abs(np.ravel(rival()[1]) - gradient()[1].view(float)).max()
        apart /= abs(gradient()[1]).max()
        work, agreement = f"value and gradient, 1000 × 500; {name}", f"they agree to {apart:.0e}"
        yield Ratio(work, *race(gradient, rival, 5, 3), goal, True, agreement, apart < 1e-3)


def growth() -> Iterator[Ratio]:
    def play(threads: int, w: Field, spins: Array, times: int = 1) -> None:
        numba.config.NUMBA_NUM_THREADS = threads
        for _ in range(times):
            simulate(w, DWELL_S, spins)

    small = partial(play, 1, *sample(1000, 500), 10)  # as long as its rival
    for name, size in (("spins", (10_000, 500)), ("samples", (1000, 5000))):
        large, ten = race(partial(play, 1, *sample(*size)), small, 20)
        yield Ratio(f"ten times the {name}; 1000 × 500", large, ten / 10, 12, False)

    one, two = (partial(play, threads, *sample(100_000, 500)) for threads in (1, 2))
    yield Ratio("100,000 × 500 on two threads; on one", *race(two, one, 10), None, True)

    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    play(2, *sample(100_000, 50_000))
    after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    yield Ratio(
        "memory at 100,000 × 50,000; at 100,000 × 500", after, before, 1.1, False, unit="MB"
    )
