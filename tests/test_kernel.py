"""The compiled kernel and its gradient, against matrix exponentials."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from helpers import PI, ROOT, random_pulse, simulate
from hypothesis import given, settings
from hypothesis import strategies as st

from blochpulse.audit.bloch import play_samples
from blochpulse.search import shortfall as gradient
from blochpulse.spins import columns as kernel
from blochpulse.spins.measures import measure


def random_spins(seed, count):
    random = np.random.default_rng(seed)
    r2 = 10 ** random.uniform(0, 3.5, count)
    rest = random.uniform((0, -2e4, 0), (1.5, 2e4, 2), (count, 3))
    return np.column_stack([rest[:, 0], rest[:, 1], r2, rest[:, 2] * r2])


@given(st.integers(0, 999), st.integers(1, 200), st.integers(1, 70), st.floats(-7, 0))
def test_the_kernel_agrees_with_the_audit_for_any_dwell(seed, samples, count, power):
    w, spins = 2 * PI * random_pulse(seed, samples, 1500), random_spins(seed, count)
    ends = kernel.simulate(w, 10**power, spins)
    for n in {0, count // 2, count - 1}:
        b, offset, r2, r1 = spins[n]
        assert ends[n] == pytest.approx(play_samples(b * w, 10**power, r2, r1, offset), abs=1e-10)


def test_rounding_stays_small_over_a_million_samples():
    """A constant pulse is one long sample. This one turns as far as the short series allows."""
    end = kernel.simulate(np.full(10**6, 0.0999 + 0j), 1.0, [1, 0.05, 1e-6, 1e-7])[0]
    assert end == pytest.approx(play_samples(np.array([0.0999]), 1e6, 1e-6, 1e-7, 0.05), abs=1e-9)


def test_the_audit_has_the_torque_of_bloch():
    field_hz = random_pulse(1, 50, 800)
    end = play_samples(2 * PI * field_hz, 1e-5, 300, 40, 2 * PI * 500)
    assert end == pytest.approx(simulate(field_hz, 1e-5, 1 / 300, 1 / 40, 500), abs=1e-13)


def test_the_bytes_are_the_same_for_any_number_of_threads(monkeypatch):
    w, spins, found = 2 * PI * random_pulse(0, 2000, 900), random_spins(0, 9001), set()
    for threads in (1, 2, 7):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        found.add(kernel.simulate(w, 1e-5, spins).tobytes())
    assert len(found) == 1


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([5e-6, 4e-5, 3e-4]))
def test_the_gradient_is_the_slope_of_the_audits_simulation(seed, dwell_s):
    w, spins = 2 * PI * random_pulse(seed, 12, 1500), random_spins(seed, 35)
    low = np.random.default_rng(seed).uniform(-0.5, 1, (35, 5))
    direction = random_pulse(seed + 1, 12, 1e-5 / dwell_s)

    def value(w):
        found = measure(np.array([play_samples(b * w, dwell_s, *r, d) for b, d, *r in spins]))
        return np.sum((found - np.clip(found, low, low + 0.2)) ** 2) / 2

    ours, slopes, _ = gradient.shortfall(w, dwell_s, spins, low, low + 0.2)
    assert ours == pytest.approx(value(w), rel=1e-11)
    slope = (value(w + direction) - value(w - direction)) / 2
    assert np.vdot(slopes, direction).real == pytest.approx(slope, rel=1e-5, abs=1e-12)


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
