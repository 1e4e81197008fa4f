"""`optimise` with its proof: against CasADi, against version 1.2.0, and against itself."""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numba
import numpy as np
from ipopt import Rival
from targets import challenge
from timing import PROBLEMS, Ratio, race, use_cores

import blochpulse as bp
from blochpulse.lab.bounds.energy import Bound
from blochpulse.lab.optimise.optimised import judge_as_played
from blochpulse.lab.optimise.posing import prepare
from blochpulse.lab.optimise.watch import waveform_of
from blochpulse.lab.problem.problem import Problem, entries
from blochpulse.search.constraints import constraints
from blochpulse.search.exchange import first_spins, worst_spins
from blochpulse.search.starts import guesses
from blochpulse.search.task import Band, Task
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.kernel import simulate
from blochpulse.theory.arrays import Array

PATIENCE, PATIENCE_S = 10, (10, 60)  # times our own time; and seconds, at least and at most
RACES = {  # which of our own first guesses CasADi gets, and the floor of the ratio
    "one_spin": (0, 0.55),
    "bone_signal": (0, 0.28),
    "bone_inversion": (0, 0.4),
    "tendon_90": (0, 1.5),
    "b1_inversion": (2, 1.2),
    "suppress_long_t2": (2, 0.4),
    "wide_inversion": (3, 2.4),
    "slice_90": (0, 4.5),
    "slice_180": (0, 1.8),
    "band_180": (0, 4.5),
    "multiband_180": (1, 3),
    "bone_slab": (0, 0.9),
    "shaped_180": (0, 5),
}
RELEASE = "6be6154"
TIMED = """
import json, runpy, sys, time
import blochpulse as bp

runpy.run_module("blochpulse.search")
bp.optimise({"duration": "1 ms", "samples": 10, "species": [{"flip": [80, 100]}]})
began, best = time.perf_counter(), bp.optimise(json.loads(sys.argv[1]))
print(time.perf_counter() - began, best.check.b1_squared_ut2_ms)
"""
AT_MOST_S = {
    "one_spin": 350e-6,
    "wide_inversion": 2.68e-3,
    "shortest_180": 3e-3,
    "slice_180": 9.6e-3,
}


def against_casadi() -> Iterator[Ratio]:
    _warm_up()
    yield from (_race(name, *rest) for name, rest in RACES.items())


def _race(name: str, nth_guess: int, floor: float) -> Ratio:
    """Each side runs until its pulse is proved. Only IPOPT's own time is counted against CasADi."""
    path = PROBLEMS / f"{name}.yaml"
    ours, ours_s = _timed(path)
    problem = Problem.read(path)
    task, allowed_s = prepare(problem), np.clip(PATIENCE * ours_s, *PATIENCE_S)
    assert task
    start = next(islice(guesses(task), nth_guess, None))
    rival, grids = Rival(task, start), [first_spins(task, band, start) for band in task.bands]
    while True:
        rival.solve(grids, allowed_s - rival.seconds)
        theirs = bp.check(waveform_of(rival.drive, problem), path)
        if theirs.met or rival.seconds >= allowed_s:
            break
        worst = (_worst(task, band, rival.drive) for band in task.bands)
        grids = [np.vstack(spins) for spins in zip(grids, worst, strict=True)]

    stood = _energies(ours.check, theirs)
    if rival.seconds >= allowed_s:
        stood += "; stopped before it " + ("converged" if theirs.met else "met the goals")
    return Ratio(f"`{name}`; CasADi", ours_s, rival.seconds, floor, True, stood)


def _worst(task: Task, band: Band, drive: Drive) -> Array:
    """The spins that our own exchange method would add."""

    def excess(spins: Array) -> Array:
        ends = simulate(drive, Spins(*spins.T), echo=True)
        return np.array([one.excess(ends, None) / one.margin for one in constraints(band, task)])

    return worst_spins(task, band, drive, excess, 0.05, closely=True)


def whole_body() -> Iterator[Ratio]:
    _warm_up()
    (wide, wide_s), (near, near_s) = (_timed(PROBLEMS / f"{x}_90.yaml") for x in ("body", "slice"))
    yield Ratio(
        "`body_90`; `slice_90`", wide_s, near_s, 3, False, _energies(wide.check, near.check)
    )

    def proof(best: bp.Optimised) -> Callable[[], object]:
        assert best.check.problem
        return partial(judge_as_played, best.waveform, best.check.problem, Bound(0, ""))

    yield Ratio(
        "the proof of `body_90`; of `slice_90`", *race(proof(wide), proof(near), 5), 10, False
    )


def against_release() -> Iterator[Ratio]:
    """Each side runs in a process of its own, which has loaded its kernels."""
    use_cores(1)
    problems = {
        "`shaped_180`": entries(PROBLEMS / "shaped_180.yaml"),
        "3 slices of 1.75 mm in 3 ms": challenge(3, 1.75) | {"duration": "3 ms"},
    }
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=PROBLEMS.parent)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for name, problem in problems.items():
            (ours_s, ours), (theirs_s, theirs) = (
                _timed_with(Path(root, "src"), problem) for root in (PROBLEMS.parent, folder)
            )
            stood, good = f"{ours:.5g} against {theirs:.5g} µT²·ms", ours <= 1.001 * theirs
            yield Ratio(f"{name}; version 1.2.0", ours_s, theirs_s, 5, True, stood, good)


def _timed_with(source: Path, problem: dict[str, Any]) -> tuple[float, float]:
    command = [sys.executable, "-P", "-W", "ignore", "-c", TIMED, json.dumps(problem)]
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_NUM_THREADS": "1"}
    seconds, energy = map(float, subprocess.check_output(command, env=environment).split())
    return seconds, energy


def _energies(ours: bp.Check, theirs: bp.Check) -> str:
    return f"{ours.b1_squared_ut2_ms:.5g} against {theirs.b1_squared_ut2_ms:.5g} µT²·ms"


def shortest() -> Iterator[Ratio]:
    _warm_up()
    for name, most_s in AT_MOST_S.items():
        problem = entries(PROBLEMS / f"{name}.yaml")
        best, ours_s = _timed(problem | {"duration": "shortest"})
        found_s, least_s = best.waveform.duration_s, best.least_duration_s or 0
        stood = f"{found_s * 1e3:.4g} ms; none is below {least_s * 1e3:.3g} ms"
        times = ours_s, _timed(problem | {"duration": f"{found_s:.12g} s"})[1]
        good = found_s <= most_s * (1 + 1e-9)
        yield Ratio(f"shortest `{name}`; at that duration", *times, 6, False, stood, good)


def _timed(problem: Any) -> tuple[bp.Optimised, float]:
    """A short run is repeated, and its best time is kept."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 5:
        began, best = time.perf_counter(), bp.optimise(problem)
        times.append(time.perf_counter() - began)
    return best, min(times)


def _warm_up() -> None:
    use_cores(1)
    numba.config.NUMBA_NUM_THREADS = 1
    warnings.simplefilter("ignore")
    bp.optimise(PROBLEMS / "one_spin.yaml")  # loads the kernels
