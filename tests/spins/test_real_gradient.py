"""Delay, lag and a measured response, against the audit's simulator."""

import math

import numpy as np
import pytest
from helpers import random_pulse
from scipy.signal import lfilter, lsim

from blochpulse.audit.replay import play_spin
from blochpulse.spins import boxes
from blochpulse.spins.conditions import CONDITIONS, Box, Spins
from blochpulse.spins.drive import Drive, Rotation
from blochpulse.spins.girf import Girf
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.kernel import play, simulate
from blochpulse.spins.measures import MEASURES
from blochpulse.spins.overlap import Overlap
from blochpulse.spins.proof import TOLERANCE, prove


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


@pytest.mark.parametrize("seed", [1, 2, 4, 7])
def test_a_gradient_that_is_filtered_beforehand_plays_as_the_same_lag_does(seed):
    """What has played before the RF turns nothing, and what is left after it turns the signal."""
    random, drive = np.random.default_rng(seed), random_drive(seed)._replace(centre_s=None)
    lag_s, delay_s, position = random.uniform((1e-5, -3e-6, -0.01), (5e-5, 3e-6, 0.01))
    times_s = np.arange(-1e-4, 2e-4, 2e-8)
    _, late, _ = lsim(([1], [lag_s, 1]), drive.gradient.at(times_s), times_s - times_s[0])
    played = Gradient(times_s - lag_s + delay_s, late)
    ideal = simulate(drive._replace(gradient=played), Spins(position=position))
    left = drive.gradient.area(-1, drive.duration_s) - played.area(-1, drive.duration_s)
    found = simulate(drive, Spins(position=position, delay=delay_s, lag=lag_s))
    turned = ideal.signal * np.exp(1j * math.tau * position * left)
    assert (found.signal, found.z) == pytest.approx((turned, ideal.z), abs=1e-6)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8, 10, 14])
def test_the_overlaps_exceed_those_of_a_filtered_gradient_and_not_by_far(seed):
    drive, random, h = random_drive(seed), np.random.default_rng(seed), 5e-9
    low_s, times_s = random.uniform(3e-6, 4.3e-5), np.arange(-1e-4, 2e-4, h)
    area, during = math.tau * drive.gradient.area(-1, times_s), np.arange(h / 2, 1.2e-4, h)
    w, overlap = (
        abs(drive.w)[(during / 1e-5).astype(int)] * h,
        Overlap(drive, (-2e-6, 1e-6), 4.5e-5),
    )

    def k(delay_s, lag_s):
        kept = math.exp(-h / lag_s)
        late = lfilter([(1 - kept) / 2] * 2, [1, -kept], area)
        return np.interp(during + lag_s - delay_s, times_s, late)

    def integrals(ks, step=2e-7):
        slope, bend = (ks[2] - ks[0]) / (2 * step), np.diff(ks, 2, axis=0)[0] / step**2
        return w @ abs(slope), w @ slope**2, w @ abs(bend)

    places, steps = (
        [(d, low_s + x) for d in (-1.8e-6, 8e-7) for x in (2e-7, 8e-7)],
        (-2e-7, 0, 2e-7),
    )
    by_delay = np.max([integrals([k(d + x, lag) for x in steps]) for d, lag in places], axis=0)
    by_lag = np.max([integrals([k(d, lag + x) for x in steps]) for d, lag in places], axis=0)
    assert (by_delay <= overlap.by_delay()[0]).all()
    assert (by_lag <= overlap.by_lag(low_s, low_s + 1e-6)).all()
    assert (by_lag <= overlap.by_lag(0, low_s + 1e-6)).all()
    assert overlap.by_lag(low_s, low_s + 1e-6)[0] < 2 * by_lag[0]


def random_box(random, drive, fields):
    """Near or far, with or without relaxation, and wide in these conditions."""
    r2 = random.choice([0, 0, 3e3, 3e4]) or 3e3 * bool({"r2", "r1"} & set(fields))
    lag = 0 if drive.girf else random.choice([0, 2e-5])
    position = random.choice([0, 0.003, -0.02, 0.1])
    low = Spins(random.uniform(0.3, 3), random.normal(0, 3e3), r2, r2 / 9, position, -2e-6, lag)
    sides = Spins(0.3, 5e3, 2e3, 1e3, 0.004, 5e-6, 0 if drive.girf else 2.5e-5)
    return Box(low, low._replace(**{k: getattr(low, k) + getattr(sides, k) for k in fields}))


def rows_of(drive, spins, rows):
    """Indexed as the spins are, with rows in place of conditions."""
    flat = np.moveaxis(spins, -2, 0)
    played = rows.packed(play(drive, flat.reshape(len(flat), -1), True, Rotation(1.0), 1e-9))
    return np.moveaxis(played.reshape(-1, *flat.shape[1:]), 0, -2)


def sizes(differences, rows):
    norms = {name: np.linalg.norm(differences[some], axis=0) for name, some in rows.parts.items()}
    return norms | {"residual": norms["residual"] / math.sqrt(3)}


@pytest.mark.parametrize("field", Spins._fields)
@pytest.mark.parametrize("seed", range(12))
def test_nothing_bends_more_sharply_than_its_bound(seed, field):
    random, drive = np.random.default_rng([seed, len(field)]), random_drive(seed)
    box, axis = random_box(random, drive, {field, "position", "delay"}), Spins._fields.index(field)
    (low, high), rows = np.array(box)[..., None], boxes.Rows.of(True, not box.high.r2, True)
    step = (high - low) / 20 * (np.arange(7) == axis)[:, None]
    inside = low + step + (high - low - 2 * step) * random.choice([0, 0.4, 1], (7, 8))
    ends = rows_of(drive, np.array([inside - step, inside, inside + step]), rows)
    bent, most = np.diff(ends, 2, axis=0)[0], CONDITIONS[field](drive, box)(box)
    of_square = abs(np.diff((ends[:, 1:4] ** 2).sum(axis=1), 2, axis=0))
    for name, size in (sizes(bent, rows) | {"square": of_square}).items():
        assert size.max() <= getattr(most, name) * step.max() ** 2 + 1e-8, name


@pytest.mark.parametrize("seed", range(16))
def test_no_box_learns_that_it_bends_less_than_it_does(seed):
    """A small box is halved along each condition, and one half is compared with spins inside it."""
    random, drive = np.random.default_rng(seed), random_drive(seed)._replace(girf=None)
    axes = sorted({4, 5 + seed % 2, *random.choice(4, 2).tolist()})
    box = random_box(random, drive, [Spins._fields[n] for n in axes])
    (low, high), rows = np.array(box)[..., None], boxes.Rows.of(True, not box.high.r2, True)
    high = low + (high - low) * 10 ** random.uniform(-1.5, 0, (7, 1))
    bendings = {n: CONDITIONS[Spins._fields[n]](drive, box) for n in axes}
    one = boxes.Boxes.of(low, high, rows_of(drive, boxes.corners(low, high, axes), rows), rows)
    for axis in random.permutation(axes).tolist():
        middle = rows_of(drive, boxes.face(one, axis, axes), rows)
        one = boxes.halved(one, axis, middle, bendings, rows, 1e-13)[random.integers(2)]
    inside = one.low + (one.high - one.low) * random.choice([0.1, 0.5, 0.9], (7, 12))
    for axis in axes[:-1]:
        step = (one.high - one.low) / 10 * (np.arange(7) == axis)[:, None]
        ends = rows_of(drive, np.array([inside - step, inside, inside + step]), rows)
        found = sizes(np.diff(ends, 2, axis=0)[0], rows).values()
        for size, learnt in zip(found, one.bends[:, axis, 0], strict=True):
            assert size.max() <= learnt * step.max() ** 2 + 4e-9


@pytest.mark.parametrize(
    "seed", [0, 2, 3, *(pytest.param(n, marks=pytest.mark.long) for n in range(4, 12))]
)
def test_no_spin_leaves_a_proved_range_and_the_audit_reaches_each_end(seed):
    random, drive, rotation = np.random.default_rng(seed), random_drive(seed), Rotation(seed / 4, 1)
    fields = ["delay", "lag", random.choice(["position", "offset", "b1"])]
    box, asked = random_box(random, drive, fields), {"echo": 0, "rotation_error": 0}
    proof = prove(drive, [box], {}, asked, rotation=rotation)
    grid = np.meshgrid(*(np.unique(np.linspace(*ends, 7)) for ends in zip(*box, strict=True)))
    ends = simulate(drive, Spins(*grid), echo=True, rotation=rotation)
    assert proof.complete
    for key, found in proof.found.items():
        values, (low, high) = MEASURES[key].value(ends), found.outer
        assert low - 1e-6 <= values.min() <= values.max() <= high + 1e-6, key
        reached = [by_the_audit(drive, spin, rotation)[key] for spin in found.spins]
        assert low - 1e-12 <= min(reached) <= max(reached) <= high + 1e-12, key
        assert reached == pytest.approx(found.outer, abs=TOLERANCE), key


@pytest.mark.parametrize(
    ("b1", "span_deg"), [((0.99, 1.02), (0, 1.8)), ((2.5, 2.9999), (135, 179.991))]
)
def test_a_rotation_error_is_as_tight_near_half_a_turn_as_near_none(b1, span_deg):
    """A hard pulse of 90° misses its own rotation by the error of its amplitude."""
    drive, spins = Drive(np.full(4, math.pi / 2 * np.exp(0.3j)), 0.25), []
    box = Box(Spins(b1[0]), Spins(b1[1]))
    proof = prove(drive, [box], {}, {"rotation_error": 0}, spins.append, Rotation(math.pi / 2, 0.3))
    assert proof.found["rotation_error"].outer == pytest.approx(np.radians(span_deg), abs=TOLERANCE)
    assert sum(spins) < 500


def test_a_real_pulse_is_proved_on_one_side_for_both():
    drive = random_drive(1)
    drive, limits = drive._replace(w=drive.w.real + 0j), {"mxy": (-math.inf, 0.9)}
    sides = [
        Box(Spins(1, -300, position=a), Spins(1, 300, position=b, lag=4e-5))
        for a, b in [(-0.02, -0.01), (0.01, 0.02)]
    ]
    work = [], []
    both, left = (
        prove(drive, x, limits, None, n.append)
        for x, n in zip((sides, sides[:1]), work, strict=True)
    )
    assert sum(work[0]) < 1.2 * sum(work[1])
    for key, found in both.found.items():
        assert found.outer == pytest.approx(left.found[key].outer, abs=TOLERANCE)
