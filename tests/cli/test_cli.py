import json
import os
import subprocess
import sys

import pytest

BONE = "design --t2 0.4ms --b1-max 20uT --flip 90 --duration 1ms --retain"


def test_solve_prints_a_summary(run):
    status, out, _ = run("solve --m 2 --r 0.39 --theta pi")
    assert status == 0
    for expected in (
        "A1a: 0.333333 (C2) < r ≤ 0.444344 (C1)",
        "0.6911737242",
        "1.776576555",
        "2.238128833",
        "2.296922017",
    ):
        assert expected in out


def test_json_is_strict(run):
    _, out, _ = run("solve --m inf --r 0.6 --theta 180deg --json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert (found["m"], found["theta1"], found["energy"]) == ("inf", None, pytest.approx(4))
    _, out, _ = run("solve --m 2 --r 0.2 --theta pi --json")
    assert json.loads(out)["landmarks"]["C2"]["r"] == pytest.approx(1 / 3)


def test_design_says_what_the_samples_do_and_what_to_set(run, tmp_path):
    status, out, _ = run(f"{BONE} 0.6 --t1 134ms -o bone --format bruker")
    assert status == 0
    for expected in (
        "90.0000°",
        "844.926 Hz",
        "19.844 µT",
        "117.50°",
        "109.18",
        "12.6%",
        "T1",
        "Set",
    ):
        assert expected in out
    assert (tmp_path / "bone").read_text().startswith("##TITLE")
    _, out, err = run(f"{BONE} 0.6 --samples 4 --json")
    assert json.loads(out)["samples"] == 4
    assert "too coarse" in err


@pytest.mark.parametrize(
    "line",
    [
        "solve --m 2 --r 0.39 --theta pi",
        "solve --m 2 --r 0.4443442250884888 --theta pi",
        "solve --m 0.4 --r 0.9 --theta 20deg --duration 3",
        "solve --m inf --r 1e-100 --theta pi/2",
        f"{BONE} 0.6",
    ],
)
def test_plots(run, tmp_path, line):
    assert run(f"{line} --plot out.svg")[0] == 0
    assert "trajectory" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve --m 2 --r 0.39 --theta 90", "write 90deg"),
        ("solve --m two --r 0.39 --theta pi", "not the text 'two'"),
        ("solve --m 2 --r nan --theta pi", "r is NaN"),
        ("solve --m 2 --r 0.5 --theta pi", "at most 0.4443"),
        ("solve --m 2 --r 0.39 --theta pi --plot a.bmp", "use .png"),
        (f"{BONE} 0.7 -o kept.seq", "out of reach"),
        (f"{BONE} 0.6 -o kept.seq --plot no/such.png", "does not exist"),
        (f"{BONE} 0.6 -o a.xyz", "names no format"),
        (f"{BONE} 0.6 -o kept.seq --format brukr", "Did you mean 'bruker'"),
        ("batch missing.csv", "missing.csv: No such file"),
        ("reproduce kept.seq", "kept.seq"),
    ],
)
def test_bad_input_exits_2_and_touches_nothing(run, tmp_path, line, message):
    (tmp_path / "kept.seq").write_text("precious")
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert message in err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_a_terminal_without_greek_letters_gets_the_numbers():
    command = [
        sys.executable,
        *["-m", "blochpulse", "solve", "--m", "2", "--r", "0.39", "--theta", "pi"],
    ]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"2.238128833" in out
