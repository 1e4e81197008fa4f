"""Notices that go with a finished check. `judge` gives none, so that a search may call it often."""

from blochpulse.lab.check import words
from blochpulse.lab.check.findings import Check
from blochpulse.text.notices import notice


def remark_on(found: Check) -> None:
    """What the goals leave open, and the user may not have meant."""
    assert found.problem
    for species in found.problem.species:
        asks_echo = species.goals.get("echo", [0])[0] > 0
        if asks_echo and species.varies and "echo_phase" not in species.goals:
            notice(
                f"{species.name!r} has a goal for echo and none for echo_phase, so the phase may "
                "vary from spin to spin. That cancels signal in a single echo, and a second, like "
                "pulse undoes it. For a single echo, add a goal such as echo_phase: [-5, 5]."
            )
        turned = species.goals.get("mxy", [0])[0] > 0 or species.goals.get("flip", [0])[0] > 0
        if found.problem.centre and turned and species.varies and not species.rewound_goals:
            notice(
                f"{species.name!r} has no goal for phase, so the phase may vary from spin to spin "
                "in a way that no rewinder undoes. That cancels signal: add a goal such as "
                "phase: [-5, 5]."
            )
    if found.problem.has_goals and (apart := [one for one in found.beyond if one.apart]):
        notice(
            f"The pulse also acts where no species was named: it {words.acts(apart)}. "
            "If your sample has spins there, add a goal for them."
        )
