"""A pulse that is asked for in one line, as the audit's simulator finds it."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blochpulse as bp
from blochpulse.audit.replay import play_spin
from blochpulse.text.notices import Notice, collected

USES = "excitation", "refocusing", "inversion", "saturation"
FAR_M = 0.011, 0.05, 0.13, 0.25
pytestmark = pytest.mark.filterwarnings("ignore::blochpulse.text.notices.Notice")


def measure(pulse, key, position_m=0, **spin):
    ends_s, corners = np.array([0, pulse.duration_s]), None
    if pulse.gradient:
        assert pulse.gradient.is_constant
        corners = ends_s, np.full(2, pulse.gradient.hz_per_m[0])
    found = play_spin(
        pulse.samples_hz, pulse.dwell_s, corners, pulse.centre_s, position_m=position_m, **spin
    )
    return found[key][0]


def height(pulse, use, flip, position_m=0, **spin):
    """Of the measure that the pulse is for, over that of the flip that was asked for."""
    if use == "excitation":
        return measure(pulse, "mxy", position_m, **spin) / math.sin(math.radians(flip))
    if use == "refocusing":
        return measure(pulse, "echo", position_m, **spin) / math.sin(math.radians(flip / 2)) ** 2
    return (1 - measure(pulse, "mz", position_m, **spin)) / (1 - math.cos(math.radians(flip)))


def assert_is_a_slice(pulse, use, flip, thickness_m, middle_m=0):
    assert measure(pulse, "flip", middle_m) == pytest.approx(flip, rel=0.0101)
    top = height(pulse, use, flip, middle_m)
    for half_m in -thickness_m / 2, thickness_m / 2:
        within, beyond = (height(pulse, use, flip, middle_m + x * half_m) for x in (0.97, 1.03))
        assert within > top / 2 > beyond


@pytest.mark.parametrize(
    ("use", "flip"),
    [
        ("excitation", 10),
        ("excitation", 90),
        ("refocusing", 180),
        pytest.param("inversion", 180, marks=pytest.mark.long),
        ("saturation", 90),
    ],
)
def test_a_slice_has_its_flip_its_thickness_and_its_ripples(use, flip):
    pulse = bp.optimise(bp.slice_problem(thickness="5 mm", flip=flip, use=use)).waveform
    assert_is_a_slice(pulse, use, flip, 5e-3)
    inside = np.linspace(-1e-3, 1e-3, 7)
    assert np.ptp([height(pulse, use, flip, x) for x in inside]) <= 0.0101
    assert max(height(pulse, use, flip, x) for x in [*np.linspace(-9e-3, -4e-3, 9), *FAR_M]) <= 0.01
    if key := {"excitation": "phase", "refocusing": "echo_phase"}.get(use):
        assert max(abs(measure(pulse, key, x)) for x in inside) <= 2
    assert pulse.peak_hz <= 15 * 42.578
    assert pulse.gradient.hz_per_m[0] * 5e-3 * pulse.duration_s == pytest.approx(4, rel=1e-3)


@settings(max_examples=6)
@given(
    st.sampled_from(USES),
    st.integers(1, 90),
    st.integers(2, 40),
    st.sampled_from([3, 4, 6]),
    st.sampled_from(["1H", "13C", "31P", "23Na", "15N"]),
)
def test_any_request_gives_its_slice(use, flip, mm, product, nucleus):
    flip *= 1 if use == "excitation" else 2
    options = {"use": use, "time_bandwidth": product, "nucleus": nucleus}
    pulse = bp.optimise(bp.slice_problem(thickness=f"{mm} mm", flip=flip, **options)).waveform
    assert_is_a_slice(pulse, use, flip, mm / 1e3)
    assert height(pulse, use, flip, 1.5 * mm / 1e3) <= 0.01


@pytest.mark.long
def test_three_slices_at_once():
    problem = bp.slice_problem(thickness="3 mm", flip=90, slices=3, spacing="30 mm", duration="5ms")
    pulse = bp.optimise(problem).waveform
    for middle_m in -0.03, 0, 0.03:
        assert_is_a_slice(pulse, "excitation", 90, 3e-3, middle_m)
    assert max(height(pulse, "excitation", 90, x) for x in np.linspace(3e-3, 27e-3, 25)) <= 0.01


def test_a_default_ripple_gives_way_to_b1_aloud_and_what_is_promised_holds():
    with pytest.warns(Notice, match="B1 varies by ±10%.*held to 3% instead"):
        problem = bp.slice_problem(thickness="5 mm", flip=90, duration="3 ms", b1=[0.9, 1.1])
    pulse = bp.optimise(problem).waveform
    assert all(height(pulse, "excitation", 90, 1e-3, b1=b1) >= 0.97 for b1 in (0.9, 1, 1.1))


def test_offsets_move_no_spin_of_the_slice_out_of_its_ripple_and_bring_no_false_notice():
    with collected() as notices:
        problem = bp.slice_problem(thickness="5 mm", flip=90, offset=["-200 Hz", "200 Hz"])
        pulse = bp.optimise(problem).waveform
    assert not notices
    for hz in -200, 200:
        assert height(pulse, "excitation", 90, 1e-3, offset_hz=hz) >= 0.99
        assert height(pulse, "excitation", 90, 4.2e-3, offset_hz=hz) <= 0.01


@pytest.mark.parametrize(
    ("options", "advice", "mended"),
    [
        ({"duration": "1 ms"}, r"allow (.* ms)", lambda x: {"duration": x}),
        ({"duration": "1 ms"}, r"about (\S+) times", lambda x: {"b1_max": f"{15 * float(x)} uT"}),
        ({"duration": "2 ms", "energy_max": "30 uT^2 ms"}, r"allow (.* ms)", "duration"),
        ({"ripple": "1%", "b1": [0.8, 1.2]}, r"ripple of (\S+)", lambda x: {"ripple": [x, "1%"]}),
        (
            {"ripple": "1%", "b1": [0.8, 1.2]},
            r"until B1 varies by ±(\S+)%",
            lambda x: {"b1": [1 - float(x) / 100, 1 + float(x) / 100]},
        ),
        ({"ripple": "1%", "time_bandwidth": 2}, r"raise it to (.*)\.", "time_bandwidth"),
        ({"slices": 2, "spacing": "6 mm"}, r"Space them by (.* mm)", "spacing"),
        (
            {"offset": ["-2 kHz", "2 kHz"]},
            r"to ±(\S+ Hz)",
            lambda x: {"offset": [f"-{x}", x]},
        ),
    ],
)
def test_a_refusal_names_a_change_that_works(options, advice, mended):
    options = {"thickness": "5 mm", "flip": 90, "extent": "40 mm"} | options
    with pytest.raises(ValueError, match=advice) as refusal:
        bp.slice_problem(**options)
    value = re.search(advice, str(refusal.value))[1]
    options |= {mended: value} if isinstance(mended, str) else mended(value)
    assert bp.optimise(bp.slice_problem(**options)).check.met


def test_a_shaped_gradient_brings_the_ranges_of_a_real_one_unless_others_are_given():
    problem = bp.slice_problem(thickness="5 mm", flip=180, shaped=True, gradient_lag="20 us")
    assert "gradient" not in problem
    assert (problem["gradient_delay"], problem["gradient_lag"]) == (["-2 us", "2 us"], "20 us")
    assert problem["species"][0]["offset"] == ["-30 Hz", "30 Hz"]


@pytest.mark.long
def test_a_selective_band_saturates_fat_and_spares_water():
    options = {"at": "-3.4 ppm", "b0": "3 T", "transition": "250 Hz", "b1_max": "15 uT"}
    pulse = bp.optimise(bp.band_problem(width="200 Hz", flip=90, use="saturation", **options))
    for hz in np.linspace(-534, -335, 5):
        assert abs(measure(pulse.waveform, "mz", offset_hz=hz)) <= 0.0051
    assert min(measure(pulse.waveform, "mz", offset_hz=hz) for hz in (-80, 0, 80, -800)) >= 0.99


@pytest.mark.long
def test_an_unselective_inversion_makes_up_for_b1():
    options = {"use": "inversion", "nucleus": "13C", "b1_max": "20 kHz", "b1": [0.8, 1.2]}
    pulse = bp.optimise(bp.band_problem(width="10 kHz", flip=180, **options)).waveform
    for b1 in 0.8, 1, 1.2:
        assert all(measure(pulse, "mz", offset_hz=x, b1=b1) <= -0.98 for x in (-5e3, 0, 2e3, 5e3))


@pytest.mark.long
def test_a_rotation_turns_every_state_alike():
    options = {"use": "rotation", "nucleus": "13C", "b1_max": "25 kHz"}
    pulse = bp.optimise(bp.band_problem(width="10 kHz", flip=90, **options)).waveform
    for hz in np.linspace(-5e3, 5e3, 9):
        assert measure(pulse, "rotation_error", offset_hz=hz, rotation=(math.pi / 2, 0)) <= 2


def test_an_unknown_option_is_mended():
    with pytest.raises(ValueError, match="Did you mean 'duration'"):
        bp.slice_problem(thickness="5 mm", flip=90, duraton="3 ms")
