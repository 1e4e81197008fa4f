"""The whole reproduction, run once in awkward surroundings and then examined."""

import hashlib
import json
import re
import shutil
import sys
from contextlib import contextmanager
from subprocess import check_call

import nbformat
import pytest
from helpers import ROOT, read_rows
from pypdf import PdfReader
from runs import checkout, edit, finish, reproduce, start


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Plain snakemake on 8 cores, in an awkward path, past a kernelspec that cannot work."""
    jupyter = tmp_path_factory.mktemp("jupyter")
    (jupyter / "kernels" / "python3").mkdir(parents=True)
    foreign = {"argv": ["false"], "display_name": "Someone else's", "language": "python"}
    (jupyter / "kernels" / "python3" / "kernel.json").write_text(json.dumps(foreign))
    (jupyter / "matplotlibrc").write_text("lines.linewidth: 9\nsavefig.bbox: tight")
    folder = checkout(tmp_path_factory.mktemp("runs") / "a 'path' {2026} [*]")
    surroundings = {"JUPYTER_PATH": str(jupyter), "MATPLOTLIBRC": str(jupyter / "matplotlibrc")}
    (jupyter / "config.yaml").write_text("use-conda: true")
    surroundings |= {"SNAKEMAKE_PROFILE": str(jupyter), "MPLBACKEND": "widget"}
    finish(start(folder, "snakemake", "--cores", 8, **surroundings))
    return folder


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


def test_the_tables_hold_the_numbers_that_the_notebooks_show(folder):
    for row in read_rows(folder / "results" / "tables" / "cases.csv"):
        notebook = nbformat.read(folder / "results" / "notebooks" / f"{row['name']}.ipynb", 4)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        shown = "".join(output.get("text", "") for output in outputs)
        for name in ("kappa", "energy"):
            assert f"{float(row[name]):.10g}" in shown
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
    assert [(row["met"], row["audit"]) for row in rows] == [("True", "pass")] * 4
    study = json.loads((folder / "results" / "data" / "study.json").read_text())
    assert study["setting"]["energy"] == pytest.approx(1 / (1 - 0.5**2))  # Eq. (24)
    for curve in study["curves"].values():
        assert [curve["energy"][0], curve["bound"][0]] == pytest.approx([1, 1], abs=1e-3)
        assert curve["energy"] == sorted(curve["energy"])
        assert all(0.7 < low <= e for low, e in zip(curve["bound"], curve["energy"], strict=True))


def test_a_pulse_file_that_is_lost_is_made_again(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    lost = tmp_path / "results" / "pulses" / "bone_signal.seq"
    lost.unlink()
    output = reproduce(tmp_path)
    assert "the case" not in output  # nothing of the paper's was solved again
    assert lost.read_bytes() == (folder / "results" / "pulses" / lost.name).read_bytes()


def test_the_readme_shows_these_results(folder):
    readme = (ROOT / "README.md").read_text()
    for row in read_rows(folder / "results" / "tables" / "published.csv"):
        assert f"| {row['published']} | {float(row['computed']):.6f} | {row['verdict']} |" in readme


def test_snakemakes_own_report(folder, tmp_path):
    finish(start(folder, "snakemake", "--report", tmp_path / "workflow.html"))
    assert "fig6.png" in (tmp_path / "workflow.html").read_text()


def test_a_wheel_elsewhere_on_two_cores_gives_the_same_bytes(folder, tmp_path):
    check_call(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT
    )
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", tmp_path / "site"]
    check_call([sys.executable, "-m", "pip", *install, *tmp_path.glob("*.whl")])
    options = "--cores", 2, "--config", "atlas={shards: 3}"
    reproduce(tmp_path, *options, PYTHONPATH=str(tmp_path / "site"))

    sums = (tmp_path / "results" / "SHA256SUMS").read_text()
    assert sums == (folder / "results" / "SHA256SUMS").read_text()
    listed = dict(line.split("  ")[::-1] for line in sums.splitlines())
    for part in ("tables", "figures"):
        for path in (tmp_path / "results" / part).iterdir():
            assert listed[f"{part}/{path.name}"] == hashlib.sha256(path.read_bytes()).hexdigest()
    provenance = json.loads((tmp_path / "results" / "provenance.json").read_text())
    assert (provenance["commit"], provenance["config"]["atlas"]["shards"]) == (None, 3)


def test_changing_a_case_reruns_only_what_depends_on_it(folder):
    with edited(folder / "config.yaml", "r: 0.42", "r: 0.43"):
        last = {"tables": 1, "report": 1, "verdict": 1, "problem_verdict": 1, "all": 1}
        assert planned(folder) == {"case": 1, "rival_figure": 1, **last, "total": 7}
    with edited(folder / "config.yaml", "my: [0.5, 1]", "my: [0.45, 1]"):
        assert planned(folder).items() >= {"optimise": 1, "problem_table": 1, "total": 6}.items()


def test_changing_the_source_reruns_what_uses_it(folder):
    package = folder / "src" / "blochpulse"
    with edited(package / "theory" / "roots.py", "_STEPS = 50", "_STEPS = 51"):
        assert planned(folder).items() >= {"case": 13, "equations": 1, "diagrams": 1}.items()
    with edited(package / "figures" / "geometry.py", "3.0)", "3.1)"):
        last = {"report", "verdict", "problem_verdict", "all", "total"}
        assert set(planned(folder)) == {"diagrams", *last}


def test_a_wrong_published_value_or_row_fails_the_run_and_the_report_says_why(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    edit(tmp_path / "config.yaml", "kappa: 2.5322", "kappa: 2.5422")
    edit(tmp_path / "config.yaml", "summary_row: A1b", "summary_row: A1a")
    for _ in range(2):  # a failure is not forgotten by running again
        output = reproduce(tmp_path, status=1)
        assert "Verdict: FAILED" in output.split("Exiting")[-1]
    html = (tmp_path / "results" / "report.html").read_text()
    assert "Not reproduced" in html
    assert "example_2: kappa is published as 2.5422" in html
    assert "row_A1b: the summary row should be A1a" in html
    assert "fail" in (tmp_path / "results" / "tables" / "published.csv").read_text()


def test_a_mistake_in_the_config_starts_no_job(tmp_path):
    edit(checkout(tmp_path) / "config.yaml", "r: 0.39", "r: 0.5")
    assert "'example_1': r = 0.5 is out of reach" in reproduce(tmp_path, status=2)
    assert "'example_1': r = 0.5 is out of reach" in finish(start(tmp_path, "snakemake"), 1)
    assert not (tmp_path / "results").exists()
