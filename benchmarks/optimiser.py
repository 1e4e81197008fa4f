"""`optimise` with its proof: against CasADi, as a whole command, and for the shortest pulse."""

import json
import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numba
import numpy as np
from ipopt import Rival
from timing import COMMAND, PROBLEMS, Ratio, use_cores

import blochpulse as bp
from blochpulse.lab.optimise.posing import prepare
from blochpulse.lab.optimise.watch import waveform_of
from blochpulse.lab.problem.problem import Problem, entries
from blochpulse.search import witnesses
from blochpulse.search.starts import starts
from blochpulse.search.task import grid

PATIENCE, PATIENCE_S = 10, (10, 60)  # times our own time; and seconds, at least and at most
STARTS = {  # which of our own first guesses CasADi gets
    "one_spin": 0,
    "bone_signal": 0,
    "bone_inversion": 0,
    "tendon_90": 0,
    "b1_inversion": 2,
    "suppress_long_t2": 2,
    "wide_inversion": 3,
    "slice_90": 0,
    "slice_180": 0,
    "band_180": 0,
    "multiband_180": 1,
    "bone_slab": 0,
    "shaped_180": 0,
}
GOALS = dict.fromkeys(["slice_180", "multiband_180", "wide_inversion"], 5)
AT_MOST_UT2_MS = {
    "slice_90": 71.5,
    "slice_180": 202,
    "band_180": 605,
    "multiband_180": 440,
    "shaped_180": 152,
    "bone_slab": 3.15,
}
AT_MOST_S = {
    "one_spin": 350e-6,
    "wide_inversion": 2.68e-3,
    "shortest_180": 3e-3,
    "slice_180": 9.6e-3,
}


def against_casadi() -> Iterator[Ratio]:
    _warm_up()
    yield from map(_race, STARTS)


def _race(name: str) -> Ratio:
    """Each side runs until its pulse is proved. Only IPOPT's own time is counted against CasADi."""
    path = PROBLEMS / f"{name}.yaml"
    ours, ours_s = _timed(path)
    problem = Problem.read(path)
    task, allowed_s = prepare(problem), np.clip(PATIENCE * ours_s, *PATIENCE_S)
    assert task
    start = next(islice(starts(task), STARTS[name], None))
    rival, grids = Rival(task, start), [grid(band, start) for band in task.bands]
    while True:
        rival.solve(grids, allowed_s - rival.seconds)
        theirs = bp.check(waveform_of(rival.drive, problem), path)
        if theirs.met or rival.seconds >= allowed_s:
            break
        worst = (witnesses.worst(band, rival.drive, 1e-6)[0] for band in task.bands)  # as we do
        grids = [np.vstack(spins) for spins in zip(grids, worst, strict=True)]

    stood = f"{ours.check.b1_squared_ut2_ms:.5g} against {theirs.b1_squared_ut2_ms:.5g} µT²·ms"
    if rival.seconds >= allowed_s:
        stood += "; stopped before it " + ("converged" if theirs.met else "met the goals")
    return Ratio(f"`{name}`; CasADi", ours_s, rival.seconds, GOALS.get(name), True, stood)


def as_commands() -> Iterator[Ratio]:
    use_cores(2)
    for name, most in AT_MOST_UT2_MS.items():
        with tempfile.TemporaryDirectory() as folder:
            options = "--scanner", "siemens", "-o", f"{folder}/pulse.seq", "--json"
            command, began = [COMMAND, "optimise", PROBLEMS / f"{name}.yaml"], time.perf_counter()
            pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            with subprocess.Popen([*command, *options], **pipes) as process:  # type: ignore[list-item]
                assert process.stdout
                found = json.load(process.stdout)
                megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1e3
        seconds, energy = time.perf_counter() - began, found["b1_squared_ut2_ms"]
        stood = f"{energy:.5g} µT²·ms, of at most {most:g}; {megabytes:.0f} MB"
        good = found["met"] and energy <= most and megabytes < 1e3
        yield Ratio(
            f"`blochpulse optimise` of `{name}`; a minute", seconds, 60, 1, False, stood, good
        )


def shortest() -> Iterator[Ratio]:
    _warm_up()
    for name, most_s in AT_MOST_S.items():
        problem = entries(PROBLEMS / f"{name}.yaml")
        best, ours_s = _timed(problem | {"duration": "shortest"})
        found_s, least_s = best.waveform.duration_s, best.least_duration_s or 0
        stood = f"{found_s * 1e3:.4g} ms; none is below {least_s * 1e3:.3g} ms"
        times = ours_s, _timed(problem | {"duration": f"{found_s:.12g} s"})[1]
        good = found_s <= most_s * (1 + 1e-9)
        yield Ratio(f"shortest `{name}`; at that duration", *times, 5, False, stood, good)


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
