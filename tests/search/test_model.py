"""The search's own model and its slopes, against the audit's simulator, which shares no code."""

import math

import numpy as np
import pytest
from helpers import PI, random_pulse
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls

from blochpulse.audit import bloch
from blochpulse.search import halves
from blochpulse.search.active_set import multipliers
from blochpulse.search.nlp import Programme
from blochpulse.search.settings import POLISHING
from blochpulse.search.starts import root_flips
from blochpulse.search.task import Band, Form, Shaping, Task
from blochpulse.search.variables import Variables
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive, Ends, Rotation
from blochpulse.spins.gradient import Gradient

COUNT, DWELL_S, ROTATION = 40, 1e-5, Rotation(1.0, 0.4)
GOALS = {
    "flip": (0.5, 1),
    "mz": (-0.5, 0.5),
    "mxy": (0.2, 0.6),
    "my": (0.1, 0.3),
    "phase": (0.1, 0.3),
    "echo": (0.3, 0.7),
    "echo_phase": (-1, 2),
    "rotation_error": (-math.inf, 0.1),
}
KINDS = [(relaxes, late) for relaxes in (False, True) for late in (False, True)]


def by_the_audit(drive, spin, rotation=ROTATION):
    b1, offset, r2, r1, position, delay, lag = spin
    gradient = drive.gradient or Gradient.constant(0, drive.duration_s)
    corners = gradient.times_s, offset + 2 * PI * position * gradient.hz_per_m
    pulse = bloch.propagator(b1 * drive.w, drive.dwell_s, r2, r1, corners, lag, delay)
    end = bloch.from_rest(pulse)
    if drive.centre_s is not None:
        end = bloch.rewound(end, corners, drive.centre_s, drive.duration_s)
    return Ends(*end, bloch.echo(pulse), rotation.matrix.T @ pulse[:3, :3])


def posed(relaxes, late):
    spins = np.array(
        [Spins(0.9, 900, 800, 30, 0.002, 2e-6, 3e-5), Spins(1.2, -700, 40, 10, -0.003, -1e-6, 0)]
    )
    spins[:, 2:4] *= relaxes
    spins[:, 5:] *= late
    band = Band([Box(Spins(*spins.min(axis=0)), Spins(*spins.max(axis=0)))], GOALS, ROTATION)
    task = Task([band], COUNT, DWELL_S, 1e4, 1e9, 1e4, None, True, Shaping(1e6, 1e10, 1))
    times = np.linspace(0, 1, COUNT + 1)
    gradient = Gradient(times * task.duration_s, 2e5 * np.sin(PI * times) ** 2 * np.cos(5 * times))
    w = 2 * PI * 700 * np.exp(2j * times[1:] ** 2)
    drive = Drive(w, DWELL_S, gradient, 17.3 * DWELL_S)
    variables = Variables(task, drive, POLISHING)
    return Programme(variables, [spins]), variables.of(drive)


def smooth_change(variables, seed):
    waves = np.random.default_rng(seed).normal(size=3)
    change = np.sin(waves[0] * 6 * np.linspace(0, 1, variables.size) + waves[1])
    change[variables.shape] *= np.hanning(len(change[variables.shape]))
    return change


@pytest.mark.parametrize(("relaxes", "late"), KINDS)
def test_every_goal_has_its_value_and_its_slope_in_the_rf_the_gradient_and_the_centre(
    relaxes, late
):
    programme, x = posed(relaxes, late)
    (ensemble,), goals = programme.ensembles, np.arange(programme.edges[1])

    def audited(x):
        ends = [by_the_audit(programme.variables.drive(x), spin) for spin in ensemble.spins]
        return np.ravel(
            [[c.excess(one, None) + c.margin for one in ends] for c in ensemble.constraints]
        )

    point = programme.at(x)
    assert point.excess[goals] == pytest.approx(audited(x), abs=1e-4)
    rows, _ = programme.linearised(point, goals, 0 * point.excess)
    for change in (smooth_change(programme.variables, seed) for seed in range(2)):
        expected = (audited(x + 1e-6 * change) - audited(x - 1e-6 * change)) / 2e-6
        assert np.linalg.norm(rows @ change - expected) < 5e-3 * np.linalg.norm(expected)
    assert programme.at(x, correct=True).excess[goals] == pytest.approx(audited(x), abs=2e-6)


@pytest.mark.parametrize(("relaxes", "late"), KINDS)
def test_the_hessian_is_near_that_of_the_lagrangian(relaxes, late):
    programme, x = posed(relaxes, late)
    every = np.arange(len(programme.margins))
    mu = np.random.default_rng(0).uniform(0, 1, len(every)) * (every < programme.edges[1] + COUNT)
    point, change = programme.at(x), smooth_change(programme.variables, 0)
    rows, hessian = programme.linearised(point, every, mu)
    before, after = programme.at(x - 1e-4 * change), programme.at(x + 1e-4 * change)
    limits = slice(programme.edges[1], None)
    slopes = (after.excess - before.excess) / 2e-4
    assert (rows @ change)[limits] == pytest.approx(slopes[limits], rel=1e-4, abs=1e-4)
    values = [one.cost + mu @ one.excess for one in (before, point, after)]
    assert change @ hessian @ change == pytest.approx(np.diff(values, 2)[0] / 1e-8, rel=0.03)


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_the_multipliers_are_those_of_nonnegative_least_squares(seed):
    random = np.random.default_rng(seed)
    a, b, guess = random.normal(size=(15, 10)), random.normal(size=15), random.normal(size=10)
    assert multipliers(a.T @ a, a.T @ b, guess, 1e-12) == pytest.approx(nnls(a, b)[0], abs=1e-9)


def test_two_halves_give_the_square_of_the_signal_as_their_echo():
    half, spin = Drive(2 * PI * random_pulse(3, 9, 900), 4e-5), Spins(1.1, 3000)
    task = Task([Band([], {"echo_phase": (0.5, 0.7)})], 18, 4e-5, math.inf, math.inf)
    whole = halves.whole(half, task)
    assert by_the_audit(whole, spin).echo == pytest.approx(
        by_the_audit(half, spin).y ** 2 * np.exp(0.6j)
    )
    assert halves.cut(whole, task).w == pytest.approx(half.w)


def test_half_a_pulse_knows_the_rotation_error_of_the_whole():
    half, spin = Drive(2 * PI * random_pulse(3, 9, 300), 4e-5), Spins(1.1, 1000)
    band = Band([Box(spin, spin)], {"rotation_error": (-math.inf, 0.0)}, ROTATION)
    task = Task([band], 18, 4e-5, math.inf, math.inf, form=Form(half=True))
    variables = Variables(halves.first_half(task), half, POLISHING)
    chord = Programme(variables, [np.array([spin])]).at(variables.of(half)).excess[0]
    trace = np.trace(by_the_audit(halves.whole(half, task), spin).residual)
    assert 4 * math.asin(chord / 4) == pytest.approx(math.acos((trace - 1) / 2), abs=1e-6)


def test_a_flipped_root_gives_another_pulse_that_excites_as_much():
    drive = Drive(random_pulse(4, 40, 10), 4e-5)
    band = Band([Box(Spins(offset=-5e4), Spins(offset=5e4))], {"mz": (-1, 0)})
    other = next(root_flips(drive, Task([band], 40, 4e-5, math.inf, math.inf)))
    assert abs(abs(other.w) - abs(drive.w)).max() > 0.1
    for spin in (Spins(offset=offset) for offset in (-9000, 0, 4000)):
        sizes = [abs(by_the_audit(one, spin).signal) for one in (drive, other)]
        assert sizes[0] == pytest.approx(sizes[1], rel=1e-4)
