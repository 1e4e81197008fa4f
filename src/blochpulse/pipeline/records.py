"""The JSON records that one job hands to the next, under results/data/."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blochpulse.text.files import read_json, to_json, write
from blochpulse.text.notices import collected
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


def read_records(paths: Iterable[Path]) -> dict[str, Any]:
    return {record["name"]: record for record in map(read_json, paths)}


def save_pulse(
    pulse: Any,
    files: Sequence[Path],
    formats: Sequence[str],
    instructions: Path,
    doubts: Sequence[str] = (),
) -> list[str]:
    """Write a pulse's files, and what to set for each. Returns the names of them all."""
    with collected() as notices:
        advice = [
            f"{file.name}: {pulse.write(file, name)}"
            for file, name in zip(files, formats, strict=True)
        ]
    write(instructions, "\n".join([str(pulse), *doubts, *notices, "", *advice, ""]))
    return [path.name for path in (instructions, *files)]


def solution_of(record: Mapping[str, Any]) -> Solution:
    """The solution of a record. Solving again is quicker than storing its curves."""
    target = record["solution"]
    return solve(float(target["m"]), target["r"], target["theta"], duration=target["duration"])
