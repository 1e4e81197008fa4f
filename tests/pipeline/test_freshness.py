"""A verdict is given only on results of the present config and code."""

import shutil

import pytest
from helpers import read_rows
from runs import branch, edit, finish, reproduce, start

from blochpulse.pipeline.job import as_argument, job

TABLE = "results/tables/cases.csv"


@pytest.fixture
def folder(tiny_run, tmp_path):
    return branch(tiny_run, tmp_path)


def radius(folder):
    return float(read_rows(folder / TABLE)[0]["r"])


@pytest.mark.long
def test_a_change_and_its_undoing_are_both_seen_when_snakemake_goes_by_times(folder):
    for old, new in ((0.5, 0.55), (0.55, 0.5)):
        edit(folder / "config.yaml", f"r: {old},", f"r: {new},")
        assert "REPRODUCED" in reproduce(folder, "--rerun-triggers", "mtime")
        assert radius(folder) == new


@pytest.mark.parametrize("options", [["--touch"], ["--allowed-rules", "verdict", "-R", "verdict"]])
def test_stale_results_cannot_be_passed_off(folder, options):
    edit(folder / "config.yaml", "r: 0.5,", "r: 0.55,")
    output = start(folder, "blochpulse", "reproduce", ".", *options).communicate()[0]
    assert "REPRODUCED" not in output
    assert not (folder / "results" / "verdict.txt").exists()
    assert (folder / "results" / "figures" / "fig1.png").exists()  # it is not stale


@pytest.mark.long
def test_results_that_nothing_vouches_for_are_made_again(folder):
    """Such are those of the first release, and those that were edited."""
    shutil.rmtree(folder / ".snakemake")
    edit(folder / "results" / "data" / "cases" / "a.json", '"r": 0.5', '"r": 0.7')
    (folder / "results" / "notebooks" / "mine.ipynb").write_text("precious")
    reproduce(folder, TABLE)
    assert radius(folder) == 0.5
    assert (folder / "results" / "notebooks" / "mine.ipynb").read_text() == "precious"


@pytest.mark.long
def test_the_receipts_of_a_case_that_is_gone_do_no_harm(folder):
    edit(folder / "config.yaml", "name: a,", "name: b,")
    reproduce(folder, TABLE)
    assert [row["name"] for row in read_rows(folder / TABLE)] == ["b"]


def test_plain_snakemake_reads_an_overlay_as_text_and_a_dry_run_removes_nothing(folder):
    (folder / "over.yaml").write_text("cases: [{name: 1_234, m: 2, r: 0.39, theta: pi}]")
    options = "--dry-run", "--configfile", "over.yaml"
    assert "the case 1_234" in finish(start(folder, "snakemake", *options))
    assert radius(folder) == 0.5


def test_a_run_that_stops_short_of_the_verdict_gives_none_and_keeps_the_logs(folder):
    logs = sorted(folder.glob("results/logs/**/*.log"))
    assert "Verdict" not in reproduce(folder, "results/no_such_file", status=1)
    assert sorted(folder.glob("results/logs/**/*.log")) == logs != []


def test_a_setting_too_long_for_one_argument_arrives_whole(tmp_path, monkeypatch):
    value = ["-+ µ"] * 50_000
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["x", "--big", *as_argument(value), "--code", "0", "--to", "a"])
    with job(settings="big", outputs="to") as args:
        assert args.big == value
    assert max(map(len, as_argument(value))) < 2**17
