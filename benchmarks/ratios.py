"""Measure each ratio of docs/speed.md, both sides in the same run. Exits 1 on a regression."""

import os
import platform
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import commands
import many_spins
import one_spin
import optimiser
import slr
import targets
from timing import Ratio

BENCHMARKS: dict[str, Callable[[], Iterator[Ratio]]] = {
    "many": one_spin.many,
    "scaling": one_spin.scaling,
    "solve": partial(one_spin.examples, "`solve`", [None] * 3, 170),
    "duration": partial(one_spin.examples, "`solve` with a duration", [3, 1.5, 6], 19),
    "kernel": many_spins.kernel,
    "growth": many_spins.growth,
    "check": commands.check,
    "optimise": optimiser.against_casadi,
    "body": optimiser.whole_body,
    "release": optimiser.against_release,
    "slices": partial(targets.reached, targets.SLICES),
    "slr": slr.against_sigpy,
    "shortest": optimiser.shortest,
    "startup": commands.startup,
    "pipeline": commands.pipeline,
}
LONG: dict[str, Callable[[], Iterator[Ratio]]] = {  # run only when they are named
    "whole-body": partial(targets.reached, targets.WHOLE_BODY),
    "real-gradient": partial(targets.reached, targets.REAL_GRADIENT),
    "rotations": partial(targets.reached, targets.ROTATIONS),
    "challenge": partial(targets.reached, targets.CHALLENGE),
}
PARTS = BENCHMARKS | LONG


def all_met(name: str) -> bool:
    met = True
    for ratio in PARTS[name]():
        print(ratio, flush=True)
        met &= ratio.met
    return met


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No benchmark is called {unknown.pop()}. There are: {', '.join(PARTS)}.")
    os.environ["TQDM_DISABLE"] = "1"  # or progress would break the table
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print(
        "| work; rival | ours | rival | ratio | limit | result |\n" + "| --- " * 6 + "|",
        flush=True,
    )
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # each picks its own cores
        verdicts = list(pool.map(all_met, sys.argv[1:] or BENCHMARKS))
    sys.exit(not all(verdicts))
