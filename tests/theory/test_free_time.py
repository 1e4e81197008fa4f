"""The paper's problem."""

import dataclasses
import math

import numpy as np
import pytest
from helpers import PI, edge, printed_landmarks, reference, shortest
from scipy.integrate import quad

import blochpulse as bp


@pytest.mark.parametrize("row", reference("free_time"), ids=lambda row: f"{row['m']}-{row['r']}")
def test_matches_250_digit_arithmetic(row):
    s = bp.solve(row["m"], row["r"], row["theta"])
    for name in ("switchings", "theta1", "theta2", "kappa", "energy"):
        expected = row[name] and pytest.approx(row[name], rel=1e-10, abs=0)
        assert getattr(s, name) == expected, name


@pytest.mark.parametrize(("m", "r", "theta"), [(2, 0.39, PI), (0.6, 1e-3, PI / 2), (2, 0.5, 2.0)])
def test_radius_and_energy_are_the_integrals_of_the_motion(m, r, theta):
    s = bp.solve(m, r, theta)

    def over_time(rate, end):
        kinks = [x for x in (s.theta1, s.theta2) if x and x < end] or None
        return quad(lambda x: rate(x) / (s.control(x) - math.sin(2 * x) / 2), 0, end, points=kinks)[
            0
        ]

    for end in np.linspace(0.1, theta, 5):
        assert s.radius(end) == pytest.approx(math.exp(-over_time(lambda x: math.sin(x) ** 2, end)))
    assert s.energy == pytest.approx(over_time(lambda x: s.control(x) ** 2 / 2, theta))


@pytest.mark.parametrize("m", [0.501, 0.95, 1, 1.5, 2, 30, 1e3])
def test_each_border_belongs_to_the_row_below_it(m):
    rows = {"C2": "A1b", "D3": "A2c", "D2": "A2b" if m >= 1 else "B2b"}
    for name, r in printed_landmarks(m).items():
        if name in rows and r > 0:
            s = bp.solve(m, r, PI if name[0] == "C" else PI / 2)
            assert s.summary_row == rows[name]
            assert s.radius(s.theta) == pytest.approx(r, rel=1e-12, abs=0)


@pytest.mark.parametrize("theta", [PI, PI / 2])
@pytest.mark.parametrize("m", [0.501, 0.75, 1, 2, 1e6])
def test_the_edge_is_the_constant_pulse(m, theta):
    s = bp.solve(m, bp.landmarks(m)["C1" if theta == PI else "D1"].r, theta)
    assert (s.kappa, s.switchings, s.theta1) == (math.inf, 0, None)
    assert s.summary_row[1:] == ("1a" if theta == PI else "2a")
    assert s.control([0, 1, theta]).tolist() == [m] * 3
    assert s.in_time().duration == pytest.approx(shortest(m, theta))
    assert s.energy == pytest.approx(m * m * shortest(m, theta) / 2)
    assert bp.solve(m, edge(m, theta), theta).energy == pytest.approx(s.energy, rel=1e-3)


@pytest.mark.parametrize("theta", [PI, PI / 2])
@pytest.mark.parametrize("m", [0.501, 1, 1e6, math.inf])
def test_the_tiniest_radius_is_met(m, theta):
    assert bp.solve(m, 1e-100, theta).radius(theta) == pytest.approx(1e-100, rel=1e-10, abs=0)


def test_short_of_the_equator_more_may_be_kept_than_was_asked():
    s = bp.solve(3, 0.1, PI / 3)
    assert (s.kappa, s.r_reached, s.energy) == pytest.approx((0, 0.5, 0.75))
    weak = bp.solve(0.6, 0.1, 1.0)  # the bound bites, so less than cos θ is kept
    assert weak.kappa == 0
    assert 0.1 < weak.r_reached < math.cos(1.0)


def test_time_course_starts_at_epsilon_and_obeys_the_equation_of_motion():
    s = bp.solve(2, 0.39, PI)
    course = s.in_time(1e-4)
    assert course.angle([0, course.duration]) == pytest.approx([1e-4, PI - 1e-4])
    assert course.angle(course.joints[1:3]) == pytest.approx([s.theta1, s.theta2])
    t, dt = np.linspace(0.1, course.duration - 0.1, 23), 1e-6
    theta = course.angle(t)
    speed = (course.angle(t + dt) - course.angle(t - dt)) / (2 * dt)
    assert speed == pytest.approx(course.control(t) - np.sin(2 * theta) / 2, abs=1e-7)
    assert course.radius(t) == pytest.approx(s.radius(theta))


def test_results_are_frozen_and_keep_the_shape_of_their_argument():
    s = bp.solve(2, 0.39, PI)
    assert isinstance(s.control(1.0), float)
    assert isinstance(s.radius(1.0), float)
    assert s.radius(np.ones((2, 3))).shape == (2, 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        s.kappa = 1
    with pytest.raises(ValueError, match="angles must lie in"):
        s.control(4)


@pytest.mark.parametrize("m", [0.55, 0.95, 1, 2, 50])
def test_landmarks_are_as_printed_and_end_the_curves(m):
    marks, curves = bp.landmarks(m), bp.curves(m)
    for name, r in printed_landmarks(m).items():
        assert marks[name].r == pytest.approx(r, rel=1e-12)
    first, second = (marks["B"],) * 2 if m >= 1 else (marks["B1"], marks["B2"])
    for name, start, end in (
        ("edge", (1, 0), marks["C1"]),
        ("first_switching", (1, 0), first),
        ("second_switching", second, marks["C1"]),
        ("no_switching", second, marks["C2"] if m > 1 else (0, PI / 2)),
    ):
        r, theta = curves[name]
        assert (r[0], theta[0], r[-1], theta[-1]) == pytest.approx((*start, *end), abs=1e-6), name


def test_a_pulse_switches_on_the_switching_curves():
    s, curves = bp.solve(2, 0.39, PI), bp.curves(2, 5000)
    for angle, name in ((s.theta1, "first_switching"), (s.theta2, "second_switching")):
        on_curve = np.interp(angle, curves[name].theta, curves[name].r)
        assert s.radius(angle) == pytest.approx(on_curve, abs=1e-7)
