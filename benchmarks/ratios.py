"""Measure each ratio of docs/speed.md, both sides in the same run. Exits 1 if one is missed.

python benchmarks/ratios.py [many] [scaling] [solve] [duration] [startup] [pipeline]
"""

import math
import os
import platform
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import nbformat
import numpy as np
from scipy.optimize.elementwise import find_root

import blochpulse as bp
from blochpulse.audit import bound, rival
from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.launch import workflow_root
from blochpulse.theory import free_time
from blochpulse.theory.angles import Angle
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import constant_pulse


class Ratio(NamedTuple):
    work: str
    ours: float
    theirs: float
    goal: float | None  # the least speed-up, or the greatest multiple of the rival
    faster: bool
    accuracy: str = ""
    accurate: bool = True
    unit: str = "s"

    @property
    def value(self) -> float:
        return self.theirs / self.ours if self.faster else self.ours / self.theirs

    @property
    def met(self) -> bool:
        if self.goal is None:
            return self.accurate
        return self.accurate and (
            self.value >= self.goal if self.faster else self.value <= self.goal
        )

    def __str__(self) -> str:
        sense, limit = ("faster", "≥") if self.faster else ("as much", "≤")
        goal = (
            "none"
            if self.goal is None
            else f"{limit} {self.goal:g}: {'met' if self.met else 'MISSED'}"
        )
        return (
            f"| {self.work} | {self.ours:.3g} {self.unit} | {self.theirs:.3g} {self.unit} "
            f"| {self.value:.3g}× {sense} | {goal} | {self.accuracy} |"
        )


def race(
    ours: Callable[[], object], theirs: Callable[[], object], rounds: int, repeats: int = 1
) -> tuple[float, float]:
    """The best time of each, taking turns so that both meet the same load."""

    def seconds(work: Callable[[], object]) -> float:
        return min(timeit.repeat(work, number=1, repeat=repeats))

    times = [(seconds(ours), seconds(theirs)) for _ in range(rounds)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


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
    for work, residual, goal in (
        ("`find_root` on the mismatch of ln r", plain, 5),
        ("`find_root`, lent our change of variable", straightened, None),
    ):
        ours, theirs = (
            np.max(abs(free_time.Extremal(m, kappa, end).loss / np.log(r) + 1))
            for kappa in (found.kappa, with_scipy(residual))
        )
        times = race(lambda: bp.solve_many(m, r, math.pi), partial(with_scipy, residual), 5)
        errors = f"ln r to {ours:.0e} against {theirs:.0e}"
        accurate = bool(ours <= max(theirs, 10 * np.finfo(float).eps))  # less is only rounding
        yield Ratio(f"`solve_many`, 1e6 targets; {work}", *times, goal, True, errors, accurate)


def scaling() -> Iterator[Ratio]:
    m, r = two_switching_targets(10**7)
    large = partial(bp.solve_many, m, r, math.pi)

    def in_tenths() -> None:  # as long as its rival, so that a lull favours neither
        for part in zip(np.split(m, 10), np.split(r, 10), strict=True):
            bp.solve_many(*part, math.pi)

    whole, tenths = race(large, in_tenths, 3)
    yield Ratio("1e7 targets; 1e6", whole, tenths / 10, 12, False)
    tracemalloc.start()
    outputs = sum(array.nbytes for array in vars(large()).values())
    peak, inputs = tracemalloc.get_traced_memory()[1], m.nbytes + r.nbytes
    tracemalloc.stop()
    megabytes = (peak + inputs) / 1e6, (inputs + outputs) / 1e6
    yield Ratio("memory at 1e7; inputs and outputs", *megabytes, 2, False, unit="MB")


def against_casadi(
    work: str, target: tuple[float, float, float], duration: float | None, goal: float
) -> Ratio:
    def with_casadi() -> rival.RivalPulse:
        return rival.optimise(*target, next(rival.neutral_guesses(*target, duration, 200)))

    exact, found = bp.solve(*target, duration=duration), with_casadi()
    least = bound.lower_bound(*target, duration, exact.kappa, exact.h)
    ours, theirs = (abs(energy / least - 1) for energy in (exact.energy, found.energy))
    times = race(lambda: bp.solve(*target, duration=duration), with_casadi, 4, repeats=3)
    errors = f"energy to {max(ours, 1e-16):.0e} against {theirs:.0e}"
    return Ratio(f"{work}; CasADi", *times, goal, True, errors, ours <= theirs)


def examples(work: str, durations: Sequence[float | None], goal: float) -> Iterator[Ratio]:
    """The lowest ratio among the paper's three examples."""
    targets = (2, 0.39, math.pi), (2, 0.61, math.pi / 2), (0.95, 0.2, math.pi / 2)
    pairs = zip(targets, durations, strict=True)
    ratios = [against_casadi(work, target, duration, goal) for target, duration in pairs]
    yield min(ratios, key=lambda ratio: (ratio.met, ratio.value))


def run(*command: object) -> None:
    subprocess.run([str(part) for part in command], check=True, capture_output=True)


def startup() -> Iterator[Ratio]:
    command = Path(sys.executable).with_name("blochpulse")
    times = race(
        lambda: run(command, "solve", "--m", 2, "--r", 0.39, "--theta", "pi"),
        lambda: run(sys.executable, "-c", "import scipy.optimize"),
        9,
    )
    yield Ratio("`blochpulse solve`; importing `scipy.optimize`", *times, 1.5, False)


def pipeline() -> Iterator[Ratio]:
    count = len(load_config(workflow_root() / "config.yaml").cases)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    cell = nbformat.v4.new_code_cell("import matplotlib.pyplot as plt\nplt.plot([0, 1], [0, 1])")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}

    def reproduce() -> None:
        with tempfile.TemporaryDirectory() as folder:
            run(sys.executable, "-m", "blochpulse", "reproduce", folder, "--cores", 2)

    def bare() -> None:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
            source = Path(folder, "bare.ipynb")
            notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})
            nbformat.write(notebook, source)
            papermill = partial(run, sys.executable, "-m", "papermill", source)
            list(pool.map(papermill, (Path(folder, f"{n}.ipynb") for n in range(count))))

    yield Ratio(f"clean pipeline; {count} bare notebooks", *race(reproduce, bare, 2), 2.5, False)


BENCHMARKS: dict[str, Callable[[], Iterator[Ratio]]] = {
    "many": many,
    "scaling": scaling,
    "solve": partial(examples, "`solve`", [None] * 3, 100),
    "duration": partial(examples, "`solve` with a duration", [3, 1.5, 6], 20),
    "startup": startup,
    "pipeline": pipeline,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {unknown.pop()}. There are: {', '.join(BENCHMARKS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| work; rival | ours | rival | ratio | goal | accuracy |\n" + "| --- " * 6 + "|")
    missed = False
    for name in sys.argv[1:] or BENCHMARKS:
        for ratio in BENCHMARKS[name]():
            print(ratio, flush=True)
            missed |= not ratio.met
    sys.exit(missed)
