"""The audit's simulator under a gradient, and what its replay catches."""

import copy
import math
from functools import cache

import numpy as np
import pytest
from helpers import PI, random_pulse
from scipy.integrate import solve_ivp

import blochpulse as bp
from blochpulse.audit import bloch
from blochpulse.audit.replay import replay
from blochpulse.spins.gradient import Gradient

STILL = np.array([0, 1e-3]), np.zeros(2)
# It has a jump, and corners between the edges of the samples.
CORNERS = np.array([0, 0.13, 0.5, 0.5, 0.87, 1]) * 1e-3, np.array([0, 4, 4, -1, 3, 0]) * 1e5


def test_a_ramp_is_played_as_an_integrator_plays_it():
    w, dwell, r2, r1 = np.array([3, 1 - 4j, 2j]), 0.5, 0.7, 0.2
    offset = np.array([0.2, 0.8, 1.3]), np.array([-9.0, 14, 2])

    def motion(t, m):
        field = w[min(int(t / dwell), 2)]
        torque = np.cross(m, [field.real, -field.imag, np.interp(t, *offset)])
        return torque - np.multiply([r2, r2, r1], m - [0, 0, 1])

    end = solve_ivp(motion, (0, 1.5), [0.0, 0, 1], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    assert bloch.from_rest(bloch.propagator(w, dwell, r2, r1, offset)) == pytest.approx(
        end, abs=1e-9
    )


@pytest.mark.parametrize(
    ("flip", "r2", "echo"),
    [(PI, 0, 1), (0.8 * PI, 0, math.sin(0.4 * PI) ** 2), (PI, 1000, 0.488919)],
)
def test_crushers_leave_the_echo_of_a_rectangle_at_twice_its_phase(flip, r2, echo):
    w = np.array([flip / 1e-3 * np.exp(1j * PI / 6)])
    found = bloch.echo(bloch.propagator(w, 1e-3, r2, 0, STILL))
    assert found == pytest.approx(echo * np.exp(1j * PI / 3), abs=1e-6)


@cache
def proved():
    pulse = bp.Waveform(random_pulse(3, 20, 900), 5e-5, gradient=Gradient(*CORNERS))
    spins = {"position": ["0.4 mm", "0.6 mm"], "offset": "40 Hz", "t2": "5 ms", "t1": "20 ms"}
    goals = {"phase": [0, 359], "echo": [0.01, 1], "echo_phase": [0, 359]}
    return pulse, bp.check(pulse, {"centre": "0.3 ms", "species": [spins | goals]}).to_dict()


def audit(found=None, gradient=CORNERS, centre_s=3e-4):
    pulse, own = proved()
    return replay(pulse.samples_hz, pulse.dwell_s, found or own, gradient, centre_s)["audit"]


@pytest.mark.filterwarnings("ignore:The pulse also acts")
def test_the_audit_agrees_with_all_eight_measures_under_a_gradient():
    assert len(proved()[1]["extremes"]["species 1"]) == 8
    assert audit() == "pass"


def test_the_audit_catches_a_wrong_gradient_or_centre():
    assert audit(gradient=None) == audit(gradient=(CORNERS[0] + 1e-9, CORNERS[1])) == "fail"
    assert audit(centre_s=None) == audit(centre_s=3.00001e-4) == "fail"


@pytest.mark.parametrize("key", ["echo", "echo_phase", "phase"])
@pytest.mark.parametrize("claim", ["reached", "species"])
def test_the_audit_catches_a_wrong_value_and_a_range_that_is_too_narrow(key, claim):
    found = copy.deepcopy(proved()[1])
    low, high = found["reached"]["species 1"][key]
    found[claim]["species 1"][key] = low + 1e-5, high
    assert audit(found) == "fail"
