"""The whole reproduction, run once in awkward surroundings and then examined."""

import json
import re
import shutil
import sys
from contextlib import contextmanager
from hashlib import sha256
from subprocess import check_call

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, read_rows
from pypdf import PdfReader
from runs import AWKWARD, branch, checkout, edit, finish, forget, lend_kernels, reproduce, start

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def folder(reproduced, tmp_path_factory):
    return branch(reproduced, tmp_path_factory.mktemp("run"))


@contextmanager
def edited(path, old, new):
    original = path.read_bytes()
    edit(path, old, new)
    try:
        yield
    finally:
        path.write_bytes(original)


def planned(folder):
    """The number of jobs of each rule that a run would start."""
    output = finish(start(folder, "snakemake", "--dry-run"))
    return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)}


def test_a_second_run_does_nothing_and_ends_with_the_verdict(folder):
    output = reproduce(folder)
    assert "Nothing to be done" in output
    assert "Verdict: REPRODUCED" in output
    assert output.endswith(f"Report: {folder / 'results' / 'report.html'}\n")


def test_a_partial_run_gives_no_verdict(folder):
    assert "Verdict" not in reproduce(folder, "results/tables/cases.csv")


def test_the_verdicts(folder):
    tables = {path.stem: read_rows(path) for path in (folder / "results" / "tables").iterdir()}
    verdicts = [
        "exact",
        "exact",
        "explained",
        "exact",
        "exact",
        "explained",
        "explained",
        "explained",
    ]
    assert [row["verdict"] for row in tables["published"]] == verdicts
    assert [row["equation"] for row in tables["equations"]] == [str(n) for n in range(1, 61)]
    assert {row["verdict"] for row in tables["audit"]} == {"pass"}
    proved = {row["name"] for row in tables["audit"] if row["check"] == "optimality_gap"}
    assert proved == {row["name"] for row in tables["cases"] + tables["pulses"]}
    assert len(proved) == 15


def cells(table):
    return [line.split()[:2] for line in table.splitlines()]


def test_the_tables_hold_the_numbers_that_the_notebooks_show(folder):
    checks = pd.read_csv(folder / "results" / "tables" / "audit.csv")
    for row in read_rows(folder / "results" / "tables" / "cases.csv"):
        notebook = nbformat.read(folder / "results" / "notebooks" / f"{row['name']}.ipynb", 4)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        shown = "".join(output.get("text", "") for output in outputs)
        for name in ("kappa", "energy"):
            assert f"{float(row[name]):.10g}" in shown
        audit = [output for output in outputs if "text/html" in output.get("data", {})][-1]
        for check in (
            checks[checks.name == row["name"]].query("check != 'summary_row'").itertuples()
        ):
            assert [check.check, f"{check.value:.1e}"] in cells(audit["data"]["text/plain"])
        assert any("image/png" in output.get("data", {}) for output in outputs)
        assert not any(output.get("name") == "stderr" for output in outputs)


def test_the_report_is_self_contained_and_its_links_lead_somewhere(folder):
    html = (folder / "results" / "report.html").read_text()
    assert set(re.findall(r'src="([^,]*),', html)) == {"data:image/png;base64"}
    assert html.count("<img") == len(list((folder / "results" / "figures").glob("*.png"))) + 13
    assert re.findall(r'href="(?!#|data:)', html) == []
    assert len(html.encode()) < 15e6
    assert "left out" not in html
    first_page = PdfReader(folder / "results" / "report.pdf").pages[0].extract_text()
    for expected in ("Reproduced", "2.2382", "2.238129", "explained"):
        assert expected in first_page


def test_the_problems_are_met_and_the_study_starts_on_the_closed_form(folder):
    rows = read_rows(folder / "results" / "tables" / "problems.csv")
    assert [(row["met"], row["audit"]) for row in rows] == [("True", "pass")] * 2
    study = json.loads((folder / "results" / "data" / "study.json").read_text())
    assert study["setting"]["energy"] == pytest.approx(1 / (1 - 0.5**2))  # Eq. (24)
    for curve in study["curves"].values():
        assert [curve["energy"][0], curve["bound"][0]] == pytest.approx([1, 1], abs=1e-3)
        assert curve["energy"] == sorted(curve["energy"])
        assert all(0.7 < low <= e for low, e in zip(curve["bound"], curve["energy"], strict=True))


def test_the_report_tells_a_slice_what_the_goals_leave_open_and_no_more_than_a_bound(folder):
    html = (folder / "results" / "report.html").read_text()
    words = " ".join(re.sub(r"<[^>]*>", " ", html).split())
    assert "position −1.88 mm to 1.88 mm" in words
    assert "The gradient reaches 11.76 mT/m. The signal is rewound to 0.0015" in words
    assert re.search(r"Beyond the ranges that were named, it flips .* at offset −900 Hz", words)
    for row in read_rows(folder / "results" / "tables" / "problems.csv"):
        shown = re.search(rf"{row['name']} \d\S* \d\S* \d\S* (\S+) \S+%", words)[1]
        assert 1 - 1e-4 < float(shown) / float(row["least_b1_squared_ut2_ms"]) <= 1


def test_the_readme_shows_these_results(folder):
    readme = (ROOT / "README.md").read_text()
    for row in read_rows(folder / "results" / "tables" / "published.csv"):
        assert f"| {row['published']} | {float(row['computed']):.6f} | {row['verdict']} |" in readme


def test_snakemakes_own_report(folder, tmp_path):
    finish(start(folder, "snakemake", "--report", tmp_path / "workflow.html"))
    assert "fig6.png" in (tmp_path / "workflow.html").read_text()


def installed_wheel(parent):
    check_call([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", parent], cwd=ROOT)
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", parent / "site"]
    check_call([sys.executable, "-m", "pip", *install, *parent.glob("*.whl")])
    site = (parent / "site").rename(parent / AWKWARD)
    lend_kernels(site / "blochpulse")
    return site


def test_a_wheel_elsewhere_makes_what_is_lost_again_with_the_same_bytes(reproduced, tmp_path):
    """On two cores, beside the user's own scripts, and with no home to write to.

    One case, pulse and problem stand for the other jobs here. .ci/run compares two whole runs.
    """
    folder, results = tmp_path / "run", tmp_path / "run" / "results"
    for name in ("results", "workflow/notebooks"):  # the receipts vouch for the notebook too
        shutil.copytree(reproduced / name, folder / name)
    # Where a wheel's workflow is put. Scripts newer than the results would rerun them all.
    shutil.copytree(reproduced / "workflow", folder / ".snakemake/blochpulse/workflow")
    forget(folder, "data/atlas/*", "tables/*", "SHA256SUMS")
    forget(folder, "notebooks/example_3.*", "pulses/bone_90.csv", "pulses/bone_signal.seq")
    shutil.copy(reproduced / "config.yaml", folder)
    for script in ("signal.py", "numpy.py", "matplotlib.py"):
        (folder / script).write_text("raise SystemExit('The user\\'s script was imported.')")
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), "/dev/null/home")
    options = "--cores", 2, "--config", "atlas={shards: 3}"
    output = reproduce(folder, *options, PYTHONPATH=str(installed_wheel(tmp_path)), **home)
    assert "Verdict: REPRODUCED" in output
    assert re.findall(r"auditing the case (\w+)", output) == ["example_3"]

    sums = (results / "SHA256SUMS").read_text()
    assert sums == (reproduced / "results" / "SHA256SUMS").read_text()
    listed = dict(line.split("  ")[::-1] for line in sums.splitlines())
    assert "pulses/bone_signal.seq" in listed
    for path in (*results.glob("tables/*"), *results.glob("figures/*")):
        assert listed[f"{path.parent.name}/{path.name}"] == sha256(path.read_bytes()).hexdigest()
    provenance = json.loads((results / "provenance.json").read_text())
    assert (provenance["commit"], provenance["config"]["atlas"]["shards"]) == (None, 3)


def test_changing_a_case_reruns_only_what_depends_on_it(folder):
    with edited(folder / "config.yaml", "r: 0.42", "r: 0.43"):
        last = {"tables": 1, "report": 1, "verdict": 1, "problem_verdict": 1, "all": 1}
        assert planned(folder) == {"case": 1, "rival_figure": 1, **last, "total": 7}
    with edited(folder / "examples" / "bone_signal.yaml", "my: [0.5, 1]", "my: [0.45, 1]"):
        assert planned(folder).items() >= {"optimise": 1, "problem_table": 1, "total": 6}.items()


def test_changing_the_source_reruns_what_uses_it(folder):
    package = folder / "src" / "blochpulse"
    with edited(package / "theory" / "roots.py", "_STEPS = 50", "_STEPS = 51"):
        assert planned(folder).items() >= {"case": 13, "equations": 1, "diagrams": 1}.items()
    with edited(package / "figures" / "geometry.py", "3.0)", "3.1)"):
        last = {"report", "verdict", "problem_verdict", "all", "total"}
        assert set(planned(folder)) == {"diagrams", *last}


def test_a_wrong_published_value_or_row_fails_the_run_and_the_report_says_why(reproduced, tmp_path):
    folder = branch(reproduced, tmp_path)
    edit(folder / "config.yaml", "kappa: 2.5322", "kappa: 2.5422")
    edit(folder / "config.yaml", "summary_row: A1b", "summary_row: A1a")
    for _ in range(2):  # a failure is not forgotten by running again
        output = reproduce(folder, status=1)
        assert "Verdict: FAILED" in output.split("Exiting")[-1]
    html = (folder / "results" / "report.html").read_text()
    assert "Not reproduced" in html
    assert "example_2: kappa is published as 2.5422" in html
    assert "row_A1b: the summary row should be A1a" in html
    assert "fail" in (folder / "results" / "tables" / "published.csv").read_text()


def test_a_mistake_in_the_config_starts_no_job(tmp_path):
    edit(checkout(tmp_path) / "config.yaml", "r: 0.39", "r: 0.5")
    assert "'example_1': r = 0.5 is out of reach" in reproduce(tmp_path, status=2)
    assert "'example_1': r = 0.5 is out of reach" in finish(start(tmp_path, "snakemake"), 1)
    assert not (tmp_path / "results").exists()
