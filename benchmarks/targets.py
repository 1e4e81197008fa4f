"""`blochpulse optimise` as a whole command: what it must reach, in what time and memory."""

import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from timing import COMMAND, PROBLEMS, Ratio, use_cores

from blochpulse.lab.problem.problem import entries


class Target(NamedTuple):
    title: str
    problem: Path | dict[str, Any]
    most: float  # µT²·ms, or ms if the pulse is to be the shortest
    minutes: float
    gigabytes: float


def challenge(slices: int, thickness_mm: float) -> dict[str, Any]:
    """A diffusion case of the ISMRM's challenge of 2016 on multiband refocusing.

    The rules are those of github.com/wgrissom/ISMRM-RF-Pulse-Design-Challenge. With no relaxation
    the echo is (1 − Mz)/2, so Mz ≥ 0.96 is their echo of 0.02 at most.
    """
    middles = [(n - (slices - 1) / 2) * 120 / slices for n in range(slices)]

    def around(half: float) -> list[float]:
        return [x + side * half * thickness_mm for x in middles for side in (-1, 1)]

    def ranges(edges: list[float]) -> list[list[str]]:
        return [[f"{x:.4f} mm" for x in edges[n : n + 2]] for n in range(0, len(edges), 2)]

    return {
        "b1_max": "18 uT",
        "energy_max": "768 uT^2 ms",
        "duration": "shortest",
        "dwell": "10 us",
        "gradient_max": "80 mT/m",
        "slew_max": "200 T/m/s",
        "species": [
            {"name": "slices", "position": ranges(around(0.28434)), "echo": [0.97, 1]},
            {"name": "between", "position": ranges([-60, *around(0.7407), 60]), "mz": [0.96, 1]},
        ],
    }


def _examples(minutes: float, gigabytes: float, **most: float) -> list[Target]:
    return [Target(f"`{x}`", PROBLEMS / f"{x}.yaml", most[x], minutes, gigabytes) for x in most]


SLICES = [  # within 0.1% of version 1.2.0
    *_examples(1, 1, slice_90=71.36, slice_180=201.36, band_180=604.3),
    *_examples(1, 1, multiband_180=437.17, shaped_180=107.13, bone_slab=2.8505),
]
WHOLE_BODY = [
    *_examples(1, 1, body_90=71.1, body_180=199),
    *_examples(3, 1.5, body_shaped_180=118, body_shortest_180=2.1),
]
REAL_GRADIENT = _examples(3, 1.5, robust_180=125, robust_shortest_180=2.3, robust_slab=10.2)
ROTATIONS = _examples(2, 1, rotation_180=675e3, rotation_90=995e3, gate_90=73e3)
CHALLENGE = [
    Target(f"{n} slices of {mm:g} mm", challenge(n, mm), 2.8 if (n, mm) == (3, 1.75) else 4, 5, 2)
    for n in (3, 4, 5)
    for mm in (1, 1.25, 1.5, 1.75, 2)
]


def reached(targets: list[Target]) -> Iterator[Ratio]:
    use_cores(2)
    for title, source, most, minutes, gigabytes in targets:
        problem = entries(source)
        found, seconds, megabytes = _optimised(problem)
        value, unit = found.get("b1_squared_ut2_ms", math.nan), "µT²·ms"
        if problem["duration"] == "shortest":
            value, unit = round(found.get("duration_s", math.nan) * 1e3, 9), "ms"
        stood = f"{value:.6g} {unit}, of {most:g}" if found.get("met") else "no pulse"
        good = bool(found.get("met")) and value <= most and megabytes < 1e3 * gigabytes
        result = f"{stood}; {megabytes:.0f} MB"
        yield Ratio(f"{title}; {minutes:g} min", seconds, 60 * minutes, 1, False, result, good)


def _optimised(problem: dict[str, Any]) -> tuple[dict[str, Any], float, float]:
    """What the command proves of its file, its seconds, and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem.yaml").write_text(json.dumps(problem))
        options = "optimise problem.yaml --scanner siemens -o pulse.seq --json"
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        began = time.perf_counter()
        with subprocess.Popen([str(COMMAND), *options.split()], cwd=folder, **pipes) as process:
            assert process.stdout
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    return {} if status else json.loads(printed), seconds, usage.ru_maxrss / 1e3
