"""Positions that are too many to prove. Most often their unit is wrong."""

from blochpulse.lab.problem.species import Species
from blochpulse.pulses.samples import Samples

MAX_TURNS = 10**5  # of the gradient's phase across the positions of a species
MAX_STEPS = 3 * 10**6  # for one spin
MAX_SIZE = 3 * 10**8  # their product


def require_within_size(species: Species, pulse: Samples) -> None:
    """Past these limits, the limit of work would come before the positions were resolved."""
    from blochpulse.spins.proof import work

    means = pulse.gradient_hz_per_m if species.is_placed else None
    if means is None:
        return
    turns = sum(high - low for low, high in species.positions_m) * abs(means).sum() * pulse.dwell_s
    _require(species, "the turns of the gradient's phase across its positions", turns, MAX_TURNS)
    steps = work(pulse.drive, species.most)
    _require(species, "the steps for one of its spins", steps, MAX_STEPS)
    _require(species, "the turns across it, times the steps for one spin,", turns * steps, MAX_SIZE)


def _require(species: Species, what: str, size: float, limit: float) -> None:
    if size > limit:
        raise ValueError(
            f"{species.name!r} is too large to prove: {what} are {size:.2g}, and the limit is "
            f"{limit:.0e}. Check the units of position, gradient and offset, or narrow the ranges."
        )
