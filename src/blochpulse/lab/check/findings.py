"""The result of a check: its `facts`, which it tells in `words`, as JSON and as a table."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from blochpulse.lab.check import words
from blochpulse.lab.check.facts import Facts
from blochpulse.lab.problem.conditions import CONDITIONS
from blochpulse.lab.problem.species import Species
from blochpulse.pulses import response

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Check(Facts):
    """What is proved of a pulse over a sample. Make one with `check`."""

    def goals(self, species: Species) -> list[dict[str, str]]:
        """Each goal of a species, in words."""
        measures = self.measured[species.name].items()
        return [words.cells(species, key, one) for key, one in measures if one.goal]

    def misses(self) -> list[str]:
        """A sentence for each goal or limit that is not proved."""
        return [f"{one.words}." for one in self.limits if one.verdict != "met"] + [
            words.miss(species, key, one)
            for species, key, one in self.rows()
            if one.verdict in ("missed", "undecided")
        ]

    def to_dict(self) -> dict[str, Any]:
        sizes = "nucleus samples duration_s dwell_s peak_hz peak_ut area_deg b1_squared_ut2_ms"
        own = "met verdict least_b1_squared_ut2_ms gap complete centre_s species mean"
        described = [] if self.problem else response.slices_of(self.waveform)
        return {
            **{name: getattr(self.waveform, name) for name in sizes.split()},
            **{name: getattr(self, name) for name in own.split()},
            "reached": self._each(lambda one: one.reached),
            "extremes": self._each(lambda one: [spin._asdict() for spin in one.spins]),
            "worst": self._each(lambda one: one.goal and one.worst._asdict()),
            "misses": self.misses(),
            "beyond": [one._asdict() for one in self.beyond],
            "mistimed": [one._asdict() for one in self.mistimed],
            **({"slices": [one._asdict() for one in described]} if described else {}),
        }

    def to_frame(self) -> "DataFrame":
        """A row for each species and measure. `low` and `high` are proved; `mean` is not."""
        from pandas import DataFrame

        where = [one.attribute for one in CONDITIONS.values()]
        numbers = ["low", "high", "mean", "goal_low", "goal_high", "miss"]
        numbers += [f"worst_{name}" for name in where]
        rows = []
        for species, key, one in self.rows():
            row = [species.name, key, one.verdict, *one.proved, self.mean[species.name][key]]
            judged = [*(one.goal or ()), one.miss, *(getattr(one.worst, name) for name in where)]
            rows.append(row + (judged if one.goal else [math.nan] * (len(numbers) - 3)))
        frame = DataFrame(rows, columns=["species", "measure", "verdict", *numbers])
        return frame.astype(dict.fromkeys(numbers, float))

    def __str__(self) -> str:
        return "\n".join(words.report(self))
