"""The JSON records that one job hands to the next, under results/data/."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blochpulse.text.files import to_json, write
from blochpulse.theory.solution import Solution
from blochpulse.theory.solvers import solve

if TYPE_CHECKING:
    from blochpulse.audit.checks import Audit


def save_record(path: Path, name: str, solution: Solution, audit: "Audit", **more: Any) -> None:
    checks = [check._asdict() | {"verdict": check.verdict} for check in audit.checks]
    rivals = [
        {"controls": pulse.controls.tolist(), "duration": pulse.duration, "energy": pulse.energy}
        for pulse in audit.rivals
    ]
    record = {"name": name, "solution": solution.to_dict(), "checks": checks, "rivals": rivals}
    write(path, to_json(record | more))


def solution_of(record: Mapping[str, Any]) -> Solution:
    """The solution of a record. Solving again is quicker than storing its curves."""
    target = record["solution"]
    return solve(float(target["m"]), target["r"], target["theta"], duration=target["duration"])
