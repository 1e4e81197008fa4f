"""A ratio of two times, and how they are taken."""

import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

PROBLEMS = Path(__file__).parents[1] / "examples"
COMMAND = Path(sys.executable).with_name("blochpulse")


class Ratio(NamedTuple):
    work: str
    ours: float
    theirs: float
    limit: float  # the least speed-up, or the greatest multiple of the rival
    faster: bool
    accuracy: str = ""
    accurate: bool = True
    unit: str = "s"

    @property
    def value(self) -> float:
        return self.theirs / self.ours if self.faster else self.ours / self.theirs

    @property
    def met(self) -> bool:
        return self.accurate and (
            self.value >= self.limit if self.faster else self.value <= self.limit
        )

    def __str__(self) -> str:
        sense, side = ("as fast", "≥") if self.faster else ("as much", "≤")
        limit = f"{side} {self.limit:g}: {'met' if self.met else 'MISSED'}"
        return (
            f"| {self.work} | {self.ours:.3g} {self.unit} | {self.theirs:.3g} {self.unit} "
            f"| {self.value:.3g}× {sense} | {limit} | {self.accuracy} |"
        )


def race(
    ours: Callable[[], object], theirs: Callable[[], object], rounds: int, repeats: int = 1
) -> tuple[float, float]:
    """The best time of each, taking turns so that both meet the same load."""

    def seconds(work: Callable[[], object]) -> float:
        return min(timeit.repeat(work, number=1, repeat=repeats))

    times = [(seconds(ours), seconds(theirs)) for _ in range(rounds)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def run(*command: object) -> None:
    subprocess.run([str(part) for part in command], check=True, capture_output=True)


def use_cores(count: int) -> None:
    """For this thread, and all threads and processes that it starts from now on."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:count])
