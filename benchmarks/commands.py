"""Whole commands, from their start to their exit."""

import os
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from timing import COMMAND, PROBLEMS, Ratio, race, run, use_cores

from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.shipped import workflow_root


def startup() -> Iterator[Ratio]:
    times = race(
        lambda: run(COMMAND, "solve", "--m", 2, "--r", 0.39, "--theta", "pi"),
        lambda: run(sys.executable, "-c", "import scipy.optimize"),
        9,
    )
    yield Ratio("`blochpulse solve`; importing `scipy.optimize`", *times, 0.85, False)


def check() -> Iterator[Ratio]:
    for name in ("wide_inversion", "slice_180"):
        with tempfile.TemporaryDirectory() as folder:
            pulse, problem = Path(folder, "pulse.seq"), PROBLEMS / f"{name}.yaml"
            run(COMMAND, "optimise", problem, "-o", pulse)
            whole, one_spin = (
                partial(run, COMMAND, "check", pulse, x) for x in (problem, "--b1=1")
            )
            times = race(whole, one_spin, 5)
        yield Ratio(f"`blochpulse check` of `{name}`; of one spin", *times, 1.5, False)


def pipeline() -> Iterator[Ratio]:
    count = len(load_config(workflow_root() / "config.yaml").cases)
    use_cores(2)
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    cell = nbformat.v4.new_code_cell("import matplotlib.pyplot as plt\nplt.plot([0, 1], [0, 1])")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}

    def reproduce(*options: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            run(sys.executable, "-m", "blochpulse", "reproduce", folder, "--cores", 2, *options)

    def bare() -> None:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
            source = Path(folder, "bare.ipynb")
            notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})
            nbformat.write(notebook, source)
            papermill = partial(run, sys.executable, "-m", "papermill", source)
            list(pool.map(papermill, (Path(folder, f"{n}.ipynb") for n in range(count))))

    alone = partial(reproduce, "--config", "problems=[]")
    yield Ratio(
        f"clean run of the paper; {count} bare notebooks", *race(alone, bare, 2), 3.5, False
    )
    yield Ratio("clean run with the problems; without", *race(reproduce, alone, 1), 2, False)
