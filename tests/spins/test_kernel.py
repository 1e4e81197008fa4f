"""The compiled kernel, against matrix exponentials and an adaptive integrator."""

import os
import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from helpers import PI, ROOT, random_pulse, simulate
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from blochpulse.audit.bloch import play_samples
from blochpulse.spins import kernel
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive
from blochpulse.spins.gradient import Gradient


def random_spins(seed, count):
    random = np.random.default_rng(seed)
    r2 = 10 ** random.uniform(0, 3.5, count)
    b1, offset, ratio, position = random.uniform(
        (0, -2e4, 0, -0.02), (1.5, 2e4, 2, 0.02), (count, 4)
    ).T
    return Spins(b1, offset, r2, ratio * r2, position)


def ends(drive, spins, **options):
    return np.array(kernel.simulate(drive, spins, **options)[:3]).T


@given(st.integers(0, 999), st.integers(1, 100), st.integers(1, 70), st.floats(-7, 0))
def test_the_kernel_agrees_with_the_audit_for_any_dwell(seed, samples, count, power):
    w, spins = 2 * PI * random_pulse(seed, samples, 1500), random_spins(seed, count)
    found = ends(Drive(w, 10**power), spins)
    for n in {0, count // 2, count - 1}:
        b, offset, r2, r1 = (x[n] for x in spins[:4])
        assert found[n] == pytest.approx(play_samples(b * w, 10**power, r2, r1, offset), abs=1e-10)


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from([4e-6, 5e-5]), st.sampled_from([1e-3, 1e-8]))
def test_ramps_are_played_within_the_error_that_was_asked(seed, dwell_s, error):
    """The gradient's corners lie anywhere between the edges of the samples."""
    w, spins, random = (
        2 * PI * random_pulse(seed, 6, 1500),
        random_spins(seed, 1),
        np.random.default_rng(seed),
    )
    corners_s = np.r_[0, np.sort(random.uniform(0, 6, 4)), 6] * dwell_s
    gradient, (b, offset, r2, r1, position) = (
        Gradient(corners_s, random.uniform(-1e6, 1e6, 6)),
        np.ravel(spins[:5]),
    )

    def bloch(t, m, sample):
        turning = offset + 2 * PI * position * np.interp(t, corners_s, gradient.hz_per_m)
        field = b * sample.real, -b * sample.imag, turning
        return np.cross(m, field) - (r2 * m[0], r2 * m[1], r1 * (m[2] - 1))

    m, edges_s = [0, 0, 1], np.union1d(np.arange(7) * dwell_s, corners_s)
    for span in pairwise(edges_s):
        sample = w[min(int(np.mean(span) / dwell_s), 5)]
        m = solve_ivp(bloch, span, m, "DOP853", args=[sample], rtol=1e-12, atol=1e-13).y[:, -1]
    found = ends(Drive(w, dwell_s, gradient), spins, error=error)[0]
    assert np.linalg.norm(found - m) <= error


def test_rounding_stays_small_over_a_million_samples():
    """A constant pulse is one long sample. This one turns as far as the short series allows."""
    end = ends(Drive(np.full(10**6, 0.0999 + 0j), 1.0), Spins(1, 0.05, 1e-6, 1e-7))
    assert end == pytest.approx(play_samples(np.array([0.0999]), 1e6, 1e-6, 1e-7, 0.05), abs=1e-9)


def test_the_audit_has_the_torque_of_bloch():
    field_hz = random_pulse(1, 50, 800)
    end = play_samples(2 * PI * field_hz, 1e-5, 300, 40, 2 * PI * 500)
    assert end == pytest.approx(simulate(field_hz, 1e-5, 1 / 300, 1 / 40, 500), abs=1e-13)


@pytest.mark.parametrize("gradient", [None, Gradient([0, 0.01, 0.02], [0, 1e5, 0])])
def test_the_bytes_are_the_same_for_any_number_of_threads(monkeypatch, gradient):
    drive, found = Drive(2 * PI * random_pulse(0, 2000, 900), 1e-5, gradient), set()
    for threads in (1, 2, 7):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        found.add(ends(drive, random_spins(0, 5001)).tobytes())
    assert len(found) == 1


def test_an_install_that_cannot_be_written_to_compiles_once_and_says_so(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "src/blochpulse/spins/__pycache__").touch()  # a file, so that root cannot either
    code = "import blochpulse as bp; str(bp.check(bp.Waveform([1], 1)))"
    places = {"PYTHONPATH": str(tmp_path / "src"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment = os.environ | places | {"NUMBA_CACHE_DIR": ""}
    runs = (
        subprocess.run(
            [sys.executable, "-c", code], env=environment, capture_output=True, check=True
        )
        for _ in range(2)
    )
    assert [b"Compiling" in run.stderr for run in runs] == [True, False]
