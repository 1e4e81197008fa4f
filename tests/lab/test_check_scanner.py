"""`check` under a real gradient and for a rotation, against the audit's simulator."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import blochpulse as bp
from blochpulse.audit.replay import play_spin
from blochpulse.spins.gradient import Gradient

pytestmark = pytest.mark.filterwarnings("ignore::blochpulse.text.notices.Notice")
TIME = (np.arange(40) + 0.5) / 40
SINC = 300 * np.sinc(4 * (TIME - 0.5)) * np.sin(np.pi * TIME)
DIP = Gradient(np.array([0, 0.3, 0.5, 0.7, 0.8]) * 1e-3, np.array([4, 4, 2, 4, 4]) * 1e5)
SHAPED = bp.Waveform(SINC, 2e-5, gradient=DIP, centre_s=4e-4)
REAL = {"gradient_delay": ["-2 us", "2 us"], "gradient_lag": ["0 us", "45 us"]}


def audited(pulse, measure, centre_s, response=None, **spin):
    whole = pulse.commanded()
    corners = whole.times_s, whole.hz_per_m
    return play_spin(pulse.samples_hz, pulse.dwell_s, corners, centre_s, response, **spin)[measure][
        0
    ]


def test_the_flags_prove_a_sequence_as_it_plays_with_its_ramps(run):
    SHAPED.write("a.seq")
    line = "check a.seq --position 1mm 3mm --phase -20 20 --centre own --json --plot a.png"
    status, output, _ = run(f"{line} --gradient-delay -2us 2us --gradient-lag 0us 45us")
    found, pulse = json.loads(output), bp.read("a.seq")
    assert (status, found["mistimed"]) == (0, [])
    assert {"gradient_delay_s", "gradient_lag_s"} < found["worst"]["sample"]["phase"].keys()
    for spin, value in zip(
        *(found[x]["sample"]["phase"] for x in ("extremes", "reached")), strict=True
    ):
        spin = {key: x for key, x in spin.items() if key not in ("t1_s", "t2_s")}
        assert audited(pulse, "phase", pulse.centre_s, **spin) == pytest.approx(value, abs=1e-4)
    low, high = found["species"]["sample"]["phase"]
    for delay_s, lag_s in product((-2e-6, 2e-6), (0, 2e-5, 4.5e-5)):
        spin = {"position_m": 3e-3, "gradient_delay_s": delay_s, "gradient_lag_s": lag_s}
        assert low <= audited(pulse, "phase", pulse.centre_s, **spin) <= high


def test_a_measured_response_on_the_command_line(run):
    SHAPED.write("a.seq")
    times_s = np.arange(-30, 31) * 1e-5
    weights = np.exp(-((times_s / 6e-5) ** 2))
    rows = "".join(f"{t:.5f},{x}\n" for t, x in zip(times_s, weights / weights.sum(), strict=True))
    Path("girf.csv").write_text(f"time (s),value\n{rows}")
    _, output, _ = run("check a.seq --position 6mm --gradient-response girf.csv --json")
    response = times_s, weights / weights.sum()
    truth = audited(bp.read("a.seq"), "my", None, response, position_m=6e-3)
    assert json.loads(output)["species"]["sample"]["my"] == pytest.approx([truth] * 2, abs=2e-5)
    assert abs(truth - audited(bp.read("a.seq"), "my", None, position_m=6e-3)) > 1e-4


def test_the_best_centre_follows_a_late_gradient():
    pulse = bp.Waveform(np.pad(SINC, 2), 2e-5, gradient=4e5)
    species = [{"position": ["-2 mm", "2 mm"], "phase": [-1, 1]}]
    on_time, late = (
        bp.check(pulse, {"centre": "free", "gradient_delay": delay, "species": species})
        for delay in ("0 us", "20 us")
    )
    assert late.met
    assert late.centre_s - on_time.centre_s == pytest.approx(-2e-5, rel=1e-3)
    assert late.to_frame()["worst_gradient_delay_s"].max() == pytest.approx(2e-5)


def test_the_scan_of_a_shaped_gradient_finds_what_the_default_ranges_prove():
    outside = {"name": "out", "position": ["12 mm", "30 mm"], "mxy": [0, 1]}
    most = bp.check(SHAPED, {"species": [outside]}).species["out"]["mxy"][1]
    species = [outside | {"mxy": [0, most]}]
    ideal, real = (bp.check(SHAPED, {"species": species} | x) for x in ({}, REAL))
    assert (ideal.verdict, real.verdict) == ("met", "missed")
    miss = real.measured["out"]["mxy"].miss
    assert max(one.miss for one in ideal.mistimed) == pytest.approx(miss, abs=1e-4)
    assert "'out' misses mxy by" in str(ideal)
    assert "gradient_lag or gradient_response" in str(ideal)
    assert not bp.check(replace(SHAPED, gradient=4e5), {"species": species}).mistimed


def test_a_hard_pulse_misses_its_rotation_by_its_error_of_b1(run):
    bp.Waveform(np.full(10, 2500j), 1e-5).write("y.csv")
    line = "check y.csv --b1 0.9 1.1 --rotation-error 0 10 --rotation 90"
    status, output, _ = run(f"{line} 90 --json --plot y.png")
    found, most = json.loads(output), np.pi / 20
    assert status == 0
    assert found["species"]["sample"]["rotation_error"] == pytest.approx([0, 9], abs=0.01)
    assert found["fidelity"]["sample"] == pytest.approx((2 + np.sin(most) / most) / 3, abs=1e-5)
    assert "mean gate fidelity 0.9986" in run(f"{line} 90")[1]
    assert (run(line)[0], run(f"{line} 90 0")[0]) == (1, 2)
