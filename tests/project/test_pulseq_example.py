"""The example's spin echo, played from its file by plain rotations, against the pulses' proofs."""

import runpy
from contextlib import chdir

import numpy as np
import pytest
from helpers import ROOT
from sequences import loaded, play

from blochpulse.spins.conditions import Spins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SLICE_M = np.linspace(-1.88, 1.88, 21) / 1e3
OUTSIDE_M = np.outer([-1, 1], np.geomspace(3.11, 20, 20)).ravel() / 1e3
STEP_S = 5e-6  # no sample's edge and no gradient's corner falls within a step


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    """Its variables, and its file as pypulseq reads it."""
    with chdir(tmp_path_factory.mktemp("spin_echo")):
        names = runpy.run_path(str(ROOT / "examples" / "spin_echo.py"))
        return names | {"file": loaded("spin_echo.seq", names["system"])}


def echo(script, z_m, offset_hz=0.0):
    """My + i·Mx at the middle of the first readout, as the mean of spins that are spread along x.

    The spins span one turn of the crusher and the prephaser, so that only an echo is left of them.
    """
    sequence, (prephaser, crusher) = script["file"], (script["prephaser"], script["crushers"][0])
    x_m = np.arange(3) / 3 / (prephaser.area + crusher.area)
    z, x = np.meshgrid(z_m, x_m)
    until_s = sequence.adc_times()[0][: script["size"]].mean()
    mx, my, _ = play(sequence, z.ravel(), offset_hz, x.ravel(), until_s, STEP_S)
    return (my + 1j * mx).reshape(z.shape).mean(axis=0)


def proved(script, species):
    """The ranges of the excitation, and those of the refocusing pulse."""
    return (script[pulse].check.species[species] for pulse in ("excitation", "refocusing"))


def test_the_file_passes_the_timing_check(script):
    assert script["file"].check_timing() == (True, [])
    assert script["file"].duration()[0] == pytest.approx(script["size"] * script["tr"], rel=1e-4)


def test_the_slice_gives_the_echo_that_the_proofs_promise(script):
    """A half turn about y conjugates the signal, so the phase of the excitation is subtracted."""
    first, second = proved(script, "slice")
    signal = echo(script, SLICE_M)
    assert abs(signal).min() >= first["mxy"][0] * second["echo"][0] > 0.978
    low, high = np.subtract(second["echo_phase"], first["phase"][::-1])
    assert -0.57 < low <= np.angle(signal, deg=True).min()
    assert np.angle(signal, deg=True).max() <= high < 0.57


def test_the_rest_gives_next_to_none(script):
    """Without relaxation, a pulse refocuses (1 − Mz)/2."""
    first, second = proved(script, "outside")
    assert abs(echo(script, OUTSIDE_M)).max() <= first["mxy"][1] * (1 - second["mz"][0]) / 2 < 2e-4


@pytest.mark.parametrize("offset_hz", [0, 100])
def test_the_whole_profile_is_the_product_of_the_two_pulses(script, offset_hz):
    """Off resonance, an echo that is 10 µs early or late would be off by 0.6%."""
    z_m = np.linspace(-4, 4, 17) / 1e3
    spins = Spins(position=z_m, offset=2 * np.pi * offset_hz)
    excited = script["excitation"].waveform.simulate(spins).signal
    refocused = script["refocusing"].waveform.simulate(spins, echo=True).echo
    late_s = 5e-6  # at most, since delays are on a raster of 10 µs
    allowed = 1e-4 + 2 * np.pi * offset_hz * 2 * late_s
    assert echo(script, z_m, offset_hz) == pytest.approx(refocused * excited.conj(), abs=allowed)
