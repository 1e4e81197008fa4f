"""A pulse's figures and what it does far away, against closed forms and the audit's simulator."""

import json
import math
import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

import blochpulse as bp
from blochpulse.audit.replay import play_spin
from blochpulse.spins.conditions import Spins
from blochpulse.spins.gradient import Gradient

pytestmark = pytest.mark.filterwarnings("ignore::blochpulse.text.notices.Notice")
MT = 42577.478  # Hz/m in 1 mT/m


def described(pulse):
    return bp.check(pulse).to_dict()


def audited(pulse, measure, **spin):
    gradient = pulse.gradient and (pulse.gradient.times_s, pulse.gradient.hz_per_m)
    return play_spin(pulse.samples_hz, pulse.dwell_s, gradient, pulse.centre_s, **spin)[measure][0]


def shape(flip_deg, cycles=8, count=200, window=np.hanning, duration_s=2e-3):
    """A sinc of that time-bandwidth product."""
    lobes = np.sinc(cycles * ((np.arange(count) + 0.5) / count - 0.5)) * window(count)
    return lobes * flip_deg / 360 / lobes.mean() / duration_s


def sinc(flip_deg, offsets_hz=(0,), count=200, **more):
    times_s = ((np.arange(count) + 0.5) / count - 0.5) * 2e-3
    carriers = np.exp(2j * np.pi * np.outer(offsets_hz, times_s)).sum(axis=0)
    return bp.Waveform(shape(flip_deg, count=count) * carriers, 2e-3 / count, **more)


def test_a_small_rectangle_has_the_figures_of_sin_x_over_x():
    found = described(bp.Waveform(np.full(50, 1.0), 2e-5))
    half, top, foot = (brentq(lambda x, y=y: np.sinc(x) - y, 0, 1) for y in (0.5, 0.99, 0.21723))
    (band,) = found["bands"]
    assert band == pytest.approx(
        {"offset_hz": 0, "width_hz": 2e3 * half, "flip_deg": 0.36}, 1e-4, 1e-6
    )
    assert found["time_bandwidth"] == pytest.approx(2 * half, rel=1e-4)
    assert found["isodelay_s"] == pytest.approx(5e-4, rel=1e-4)
    assert found["passband_ripple"] == 0
    assert found["stopband_ripple"] == pytest.approx(0.21723, abs=1e-4)
    assert found["transition"] == pytest.approx((foot - top) / (2 * half), abs=5e-3)


def test_a_rectangle_of_180_degrees_follows_rabi():
    def rabi(x):  # of the offset times the duration
        return (np.pi / 2 * np.sinc(np.hypot(0.5, x))) ** 2

    found = described(bp.Waveform([500.0], 1e-3))
    assert found["time_bandwidth"] == pytest.approx(
        2 * brentq(lambda x: rabi(x) - 0.5, 0, 0.8), 1e-4
    )
    assert found["stopband_ripple"] == pytest.approx(rabi(np.linspace(1, 2, 999)).max(), 1e-3)
    assert "isodelay_s" not in found


def test_a_hyperbolic_secant_follows_demkov_and_kunike():
    beta, mu, peak = 2000.0, 5.0, 16_000.0  # w = peak·sech(βt)^(1 + iµ)
    times_s = (np.arange(2000) - 999.5) * 5e-6
    pulse = bp.Waveform(peak / math.tau * np.cosh(beta * times_s) ** (-1 - 1j * mu), 5e-6)

    def inverted(hz):
        swept, rabi = np.cosh(np.pi * mu), np.cos(np.pi * np.sqrt((peak / beta) ** 2 - mu**2))
        return (swept - rabi) / (swept + np.cosh(np.pi * math.tau * hz / beta))

    top, half, foot = (brentq(lambda x, y=y: inverted(x) - y, 0, 4e3) for y in (0.99, 0.5, 0.01))
    found = described(pulse)
    assert found["bands"][0]["width_hz"] == pytest.approx(2 * half, rel=1e-3)
    assert found["transition"] == pytest.approx((foot - top) / (2 * half), abs=4e-3)
    assert max(found["passband_ripple"], found["stopband_ripple"]) < 1e-3
    assert "isodelay_s" not in found


def test_a_small_sinc_has_the_ripples_of_gibbs():
    """Its profile is a difference of two sine integrals."""
    from scipy.special import sici

    x = np.linspace(0, 20, 20_001)  # the offset times the duration
    truth = abs(sici(np.pi * (x + 4))[0] - sici(np.pi * (x - 4))[0])
    top = truth.argmax()
    found = described(bp.Waveform(shape(0.5, count=400, window=np.ones), 5e-6, gradient=10 * MT))
    assert found["time_bandwidth"] == pytest.approx(2 * x[truth > truth[top] / 2][-1], rel=1e-3)
    assert found["passband_ripple"] == pytest.approx(np.ptp(truth[: top + 1]) / truth[top], 2e-3)
    assert found["stopband_ripple"] == pytest.approx(truth[x > 4.7].max() / truth[top], rel=2e-3)
    assert found["isodelay_s"] == pytest.approx(1e-3, rel=1e-4)
    assert "bands" not in found


@pytest.mark.parametrize(
    ("role", "flip_deg", "measure", "at_rest"),
    [(None, 120, "mxy", 0), ("refocusing", 120, "echo", 0), ("saturation", 90, "mz", 1)],
)
def test_the_width_is_that_of_the_measure_that_the_pulse_is_for(role, flip_deg, measure, at_rest):
    pulse = sinc(flip_deg, (1300,), count=60, role=role)
    (band,) = described(pulse)["bands"]
    offsets_hz = band["offset_hz"] + band["width_hz"] * np.linspace(-0.5, 0.5, 31)
    heights = abs(np.array([audited(pulse, measure, offset_hz=x) for x in offsets_hz]) - at_rest)
    assert band["offset_hz"] == pytest.approx(1300, rel=0.01)
    assert heights[[0, -1]] / heights.max() == pytest.approx(0.5, abs=5e-3)


def test_the_other_slices_of_a_multiband_pulse_are_no_ripple():
    one, three = (described(sinc(5, x, 400, gradient=MT)) for x in ((0,), (-2e4, 0, 2e4)))
    assert len(three["slices"]) == 3
    for key in "time_bandwidth", "transition", "stopband_ripple", "isodelay_s":
        assert three[key] == pytest.approx(one[key], rel=0.02, abs=1e-6)


def test_a_shaped_gradient_keeps_the_product_and_its_isodelay_levels_the_phase():
    """VERSE: the same pulse in k, at a changing speed."""
    times = (np.arange(200) + 0.5) / 200
    speed, k = 0.5 + times, (times + times**2) / 2
    samples_hz = np.interp(k, times, shape(30)) * speed
    found = described(bp.Waveform(samples_hz, 1e-5, gradient=speed * 10 * MT))
    flat = described(sinc(30, gradient=10 * MT))
    assert found["time_bandwidth"] == pytest.approx(flat["time_bandwidth"], rel=1e-3)
    assert "bandwidth_hz" not in found
    centre_s = 2e-3 - found["isodelay_s"]
    rewound = bp.Waveform(samples_hz, 1e-5, gradient=speed * 10 * MT, centre_s=centre_s)
    assert abs(audited(rewound, "phase", position_m=2e-3)) < 0.2


@pytest.mark.parametrize(("signs", "offset_hz"), [((1, 1, 1, 1), 0), ((1, -1, 1, -1), 500)])
def test_a_spectral_spatial_pulse_has_a_slice_and_a_band(signs, offset_hz):
    """A binomial train, 1 ms apart, under a gradient that flies back."""
    lobe, g = np.r_[shape(2, 4, 50, duration_s=5e-4), np.zeros(50)], np.repeat([1, -1], 50)
    corners = np.repeat(np.arange(9) * 5e-4, 2)[1:-1], np.tile(g[[0, 0, -1, -1]], 4) * 10 * MT
    train = np.kron(np.multiply(signs, [1, 3, 3, 1]) / 8, lobe)
    found = described(bp.Waveform(train, 1e-5, gradient=Gradient(*corners)))
    band = min(found["bands"], key=lambda one: abs(abs(one["offset_hz"]) - offset_hz))
    assert abs(band["offset_hz"]) == pytest.approx(offset_hz, abs=2)
    assert band["width_hz"] == pytest.approx(2e3 * math.acos(0.5 ** (1 / 3)) / math.pi, rel=0.01)
    assert found["slices"][0]["thickness_m"] == pytest.approx(8000 / 10 / MT, rel=0.03)
    assert found["isodelay_s"] == pytest.approx(2.25e-3, rel=0.01)
    assert "time_bandwidth" not in found


def test_a_chirp_has_no_isodelay_and_no_pulse_has_no_band():
    times = np.linspace(-1, 1, 400)
    chirp = described(bp.Waveform(50 * (1 - times**8) * np.exp(40j * times**2), 5e-6))
    assert "time_bandwidth" in chirp
    assert "isodelay_s" not in chirp
    assert not {"bands", "transition"} & described(bp.Waveform([0.0, 0.0], 1e-3)).keys()


def test_the_rms_of_b1_and_the_own_centre_on_the_command_line(run):
    bp.Waveform(np.full(100, 425.77478), 1e-5).write("hard.csv")
    assert json.loads(run("check hard.csv --tr 100ms --json")[1])["b1_rms_ut"] == pytest.approx(1)
    assert "not SAR" in run("check hard.csv --tr 100ms --b1 0.9 1")[1]
    assert "shorter than the pulse" in run("check hard.csv --tr 0.5ms")[2]
    assert "has a rewinder" in run("check hard.csv --centre own")[2]

    sinc(90, gradient=10 * MT, centre_s=9.5e-4).write("sinc.seq")
    line = "check sinc.seq --position -1mm 1mm --my 0.9 1"
    status, _, errors = run(line)
    assert (status, "--centre own" in errors) == (1, True)
    status, output, errors = run(f"{line} --centre own --json")
    assert (status, json.loads(output)["centre_s"]) == (0, pytest.approx(9.5e-4, 1e-4))
    assert "rewinder" not in errors


def noticed(pulse, *species):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = bp.check(pulse, {"species": list(species)} if species else None)
    return found, " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("flip_deg", "measure", "goal"),
    [(90, "mxy", [0, 0.03]), (90, "flip", [0, 2]), (180, "mz", [0.998, 1])],
)
def test_a_slice_that_the_samples_repeat_far_away_gets_a_notice(flip_deg, measure, goal):
    """Every 1/(g·dwell), which is 150 mm."""
    pulse = sinc(flip_deg, count=40, gradient=2e4 / 0.15)
    inside = {"name": "slice", "position": ["-5 mm", "5 mm"], "flip": [flip_deg - 20, 180]}
    outside = {"name": "outside", "position": [["-60 mm", "-40 mm"], ["40 mm", "60 mm"]]}
    found, words = noticed(pulse, inside, outside | {measure: goal})
    worst = max(found.beyond, key=lambda one: one.flip_deg)
    assert f"{measure} reaches" in words
    assert abs(worst.at) == pytest.approx(0.15, abs=0.02)
    near = [audited(pulse, measure, position_m=worst.at + x) for x in (0, -3e-4, 3e-4)]
    assert worst.value == pytest.approx(near[0], abs=1e-6)
    assert worst.value == pytest.approx((min if measure == "mz" else max)(near), rel=1e-3)

    assert ("away from its slice" in noticed(pulse)[1]) == (flip_deg == 90)  # an echo is below 2%
    assert not noticed(pulse, inside, outside | {"flip": [0, 1.05 * worst.flip_deg]})[1]
    assert not noticed(sinc(flip_deg, gradient=2e4 / 0.15))[1]


@pytest.mark.parametrize("offset", ["0 Hz", ["-2 Hz", "2 Hz"]])
def test_single_positions_that_pin_the_edges_of_a_slice_get_no_notice(offset):
    inside = {"position": ["-2 mm", "2 mm"], "echo": [0.8, 1], "echo_phase": [-5, 5]}
    pulse = sinc(180, gradient=10 * MT)
    edge_m = 0.49 * described(pulse)["slices"][0]["thickness_m"]
    edges = {"position": [[f"{-edge_m} m"], [f"{edge_m} m"]], "echo": [0.5, 0.6]}
    outside = {"position": [["-250 mm", "-8 mm"], ["8 mm", "250 mm"]], "mz": [0.9, 1]}
    found, words = noticed(pulse, inside | {"offset": offset}, edges, outside | {"offset": offset})
    assert (found.met, words) == (True, "")
    assert (str(found).count("  retain "), str(found).count("goal 0.5 to 0.6")) == (2, 1)


def test_no_narrow_lobe_slips_between_the_points_of_the_scan():
    """Slices of 1 mm, a hair above the goal."""
    for stray_m in np.random.default_rng(1).uniform(0.03, 0.24, 4) * [1, -1, 1, -1]:
        times_s = (np.arange(2000) + 0.5) * 1e-6
        stray = np.exp(2j * np.pi * stray_m * 10 * MT * times_s)
        pulse = bp.Waveform(shape(5, count=2000) + stray, 1e-6, gradient=10 * MT)
        limit = 0.995 * abs(pulse.simulate(Spins(position=stray_m)).signal)
        found, _ = noticed(pulse, {"position": ["-12 mm", "-11 mm"], "mxy": [0, limit]})
        assert min(abs(one.at - stray_m) for one in found.beyond if one.measure) < 1e-4
