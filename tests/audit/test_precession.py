"""The audit's simulator under a gradient that comes late, lags, or has a measured response."""

import math
from itertools import pairwise

import numpy as np
import pytest
from helpers import PI, random_pulse
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from blochpulse.audit import bloch
from blochpulse.audit.replay import play_spin

DWELL_S, R2, R1 = 2e-5, 900.0, 70.0
W = 2 * PI * random_pulse(5, 8, 2000)
END_S = len(W) * DWELL_S
# A ramp before the pulse, corners within it, and a rewinder after it.
TIMES_S = np.array([-90, 0, 33, 71, 112, 160, 250, 300]) * 1e-6
HZ_PER_M = np.array([0, 6, 6, 2, 3, 7, -5, 0]) * 1e5
OFFSET = 700.0


def offset(position_m, times_s=TIMES_S, hz_per_m=HZ_PER_M):
    return times_s, OFFSET + 2 * PI * position_m * hz_per_m


def about_z(angle):
    return Rotation.from_rotvec([0, 0, -angle]).as_matrix()


def integrated(start, position_m, played, lagging, kinks):
    """M, the lagging gradient y and e = ∫(played − commanded) dt, over the whole waveform."""

    def motion(t, state, w):
        m, y = state[:3], state[3]
        g = played(t, y)
        torque = np.cross(m, [w.real, -w.imag, OFFSET + 2 * PI * position_m * g])
        bloch_law = torque - np.multiply([R2, R2, R1], m - [0, 0, 1])
        return np.r_[bloch_law * (w != 0), lagging(t, y), g - commanded(t)]

    cuts = np.unique(np.r_[-4e-4, np.arange(len(W) + 1) * DWELL_S, TIMES_S, kinks, 2e-3])
    state = np.r_[start, 0.0, 0.0]
    for before, after in pairwise(cuts):
        middle, e = (before + after) / 2, state[4]
        w = W[int(middle / DWELL_S)] if 0 < middle < END_S else 0j
        span, atol = (before, after), [1e-13] * 3 + [1e-7, 1e-12]
        state = solve_ivp(motion, span, state, "DOP853", args=(w,), rtol=1e-12, atol=atol).y[:, -1]
        if not w:
            state[:3] = about_z(2 * PI * position_m * (state[4] - e)) @ state[:3]
    return state[:3]


def commanded(t):
    return np.interp(t, TIMES_S, HZ_PER_M)


@pytest.mark.parametrize(
    ("position_m", "lag", "delay"), [(0.004, 45e-6, 2e-6), (-0.25, 9e-6, -2e-6)]
)
def test_a_lag_is_played_as_an_integrator_with_one_more_state_plays_it(position_m, lag, delay):
    start, lead = np.array([0.6, 0, 0.8]), lag - delay
    end = integrated(
        start,
        position_m,
        lambda t, y: y,
        lambda t, y: (commanded(t + lead) - y) / lag,
        TIMES_S - lead,
    )
    pulse = bloch.propagator(W, DWELL_S, R2, R1, offset(position_m), lag, delay)
    assert pulse[:3] @ np.r_[start, 1] == pytest.approx(end, abs=1e-10)


@pytest.mark.parametrize(
    ("position_m", "taps_s", "weights"),
    [(0.004, [-7.3e-6, 2.2e-6, 11.7e-6], [0.3, 0.9, -0.2]), (0.25, [0.0], [1.0])],
)
def test_a_response_is_played_as_a_sum_of_delayed_gradients(position_m, taps_s, weights):
    start, delay, response = np.array([0.6, 0, 0.8]), 1.5e-6, (np.array(taps_s), np.array(weights))
    late_s = response[0] + delay
    end = integrated(
        start,
        position_m,
        lambda t, y: response[1] @ commanded(t - late_s),
        lambda t, y: 0,
        np.add.outer(TIMES_S, late_s).ravel(),
    )
    pulse = bloch.propagator(W, DWELL_S, R2, R1, offset(position_m), 0, delay, response)
    assert pulse[:3] @ np.r_[start, 1] == pytest.approx(end, abs=1e-10)


def test_a_delay_alone_turns_the_signal_under_a_flat_top_by_the_area_that_it_shifts():
    flat = np.array([-1e-4, -1e-5, END_S + 1e-5, 3e-4]), np.array([0, 5e5, 5e5, 0])
    prompt, late = (
        play_spin(W / (2 * PI), DWELL_S, flat, position_m=2e-3, gradient_delay_s=delay)
        for delay in (0, 2e-6)
    )
    shifts = [late[key][0] - prompt[key][0] for key in ("phase", "echo_phase")]
    assert shifts == pytest.approx(360 * 2e-3 * 5e5 * 2e-6 * np.array([1, 2]))


@pytest.mark.parametrize(
    ("angle", "phase", "error"), [(90, 30, 0), (80, 30, 10), (90, 210, 180), (90, 120, 120)]
)
def test_the_rotation_error_is_the_angle_from_one_turn_to_the_other(angle, phase, error):
    hard = np.array([250 * np.exp(1j * PI / 6)])
    found = play_spin(hard, 1e-3, rotation=(math.radians(angle), math.radians(phase)))
    assert found["rotation_error"][0] == pytest.approx(error, abs=1e-5)
