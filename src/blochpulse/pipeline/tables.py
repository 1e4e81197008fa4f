"""Gather the records into the result tables, and the tables into one verdict."""

import csv
import io
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from blochpulse.audit.published import Comparison, compare
from blochpulse.audit.tolerances import Tolerances
from blochpulse.lab.exact.pulse import NUMBERS
from blochpulse.text.files import write

Rows = list[dict[str, Any]]
Record = Mapping[str, Any]
_COLUMNS = {
    "cases": "name m r theta summary_row switchings theta1 theta2 kappa energy duration h"
    " r_reached expected_row",
    "published": "example " + " ".join(field.name for field in fields(Comparison)),
    "equations": "equation method residual verdict tolerance solver_residual statement check",
    "audit": "name check value tolerance verdict",
    "pulses": " ".join(["name", *NUMBERS]),
    "problems": "name b1_squared_ut2_ms least_b1_squared_ut2_ms met gap peak_hz peak_ut duration_s"
    " dwell_s samples replay_error audit",
}


def findings(config: Record, equations: Rows, by_name: Mapping[str, Record]) -> dict[str, Any]:
    """All that the report says. `by_name` has the records of the cases and the pulses."""
    tolerances = Tolerances(**config["tolerances"])
    tables: dict[str, Rows] = {name: [] for name in _COLUMNS if name != "problems"}
    tables["equations"] = equations
    for case in config["cases"]:
        name, expected = case["name"], case["summary_row"]
        solution = by_name[name]["solution"]
        tables["cases"].append({"name": name, **solution, "expected_row": expected})
        printed = {key: x for key, x in (case["published"] or {}).items() if x is not None}
        for comparison in compare(solution, printed, tolerances):
            tables["published"].append({"example": name, **asdict(comparison)})
        if expected is not None:
            wrong = solution["summary_row"] != expected
            check = {"check": "summary_row", "value": int(wrong), "tolerance": 0}
            tables["audit"].append({"name": name, **check, "verdict": "fail" if wrong else "pass"})
        tables["audit"] += _checks(by_name[name])

    pulses = [by_name[pulse["name"]] for pulse in config["pulses"]]
    tables["audit"] += [row for pulse in pulses for row in _checks(pulse)]
    tables["pulses"] = [{"name": pulse["name"], **pulse["design"]} for pulse in pulses]
    return {
        "verdict": _verdict(tables),
        "tables": tables,
        "pulse_files": {pulse["name"]: pulse["files"] for pulse in pulses},
    }


def problem_findings(problems: Rows, study: Record) -> dict[str, Any]:
    """The same for the problems, whose failures are none of the paper's."""
    failures = [f"{row['name']}: {row['failure']}" for row in problems if row["failure"]]
    failures += [
        f"{row['name']}: the audit's simulator disagrees, by {_short(row['replay_error'])}."
        for row in problems
        if row["audit"] != "pass"
    ]
    if study["audit"] != "pass":
        failures.append(f"The study starts {_short(study['excess_at_zero'])} off the closed form.")
    return {"problems": problems, "study": study, "failures": failures}


def _checks(record: Record) -> Rows:
    return [{"name": record["name"], **check} for check in record["checks"]]


def write_table(path: Path, rows: Rows) -> None:
    stream = io.StringIO()
    columns = _COLUMNS[path.stem].split()
    writer = csv.DictWriter(stream, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write(path, stream.getvalue())


def _verdict(tables: Mapping[str, Rows]) -> dict[str, Any]:
    """The counts of each verdict, and a sentence on each failure."""
    judged = ("published", "equations", "audit")
    counts = {name: Counter(row["verdict"] for row in tables[name]) for name in judged}
    failures = [
        _failure(name, row, tables["cases"])
        for name in judged
        for row in tables[name]
        if row["verdict"] == "fail"
    ]
    return {"reproduced": not failures, "counts": counts, "failures": failures}


def _failure(table: str, row: Record, cases: Rows) -> str:
    if table == "equations":
        return (
            f"Equation ({row['equation']}) fails its check: {row['statement']}. The residual is "
            f"{_short(row['residual'])}, and the solver's {_short(row['solver_residual'])}."
        )
    if table == "published":
        return (
            f"{row['example']}: {row['quantity']} is published as {row['published']}, "
            f"but computed as {_short(row['computed'], 7)}."
        )
    if row["check"] == "summary_row":
        case = next(case for case in cases if case["name"] == row["name"])
        return (
            f"{row['name']}: the summary row should be {case['expected_row']}, "
            f"but is {case['summary_row'] or 'none'}."
        )
    value, tolerance = _short(row["value"]), _short(row["tolerance"])
    return f"{row['name']}: {row['check']} is {value}, where the tolerance is {tolerance}."


def _short(value: float | str | None, digits: int = 2) -> str:
    return "undefined" if value is None else f"{float(value):.{digits}g}"
