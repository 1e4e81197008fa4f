"""Pulses in physical units."""

import math
import warnings

import numpy as np
import pytest
from helpers import BONE_90, BONE_180, PI, simulate
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import blochpulse as bp


@pytest.mark.parametrize(
    ("options", "end", "energy", "b1_squared", "saving"),
    [
        (BONE_90, [0, 0.6, 0], 1.5627664, 109.18, 0.126),
        (BONE_180, [0, 0, -0.4], 2.3421530, 163.63, 0.198),
    ],
)
def test_the_bone_examples(options, end, energy, b1_squared, saving):
    pulse = bp.design(**options)
    assert pulse.dwell_s == 1e-6
    assert simulate(pulse.amplitude_hz, 1e-6, 0.4e-3) == pytest.approx(end, abs=1e-6)
    assert pulse.solution.energy == pytest.approx(energy, abs=1e-7)
    assert pulse.b1_squared_ut2_ms == pytest.approx(b1_squared, abs=0.005)
    assert pulse.saving == pytest.approx(saving, abs=5e-4)
    assert pulse.peak_hz <= 20 * 42.577478 * (1 + 1e-15)


def test_rescaled_by_area_the_pulse_flips_by_62_degrees():
    pulse = bp.design(**BONE_90)
    _, y, z = simulate(pulse.amplitude_hz * 90 / pulse.area_deg, 1e-6, 0.4e-3)
    assert round(math.degrees(math.atan2(y, z))) == 62


@pytest.mark.parametrize(
    "changes",
    [
        *({"t2": t2} for t2 in ("0.4ms", "400 us", "400\u00b5s", "400\u03bcs", "4e-4 s", "0,4 ms")),
        *({"t2": None, "r2": r2} for r2 in ("2500/s", "2.5 ms^-1", "2500 s⁻¹", "2500 Hz")),
        *({"b1_max": b1} for b1 in ("0.02mT", "0.2 G", "851.54956 Hz", "0.85154956 kHz")),
        {"b1_max": f"{2 * PI * 851.54956} rad/s"},
        {"b1_max": f"{851.54956 / 10.7084} uT", "nucleus": "¹³C"},
        {"b1_max": f"{851.54956 / 4.317266} uT", "nucleus": "N15"},
        {"b1_max": f"{851.54956 / 28024.951} uT", "nucleus": "e"},
        {"flip": "pi"},
        {"retain": "40%"},
        {"samples": 1500},
    ],
    ids=str,
)
def test_spellings_agree(changes):
    expected = bp.design(**BONE_180).amplitude_hz
    assert bp.design(**BONE_180 | changes).amplitude_hz == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t2": 0.4}, "t2 = 0.4 has no unit"),
        ({"b1_max": "20"}, "b1_max = 20 has no unit"),
        ({"duration": "1 kg"}, "unknown unit 'kg'"),
        ({"b1_max": "20 mHz"}, "unknown unit"),
        ({"t2": "1,500 ms"}, "ambiguous"),
        ({"t2": "-1 ms"}, "must be positive"),
        ({"r2": "1/s"}, "either t2 or r2"),
        ({"flip": 200}, "outside"),
        ({"retain": 60}, "outside"),
        ({"nucleus": "12C"}, "Unknown nucleus"),
        ({"dwell": "1 us", "samples": 5}, "not both"),
        ({"dwell": "0.1 ns"}, "limit is a million"),
        ({"samples": 10**12}, "limit is a million"),
        ({"samples": 1}, "2 or more"),
        ({"t1": "0.1 ms"}, "at least half of T2"),
        ({"samples": 2.5}, "whole number"),
        ({"dwell": "2 ms"}, "longer than half the pulse"),
        ({"retain": 0.7}, "at most 0.6478 can be kept"),
        ({"duration": "0.3 ms"}, "the shortest is 347.3 µs"),
        ({"duration": "0.3 ms", "retain": 0.7}, "kept. The shortest duration is 347.3 µs"),
        ({"duration": "347.9 us"}, "whole samples of 1 µs"),
        ({"scanner": "ge", "dwell": "5 us"}, "multiple of 2 µs"),
        ({"scanner": "siemens", "samples": 320}, "cannot play a dwell of 3.125 µs"),
        ({"scanner": "philips"}, "Unknown scanner"),
        ({"t2": "0.39 ± 0.02 ms"}, "uncertainty"),
        ({"b1_max": "1 uT"}, "Relaxation stops"),
    ],
    ids=str,
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        bp.design(**BONE_90 | changes)


@given(st.sampled_from(["20 uT", None]), st.sampled_from([90, 180]), st.floats(-8, -0.4))
def test_with_no_duration_it_is_the_shortest_within_a_thousandth(limit, flip, power):
    with warnings.catch_warnings(action="ignore"):  # of a coarse raster, where little is kept
        pulse = bp.design(t2="0.4 ms", b1_max=limit, flip=flip, retain=10**power)
    s = pulse.solution
    least = bp.solve(s.m, s.r, s.theta).energy
    one_block_less = bp.solve(s.m, s.r, s.theta, duration=s.duration - 20e-6 / 0.4e-3)
    assert s.energy <= 1.001 * least < one_block_less.energy
    assert math.remainder(pulse.duration_s, 20e-6) == pytest.approx(0, abs=1e-15)
    assert "0.1%" in str(pulse)


@pytest.mark.parametrize(
    ("changes", "duration_us", "dwell_us"),
    [
        ({"dwell": "3 us"}, 840, 3),
        ({"dwell": "25 us"}, 900, 25),
        ({"samples": 105}, 840, 8),
        ({"scanner": "ge"}, 840, 2),
        ({"scanner": "siemens", "samples": 256}, 1280, 5),
    ],
    ids=str,
)
def test_a_duration_of_our_choice_fits_the_rasters(changes, duration_us, dwell_us):
    pulse = bp.design(**BONE_90 | {"duration": None} | changes)
    assert (pulse.duration_s * 1e6, pulse.dwell_s * 1e6) == pytest.approx((duration_us, dwell_us))


@pytest.mark.parametrize(("t2", "dwell_s"), [("100 ns", 1e-9), ("1 ms", 1e-6), ("2 s", 1e-4)])
def test_the_default_raster_suits_the_time_scale(t2, dwell_s):
    pulse = bp.design(t2=t2, flip=90, retain=0.6)
    assert pulse.dwell_s == dwell_s
    assert pulse.miss < 1e-4


def test_a_coarse_raster_is_reported_as_it_plays():
    with pytest.warns(UserWarning, match="too coarse"):
        pulse = bp.design(**BONE_90, samples=5)
    end = simulate(pulse.amplitude_hz, 0.2e-3, 0.4e-3)
    assert pulse.retained == pytest.approx(np.linalg.norm(end))
    assert pulse.flip_deg == pytest.approx(math.degrees(math.atan2(end[1], end[2])))


@pytest.mark.parametrize("changes", [{}, {"flip": 30, "retain": 0.5}, {"flip": 5, "retain": 0.1}])
def test_the_rectangular_pulse_ends_at_the_same_point(changes):
    pulse = bp.design(**BONE_90 | changes)
    amplitude_hz, duration_s = pulse.rectangle
    assert simulate([amplitude_hz], duration_s, 0.4e-3) == pytest.approx(
        pulse.magnetisation, abs=1e-5
    )


@pytest.mark.parametrize("options", [{"t1_s": 0}, {"t1_s": "1 s"}, {"b1_scale": np.ones(1000)}])
def test_simulate_refuses_what_is_not_one_number_in_range(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        bp.design(**BONE_90).simulate(**options)


def test_t1_and_offset_follow_the_full_bloch_equations():
    pulse = bp.design(**BONE_180, t1="5 ms", samples=60)
    state = [0, 0, 1]
    for hz in pulse.amplitude_hz:
        field = 2 * PI * np.array([1.1 * hz, 0, 300])

        def bloch(_, m, field=field):
            return np.cross(m, field) - [m[0] / 0.4e-3, m[1] / 0.4e-3, (m[2] - 1) / 5e-3]

        state = solve_ivp(bloch, (0, pulse.dwell_s), state, rtol=1e-10, atol=1e-12).y[:, -1]
    assert pulse.simulate(t1_s=5e-3, offset_hz=300, b1_scale=1.1) == pytest.approx(state, abs=1e-8)
    assert pulse.to_dict()["retained_with_t1"] < 0.3
