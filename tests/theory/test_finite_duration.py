"""The optimum within a deadline."""

import math

import numpy as np
import pytest
from helpers import PI, edge, reference, shortest

import blochpulse as bp
from blochpulse.audit.checks import bound_check, simulation_checks
from blochpulse.audit.tolerances import Tolerances


def assert_optimal(s):
    for check in [*simulation_checks(s, Tolerances()), bound_check(s, Tolerances())]:
        assert check.verdict == "pass", check


@pytest.mark.parametrize("row", reference("finite_duration"), ids=lambda row: str(row["duration"]))
def test_matches_adaptive_quadrature(row):
    s = bp.solve(row["m"], row["r"], row["theta"], duration=row["duration"])
    for name in ("switchings", "kappa", "h", "r_reached", "energy"):
        assert getattr(s, name) == pytest.approx(row[name], rel=1e-8, abs=0), name
    assert_optimal(s)


@pytest.mark.parametrize("theta", [PI, PI / 2])
@pytest.mark.parametrize("hair", [0, 1e-14, 1e-9, 1e-4])
def test_a_hair_above_the_shortest_is_nearly_the_constant_pulse(hair, theta):
    time = shortest(2, theta)
    s = bp.solve(2, 0.3, theta, duration=time * (1 + hair))
    assert s.kappa == 0
    assert s.r_reached == pytest.approx(edge(2, theta), rel=1e-3)
    assert s.energy == pytest.approx(2 * time, rel=1e-3)
    assert_optimal(s)


def test_a_pulse_may_start_and_end_saturated():
    s = bp.solve(2, 0.2, PI, duration=1.7)
    assert s.arcs == ("saturated", "free", "saturated")
    assert s.control([0, s.theta1, s.theta2, PI]) == pytest.approx(2)
    assert s.control((s.theta1 + s.theta2) / 2) < 2


@pytest.mark.parametrize("duration", [40, 200, 1e4, 1e9])
@pytest.mark.parametrize(("m", "r", "theta"), [(2, 0.39, PI), (0.95, 0.2, PI / 2)])
def test_a_long_pulse_meets_the_paper(m, r, theta, duration):
    s, paper = bp.solve(m, r, theta, duration=duration), bp.solve(m, r, theta)
    assert (s.energy, s.kappa, s.theta1) == pytest.approx(
        (paper.energy, paper.kappa, paper.theta1), rel=1e-12
    )
    assert (s.h == 0) == (duration > 1000)
    assert s.in_time().duration == duration
    if duration == 1e4:
        assert_optimal(s)


def test_h_is_the_price_of_time():
    before, s, after = (bp.solve(2, 0.39, PI, duration=3 + dt) for dt in (-1e-5, 0, 1e-5))
    assert (before.energy - after.energy) / 2e-5 == pytest.approx(s.h, rel=1e-6)


def test_with_no_time_to_relax_the_best_pulse_is_rectangular():
    s = bp.solve(math.inf, 0.5, PI, duration=1e-6)
    assert s.in_time().control(np.linspace(0, 1e-6, 5)) == pytest.approx(PI / 1e-6, rel=1e-6)


@pytest.mark.parametrize("duration", [None, 6])
@pytest.mark.parametrize("m", [0.41, 0.5 - 1e-12, 0.5, 0.5 + 1e-12])
def test_a_weak_bound_serves_a_small_angle(m, duration):
    s = bp.solve(m, 0.9, 0.35, duration=duration)
    assert s.switchings == 1
    assert_optimal(s)
