"""Measure each ratio of docs/speed.md, both sides in the same run. Exits 1 if one is missed.

python benchmarks/ratios.py [many] [scaling] [solve] [duration] [startup] [pipeline]
"""

import math
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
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
from blochpulse.theory.angles import Angle, Array
from blochpulse.theory.reach import constant_pulse


class Ratio(NamedTuple):
    work: str
    ours: float
    theirs: float
    goal: float  # the least speed-up, or the greatest multiple of the rival
    faster: bool
    accuracy: str = ""
    accurate: bool = True
    unit: str = "s"

    @property
    def value(self) -> float:
        return self.theirs / self.ours if self.faster else self.ours / self.theirs

    @property
    def met(self) -> bool:
        return self.accurate and (self.value >= self.goal if self.faster else self.value <= self.goal)

    def __str__(self) -> str:
        sense, limit = ("faster", "≥") if self.faster else ("as much", "≤")
        return (
            f"| {self.work} | {self.ours:.3g} {self.unit} | {self.theirs:.3g} {self.unit} "
            f"| {self.value:.3g}× {sense} | {limit} {self.goal:g} | {self.accuracy} "
            f"| {'met' if self.met else 'MISSED'} |"
        )


def race(ours: Callable[[], object], theirs: Callable[[], object], rounds: int) -> tuple[float, float]:
    """The best time of each, taking turns so that both meet the same load."""

    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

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
    end = Angle.of(np.full_like(m, math.pi))

    def with_scipy() -> Array:
        bracket = free_time.log_kappa_bracket(m, free_time.unbounded_kappa(r, end), end)
        given = (m, -np.log(r), constant_pulse(m, end).loss, *end)
        root = find_root(lambda *x: free_time.residual(*x)[0], bracket, args=given)
        return np.asarray(np.exp(root.x))

    found = bp.solve_many(m, r, math.pi)
    assert (found.switchings == 2).all()
    ours, theirs = (
        np.max(abs(free_time.Extremal(m, kappa, end).loss / np.log(r) + 1))
        for kappa in (found.kappa, with_scipy())
    )
    times = race(lambda: bp.solve_many(m, r, math.pi), with_scipy, 3)
    errors = f"ln r to {ours:.0e} against {theirs:.0e}"
    accurate = bool(ours <= max(theirs, 1e-14))  # below that, both are rounding
    yield Ratio("`solve_many`, 1e6 targets; `find_root`", *times, 5, True, errors, accurate)


def scaling() -> Iterator[Ratio]:
    m, r = two_switching_targets(10**7)
    large, small = (partial(bp.solve_many, m[:n], r[:n], math.pi) for n in (10**7, 10**6))
    yield Ratio("1e7 targets; 1e6", *race(large, small, 3), 12, False)
    tracemalloc.start()
    outputs = sum(array.nbytes for array in vars(large()).values())
    peak, inputs = tracemalloc.get_traced_memory()[1], m.nbytes + r.nbytes
    tracemalloc.stop()
    megabytes = (peak + inputs) / 1e6, (inputs + outputs) / 1e6
    yield Ratio("memory at 1e7; inputs and outputs", *megabytes, 2, False, unit="MB")


def one(work: str, duration: float | None, goal: float) -> Iterator[Ratio]:
    target = 2.0, 0.39, math.pi

    def with_casadi() -> rival.RivalPulse:
        return rival.optimise(*target, next(rival.neutral_guesses(*target, duration, 200)))

    exact, found = bp.solve(*target, duration=duration), with_casadi()
    least = bound.lower_bound(*target, duration, exact.kappa, exact.h)
    ours, theirs = (abs(energy / least - 1) for energy in (exact.energy, found.energy))
    times = race(lambda: bp.solve(*target, duration=duration), with_casadi, 15)
    errors = f"energy to {max(ours, 1e-16):.0e} against {theirs:.0e}"
    yield Ratio(f"{work}; CasADi", *times, goal, True, errors, found.converged and ours <= theirs)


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
    "solve": partial(one, "`solve`", None, 100),
    "duration": partial(one, "`solve` with T = 3", 3.0, 20),
    "startup": startup,
    "pipeline": pipeline,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {unknown.pop()}. There are: {', '.join(BENCHMARKS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| work; rival | ours | rival | ratio | goal | accuracy | |\n" + "| --- " * 7 + "|")
    missed = False
    for name in sys.argv[1:] or BENCHMARKS:
        for ratio in BENCHMARKS[name]():
            print(ratio, flush=True)
            missed |= not ratio.met
    sys.exit(missed)
