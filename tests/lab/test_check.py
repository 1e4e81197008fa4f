"""Proved ranges and lower bounds, against spins that are played by matrix exponentials."""

import json
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import BONE_90, BONE_180, PI, PROBLEMS, play_to, random_pulse
from hypothesis import given, settings
from hypothesis import strategies as st

import blochpulse as bp

pytestmark = pytest.mark.filterwarnings("ignore::blochpulse.text.notices.Notice")
HARD_90 = bp.Waveform(np.full(50, 5000.0), 1e-6)
seeds = st.integers(0, 10**6)


def check(pulse, **species):
    return bp.check(pulse, {"species": [{"name": "x", **species}]})


def spelt(ranges):
    units = {"b1": ("b1", ""), "offset_hz": ("offset", " Hz"), "t2_s": ("t2", " s")}
    units["t1_s"] = "t1", " s"
    return {units[key][0]: [f"{x}{units[key][1]}" for x in ends] for key, ends in ranges.items()}


def random_ranges(random):
    t2_s = np.sort(10 ** random.uniform(-3.7, -1.5, 2))
    ranges = {
        "b1": np.sort(random.uniform(0.5, 1.4, 2)),
        "offset_hz": np.sort(random.uniform(-1500, 1500, 2)),
        "t2_s": t2_s,
        "t1_s": t2_s[1] * np.sort(10 ** random.uniform(-0.3, 3, 2)),
    }
    return {key: ends if random.random() < 0.6 else ends[[0, 0]] for key, ends in ranges.items()}


@settings(max_examples=25)
@given(seeds)
def test_no_spin_leaves_the_proved_range_and_some_spin_comes_within_1e_4_of_each_end(seed):
    random = np.random.default_rng(seed)
    pulse, ranges = bp.Waveform(random_pulse(seed, 20, 900), 4e-5), random_ranges(random)
    found = check(pulse, **spelt(ranges))
    proved = found.species["x"]
    for _ in range(40):
        spin = {
            key: low + (high - low) * random.beta(0.5, 0.5) for key, (low, high) in ranges.items()
        }
        for key, value in play_to(pulse, **spin).items():
            assert proved[key][0] <= value <= proved[key][1]
    for key, spins in found.to_dict()["extremes"]["x"].items():
        for end, spin in zip(proved[key], spins, strict=True):
            played = play_to(pulse, **spin)
            close = math.degrees(1e-4) * max(1, 0.05 / played["retain"]) if key == "flip" else 1e-4
            assert played[key] == pytest.approx(end, abs=close)


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_no_pulse_beats_the_bound_for_goals_that_it_meets(seed, is_optimal):
    """The paper's pulses come nearest to the bound, so they would show one that is too high."""
    random = np.random.default_rng(seed)
    ranges = random_ranges(random)
    pulse = bp.Waveform(random_pulse(seed, 20, 900), 4e-5)
    if is_optimal:
        t2_s, t1_s = ranges["t2_s"][0], ranges["t1_s"][0]
        ranges = {"t2_s": [t2_s] * 2, "t1_s": [t1_s] * 2}
        course = bp.solve(math.inf, *random.uniform((0.3, 0.5), (0.9, PI)), duration=1).in_time()
        pulse = bp.Waveform(course.control(np.arange(0.01, 1, 0.02)) / t2_s / (2 * PI), t2_s / 50)
    proved = check(pulse, **spelt(ranges)).species["x"]
    goals = {key: [low - 1e-6, high + 1e-6] for key, (low, high) in proved.items()}
    goals["flip"] = np.clip(goals["flip"], 0, 180)
    asked = {key: goals[key] for key in random.choice(list(goals), 2)}
    problem = {"b1_max": f"{pulse.peak_hz * 1.0001} Hz", "species": [spelt(ranges) | asked]}
    found = bp.check(pulse, problem)
    assert found.met
    assert found.least_b1_squared_ut2_ms <= pulse.b1_squared_ut2_ms


def test_a_hard_pulse_flips_in_proportion_to_b1():
    assert check(HARD_90, b1=[0.8, 1.2]).species["x"]["flip"] == pytest.approx((72, 108), abs=6e-3)


def test_a_notch_between_the_points_of_a_grid_is_found():
    """A long, weak pulse inverts a line 10 Hz wide, which a grid of 100 Hz steps over."""
    times = (np.arange(400) + 0.5) * 2.5e-4
    pulse = bp.Waveform(5 * np.exp(2j * PI * 137 * times), 2.5e-4)
    assert min(play_to(pulse, offset_hz=f)["mz"] for f in range(-500, 501, 100)) > 0.9
    found = check(pulse, offset=["-500 Hz", "500 Hz"], mz=[0.9, 1])
    assert found.met is False
    assert found.worst["x"]["mz"].offset_hz == pytest.approx(137, abs=0.1)


@pytest.mark.parametrize(("room", "verdict"), [(1e-8, "met"), (-1e-8, "missed")])
def test_a_close_verdict_is_tightened_until_it_is_clear(room, verdict):
    worst = math.sin(PI / 2 * 0.8)
    assert check(HARD_90, b1=[0.8, 1.1], my=[worst - room, 1]).verdict == verdict


def test_past_the_limit_of_work_the_ranges_still_hold_and_nothing_is_called_met(monkeypatch):
    monkeypatch.setattr("blochpulse.spins.proof.MAX_SPINS", 10)
    found = check(HARD_90, b1=[0.5, 3.5], mz=[-0.9999999, 1], my=[-1, 0.99])
    assert not found.complete
    assert found.met is False
    assert found.species["x"]["mz"][0] <= -1
    assert "limit of work" in str(found)


@pytest.mark.parametrize("request_", [BONE_90, BONE_180])
def test_the_bound_is_met_by_the_papers_pulse(request_):
    pulse, flip = bp.design(**request_), request_["flip"]
    goals = {"flip": [flip - 0.002, 180], "retain": [request_["retain"] - 1e-5, 1]}
    found = bp.check(pulse, {"b1_max": "20 uT", "species": [{"t2": "0.4 ms", **goals}]})
    assert found.met
    assert 0 < found.gap < 1e-3


def test_the_bound_of_a_band_is_the_trace_formula():
    found = check(HARD_90, offset=["-5 kHz", "5 kHz"], mz=[-1, 0])
    rad2_per_s = 2 / PI * math.log(2) * 2 * PI * 1e4
    rabi = (PI / 2) ** 2 / HARD_90.duration_s
    in_ut2_ms = 1e3 / (2 * PI * 42.577) ** 2
    assert found.least_b1_squared_ut2_ms == pytest.approx(max(rad2_per_s, rabi) * in_ut2_ms, 1e-3)
    slow = check(bp.Waveform(np.ones(5), 1e-3), offset=["-5 kHz", "5 kHz"], mz=[-1, 0])
    assert slow.least_b1_squared_ut2_ms == pytest.approx(rad2_per_s * in_ut2_ms, 1e-3)


@pytest.mark.parametrize(
    ("limits", "met"),
    [
        ({"b1_max": "5 kHz"}, True),
        ({"b1_max": "4.99 kHz"}, False),
        ({"b1_max": "10 kHz", "rise_time": "2 us"}, True),
        ({"b1_max": "10 kHz", "rise_time": "2.1 us"}, False),
    ],
)
def test_a_pulse_is_held_to_the_limits(limits, met):
    assert bp.check(HARD_90, limits | {"species": [{"flip": [89, 91]}]}).met is met


def test_ppm_are_parts_of_the_larmor_frequency():
    in_ppm = bp.check(HARD_90, {"b0": "3 T", "species": [{"name": "x", "offset": "10 ppm"}]})
    expected = play_to(HARD_90, offset_hz=1277.3)["my"]
    assert in_ppm.species["x"]["my"] == pytest.approx([expected] * 2, abs=1e-5)


@pytest.mark.parametrize(
    ("species", "cause"),
    [
        ("{ofset: 1 Hz}", "offset"),
        ("{offset: 1 ppm}", "b0"),
        ("{b1: [1.2, 0.8]}", "low to high"),
        ("{t2: 5}", "unit"),
        ("{t2: 3 s, t1: 1 s}", "twice"),
        ("{mz: 0.5}", "range"),
        ("{mz: [2, 3]}", "between -1 and 1"),
        ("{mz: [.nan, 1]}", "mz"),
        ("{b1: [0,8, 1,2]}", "not 0,5"),
        ("{name: a}, {name: a}", "two species"),
        ("", "species"),
    ],
)
def test_a_bad_problem_is_refused_by_name(run, species, cause):
    HARD_90.write("hard.csv")
    Path("p.yaml").write_text(f"species: [{species}]")
    status, output, errors = run("check hard.csv p.yaml")
    assert (status, output) == (2, "")
    assert cause in errors


def test_the_command_line(run):
    bp.design(**BONE_90).write("bone.seq")
    status, output, _ = run(f"check bone.seq '{PROBLEMS / 'bone_signal.yaml'}' --json --plot m.png")
    found = json.loads(output)
    assert (status, found["met"]) == (1, False)
    corners = product((0.8, 1.2), (-300, 300), (3e-4, 5e-4), [0.134])
    least = min(play_to(bp.read("bone.seq"), *corner)["my"] for corner in corners)
    assert found["species"]["bone"]["my"][0] == pytest.approx(least, abs=1e-4)
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")

    status, output, _ = run("check bone.seq --t2 0.4ms --offset -150Hz 150Hz --my 0.55 1")
    assert (status, output.splitlines()[-1]) == (0, "Verdict: MET")
    status, output, _ = run("check bone.seq --json")
    assert (status, json.loads(output)["met"]) == (0, None)
