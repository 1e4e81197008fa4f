"""The search's slopes, against differences of the audit's simulator, which shares no code."""

import math

import numpy as np
import pytest
from helpers import PI, random_pulse

from blochpulse.audit import bloch
from blochpulse.search.aims import aims
from blochpulse.search.cost import Cost
from blochpulse.search.halves import whole
from blochpulse.search.starts import flips
from blochpulse.search.task import Band, Shaping, Task
from blochpulse.search.unknowns import Unknowns
from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient

COUNT, DWELL_S = 12, 4e-5
SPINS = np.array([Spins(0.9, 900, 800, 30, 0.004), Spins(1.2, -2500, 40, 10, -0.015)])
GOALS = {
    "flip": (0.5, 1),
    "retain": (0.5, 0.9),
    "mz": (-0.5, 0.5),
    "mxy": (0.2, 0.6),
    "my": (0.1, 0.3),
    "phase": (0.1, 0.3),
    "echo": (0.3, 0.7),
    "echo_phase": (-1, 2),
}


def by_the_audit(drive, spin):
    """x, y, z, and the two parts of the echo."""
    b1, offset, r2, r1, position = spin[:5]
    gradient = drive.gradient or Gradient.constant(0, drive.duration_s)
    offset = gradient.times_s, offset + 2 * PI * position * gradient.hz_per_m
    pulse = bloch.propagator(b1 * drive.w, drive.dwell_s, r2, r1, offset)
    end, echo = bloch.from_rest(pulse), bloch.echo(pulse)
    if drive.centre_s is not None:
        end = bloch.rewound(end, offset, drive.centre_s, drive.duration_s)
    return [*end, echo.real, echo.imag]


def posed(seed, shaped):
    random, band = np.random.default_rng(seed), Band([Box(Spins(), Spins(position=0.01))], GOALS)
    shaping = Shaping(1e6, 1e10, 2) if shaped else None
    task = Task([band], COUNT, DWELL_S, 1e4, math.inf, free_centre=True, shaping=shaping)
    gradient = Gradient(np.linspace(0, task.duration_s, 7), random.uniform(-3e5, 3e5, 7))
    drive = Drive(2 * PI * random_pulse(seed, COUNT, 1200), DWELL_S, gradient, 5.3 * DWELL_S)
    unknowns = Unknowns(task, drive)
    return Cost(unknowns, [SPINS], 1e-12), unknowns.of(drive)


def differences(function, x, step):
    nudges = step * np.eye(len(x))
    return np.transpose([(function(x + d) - function(x - d)) / (2 * step) for d in nudges])


@pytest.mark.parametrize(("seed", "shaped"), [(0, True), (1, True), (2, False)])
def test_every_goal_has_its_slope_in_the_rf_the_gradient_and_the_centre(seed, shaped):
    cost, x = posed(seed, shaped)

    def excesses(x):
        ends = np.transpose([by_the_audit(cost.unknowns.drive(x), spin) for spin in SPINS])
        return np.concatenate([aim.excess(ends) for aim in aims(cost.unknowns.task.bands[0])])

    expected = differences(excesses, x, 1e-6)
    found = cost.rows(cost.at(x), np.arange(len(expected)))
    for part in (cost.unknowns.rf, cost.unknowns.shape, slice(-1, None))[:: 1 if shaped else 2]:
        assert abs(expected[:, part]).max() > 0.1
        assert found[:, part] == pytest.approx(expected[:, part], rel=1e-6, abs=1e-6)


def test_the_cost_and_the_limits_have_their_slopes():
    cost, x = posed(0, shaped=True)
    point, limits = cost.at(x), np.arange(len(cost.spin_of), len(cost.margins))
    assert point.slope == pytest.approx(differences(lambda x: cost.at(x).cost, x, 1e-6), abs=1e-7)
    expected = differences(lambda x: cost.at(x).excess[limits], x, 1e-6)
    assert cost.rows(point, limits) == pytest.approx(expected, abs=1e-6)


def test_the_curvature_is_near_the_change_of_the_slopes():
    """It is not exact, since it splits each step."""
    cost, x = posed(2, shaped=False)
    every = np.arange(len(cost.margins))
    mu = np.random.default_rng(0).uniform(0, 1, len(every))
    expected = differences(lambda x: cost.at(x).slope + mu @ cost.rows(cost.at(x), every), x, 1e-5)
    found = cost.curvature(cost.at(x), mu)
    assert np.linalg.norm(found - expected) < 0.02 * np.linalg.norm(expected)


def test_two_halves_give_the_square_of_the_signal_as_their_echo():
    half, spin = Drive(2 * PI * random_pulse(3, 9, 900), DWELL_S), Spins(1.1, 3000)
    task = Task([Band([], {"echo_phase": (0.5, 0.7)})], 18, DWELL_S, math.inf, math.inf)
    *_, real, imag = by_the_audit(whole(half, task), spin)
    assert real + 1j * imag == pytest.approx(by_the_audit(half, spin)[1] ** 2 * np.exp(0.6j))


def test_a_mirrored_root_gives_another_pulse_that_excites_as_much():
    drive = Drive(random_pulse(4, 40, 10), DWELL_S)
    band = Band([Box(Spins(offset=-5e4), Spins(offset=5e4))], {"mz": (-1, 0)})
    other = next(flips(drive, Task([band], 40, DWELL_S, math.inf, math.inf)))
    assert abs(abs(other.w) - abs(drive.w)).max() > 0.1
    for spin in (Spins(offset=offset) for offset in (-9000, 0, 4000)):
        sizes = [math.hypot(*by_the_audit(one, spin)[:2]) for one in (drive, other)]
        assert sizes[0] == pytest.approx(sizes[1], rel=1e-4)
