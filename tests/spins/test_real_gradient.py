"""Delay, lag and a measured response, against the audit's simulator."""

import math

import numpy as np
import pytest
from helpers import random_pulse

from blochpulse.audit.replay import play_spin
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Rotation
from blochpulse.spins.girf import Girf
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.kernel import play
from blochpulse.spins.measures import MEASURES


def random_drive(seed, samples=12, dwell_s=1e-5):
    """With ramps outside the pulse, and corners off its raster. Some jump, and some ring."""
    random, duration_s = np.random.default_rng(seed), samples * dwell_s
    inside = np.sort(random.uniform(0, duration_s, 5))
    inside[2] = inside[1] if seed % 5 == 0 else inside[2]
    times_s = np.r_[-6e-5, 0, inside, duration_s, duration_s + 5e-5]
    g = np.full(7, 3e5) if seed % 7 == 0 else random.uniform(-2e5, 6e5, 7)
    girf = None
    if seed % 3 == 0:
        weights = np.exp(-np.arange(9) / 3) * np.cos(np.arange(9))
        girf = Girf((np.arange(9) - 2) * random.choice([4e-6, 7.31e-6]), weights / weights.sum())
    w = math.tau * random_pulse(seed, samples, 1500)
    w[3:6] = w[3] * (seed % 2)
    centre_s = random.uniform(0, duration_s) if seed % 4 else None
    return Drive(w, dwell_s, Gradient(times_s, np.r_[0, g, 0]), centre_s, girf)


def by_the_audit(drive, spin, rotation=None):
    """Each measure, in radians."""
    found = play_spin(
        drive.w / math.tau,
        drive.dwell_s,
        (drive.gradient.times_s, drive.gradient.hz_per_m),
        drive.centre_s,
        drive.girf and (drive.girf.times_s, drive.girf.weights),
        rotation,
        b1=spin.b1,
        offset_hz=spin.offset / math.tau,
        t2_s=1 / spin.r2 if spin.r2 else math.inf,
        t1_s=1 / spin.r1 if spin.r1 else math.inf,
        position_m=spin.position,
        gradient_delay_s=spin.delay,
        gradient_lag_s=spin.lag,
    )
    return {key: value / MEASURES[key].scale for key, (value, _) in found.items()}


@pytest.mark.parametrize("seed", range(24))
def test_each_spin_ends_within_the_error_that_is_claimed_for_it(seed):
    random, drive, rotation = np.random.default_rng(seed), random_drive(seed), Rotation(1.0, 0.4)
    r2 = random.choice([0, 2000.0])
    lags = [0, 0, 0] if drive.girf else [0, 3e-7, 4e-5]
    positions = random.permutation([0.25, -0.04, 0.003])
    spins = [
        Spins(1.1, 900, r2, r2 / 5, position, random.uniform(-5e-6, 5e-6), lag)
        for position, lag in zip(positions, lags, strict=True)
    ]
    truths = [by_the_audit(drive, spin, rotation) for spin in spins]
    for error in (1e-2, 1e-5, 1e-9):
        found = play(drive, np.array(spins).T, True, rotation, error)
        assert found.error.max() <= error * 1.01
        missed = MEASURES["rotation_error"].value(found.ends)
        for n, truth in enumerate(truths):
            apart = [
                abs(found.ends.signal[n] - truth["mxy"] * np.exp(1j * truth["phase"])),
                abs(found.ends.z[n] - truth["mz"]),
                abs(found.ends.echo[n] - truth["echo"] * np.exp(1j * truth["echo_phase"])),
                abs(math.sin(missed[n] / 2) - math.sin(truth["rotation_error"] / 2)),
            ]
            assert max(apart) <= found.error[n] + 2e-10
