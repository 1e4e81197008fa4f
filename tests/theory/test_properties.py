"""What must hold over the whole range of m and r."""

import math

import numpy as np
import pytest
from helpers import PI, edge, printed_landmarks, shortest
from hypothesis import assume, given
from hypothesis import strategies as st

import blochpulse as bp
from blochpulse.audit.bound import lower_bound

bounds = st.floats(-3, 6).map(lambda power: 0.5 + 10**power)
angles = st.sampled_from([PI / 2, PI])


@st.composite
def targets(draw):
    """From just inside the edge down to r = 1e-100."""
    m, theta = draw(bounds), draw(angles)
    return m, max(edge(m, theta) ** (1 + 10 ** draw(st.floats(-3, 8))), 1e-100), theta


@given(targets())
def test_the_target_is_met_with_the_energy_of_the_lower_bound(target):
    s = bp.solve(*target)
    assert s.radius(s.theta) == pytest.approx(s.r, rel=1e-11, abs=0)
    assert lower_bound(*target, None, s.kappa, 0) == pytest.approx(s.energy, rel=1e-9)


@given(targets(), st.floats(-9, 3))
def test_so_it_is_within_a_deadline(target, power):
    m, r, theta = target
    duration = shortest(m, theta) * (1 + 10**power)
    s = bp.solve(*target, duration=duration)
    assert s.radius(theta) >= r * (1 - 1e-11)
    assert s.energy >= bp.solve(*target).energy * (1 - 1e-12)
    assert lower_bound(*target, duration, s.kappa, s.h) == pytest.approx(s.energy, rel=1e-9)


@given(targets(), st.floats(0.3, 3))
def test_any_other_kappa_gives_a_lower_bound_too(target, factor):
    s = bp.solve(*target)
    assert lower_bound(*target, None, s.kappa * factor, 0) <= s.energy * (1 + 1e-9)


@given(targets())
def test_the_control_is_continuous_and_within_its_bound(target):
    s = bp.solve(*target)
    u = s.control(np.linspace(0, s.theta, 2001))
    assert 0 <= u.min() <= u.max() <= s.m
    assert abs(np.diff(u)).max() <= (2 + s.kappa) * s.theta / 2000  # the free law's steepest slope
    for angle in filter(None, (s.theta1, s.theta2)):
        assert s.control([angle * (1 - 1e-9), min(angle * (1 + 1e-9), s.theta)]) == pytest.approx(
            s.m
        )


@given(targets(), st.floats(1.001, 2))
def test_energy_rises_with_r_and_falls_with_m(target, factor):
    m, r, theta = target
    most = bp.solve(*target).energy * (1 + 1e-13)
    assert bp.solve(m, max(r**factor, 1e-100), theta).energy <= most
    assert bp.solve(m * factor, r, theta).energy <= most


@given(st.floats(-2, 2), st.sampled_from(["C2", "D2", "D3"]))
def test_the_solution_is_continuous_across_each_border(power, name):
    m = 0.5 + 10**power
    r = printed_landmarks(m).get(name, 0)
    assume(r > 1e-3 or (name == "D2" and r > 0))
    theta = PI if name == "C2" else PI / 2
    below, above = (bp.solve(m, r * (1 + side * 1e-11), theta) for side in (-1, 1))
    assert below.switchings != above.switchings
    grid = np.linspace(0, theta, 50)
    assert below.energy == pytest.approx(above.energy, rel=1e-7)
    assert below.control(grid) == pytest.approx(above.control(grid), rel=1e-6)


@given(st.floats(-100, -0.8), angles)
def test_it_is_continuous_across_m_equal_to_one(power, theta):
    below, above = (bp.solve(1 + side * 1e-12, 10**power, theta) for side in (-1, 1))
    assert (below.energy, below.kappa) == pytest.approx((above.energy, above.kappa), rel=1e-8)


@given(st.floats(0.01, 0.99), angles)
def test_a_large_bound_is_no_bound(r, theta):
    unbounded = (1 + r) / (1 - r) if theta == PI else 1 / (1 - r * r)  # Eq. (24)
    assert bp.solve(1e3, r, theta).energy == pytest.approx(unbounded, rel=1e-12)
    assert bp.solve(math.inf, r, theta).energy == pytest.approx(unbounded, rel=1e-12)
