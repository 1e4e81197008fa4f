"""Optimised slices, echoes and shortest pulses, as the audit's simulator plays them."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pypulseq as pp
import pytest
from helpers import PI, PROBLEMS, play_to

import blochpulse as bp
from blochpulse.audit import bloch
from blochpulse.lab.problem.problem import entries
from blochpulse.search import multistart, starts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
AT_MOST = {  # µT²·ms. The benchmarks have shaped_180, which takes longer.
    "slice_90": 71.5,
    "slice_180": 202,
    "band_180": 605,
    "multiband_180": 440,
    "bone_slab": 3.15,
}
TRAIN = {  # for a turbo spin echo
    "b1_max": "18 uT",
    "duration": "2 ms",
    "dwell": "40 us",
    "species": [
        {
            "name": "in",
            "position": ["-1.5 mm", "1.5 mm"],
            "echo": [0.95, 1],
            "echo_phase": [57, 63],
        },
        {"name": "out", "position": [["-12 mm", "-4 mm"], ["4 mm", "12 mm"]], "mz": [0.94, 1]},
    ],
}
FREE = {"gradient_max": "30 mT/m", "slew_max": "150 T/m/s"}


@cache
def best(name):
    return bp.optimise(TRAIN | FREE if name == "train" else PROBLEMS / f"{name}.yaml")


def played(pulse, centre_s, b1=1, offset_hz=0, t2_s=math.inf, t1_s=math.inf, position_m=0):
    times_s, hz_per_m = np.array([0, pulse.duration_s]), np.zeros(2)
    if pulse.gradient:
        times_s, hz_per_m = pulse.gradient.times_s, pulse.gradient.hz_per_m
    offset = times_s, 2 * PI * (offset_hz + position_m * hz_per_m)
    w = 2 * PI * b1 * pulse.samples_hz
    whole = bloch.propagator(w, pulse.dwell_s, 1 / t2_s, 1 / t1_s, offset)
    x, y, z = bloch.rewound(bloch.from_rest(whole), offset, centre_s, pulse.duration_s)
    signal, echo = y + 1j * x, bloch.echo(whole)
    sizes = {"mz": z, "my": y, "mxy": abs(signal), "echo": abs(echo)}
    return sizes | {"phase": np.angle(signal, deg=True), "echo_phase": np.angle(echo, deg=True)}


def assert_meets(pulse, found):
    """At the worst spins that the proof names, and at others all over each range."""
    random = np.random.default_rng(0)
    for species in found.problem.species:
        spins = [spin._asdict() for spin in found.worst[species.name].values()]
        for low, high in species.boxes:
            for b1, offset, _, _, position, *_ in random.uniform(low, high, (4, len(low))):
                spins += [
                    spins[0] | {"b1": b1, "offset_hz": offset / 2 / PI, "position_m": position}
                ]
        for spin in spins:
            measures = played(pulse, found.centre_s or pulse.duration_s, **spin)
            assert all(low <= measures[key] <= high for key, (low, high) in species.goals.items())


@pytest.mark.parametrize("name", AT_MOST)
def test_the_file_meets_the_goals_for_no_more_than_the_known_energy(name, tmp_path):
    best(name).write(tmp_path / "p.seq", scanner="siemens")
    pulse = bp.read(tmp_path / "p.seq")
    energy = np.sum(abs(pulse.samples_hz / 42.5775) ** 2) * pulse.dwell_s * 1e3
    assert best(name).check.least_b1_squared_ut2_ms <= energy <= AT_MOST[name]
    assert_meets(pulse, best(name).check)


def test_a_free_centre_is_worth_having():
    middle = bp.optimise(entries(PROBLEMS / "slice_90.yaml") | {"centre": "50%"})
    assert middle.check.centre_s == pytest.approx(1.6e-3)
    assert best("slice_90").check.centre_s == pytest.approx(1.513e-3, abs=2e-5)
    assert best("slice_90").check.b1_squared_ut2_ms < middle.check.b1_squared_ut2_ms


def test_a_shaped_gradient_keeps_to_the_hardware_and_saves_energy():
    pulse = best("train").waveform
    times_s, t_per_m = pulse.gradient.times_s, pulse.gradient.hz_per_m / 42.5775e6
    assert t_per_m[0] == t_per_m[-1] == 0
    assert times_s * 1e5 == pytest.approx(np.rint(times_s * 1e5))
    assert abs(t_per_m).max() <= 0.03
    assert abs(np.diff(t_per_m) / np.diff(times_s)).max() <= 150
    assert_meets(pulse, best("train").check)
    constant = bp.optimise(TRAIN | {"gradient": "12 mT/m", "b1_max": "50 uT"})
    assert pulse.b1_squared_ut2_ms < 0.8 * constant.waveform.b1_squared_ut2_ms


def test_a_phase_with_room_to_spare_lies_in_the_middle_of_its_goal():
    assert np.mean(best("train").check.species["in"]["echo_phase"]) == pytest.approx(60, abs=0.16)


def test_a_start_brings_its_gradient_and_is_not_outspent(run):
    Path("p.yaml").write_text(json.dumps(TRAIN | FREE))
    best("train").write("start.seq")
    status, output, _ = run("optimise p.yaml --start start.seq --json")
    assert status == 0
    assert json.loads(output)["b1_squared_ut2_ms"] <= bp.read("start.seq").b1_squared_ut2_ms


def test_a_proved_gradient_is_not_moved_to_another_raster():
    with pytest.raises(ValueError, match="would void the proof"):
        best("bone_slab").to_pulseq(pp.Opts(grad_raster_time=20e-6))


def test_a_wide_band_is_refocused_in_one_phase():
    """From a start that is not made of two halves, the echo sticks at a zero."""
    band = {"offset": ["-15 kHz", "15 kHz"], "echo": [0.98, 1], "echo_phase": [-2, 2]}
    problem = {"b1_max": "10 kHz", "duration": "480 us", "dwell": "4 us", "species": [band]}
    found = bp.optimise(problem)
    assert_meets(found.waveform, found.check)


def test_a_longer_pulse_is_squeezed_where_no_start_meets_the_goals(monkeypatch):
    """At the duration asked, each start is replaced by silence, which is a saddle."""
    problem = {
        "b1_max": "1 kHz",
        "duration": "1 ms",
        "samples": 10,
        "species": [{"mz": [-1, -0.9]}],
    }
    guesses = starts.guesses

    def silent_if_short(task):
        return (x._replace(w=x.w * (task.duration_s > 1.1e-3)) for x in guesses(task))

    monkeypatch.setattr(starts, "guesses", silent_if_short)
    assert play_to(bp.optimise(problem).waveform)["mz"] <= -0.9
    others = [one for one in multistart.STRATEGIES if one.name != "continuation"]
    monkeypatch.setattr(multistart, "STRATEGIES", others)
    with pytest.raises(bp.NotFoundError):
        bp.optimise(problem)


def test_a_phase_that_may_be_nearly_any_still_gets_a_signal_to_have_it():
    species = {"offset": ["-100 Hz", "100 Hz"], "echo_phase": [-170, 170]}
    found = bp.optimise({"b1_max": "1 kHz", "duration": "1 ms", "samples": 8, "species": [species]})
    assert played(found.waveform, 1e-3)["echo"] > 0.009


def test_energy_max_is_kept_or_shown_to_be_too_low():
    problem = entries(PROBLEMS / "slice_180.yaml") | {"duration": "shortest"}
    del problem["b1_max"]
    found = bp.optimise(problem | {"energy_max": "210 uT^2 ms"})
    assert 202 < found.waveform.b1_squared_ut2_ms <= 210
    assert found.least_duration_s < found.waveform.duration_s < 9.6e-3
    assert "shortest possible" not in str(found)
    assert_meets(found.waveform, found.check)
    with pytest.raises(bp.UnreachableError, match="energy_max"):
        bp.optimise(problem | {"energy_max": "100 uT^2 ms"})


def test_nothing_turns_a_spin_sooner_than_the_constant_pulse():
    bone = {"t2": "0.4 ms", "flip": [90, 180]}
    problem = {"b1_max": "20 uT", "duration": "shortest", "dwell": "1 us", "species": [bone]}
    found = bp.optimise(problem)
    assert found.waveform.samples == 348
    assert play_to(found.waveform, t2_s=4e-4)["flip"] >= 90
    constant = bp.Waveform([20 * 42.5775], found.to_dict()["least_duration_s"])
    assert 89.99 < play_to(constant, t2_s=4e-4)["flip"] < 90.001
    assert "shortest possible" in str(found)


@pytest.mark.long
def test_the_shortest_wide_inversion():
    found = bp.optimise(entries(PROBLEMS / "wide_inversion.yaml") | {"duration": "shortest"})
    assert found.waveform.samples <= 268
    assert_meets(found.waveform, found.check)


RISING = {"b1_max": "20 uT", "duration": "shortest", "dwell": "2 us", "rise_time": "50 us"}


def test_the_shortest_pulse_with_a_rise_time_is_the_trapezoid():
    peak_hz, area = 20 * 42.5775, 85 / 360
    trapezoid_s = area / peak_hz + 50e-6 - 2e-6  # it may begin one step above zero
    found = bp.optimise(RISING | {"species": [{"flip": [85, 95]}]})
    assert found.waveform.samples == math.ceil(trapezoid_s / 2e-6)


def test_a_start_that_is_shorter_than_all_that_the_search_finds_is_kept(monkeypatch):
    problem = RISING | {"species": [{"flip": [85, 95]}]}
    start = bp.optimise(problem | {"duration": "340 us"}).waveform
    monkeypatch.setattr("blochpulse.lab.optimise.durations.searches", lambda *_: [])
    found = bp.optimise(problem, start)
    assert (found.waveform.samples, found.least_duration_s < 340e-6) == (170, True)


def test_what_is_impossible_at_any_duration_says_why():
    inside = {"position": ["-2 mm", "2 mm"], "flip": [80, 100]}
    outside = {"position": ["2 mm", "8 mm"], "mxy": [0, 0.05]}
    with pytest.raises(bp.UnreachableError, match="Part them"):
        bp.optimise(RISING | {"gradient": "5 mT/m", "species": [inside, outside]})


@pytest.mark.parametrize("centre", ["30%", "free"])
def test_a_refocusing_pulse_is_not_timed_by_a_centre_that_it_ignores(centre):
    with pytest.warns(UserWarning, match="centre is ignored"):
        found = bp.optimise(entries(PROBLEMS / "slice_180.yaml") | {"centre": centre})
    rf, _, rewinder = found.to_pulseq()
    assert (rf.center, rewinder, found.check.centre_s) == (pytest.approx(4.8e-3), None, None)


def test_a_slice_that_is_asked_for_by_mz_keeps_the_rewinder_of_its_centre():
    species = [{"position": ["-1 mm", "1 mm"], "mz": [-0.1, 0.1]}]
    problem = {"duration": "1 ms", "samples": 25, "gradient": "5 mT/m", "species": species}
    rf, _, rewinder = bp.optimise(problem | {"centre": "50%"}).to_pulseq()
    assert (rf.use, rewinder is None) == ("excitation", False)
    assert bp.optimise(problem).to_pulseq()[0].use == "saturation"


def test_two_slices_that_are_one_slab_and_a_phase_that_is_left_open_are_pointed_out(run):
    slices = {"position": [["-4 mm", "-2 mm"], ["2 mm", "4 mm"]], "flip": [27, 33]}
    outside = {"position": [["-20 mm", "-8 mm"], ["8 mm", "20 mm"]], "mxy": [0, 0.05]}
    problem = {"duration": "1 ms", "samples": 25, "gradient": "5 mT/m", "centre": "free"}
    Path("p.yaml").write_text(json.dumps(problem | {"species": [slices, outside]}))
    _, output, errors = run("optimise p.yaml")
    assert "-2 mm to 2 mm" in output
    assert "-2 mm to 2 mm" in errors
    assert "no goal for phase" in errors


def test_ctrl_c_after_the_search_keeps_its_pulse(run, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("blochpulse.figures.checks.check_figure", interrupt)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    status, _, errors = run(f"optimise '{PROBLEMS / 'slice_180.yaml'}' -o p.seq --plot p.png")
    kept = errors.partition("--start ")[2].splitlines()[0]
    assert (status, bp.check(bp.read(kept), PROBLEMS / "slice_180.yaml").met) == (130, True)


def test_mirror_with_no_file_is_refused(run):
    assert "--mirror needs a file" in run(f"optimise '{PROBLEMS / 'slice_180.yaml'}' --mirror")[2]
