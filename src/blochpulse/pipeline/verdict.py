"""The verdict in words, for the screen and the report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from blochpulse.text.files import read_json

_SUBJECTS = {"published": "Published values", "equations": "Equations", "audit": "Pulse checks"}
_WORDS = {
    "exact": "exact",
    "explained": "explained",
    "pass": "pass",
    "definition": "are definitions",
    "fail": "fail",
}


def tallies(verdict: Mapping[str, Any]) -> list[str]:
    lines = []
    for name, subject in _SUBJECTS.items():
        counts = verdict["counts"][name]
        parts = [f"{counts[key]} {word}" for key, word in _WORDS.items() if key in counts]
        lines.append(f"{subject}: {', '.join(parts) or 'none given'}")
    return lines


def announce(findings: Path, report: Path) -> bool:
    """Print the verdict and the report's path. Returns whether every check passed."""
    verdict = read_json(findings)["verdict"]
    failures = verdict["failures"]
    print(f"Verdict: {f'FAILED, on {len(failures)} of the checks' if failures else 'REPRODUCED'}")
    for line in [*tallies(verdict), *(f"FAIL {failure}" for failure in failures[:20])]:
        print(f"  {line}")
    print(f"Report: {report.absolute()}", flush=True)
    return not failures


def announce_problems(findings: Path) -> bool:
    """The same for the problems. Returns whether each was met, and passed its audit."""
    found = read_json(findings)
    met = sum(bool(row["met"]) for row in found["problems"])
    print(f"Beyond the paper: {met} of {len(found['problems'])} problems met, with proof")
    for failure in found["failures"]:
        print(f"  FAIL {failure}")
    return not found["failures"]
