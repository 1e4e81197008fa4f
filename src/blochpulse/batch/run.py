"""Solve the rows of a table. A bad row gets its reason, and the rest go on."""

import io
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from blochpulse.batch.table import Table, read_table
from blochpulse.batch.titles import TARGETS
from blochpulse.lab.exact.design import sample
from blochpulse.lab.exact.request import Request
from blochpulse.text.files import replacing
from blochpulse.text.notices import collected
from blochpulse.text.numbers import read_target
from blochpulse.text.progress import progress
from blochpulse.text.tables import write_table
from blochpulse.theory.reach import refusals
from blochpulse.theory.solvers import solve, solve_many
from blochpulse.theory.summary import summary_row

Result = dict[str, Any]
_BLOCK = 4096  # rows solved together


def run_batch(source: Path, output: Path | None, encoding: str | None = None) -> int:
    """Write the table with its results, and return the number of rows that failed."""
    if output and output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise ValueError(f"Cannot write the workbook {output}. Use .csv or .tsv.")
    with collected() as notices:  # they are told now, since the rows may take long
        table = read_table(source, encoding)
    for notice in notices:
        _say(notice)
    failed = 0

    def lines() -> Iterator[list[Any]]:
        nonlocal failed
        names, width = table.kind.results, len(table.header)
        yield [*_kept_titles(table.header, names), *names]
        results = _targets(table) if table.kind is TARGETS else _designs(table)
        with progress("Rows", "rows", len(table.rows)) as bar:
            for result, row in zip(results, table.rows, strict=True):
                bar.update()
                failed += "error" in result
                if extra := [cell for cell in row[width:] if cell.strip()]:
                    result["error"] += f" Left over: {', '.join(extra)}"
                yield [*row[:width], *[""] * (width - len(row)), *map(result.get, names)]

    if output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        write_table(sys.stdout, lines())
    else:
        with replacing(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
            write_table(out, lines(), "\t" if output.suffix.lower() == ".tsv" else ",")
    if failed:
        _say(f"{failed:,} of {len(table.rows):,} rows failed: see the error column.")
    return failed


def _kept_titles(header: list[str], taken: list[str]) -> Iterator[str]:
    """The user's titles. One that a result also has, such as `energy`, becomes `input_energy`."""
    for title in header:
        if title.lower() in taken:
            while title.lower() in taken or title in header:
                title = f"input_{title}"
        yield title


def _attempt(work: Callable[[dict[str, str]], Result], table: Table, row: list[str]) -> Result:
    try:
        return work(table.fields(row))
    except ValueError as error:
        return _failure(error)


def _failure(error: ValueError) -> Result:
    return {"error": " ".join(str(error).split())}


def _designs(table: Table) -> Iterator[Result]:
    def work(fields: dict[str, str]) -> Result:
        pulse = sample(Request.read(fields))
        return pulse.to_dict() | {"warning": " ".join(pulse.warnings)}

    return (_attempt(work, table, row) for row in table.rows)


def _targets(table: Table) -> Iterator[Result]:
    for first in range(0, len(table.rows), _BLOCK):
        rows = table.rows[first : first + _BLOCK]
        targets = [_attempt(_read_target, table, row) for row in rows]
        together = _solve_together([t for t in targets if t.keys() == {"m", "r", "theta"}])
        for target in targets:
            if "error" in target:
                yield target
            elif "duration" in target:
                yield _solve_alone(target)
            else:
                yield next(together)


def _read_target(fields: dict[str, str]) -> Result:
    for name in ("m", "r", "theta"):
        if name not in fields:
            raise ValueError(f"{name} is empty." + " For no bound, write inf." * (name == "m"))
    return {name: read_target(name, text) for name, text in fields.items()}


def _solve_alone(target: Result) -> Result:
    try:
        return solve(**target).to_dict()
    except ValueError as error:
        return _failure(error)


def _solve_together(targets: list[Result]) -> Iterator[Result]:
    m, r, theta = (np.array([t[name] for t in targets]) for name in ("m", "r", "theta"))
    best = solve_many(m, r, theta)
    errors = refusals(m[~best.reachable], r[~best.reachable], theta[~best.reachable])
    columns = {name: values.tolist() for name, values in vars(best).items()}
    for n, target in enumerate(targets):
        result = {name: values[n] for name, values in columns.items()}
        if not result["reachable"]:
            yield _failure(next(errors))
        elif result["kappa"] == 0:
            yield _solve_alone(target)  # it may keep more than was asked: `solve` says how much
        else:
            count = int(result["switchings"])
            row = summary_row(target["m"], target["theta"], count, math.isinf(result["kappa"]))
            yield result | {"summary_row": row, "switchings": count, "h": 0.0, "r_reached": r[n]}


def _say(message: str) -> None:
    print(f"blochpulse: {message}", file=sys.stderr)
