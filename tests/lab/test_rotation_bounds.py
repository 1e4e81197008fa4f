"""The keys of a real gradient and of a rotation, and the bounds that hold with them."""

import math

import numpy as np
import pytest
from helpers import random_pulse

import blochpulse as bp
from blochpulse.audit.replay import play_spin
from blochpulse.lab.bounds.duration import least_duration_s
from blochpulse.lab.bounds.energy import lower_bound
from blochpulse.lab.problem.problem import Problem
from blochpulse.text.notices import collected

TURN = {"rotation": {"angle": 90}, "rotation_error": [0, 2]}
SLICE = {"position": ["-2 mm", "2 mm"], "mz": [-1, 0]}


def test_a_rotation_needs_the_energy_and_the_time_of_its_least_flip():
    problem = Problem.read({"b1_max": "1 kHz", "species": [TURN]})
    assert lower_bound(problem, 1e-3, None).energy == pytest.approx(
        math.radians(88) ** 2 / 1e-3, 1e-3
    )
    assert least_duration_s(problem) == pytest.approx(88 / 360e3, 1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_no_pulse_beats_the_bound_of_a_rotation_that_it_meets(seed):
    t2_s, t1_s = [(math.inf, math.inf), (2e-2, 1e9), (1e-2, 8e-3), (5e-2, 1)][seed % 4]
    hz, angle = (40 + 20 * seed) / 0.36 + random_pulse(seed, 10, 10), 40 + 20 * seed
    spin = play_spin(hz, 1e-4, rotation=(math.radians(angle), 0), t2_s=t2_s, t1_s=t1_s)
    goal = {"rotation": {"angle": angle}, "rotation_error": [0, spin["rotation_error"][0] + 1e-6]}
    times = {"t2": f"{t2_s} s", "t1": f"{t1_s} s"}
    problem = Problem.read({"species": [goal | (times if seed % 4 else {})]})
    own = np.sum(abs(math.tau * hz) ** 2) * 1e-4
    assert own / 4 < lower_bound(problem, 1e-3, None).energy <= own


def test_a_gradient_that_is_always_late_does_not_count_as_constant():
    def bound(**keys):
        problem = Problem.read({"gradient": "30 mT/m", "species": [SLICE], **keys})
        return lower_bound(problem, 1e-3, None)

    assert bound(gradient_lag=["0 us", "45 us"]) == bound()
    assert bound(gradient_delay="900 us").energy == pytest.approx((math.pi / 2) ** 2 / 1e-3, 1e-3)
    assert "bands" in bound().reason


@pytest.mark.parametrize(
    ("keys", "species", "cause"),
    [
        ({"gradient_lag": "-1 us"}, {}, "must lie from 0 µs"),
        ({"gradient_delay": "2 ms"}, {}, "to 1000 µs"),
        ({"gradient_delay": 2}, {}, "has no unit"),
        ({"gradient_lag": "9 us", "gradient_response": "x.csv"}, {}, "not both"),
        ({}, {"gradient_delay": "1 us"}, "problem's top"),
        ({}, {"rotation_error": [0, 1]}, "needs the rotation"),
        ({}, TURN | {"rotation": 90}, "takes an angle"),
        ({}, TURN | {"rotation_error": [1, 2]}, "begins at 0"),
    ],
)
def test_a_bad_value_is_named(keys, species, cause):
    with pytest.raises(ValueError, match=cause):
        Problem.read({**keys, "species": [SLICE | species]})


def test_a_key_that_has_no_effect_is_named():
    with collected() as notices:
        Problem.read({"gradient_lag": "9 us", "species": [{"rotation": {"angle": 90}}]})
    assert ["rotation" in notices[0], "gradient_lag" in notices[1]] == [True, True]


def test_a_response_is_found_beside_its_problem(tmp_path):
    times_s = np.arange(-20, 100) * 1e-5
    rows = np.c_[times_s, np.exp(-((times_s / 2e-5) ** 2)) / (2e-5 * math.sqrt(math.pi))]
    np.savetxt(tmp_path / "girf.csv", rows, delimiter=",", header="time_s,value", comments="")
    (tmp_path / "p.yaml").write_text("gradient_response: girf.csv\nspecies: [{position: 1 mm}]")
    with collected():
        girf = Problem.read(tmp_path / "p.yaml").girf
    assert girf.weights @ girf.times_s == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("angle", "phase"), [(90, 40), (-90, 220), (270, -140), (450, 400)])
def test_a_rotation_is_that_of_a_hard_pulse_however_it_is_written(angle, phase):
    pulse = bp.Waveform(np.full(10, 250 * np.exp(1j * math.radians(40))), 1e-4)
    found = bp.check(pulse, {"species": [TURN | {"rotation": {"angle": angle, "phase": phase}}]})
    assert found.species["species 1"]["rotation_error"] == pytest.approx((0, 0), abs=1e-6)
