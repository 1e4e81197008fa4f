"""Slices and echoes, against Runge-Kutta steps in which rewinders and crushers are played."""

import json
import math
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from helpers import PI, random_pulse
from hypothesis import given, settings
from hypothesis import strategies as st

import blochpulse as bp
from blochpulse.pulses import response
from blochpulse.spins.conditions import Spins
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.kernel import simulate

pytestmark = pytest.mark.filterwarnings("ignore::blochpulse.text.notices.Notice")
MT = 42577.478  # Hz/m in 1 mT/m
UNITS = {"position_m": " m", "offset_hz": " Hz", "b1": "", "t2_s": " s", "t1_s": " s"}
seeds = st.integers(0, 10**6)


def played(pulse, position_m=0, offset_hz=0, b1=1, t2_s=math.inf, t1_s=math.inf, turn=0.02):
    """Each measure of each spin. No step turns a spin by more than `turn` radians.

    The echo is the mean signal of four spins, which the crushers turn by quarters of a circle.
    """
    p, f, b1, t2_s, t1_s = np.broadcast_arrays(
        *np.atleast_1d(position_m, offset_hz, b1, t2_s, t1_s)
    )
    gradient = pulse.gradient or Gradient.constant(0, pulse.duration_s)
    crusher = 1j ** np.arange(4)[:, None]
    signal = np.r_[[[0]], crusher] * np.ones(len(p))  # My + i·Mx
    state = np.array([signal, signal == 0], complex)
    centre_s = pulse.duration_s if pulse.centre_s is None else pulse.centre_s
    edges_s = np.arange(pulse.samples + 1) * pulse.dwell_s
    fastest_hz = abs(f) + abs(p) * gradient.peak_hz_per_m + b1 * pulse.peak_hz + 1 / t2_s
    to_rewind = 0
    for start, end in pairwise(np.unique(np.r_[edges_s, gradient.times_s, centre_s].round(15))):
        w = 2 * PI * b1 * pulse.samples_hz[int((start + end) / 2 / pulse.dwell_s)]
        early, late = gradient.at(start + (end - start) * np.array([0.25, 0.75]))

        def rate(along, state, w=w, early=early, late=late):
            s, z = state
            offset = 2 * PI * (f + p * (early + (late - early) * (2 * along - 0.5)))
            return np.array(
                [(1j * offset - 1 / t2_s) * s + w * z, (1 - z) / t1_s - (w * s.conj()).real]
            )

        count = math.ceil(2 * PI * fastest_hz.max() * (end - start) / turn) + 1
        h = (end - start) / count
        for n in range(count):
            k1 = rate(n / count, state)
            k2 = rate((n + 0.5) / count, state + h / 2 * k1)
            k3 = rate((n + 0.5) / count, state + h / 2 * k2)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate((n + 1) / count, state + h * k3))
        to_rewind += (start + end > 2 * centre_s) * (end - start) * (f + p * (early + late) / 2)
    s, z = state[0, 0] * np.exp(-2j * PI * to_rewind), state[1, 0].real
    echo = -(state[0, 1:] * crusher).mean(axis=0)  # a perfect 180° about x turns s into −s*
    return {
        "flip": np.degrees(np.arctan2(abs(s), z)),
        "retain": np.hypot(abs(s), z),
        "mz": z,
        "mxy": abs(s),
        "my": s.real,
        "phase": np.angle(s, deg=True),
        "echo": abs(echo),
        "echo_phase": np.angle(echo, deg=True),
    }


def check(pulse, settings=(), **species):
    return bp.check(pulse, {"species": [{"name": "x", **species}], **dict(settings)})


def hard(flip_deg, phase_deg=0, **more):
    """A rectangle of 1 ms."""
    hz = flip_deg / 0.36 * np.exp(1j * math.radians(phase_deg))
    return bp.Waveform(np.full(10, hz), 1e-4, **more)


def sinc(flip_deg, at_hz=(0,), count=100, **more):
    """Of 2 ms under a Hann window, with a time-bandwidth product of 4."""
    u = (np.arange(count) + 0.5) / count - 0.5
    shape = np.sinc(4 * u) * np.cos(PI * u) ** 2
    carriers = sum(np.exp(2j * PI * hz * 2e-3 * u) for hz in at_hz)
    return bp.Waveform(shape / shape.mean() * flip_deg / 0.72 * carriers, 2e-3 / count, **more)


def random_drive(random, seed):
    """The gradient is constant, or has corners off the raster, both signs and perhaps a jump."""
    times_s = np.r_[0, np.sort(random.uniform(0, 4.8e-4, 4)), 4.8e-4]
    times_s[2] = times_s[random.integers(1, 3)]
    values = random.normal(0, 3e5, 6 if random.random() < 0.7 else 1) * np.ones(6)
    samples_hz = random_pulse(seed, 12, random.choice([100, 1000, 3000]))
    centre_s = random.uniform(0, 4.8e-4) if random.random() < 0.7 else None
    return bp.Waveform(samples_hz, 4e-5, gradient=Gradient(times_s, values), centre_s=centre_s)


def turned(angle_deg, middle_deg):
    return (angle_deg - middle_deg + 180) % 360 - 180 + middle_deg


@settings(max_examples=12)
@given(seeds)
def test_no_spin_leaves_the_proved_range_and_some_spin_reaches_each_end(seed):
    random = np.random.default_rng(seed)
    pulse, t2_s = random_drive(random, seed), np.sort(10 ** random.uniform(-3.7, -2, 2))
    ranges = {"offset_hz": random.uniform(-500, 500, 2), "b1": random.uniform(0.7, 1.3, 2)}
    if random.random() < 0.6:
        ranges |= {"t2_s": t2_s, "t1_s": t2_s[1] * 10 ** random.uniform(-0.3, 2, 2)}
    ranges = {key: np.sort(x)[[0, int(random.random() < 0.5)]] for key, x in ranges.items()}
    spelt = {key.split("_")[0]: [f"{x}{UNITS[key]}" for x in ends] for key, ends in ranges.items()}
    positions_m = np.sort(random.uniform(-6e-3, 6e-3, 4)).reshape(2, 2)
    spelt["position"] = [[f"{x} m" for x in ends] for ends in positions_m]
    centre = {} if pulse.centre_s is None else {"centre": f"{pulse.centre_s} s"}
    found = check(pulse, centre, **spelt, phase=[-180, 180], echo_phase=[-180, 180])
    assert found.complete

    spins = {key: np.interp(random.beta(0.3, 0.3, 300), [0, 1], x) for key, x in ranges.items()}
    truth = played(pulse, np.linspace(*positions_m.T, 150).ravel(), **spins)
    extremes = [spin for one in found.measured["x"].values() for spin in one.spins]
    reached = played(pulse, **{key: [getattr(spin, key) for spin in extremes] for key in UNITS})
    for n, (key, one) in enumerate(found.measured["x"].items()):
        (low, high), values, ends = one.proved, truth[key], reached[key][2 * n : 2 * n + 2]
        size = {"flip": "retain", "phase": "mxy", "echo_phase": "echo"}.get(key)
        if one.faint:
            assert found.species["x"][size][0] < 1e-3
            continue
        slack, close = 1e-8, 1e-4
        if size:
            values, ends = turned(values, (low + high) / 2), turned(ends, np.array([low, high]))
            fade = 0.05 if key == "flip" else 0.01
            slack, close = 1e-4, np.degrees(1e-4) * max(1, fade / reached[size].min())
        assert low - slack <= values.min(), key
        assert values.max() <= high + slack, key
        assert ends == pytest.approx([low, high], abs=close), key


@pytest.mark.parametrize("error", [1e-3, 1e-5, 1e-7])
def test_the_steps_through_a_ramp_err_by_less_than_the_proof_allows(error):
    gradient = Gradient([0, 1.3e-4, 2.1e-4, 4e-4], [-9e5, 9e5, -4e5, 6e5])
    pulse = bp.Waveform(random_pulse(1, 4, 3000), 1e-4, gradient=gradient)
    positions_m = np.linspace(-0.01, 0.01, 21)
    ends = simulate(
        pulse.drive, Spins(r2=500, r1=200, position=positions_m), echo=True, error=error
    )
    truth = played(pulse, positions_m, t2_s=2e-3, t1_s=5e-3, turn=0.01)
    for own, key in ((ends.y, "my"), (ends.z, "mz"), (abs(ends.echo), "echo")):
        assert own == pytest.approx(truth[key], abs=error)


@pytest.mark.parametrize(
    ("pulse", "conditions", "key", "value"),
    [
        (hard(90, 30), {}, "phase", 30),
        (hard(180, 30), {}, "echo", 1),
        (hard(180, 30), {}, "echo_phase", 60),
        (hard(180, 30), {"b1": 0.8}, "echo", 0.904508),
        (hard(180), {"t2": "1 ms"}, "echo", 0.488919),
    ],
)
def test_the_signal_and_the_echo_of_a_rectangle(pulse, conditions, key, value):
    found = check(pulse, **conditions, **{key: [value - 0.01, value + 0.01]})
    assert found.met
    assert found.species["x"][key] == pytest.approx([value] * 2, abs=5e-7)


@pytest.mark.parametrize(
    ("arc", "met"), [([170, 190], True), ([-190, -170], True), ([-170, 170], False)]
)
def test_an_arc_may_pass_half_a_turn(arc, met):
    assert check(hard(90, 180), offset=["-20 Hz", "20 Hz"], phase=arc).met is met


def test_the_angle_of_no_signal_is_said_to_mean_nothing():
    found = check(hard(180), b1=[0.9, 1], phase=[-5, 5])
    assert found.verdict == "undecided"
    assert "phase  means nothing" in str(found)
    assert "too close" not in str(found)
    assert math.isnan(found.mean["x"]["phase"])


def test_the_spins_that_are_named_lie_in_the_sample_even_if_none_has_an_angle():
    found = check(hard(1), b1=[0.9, 1], echo_phase=[-5, 5])
    assert all(0.9 <= spin["b1"] <= 1 for spin in found.to_dict()["extremes"]["x"]["echo_phase"])
    assert 0.9 <= found.worst["x"]["echo_phase"].b1 <= 1


def test_a_constant_gradient_is_a_range_of_offsets():
    goal = {"my": [0.9, 1], "b1": [0.9, 1]}
    by_offset = check(sinc(90), {"centre": "50%"}, offset=["-450 Hz", "150 Hz"], **goal)
    placed = {"position": ["-1 mm", "4 mm"], "offset": ["-50 Hz", "50 Hz"]}
    by_position = check(sinc(90), {"centre": "1 ms", "gradient": "-100 kHz/m"}, **placed, **goal)
    for key, ends in by_offset.species["x"].items():
        assert by_position.species["x"][key] == pytest.approx(ends, abs=1e-9)
    worst = by_position.worst["x"]["my"]
    assert (worst.position_m, worst.offset_hz) == pytest.approx((4e-3, -50))


def test_the_free_centre_of_a_weak_symmetric_pulse_is_its_middle():
    pulse, asked = sinc(5, gradient=10 * MT), {"position": ["-2 mm", "2 mm"], "phase": [-1, 1]}
    found = check(pulse, {"centre": "free"}, **asked)
    assert found.met
    assert found.centre_s == pytest.approx(1e-3, rel=1e-3)
    assert (check(pulse, **asked).met, check(pulse, **asked).centre_s) == (False, None)


def test_a_mean_weighs_each_range_by_its_width_and_is_even_in_t2():
    pulse, listed = sinc(90, gradient=10 * MT), [["0 mm", "1 mm"], ["2 mm", "5 mm"]]
    found = check(pulse, position=listed, t2=["0.2 ms", "2 ms"])
    p, t2_s = np.meshgrid(np.r_[0.025:1:0.05, 2.025:5:0.05] / 1e3, np.r_[0.245:2:0.09] / 1e3)
    truth = played(pulse, p.ravel(), t2_s=t2_s.ravel(), turn=0.5)
    for key in ("mz", "mxy", "my"):
        assert found.mean["x"][key] == pytest.approx(truth[key].mean(), abs=5e-4)


TRAPEZOID = Gradient([0, 1e-4, 9e-4, 1e-3], np.array([0, -10, -10, 0]) * MT)


@pytest.mark.parametrize(
    ("key", "enough", "too_little"),
    [
        ("gradient_max", "10 mT/m", "0.999 G/cm"),
        ("slew_max", "100 T/m/s", "99.9 mT/m/ms"),
        ("energy_max", "34.48 uT^2 ms", "34.47 uT^2 ms"),  # 250 Hz is 5.8717 µT
    ],
)
def test_a_pulse_is_held_to_the_limits_of_gradient_and_energy(key, enough, too_little):
    pulse = hard(90, gradient=TRAPEZOID)
    assert check(pulse, {key: enough}).met
    (sentence,) = check(pulse, {key: too_little}).misses()
    assert key in sentence


def test_a_gradient_that_was_not_read_meets_no_limit():
    found = check(hard(90, unread_gradient="a spiral"), {"slew_max": "100 T/m/s"})
    assert found.verdict == "undecided"


def notices(*given, **species):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check(*given, **species)
    return " ".join(str(one.message) for one in caught)


def test_a_pulses_own_gradient_wins_with_a_notice():
    pulse, spin = sinc(90, gradient=10 * MT), {"position": "2 mm"}
    assert "5 mT/m, is ignored" in notices(pulse, {"gradient": "5 mT/m"}, **spin)
    assert not notices(pulse, {"gradient": "1 G/cm"}, **spin)
    mz = check(pulse, {"gradient": "5 mT/m"}, **spin).species["x"]["mz"]
    assert mz == pytest.approx([played(pulse, 2e-3)["mz"][0]] * 2, abs=1e-8)


def test_a_rewinder_that_the_proof_does_not_use_gets_a_notice():
    pulse = sinc(5, gradient=10 * MT, centre_s=1e-3)
    asked = {"position": ["-2 mm", "2 mm"], "phase": [-1, 1]}
    assert "--centre own" in notices(pulse, **asked)
    assert "back to 1 ms" in notices(pulse, {"centre": "60%"}, **asked)
    assert not notices(pulse, {"centre": "50%"}, **asked)
    assert not notices(pulse, {"centre": "free"}, **asked)
    assert "back to 900 µs" in notices(replace(pulse, centre_s=9e-4), {"centre": "free"}, **asked)


def test_an_echo_with_no_goal_for_its_phase_gets_a_notice():
    asked = {"b1": [0.9, 1], "echo": [0.9, 1]}
    assert "echo_phase" in notices(hard(180), **asked)
    assert not notices(hard(180), **asked, echo_phase=[-1, 1])


@pytest.mark.parametrize("stray_m", [0.032, -0.006])
def test_a_second_slice_that_no_species_names_is_found(stray_m):
    outside = [["-20 mm", "-11 mm"], ["11 mm", "20 mm"]]
    asked = {"position": [["-0.5 mm", "0.5 mm"], *outside], "mz": [-0.5, 1]}
    assert not notices(sinc(90, gradient=20 * MT), **asked)
    pulse = sinc(90, (0, stray_m * 20 * MT), count=400, gradient=20 * MT)
    assert "no species was named" in notices(pulse, **asked)
    stray = max(check(pulse, **asked).beyond, key=lambda one: one.flip_deg)
    assert np.mean(stray.between) == pytest.approx(stray_m, abs=3e-4)
    assert stray.flip_deg == pytest.approx(90, abs=3)


def test_a_late_gradient_shifts_the_phase_of_the_signal_and_twice_that_of_the_echo():
    """By 360°·g·p·delay, if the pulse plays on its plateau."""
    gradient = Gradient([0, 1e-4, 2.1e-3, 2.2e-3], np.array([2, 10, 10, 0]) * MT)
    pulse = bp.Waveform(np.pad(sinc(90).samples_hz, 5), 2e-5, gradient=gradient)
    spin = {"position": "1 mm", "offset": "100 Hz"}
    goals = {"phase": [-90, 90], "echo_phase": [-90, 90]}
    found = check(pulse, {"centre": "50%"}, **spin, **goals)
    assert len(found.mistimed) == 4
    for one in found.mistimed:
        late = check(
            pulse, {"centre": "50%", "gradient_delay": f"{one.delay_s} s"}, **spin, **goals
        )
        shift = 360 * 10 * MT * 1e-3 * one.delay_s * (1 if one.measure == "phase" else 2)
        on_time, delayed = found.species["x"][one.measure][0], late.species["x"][one.measure][0]
        assert delayed - on_time == pytest.approx(shift, abs=1e-3)
        assert one.reached[0] - 1e-3 < delayed < one.reached[1] + 1e-3
        assert not late.mistimed


@pytest.mark.parametrize(("flip_deg", "g"), [(10, 10 * MT), (180, -10 * MT)])
def test_a_slice_is_described_by_its_half_height(flip_deg, g):
    pulse = sinc(flip_deg, (3000,), count=200, gradient=g)
    one = response.slice_of(pulse)
    assert one.position_m == pytest.approx(3000 / g, rel=1e-3)
    truth = played(pulse, one.position_m + one.thickness_m * np.array([-0.5, 0, 0.5]), turn=0.1)
    height = truth["mxy"] if flip_deg < 90 else 1 - truth["mz"]
    assert height / height[1] == pytest.approx([0.5, 1, 0.5], abs=1e-3)
    assert one.rewinder_per_m == pytest.approx(-g * 1e-3 * (flip_deg < 90), abs=1)


def test_each_of_several_slices_is_described():
    text = str(bp.check(sinc(30, (-8515.5, 0, 8515.5), count=400, gradient=10 * MT)))
    places = [float(line.split()[3]) for line in text.splitlines() if "thick" in line]
    assert places == pytest.approx([-20, 0, 20], abs=0.02)


def test_a_gradient_that_plays_between_the_pulses_selects_a_comb_of_slices():
    """PINS: they lie one turn of a blip apart."""
    corners = np.ravel(np.arange(10)[:, None] * 1e-4 + [5e-5, 7.5e-5, 1e-4]), [0, 4e6, 0] * 10
    found = bp.check(bp.Waveform([500, 0] * 10, 5e-5, gradient=Gradient(*corners))).to_dict()
    assert np.diff([one["position_m"] for one in found["slices"]]) == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(
    ("pulse", "position", "cause"),
    [
        (hard(90), "1 mm", "no gradient"),
        (hard(90, unread_gradient="a spiral"), "1 mm", "spiral"),
        (hard(90, gradient=10 * MT), ["-200 m", "200 m"], "turns of the gradient"),
        (hard(90, gradient=TRAPEZOID).resampled(10**4), ["-99 m", "99 m"], "times the steps"),
    ],
)
def test_a_position_that_cannot_be_proved_is_refused(pulse, position, cause):
    with pytest.raises(ValueError, match=cause):
        check(pulse, position=position)


def test_the_table_has_a_row_for_each_species_and_measure():
    frame = check(hard(90), b1=[0.8, 1.2], flip=[80, 110]).to_frame().set_index("measure")
    assert list(frame.index) == ["flip", "retain", "mz", "mxy", "my"]
    flip = frame.loc["flip"]
    assert (flip["species"], flip["verdict"]) == ("x", "missed")
    numbers = flip[["low", "high", "mean", "goal_low", "miss", "worst_b1"]].tolist()
    assert numbers == pytest.approx([72, 108, 90, 80, 8, 0.8], abs=6e-3)
    assert frame["goal_low"].isna().sum() == 4
    assert bp.check(hard(90)).to_frame().empty


def test_the_bound_names_the_peak_on_which_it_rests():
    assert "Any pulse of this duration and within b1_max needs" in str(
        check(hard(180), {"b1_max": "4 kHz"}, flip=[170, 180])
    )


def test_a_slice_on_the_command_line(run):
    sinc(30).write("sinc.csv")
    line = "check sinc.csv --gradient -10mT/m --position -1mm 1mm --phase -1 1 --echo 0 0.1"
    status, output, _ = run(f"{line} --echo-phase -180 180 --centre free --json")
    found = json.loads(output)
    assert (status, found["centre_s"]) == (0, pytest.approx(1e-3, rel=0.01))
    assert found["mean"]["sample"].keys() == found["species"]["sample"].keys()
    assert run(line)[0] == 1

    status, output, _ = run("check sinc.csv --gradient 10mT/m --json")
    assert json.loads(output)["slices"][0]["thickness_m"] == pytest.approx(2000 / 10 / MT, rel=0.03)


def test_the_events_of_a_sequence_are_listed(run):
    sinc(30, gradient=10 * MT).write("sinc.seq")
    status, output, _ = run("check sinc.seq --list --json")
    assert (status, len(json.loads(output))) == (0, 1)
    assert run("check sinc.seq --list --plot x.png")[0] == 2
    assert not Path("x.png").exists()
