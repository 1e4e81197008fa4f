"""Gather the records into the result tables, and the tables into one verdict."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from blochpulse.audit.published import compare
from blochpulse.audit.tolerances import Tolerances
from blochpulse.lab.exact.pulse import NUMBERS
from blochpulse.text.files import write

Rows = list[dict[str, Any]]
Record = Mapping[str, Any]
_COLUMNS = {
    "cases": "name m r theta summary_row switchings theta1 theta2 kappa energy duration h"
    " r_reached expected_row",
    "published": "example quantity published computed difference verdict with_printed_kappa"
    " r_with_printed_kappa",
    "equations": "equation method residual verdict tolerance solver_residual statement check",
    "audit": "name check value tolerance verdict",
    "pulses": " ".join(["name", *NUMBERS]),
    "problems": "name b1_squared_ut2_ms least_b1_squared_ut2_ms met gap peak_hz peak_ut duration_s"
    " dwell_s samples replay_error audit",
}
_JUDGED = ("published", "equations", "audit")


def findings(config: Record, equations: Rows, by_name: Mapping[str, Record]) -> dict[str, Any]:
    """All that the report says. `by_name` has the records of the cases and the pulses."""
    solved = [by_name[case["name"]] for case in config["cases"]]
    pulses = [by_name[pulse["name"]] for pulse in config["pulses"]]
    cases = _table({"name": case["name"], **case["solution"]} for case in solved)
    cases["expected_row"] = _table(config["cases"])["summary_row"]
    tables = {
        "cases": cases,
        "published": _published(config, by_name),
        "equations": _table(equations),
        "audit": _audit(cases, [*solved, *pulses]),
        "pulses": _table({"name": pulse["name"], **pulse["design"]} for pulse in pulses),
    }
    residuals = tables["equations"][["residual", "solver_residual"]].astype(float)
    return {
        "verdict": _verdict(tables),
        "tables": {name: table.to_dict("records") for name, table in tables.items()},
        "worst": _worst(tables["audit"]).to_dict("records"),
        "largest_residuals": residuals.max().to_dict(),
        "pulse_files": {pulse["name"]: pulse["files"] for pulse in pulses},
    }


def problem_findings(problems: Rows, study: Record) -> dict[str, Any]:
    """The same for the problems, whose failures are none of the paper's."""
    failures = [f"{row['name']}: {row['failure']}" for row in problems if row["failure"]]
    failures += [
        f"{row['name']}: the audit's simulator disagrees, by {_short(pulse['replay_error'])}."
        for row in problems
        for pulse in (row, row["ideal"])
        if pulse and pulse["audit"] != "pass"
    ]
    if study["audit"] != "pass":
        failures.append(f"The study starts {_short(study['excess_at_zero'])} off the closed form.")
    return {"problems": problems, "study": study, "failures": failures}


def write_table(path: Path, rows: Rows) -> None:
    table = _table(rows).reindex(columns=_COLUMNS[path.stem].split())
    write(path, table.to_csv(index=False, lineterminator="\n"))


def _table(rows: Iterable[Record]) -> pd.DataFrame:
    """Each cell keeps its type, so that a count stays whole in a column that has floats too."""
    return pd.DataFrame(list(rows), dtype=object)


def _published(config: Record, by_name: Mapping[str, Record]) -> pd.DataFrame:
    tolerances = Tolerances(**config["tolerances"])
    compared = {
        case["name"]: compare(by_name[case["name"]]["solution"], case["published"], tolerances)
        for case in config["cases"]
        if case["published"]
    }
    if not compared:
        return pd.DataFrame(columns=_COLUMNS["published"].split())
    return pd.concat(compared, names=["example"]).reset_index()


def _audit(cases: pd.DataFrame, records: list[Record]) -> pd.DataFrame:
    """For each record in turn: whether its summary row is the expected one, and its own checks."""
    expected = cases.dropna(subset="expected_row").set_index("name")
    wrong = expected["summary_row"] != expected["expected_row"]
    rows = pd.DataFrame({"check": "summary_row", "value": wrong.astype(int), "tolerance": 0})
    rows["verdict"] = wrong.map({True: "fail", False: "pass"})
    own = pd.concat({record["name"]: _table(record["checks"]) for record in records}).droplevel(1)
    return pd.concat([rows.astype(object), own]).loc[own.index.unique()].reset_index(names="name")


def _worst(audit: pd.DataFrame) -> pd.DataFrame:
    """For each kind of check, the row that came closest to failing, and how many there are."""
    ranks = pd.DataFrame({"failed": audit["verdict"] == "fail", "by": audit["value"].astype(float)})
    ranked = audit.loc[ranks.sort_values(["failed", "by"], ascending=False).index]
    counts = audit.groupby("check", sort=False).size().reset_index(name="count")
    return counts.merge(ranked.drop_duplicates("check"))


def _verdict(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """The counts of each verdict, and a sentence on each failure."""
    counts = {name: tables[name]["verdict"].value_counts().to_dict() for name in _JUDGED}
    failures = [
        _failure(name, row, tables["cases"])
        for name in _JUDGED
        for row in tables[name].query("verdict == 'fail'").to_dict("records")
    ]
    return {"reproduced": not failures, "counts": counts, "failures": failures}


def _failure(table: str, row: Record, cases: pd.DataFrame) -> str:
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
        case = cases.set_index("name").loc[row["name"]]
        return (
            f"{row['name']}: the summary row should be {case['expected_row']}, "
            f"but is {case['summary_row'] or 'none'}."
        )
    value, tolerance = _short(row["value"]), _short(row["tolerance"])
    return f"{row['name']}: {row['check']} is {value}, where the tolerance is {tolerance}."


def _short(value: Any, digits: int = 2) -> str:
    return "undefined" if pd.isna(value) else f"{float(value):.{digits}g}"
