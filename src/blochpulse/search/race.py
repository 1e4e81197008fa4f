"""Searches side by side, of which only those go on that might still win."""

import math
import threading
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from blochpulse.search.search import Report, Search
from blochpulse.spins.compiler import in_parallel

ABREAST = 2  # searches that go on together


def race(runners: Sequence[Search], raced: Sequence[Search], report: Report) -> list[Search]:
    """All of them, best first. The lowest floors go on, while they might beat those that arrived.

    Of two that have come to the same pulse, one is enough.
    """
    everyone, going = [*raced, *runners], list(runners)
    advance(going, report)
    if not raced and unanimous(going):
        going = [min(going, key=lambda one: (-one.weight, one.floor))]
    while True:
        to_beat, ended = ceiling(everyone), [one for one in everyone if one.ended]
        going = sorted(
            (x for x in going if not x.ended and x.floor < to_beat), key=lambda x: x.floor
        )
        heaviest_first = sorted(going, key=lambda one: -one.weight)
        unlike = distinct([*(one for one in ended if one.arrived), *heaviest_first])
        if not (going := [one for one in going if one in unlike]):
            return sorted(everyone, key=rank)
        advance(going[:ABREAST], report)


def unanimous(searches: Sequence[Search]) -> bool:
    """Whether all that began with the same weight had the same floor after their first round.

    That tells nothing of a task whose valleys lie too close in cost.
    """
    pairs = combinations((one.first_round for one in searches), 2)
    same = [math.isclose(a, b, rel_tol=0.01) for (x, a), (y, b) in pairs if x == y]
    return len(same) > 1 and all(same) and not searches[0].task.has_many_valleys


def alike(raced: Sequence[Search]) -> int:
    """How many others have come to the same pulse as the best."""
    return sum(len(distinct([raced[0], other])) == 1 for other in raced[1:])


def ceiling(searches: Sequence[Search]) -> float:
    """The least energy of those that have arrived."""
    return min((one.promise for one in searches if one.arrived), default=math.inf)


def rank(search: Search) -> tuple[float, float]:
    """Those that have arrived go by energy, and the rest by how near they are."""
    return (0, search.promise) if search.arrived else (1, search.miss)


def distinct(searches: Iterable[Search]) -> list[Search]:
    """The first of each kind. A pulse is like another if its amplitude is, perhaps backwards."""
    kinds: dict[Search, np.ndarray] = {}
    for search in searches:
        own = abs(search.drive.w) / (np.linalg.norm(search.drive.w) or 1)
        if all(max(own @ other, own[::-1] @ other) < 0.995 for other in kinds.values()):
            kinds[search] = own
    return list(kinds)


def advance(searches: Sequence[Search], report: Report) -> None:
    """One round of each."""
    halted = threading.Event()

    def heard(search: Search) -> None:
        if halted.is_set():
            raise KeyboardInterrupt
        report(search)

    in_parallel(lambda search: search.advance(heard), searches, halted.set)
