"""Optimised pulses meet their goals when played by matrix exponentials, and cost little."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
import termios
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from helpers import BONE_90, PROBLEMS, play_to, random_pulse
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import blochpulse as bp
from blochpulse.audit.replay import replay
from blochpulse.pulses.formats import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
AT_MOST = {  # µT²·ms
    "one_spin": 109.081,
    "bone_signal": 54.083,
    "bone_inversion": 198.61,
    "tendon_90": 219.9,
    "b1_inversion": 573.14,
    "wide_inversion": 883.04,
    "suppress_long_t2": 9.7,
}
SIGNAL = {"t2": "0.4 ms", "b1": [0.8, 1.2], "my": [0.5, 1]}
SMALL = {"b1_max": "20 uT", "duration": "0.5 ms", "dwell": "10 us", "species": [SIGNAL]}


@cache
def best(name):
    return bp.optimise(PROBLEMS / f"{name}.yaml")


@pytest.mark.parametrize("name", AT_MOST)
def test_the_goals_hold_for_no_more_than_the_known_energy(name):
    found, pulse, random = best(name).check, best(name).waveform, np.random.default_rng(0)
    energy = np.sum(abs(pulse.samples_hz / 42.5775) ** 2) * pulse.dwell_s * 1e3
    assert found.least_b1_squared_ut2_ms <= energy <= AT_MOST[name]
    assert abs(pulse.samples_hz).max() <= 20 * 42.5775
    for species in found.problem.species:
        spins = [spin._asdict() for spin in found.worst[species.name].values()]
        for _ in range(10):
            inside = {key: random.uniform(*getattr(species, key)) for key in ("b1", "offset_hz")}
            spins.append(spins[0] | inside)
        for played in (play_to(pulse, **spin) for spin in spins):
            assert all(low <= played[key] <= high for key, (low, high) in species.goals.items())


def test_one_spin_costs_what_the_closed_form_does():
    exact = bp.design(**BONE_90).b1_squared_ut2_ms
    assert best("one_spin").waveform.b1_squared_ut2_ms == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("name", ["suppress_long_t2", "bone_slab"])
def test_the_bytes_are_the_same_on_any_number_of_cores(name, tmp_path, monkeypatch):
    best(name).waveform.write(tmp_path / "one.csv")
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 3)
    with threadpool_limits(3):
        bp.optimise(PROBLEMS / f"{name}.yaml").waveform.write(tmp_path / "three.csv")
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "three.csv").read_bytes()


@pytest.mark.parametrize("format", FORMATS)
def test_the_goals_hold_for_each_file(format, tmp_path):
    optimised, path = (
        best("b1_inversion"),
        tmp_path / f"p{FORMATS[format].extensions[0]}".replace("exc", "inv"),
    )
    optimised.write(path, format)
    lacks = {"duration": "1.53 ms"} if format == "simpson" else {}
    assert bp.check(bp.read(path, **lacks), PROBLEMS / "b1_inversion.yaml").met


def test_a_file_that_its_rounding_spoils_is_not_written(tmp_path, monkeypatch):
    def rounded(_, pulse):
        return bp.Waveform(pulse.samples_hz * 0.999, pulse.dwell_s)

    monkeypatch.setattr("blochpulse.lab.optimise.optimised.read_back", rounded)
    with pytest.raises(bp.NotFoundError, match="was not written"):
        best("bone_signal").write(tmp_path / "p.pk")
    assert list(tmp_path.iterdir()) == []


def test_a_start_that_meets_the_problem_is_never_outspent():
    first = bp.optimise(SMALL).waveform
    leaner = bp.Waveform(first.samples_hz * (1 - 1e-7), first.dwell_s)
    assert bp.check(leaner, SMALL).met
    assert bp.optimise(SMALL, start=leaner).waveform.b1_squared_ut2_ms <= leaner.b1_squared_ut2_ms


def test_a_narrow_goal_is_met_where_two_worst_spins_take_turns():
    species = {"b1": [0.8, 1.2], "offset": ["-100 Hz", "100 Hz"], "flip": [28, 32]}
    pulse = bp.optimise({"b1_max": "20 uT", "duration": "3 ms", "species": [species]}).waveform
    assert all(28 <= play_to(pulse, 0.8, offset_hz)["flip"] <= 32 for offset_hz in (-71, 0, 71))


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["mz", "my", "mxy", "flip"]))
def test_what_a_random_pulse_achieves_is_found_for_less_energy(seed, key):
    pulse = bp.Waveform(200 + random_pulse(seed, 30, 200), 3e-5)
    species = {"name": "x", "t2": "3 ms", "offset": ["-100 Hz", "150 Hz"], "b1": [0.9, 1.1]}
    low, high = bp.check(pulse, {"species": [species]}).species["x"][key]
    problem = {"b1_max": "400 Hz", "duration": "0.9 ms", "samples": 30}
    found = bp.optimise(problem | {"species": [species | {key: [low - 1e-3, high + 1e-3]}]})
    assert found.waveform.b1_squared_ut2_ms < pulse.b1_squared_ut2_ms


def test_the_rise_time_limits_every_step_from_zero_to_zero():
    pulse = bp.optimise(SMALL | {"rise_time": "80 us"}).waveform
    steps_hz = abs(np.diff(pulse.samples_hz, prepend=0, append=0))
    assert steps_hz.max() == pytest.approx(20 * 42.5775 / 8, rel=1e-3)
    assert steps_hz.max() <= 20 * 42.5775 / 8
    assert play_to(pulse, 0.8, t2_s=4e-4)["my"] >= 0.5


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"species": [SIGNAL | {"my": [0.9, 1]}]}, 2, ["proved impossible", "b1_max of about"]),
        ({"species": [SIGNAL | {"mz": [0.9, 1]}]}, 2, ["contradict"]),
        ({"dwell": "0.01 us"}, 2, ["50,000 samples are too many"]),
        ({"species": [{"t2": "1 ms"}]}, 2, ["Add a goal"]),
        (
            {"species": [{"name": "a", "mz": [-1, 0]}, {"name": "b", "b1": 0.9, "mz": [0.7, 1]}]},
            1,
            ["proves nothing", "mz", "To relax"],
        ),
    ],
)
def test_with_no_pulse_there_is_a_reason_and_no_file(run, change, status, words):
    Path("p.yaml").write_text(json.dumps(SMALL | change))
    Path("old.seq").write_text("kept")
    exited, _, errors = run("optimise p.yaml -o old.seq")
    assert (exited, Path("old.seq").read_text()) == (status, "kept")
    assert [word for word in words if word not in errors] == []


def test_a_search_that_fails_claims_no_proof_and_keeps_to_b1_max():
    species = {"t2": "1 ms", "b1": [0.5, 1], "offset": ["-2 kHz", "2 kHz"], "mz": [-1, -0.5]}
    with pytest.raises(bp.NotFoundError, match="proves nothing") as failure:
        bp.optimise({"b1_max": "2 kHz", "duration": "0.6 ms", "samples": 12, "species": [species]})
    assert failure.value.check.waveform.peak_hz <= 2000


def test_the_command_writes_for_a_scanner_and_gives_the_check_of_that_file(run):
    Path("p.yaml").write_text(json.dumps(SMALL))
    status, output, _ = run("optimize p.yaml -o p.seq --scanner siemens --json")
    assert (status, json.loads(output)["met"]) == (0, True)
    assert "minor 4" in Path("p.seq").read_text()
    again = json.loads(run("check p.seq p.yaml --json")[1])
    assert again["species"] == json.loads(output)["species"]


def test_a_long_run_shows_progress_and_ctrl_c_leaves_the_file(tmp_path):
    wide = {"offset": ["-20 kHz", "20 kHz"], "b1": [0.8, 1.2], "mz": [-1, -0.999]}
    problem = {"b1_max": "8 kHz", "duration": "1.5 ms", "dwell": "1 us", "species": [wide]}
    (tmp_path / "p.yaml").write_text(json.dumps(problem))
    (tmp_path / "p.seq").write_text("kept")
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    code = f"{restore}; import blochpulse.__main__"
    command = [sys.executable, "-c", code, "optimise", "p.yaml", "-o", "p.seq"]
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal) as process:
        assert b"Optimising" in os.read(screen, 80)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    shown = b""
    while b".csv" not in shown:
        shown += os.read(screen, 4096)
    kept = Path(shown.decode().partition("--start ")[2].splitlines()[0])
    assert bp.read(kept).duration_s == pytest.approx(1.5e-3)
    shutil.rmtree(kept.parent)
    assert {path.name for path in tmp_path.iterdir()} == {"p.yaml", "p.seq"}
    assert (tmp_path / "p.seq").read_text() == "kept"


def test_the_audit_catches_a_pulse_that_is_not_the_one_proved():
    pulse, found = best("suppress_long_t2").waveform, best("suppress_long_t2").to_dict()
    assert replay(pulse.samples_hz, pulse.dwell_s, found)["audit"] == "pass"
    for wrong in (pulse.samples_hz.conj(), pulse.samples_hz * (1 + 1e-7)):
        assert replay(wrong, pulse.dwell_s, found)["audit"] == "fail"
