"""Pulses for a whole body, a real gradient and a rotation, as the audit plays their files."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import PROBLEMS

import blochpulse as bp
from blochpulse.audit.replay import play_spin
from blochpulse.lab.problem.problem import entries

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FREE = {"b1_max": "20 uT", "gradient_max": "30 mT/m", "slew_max": "150 T/m/s"}
TIMES_S = np.arange(-30, 31) * 1e-5
RESPONSE = TIMES_S, np.diff(np.tanh(np.r_[-np.inf, TIMES_S[1:] - 5e-6, np.inf] / 6e-5)) / 2


def slab(far, **inside):
    outside = {"position": [[f"-{far}", "-25 mm"], ["25 mm", far]], "mxy": [0, 0.015]}
    return [{"position": ["-10 mm", "10 mm"], "mxy": [0.16, 0.18], **inside}, outside]


def in_a_file(problem):
    bp.optimise(problem).write("p.seq", scanner="siemens")
    return bp.read("p.seq")


def played(pulse, measure, response=None, **spin):
    whole = pulse.gradient and pulse.commanded()
    corners = whole and (whole.times_s, whole.hz_per_m)
    found = play_spin(pulse.samples_hz, pulse.dwell_s, corners, pulse.centre_s, response, **spin)
    return found[measure][0]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_slice_is_clean_where_its_samples_repeat_it():
    pulse = in_a_file(PROBLEMS / "body_90.yaml")
    assert pulse.b1_squared_ut2_ms <= 71.1
    copy_m = 1 / (pulse.gradient.peak_hz_per_m * pulse.dwell_s)
    places_m = [x for x in (0.038, 0.1, 0.25, copy_m - 1e-3, copy_m) if x <= 0.25]
    assert max(played(pulse, "mxy", position_m=x) for x in places_m) <= 0.0112


def test_a_dwell_that_repeats_the_slice_is_named_as_the_cause():
    problem = {"duration": "1 ms", "dwell": "100 us", "gradient": "3 mT/m"}
    with pytest.raises(bp.NotFoundError, match=r"The cause is the dwell.*slice at 78\.3 mm"):
        bp.optimise(problem | {"species": slab("100 mm")})


def test_a_problem_past_the_limit_of_size_is_refused():
    problem = {"duration": "50 ms", "dwell": "5 us", "gradient": "40 mT/m"}
    with pytest.raises(ValueError, match=r"too large.*the limit is"):
        bp.optimise(problem | {"species": slab("1 m")})


def test_a_shaped_gradient_holds_between_the_lags_that_the_search_saw():
    real = {"gradient_delay": ["-2 us", "2 us"], "gradient_lag": ["0 us", "45 us"]}
    problem = FREE | {"duration": "0.6 ms", "dwell": "10 us", "species": slab("60 mm")}
    pulse, naive = in_a_file(problem | real), in_a_file(problem)
    for delay_s, lag_s, x in product((-2e-6, 2e-6), (7e-6, 2e-5, 4.5e-5), (0.025, -0.041, 0.06)):
        spin = {"position_m": x, "gradient_delay_s": delay_s, "gradient_lag_s": lag_s}
        assert played(pulse, "mxy", **spin) <= 0.015
    assert not bp.check(naive, problem | real).met


def test_under_a_measured_response_the_limits_are_those_of_the_command():
    rows = "".join(f"{t:.5f},{x}\n" for t, x in zip(*RESPONSE, strict=True))
    Path("girf.csv").write_text(f"time (s),value\n{rows}")
    problem = FREE | {"duration": "0.6 ms", "dwell": "10 us", "gradient_response": "girf.csv"}
    pulse = in_a_file(problem | {"species": slab("60 mm")})
    t_per_m = pulse.gradient.hz_per_m / 42.5775e6
    assert abs(t_per_m).max() <= 0.03
    assert abs(np.diff(t_per_m) / np.diff(pulse.gradient.times_s)).max() <= 150
    for x in np.linspace(0.025, 0.06, 8):
        assert played(pulse, "mxy", RESPONSE, position_m=x) <= 0.015
    assert 0.16 <= played(pulse, "mxy", RESPONSE, position_m=0.01) <= 0.18


@pytest.mark.long
def test_the_shortest_pulse_for_three_slices_under_a_free_gradient():
    """A case of the ISMRM's challenge of 2016."""

    def ranges(edges):
        return [[f"{a} mm", f"{b} mm"] for a, b in np.reshape(edges, (-1, 2))]

    slices, gaps = (np.add.outer([-40, 0, 40], [-x, x]).ravel() for x in (0.4976, 1.2962))
    species = [
        {"position": ranges(slices), "echo": [0.97, 1]},
        {"position": ranges([-60, *gaps, 60]), "mz": [0.96, 1]},
    ]
    limits = {"b1_max": "18 uT", "gradient_max": "80 mT/m", "slew_max": "200 T/m/s"}
    pulse = in_a_file(limits | {"duration": "shortest", "dwell": "10 us", "species": species})
    assert pulse.duration_s <= 2.8e-3
    assert min(played(pulse, "echo", position_m=x / 1e3) for x in slices) >= 0.97
    assert min(played(pulse, "mz", position_m=x / 1e3) for x in (*gaps, 20, 60)) >= 0.96


def test_a_gate_needs_the_better_of_its_two_spinors():
    pulse = in_a_file(PROBLEMS / "gate_90.yaml")
    assert pulse.b1_squared_ut2_ms <= 73_000
    for b1 in np.linspace(0.8, 1.2, 9):
        assert played(pulse, "rotation_error", rotation=(np.pi / 2, 0), b1=b1) <= 1.22


def test_a_rotation_of_a_slice_that_relaxes():
    turn = {"rotation": {"angle": 180, "phase": 90}, "rotation_error": [0, 8]}
    species = [{"position": ["-1 mm", "1 mm"], "t2": "30 ms", **turn}]
    problem = {"b1_max": "25 uT", "duration": "1.5 ms", "samples": 50, "gradient": "8 mT/m"}
    pulse = in_a_file(problem | {"species": species})
    for x in np.linspace(-1e-3, 1e-3, 5):
        spin = {"position_m": x, "t2_s": 0.03, "rotation": (np.pi, np.pi / 2)}
        assert played(pulse, "rotation_error", **spin) <= 8


@pytest.mark.parametrize("duration_ms", [4.51, 4.53, 4.57, 4.59])
def test_a_flat_top_loses_nothing_to_the_six_digits_of_a_file(duration_ms):
    problem = {"duration": f"{duration_ms} ms", "dwell": "10 us", "species": [{"flip": [170, 175]}]}
    pulse = in_a_file(problem)
    assert pulse.area_deg == pytest.approx(bp.optimise(problem).waveform.area_deg, rel=3e-7)
    assert pulse.area_deg >= 170


def test_a_rotation_begins_at_a_hard_pulse():
    species = [{"rotation": {"angle": 90}, "rotation_error": [0, 1]}]
    problem = {"b1_max": "1 kHz", "duration": "shortest", "dwell": "1 us", "species": species}
    assert bp.optimise(problem).waveform.samples == 248  # 89° at 1 kHz


def test_only_a_file_has_a_centre_of_its_own():
    with pytest.raises(ValueError, match="centre: own"):
        bp.optimise(entries(PROBLEMS / "slice_90.yaml") | {"centre": "own"})
