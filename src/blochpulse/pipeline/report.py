"""The report, as HTML and as PDF, from one Typst source.

The source gets every number and name as data. So it holds no result of its own, and nothing that a
user typed is ever read as markup.
"""

from collections.abc import Mapping
from decimal import ROUND_FLOOR
from pathlib import Path
from typing import Any

import typst
import yaml

from blochpulse.audit.tolerances import EPSILON
from blochpulse.pipeline.page import packed
from blochpulse.pipeline.verdict import tallies
from blochpulse.text.files import to_json, write
from blochpulse.theory.angles import name_angle
from blochpulse.theory.reach import rounded
from blochpulse.theory.summary import ROWS

_PARTS = ("layout", "report", "audit", "beyond", "appendix")
# The digits that each column is shown with. Any other number keeps six.
_FORMATS = {
    **dict.fromkeys(("m", "r", "duration", "published"), ".10g"),
    **dict.fromkeys(("computed", "with_printed_kappa", "r_with_printed_kappa"), ".6f"),
    **dict.fromkeys(("theta1", "theta2", "kappa", "energy"), "#.6g"),
    **dict.fromkeys(("value", "residual", "solver_residual"), ".1e"),
    **dict.fromkeys(("flip_deg", "flip_deg_with_t1"), ".3f"),
    **dict.fromkeys(("peak_hz", "area_deg", "b1_squared_ut2_ms"), ".5g"),
    "least_b1_squared_ut2_ms": ".5g",
    **dict.fromkeys(("gradient_mt_per_m", "centre_s"), ".4g"),
    "cost": ".2f",
    "difference": "+.1e",
    **dict.fromkeys(("saving", "gap"), ".1%"),
    **dict.fromkeys(("miss", "replay_error", "excess"), ".1e"),
}


def write_report(
    sources: Path,
    results: Path,
    findings: Mapping[str, Any],
    beyond: Mapping[str, Any] | None,
    provenance: Mapping[str, Any],
) -> None:
    """`findings` are on the paper, and `beyond` on the problems, if there are any."""
    tables, config = findings["tables"], provenance["config"]
    data = {
        **{name: [_shown(row) for row in rows] for name, rows in tables.items()},
        "verdict": findings["verdict"],
        "tallies": tallies(findings["verdict"]),
        "worst": [_shown(row) for row in findings["worst"]],
        "rows": {name: row._asdict() | _shown({"theta": row.theta}) for name, row in ROWS.items()},
        "drawn": {
            str(n): [case["name"] for case in config["cases"] if case["figure"] == n]
            for n in (3, 6)
        },
        "settings": _shown(config["tolerances"] | config["diagrams"] | config["atlas"]),
        "epsilon": _text("epsilon", EPSILON),
        "formulas": [row["formulas"] for row in tables["equations"]],
        "beyond": beyond and _beyond(beyond),
        "ledger": _shown(findings["largest_residuals"]),
        "files": findings["pulse_files"],
        "provenance": provenance,
        "config": yaml.safe_dump(
            _given(config), default_flow_style=None, sort_keys=False, width=110
        ),
        "asked": {pulse["name"]: _shown(pulse) for pulse in config["pulses"]},
    }
    source = b"\n".join((sources / f"{part}.typ").read_bytes() for part in _PARTS)
    licence = (sources / "stix-two-math-licence.txt").read_text("utf-8")
    html, pdf = (
        typst.compile(
            source,
            root=str(results),
            format=kind,
            sys_inputs={"data": to_json(data), "kind": kind, "licence": licence},
            ignore_system_fonts=True,
        )
        for kind in ("html", "pdf")
    )
    problems = beyond["problems"] if beyond else []
    maps = {f"figures/problem_{row['name']}.png": row["pointing"] for row in problems}
    write(results / "report.html", packed(html.decode(), sources, results, maps))
    write(results / "report.pdf", pdf)


def _beyond(found: Mapping[str, Any]) -> dict[str, Any]:
    numbers = (
        "name b1_squared_ut2_ms least_b1_squared_ut2_ms gap peak_hz duration_s samples"
        " replay_error gradient_mt_per_m centre_s"
    )
    costs = "b1_squared_ut2_ms", "duration_s", "cost"
    words = "met audit reason described uncovered files response"
    return {
        "problems": [
            _shown({key: row[key] for key in numbers.split()})
            | {key: row[key] for key in words.split()}
            | {"ideal": row["ideal"] and row["ideal"] | _shown({x: row["ideal"][x] for x in costs})}
            for row in found["problems"]
        ],
        "failures": found["failures"],
        "study": found["study"]["setting"] | _shown({"excess": found["study"]["excess_at_zero"]}),
    }


def _given(value: Any) -> Any:
    """The configuration without the keys that were left out."""
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    return list(map(_given, value)) if isinstance(value, list) else value


def _shown(row: Mapping[str, Any]) -> dict[str, str]:
    return {key: _text(key, value) for key, value in row.items()}


def _text(key: str, value: Any) -> str:
    if value is None:
        return "–"
    if key == "theta":
        return name_angle(value)
    if not isinstance(value, float):
        return "∞" if value == "inf" and key != "name" else str(value)
    if key == "least_b1_squared_ut2_ms":
        value = float(rounded(value, 5, ROUND_FLOOR))  # so that it stays a bound
    number = format(value, _FORMATS.get(key, ".6g")) if value else "0"
    return number.replace("e-0", "e-").replace("e+0", "e").replace("-", "−")
