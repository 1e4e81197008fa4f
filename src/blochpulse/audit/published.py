"""Compare a solution with the numbers that the paper prints.

The paper reads its switching points off crossing curves, so a last digit may be off. If so, the
printed numbers should still belong together: to one extremal, which ends a hair from the target.
That extremal is only evaluated, as evidence. No printed number reaches a solver.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import pandas as pd

from blochpulse.audit.tolerances import Tolerances
from blochpulse.theory.angles import Angle
from blochpulse.theory.arcs import NO_BOUND
from blochpulse.theory.free_time import Extremal

PRINTED_DECIMALS = 4


def compare(
    solution: Mapping[str, Any], published: Mapping[str, float | None], tolerances: Tolerances
) -> pd.DataFrame:
    """A row and a verdict for each published quantity. `solution` is `Solution.to_dict()`.

    The last two columns are of the extremal with the printed κ: this quantity, and its final r.
    """
    printed = pd.Series(published, dtype=float).dropna().rename_axis("quantity")
    ours = pd.Series(solution, dtype=object).reindex(printed.index).astype(float)
    extremal = _extremal(solution, printed["kappa"]) if "kappa" in printed else {"r": math.nan}
    theirs = pd.Series(extremal).reindex(printed.index)

    ends_near = abs(extremal["r"] - solution["r"]) <= tolerances.explained_radius
    consistent = ends_near and _rounds_to(theirs, printed).all()
    explained = consistent & ((ours - printed).abs() <= tolerances.explained)
    verdict = pd.Series("fail", printed.index).case_when(
        [(_rounds_to(ours, printed), "exact"), (explained, "explained")]
    )
    return pd.DataFrame(
        {
            "published": printed,
            "computed": ours,
            "difference": ours - printed,
            "verdict": verdict,
            "with_printed_kappa": theirs,
            "r_with_printed_kappa": extremal["r"],
        }
    )


def _extremal(solution: Mapping[str, Any], kappa: float) -> dict[str, float]:
    path = Extremal(min(float(solution["m"]), NO_BOUND), kappa, Angle.of(solution["theta"]))
    return {
        "theta1": float(path.plateau.start.radians),
        "theta2": float(path.plateau.end.radians),
        "kappa": kappa,
        "r": math.exp(-path.loss),
    }


def _rounds_to(computed: pd.Series, printed: pd.Series) -> pd.Series:
    decimals = printed.map(
        lambda x: max(PRINTED_DECIMALS, -int(Decimal(str(x)).as_tuple().exponent))
    )
    return computed.combine(decimals, lambda x, n: round(float(x), int(n))) == printed
