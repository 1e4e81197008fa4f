"""How close is close enough. config.yaml explains each field."""

from dataclasses import dataclass

# An endless pulse is played from this angle on, but to a magnetisation exactly on the pole, which
# makes it miss by about as much. For a flip below one radian it shrinks in proportion.
EPSILON = 1e-9


@dataclass(frozen=True)
class Tolerances:
    explained: float = 2e-4
    explained_radius: float = 1e-4
    landing: float = 1e-6
    played_energy: float = 1e-6
    rival_gap: float = 1e-3
    rival_lead: float = 1e-8
    optimality_gap: float = 1e-9
