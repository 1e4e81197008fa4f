"""The eight rows of the paper's summary (Section 3.2.3).

The paper nests them in lists. Here a row is named by regime, angle and number of switchings:
A is m ≥ 1, B is 1/2 < m < 1, and the rest is the paper's own numbering.
"""

import math
from typing import NamedTuple


class Row(NamedTuple):
    strong: bool  # m ≥ 1
    theta: float
    switchings: int
    above: str  # the landmarks that r lies between
    up_to: str


ROWS = {
    "A1a": Row(True, math.pi, 2, "C2", "C1"),
    "A1b": Row(True, math.pi, 0, "O", "C2"),
    "A2a": Row(True, math.pi / 2, 1, "D2", "D1"),
    "A2b": Row(True, math.pi / 2, 2, "D3", "D2"),
    "A2c": Row(True, math.pi / 2, 0, "O", "D3"),
    "B1a": Row(False, math.pi, 2, "O", "C1"),
    "B2a": Row(False, math.pi / 2, 1, "D2", "D1"),
    "B2b": Row(False, math.pi / 2, 2, "O", "D2"),
}


def summary_row(m: float, theta: float, switchings: int, on_edge: bool = False) -> str | None:
    """None if the summary has no such row: for unbounded control, or another angle.

    The constant pulse on the edge does not switch, but it closes the outermost row.
    """
    for name, row in ROWS.items():
        fits = row.up_to in ("C1", "D1") if on_edge else row.switchings == switchings
        if fits and math.isfinite(m) and (row.strong, row.theta) == (m >= 1, theta):
            return name
    return None
