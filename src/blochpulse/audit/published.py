"""Compare a solution with the numbers that the paper prints.

The paper reads its switching points off crossing curves, so a last digit may be off. If so, the
printed numbers should still belong together: to one extremal, which ends a hair from the target.
That extremal is only evaluated, as evidence. No printed number reaches a solver.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from blochpulse.audit.tolerances import Tolerances
from blochpulse.theory.angles import Angle
from blochpulse.theory.arcs import NO_BOUND
from blochpulse.theory.free_time import Extremal

PRINTED_DECIMALS = 4


@dataclass(frozen=True)
class Comparison:
    quantity: str
    published: float
    computed: float | None
    difference: float | None
    verdict: str
    with_printed_kappa: float | None  # this quantity, on the extremal with the printed κ
    r_with_printed_kappa: float | None  # where that extremal ends


def compare(
    solution: Mapping[str, Any], published: Mapping[str, float], tolerances: Tolerances
) -> list[Comparison]:
    """Judge each published value. `solution` is `Solution.to_dict()`, as a notebook saved it."""
    theirs = _extremal(solution, published["kappa"]) if "kappa" in published else {}
    consistent = (
        bool(theirs)
        and abs(theirs["r"] - solution["r"]) <= tolerances.explained_radius
        and all(_rounds_to(theirs[name], value) for name, value in published.items())
    )
    rows = []
    for name, value in published.items():
        computed = None if solution[name] is None else float(solution[name])
        if computed is None:
            verdict = "fail"
        elif _rounds_to(computed, value):
            verdict = "exact"
        elif consistent and abs(computed - value) <= tolerances.explained:
            verdict = "explained"
        else:
            verdict = "fail"
        difference = None if computed is None else computed - value
        evidence = theirs.get(name), theirs.get("r")
        rows.append(Comparison(name, value, computed, difference, verdict, *evidence))
    return rows


def _extremal(solution: Mapping[str, Any], kappa: float) -> dict[str, float]:
    path = Extremal(min(float(solution["m"]), NO_BOUND), kappa, Angle.of(solution["theta"]))
    return {
        "theta1": float(path.plateau.start.radians),
        "theta2": float(path.plateau.end.radians),
        "kappa": kappa,
        "r": math.exp(-path.loss),
    }


def _rounds_to(computed: float, printed: float) -> bool:
    decimals = max(PRINTED_DECIMALS, -int(Decimal(repr(printed)).as_tuple().exponent))
    return round(computed, decimals) == printed
