"""How hard the search tries. No limit is a time, so a result never depends on the machine."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Settings:
    """The defaults compare starts on a coarse raster."""

    # One search
    rounds: int = 10  # of the penalty method, at most
    steps: int = 20  # of SQP in a round, at most
    gain: float = 1e-4  # a relative fall of the merit in a step that ends the round
    tolerance: float = 30  # of a constraint, in units of its margin
    patience: int = 2  # rounds that raise the penalty and get no nearer
    knots: int = 128  # of the RF, unless it needs more to reach every spin that it turns
    corners: int = 64  # of a shaped gradient
    shaping_rounds: float = math.inf  # after which a shaped gradient is held
    shaping_work: float = 6e7
    exact: bool = False  # whether to look between the spins of the grid, and correct the model
    # The multistart
    batch: int = 4  # starts that begin together; twice as many under a shaped gradient
    fruitless: int = 2  # batches in a row with no gain that end it; 4 if none is feasible
    work: float = 1e8  # spins × steps after which no batch begins; 8 times that if none is feasible


EXPLORING = Settings()
POLISHING = Settings(
    rounds=40, steps=25, gain=1e-5, tolerance=0.5, knots=256, corners=128, shaping_rounds=8,
    shaping_work=1.5e8, exact=True,
)  # fmt: skip
# While the duration is not known, most tries are meant to fail, and should do so quickly.
PROBING = replace(EXPLORING, gain=3e-3, tolerance=10, patience=1, shaping_rounds=3, work=0)
SHORTENING = replace(POLISHING, steps=12, gain=3e-4, patience=1, shaping_rounds=5)

GUARD = 0.4  # of `Task.cautious`: a share of a stopband's room, in full at the edge of the body
# A gradient that slews at its limit costs this share of the energy if it does so throughout; and
# in a cautious task, this share more for each second.
SLEW_COST, CAUTIOUS_SLEW_COST = 0.01, 100.0
