"""The whole gradient that a scanner is told to play, against pypulseq's view of the file."""

from dataclasses import replace

import numpy as np
import pypulseq as pp
import pytest
from sequences import SYSTEM, gradients_at, loaded, saved, told

import blochpulse as bp
from blochpulse.pulses.scanners import Timing

SINC_HZ = 500 * np.sinc(np.linspace(-2, 2, 100))
TIMES_S = np.linspace(-4e-3, 6e-3, 5001)


def in_file(path, block=1):
    sequence = loaded(path)
    start_s = sum(sequence.block_durations[n] for n in range(1, block))
    return gradients_at(sequence, TIMES_S + start_s + sequence.get_block(block).rf.delay)[2]


@pytest.mark.parametrize("scanner", [None, "siemens", "ge"])
@pytest.mark.parametrize("centre_s", [None, 1e-3])
@pytest.mark.parametrize("gradient", [4e5, 3e5 + 1e5 * np.cos(np.linspace(0, 6, 100))])
@pytest.mark.filterwarnings("ignore:The gradient has corners off")
def test_it_is_what_the_file_gets(tmp_path, scanner, centre_s, gradient):
    pulse = bp.Waveform(SINC_HZ, 20e-6, gradient=gradient, centre_s=centre_s)
    pulse.write(path := tmp_path / "slice.seq", scanner=scanner)
    for whole in (pulse.commanded(Timing().read(scanner)), bp.read(path).commanded()):
        assert whole.at(TIMES_S) == pytest.approx(in_file(path), abs=1)
        assert whole.slew < 101 * 42.6e6


@pytest.fixture
def crowded(tmp_path):
    """A slice between other lobes, of which the first is cut off by the margin."""
    rf, gz, rewinder = pp.make_sinc_pulse(
        0.5, duration=2e-3, slice_thickness=5e-3, delay=1e-4, return_gz=True, system=SYSTEM
    )
    long, short = (pp.make_trapezoid("z", amplitude=-2e5, flat_time=t) for t in (2e-2, 3e-4))
    blocks = [[long], [short], [pp.make_delay(1e-4)], [rf, gz], [rewinder], [short], [long]]
    return saved(tmp_path / "crowded.seq", blocks)


def test_a_sequence_keeps_its_own_lobes(crowded):
    pulse, _ = told(crowded, mirror=True)
    for same in (pulse, replace(pulse, name="other"), pulse.resampled(77)):
        whole = same.commanded(Timing().read("ge"))
        assert whole.at(TIMES_S) == pytest.approx(in_file(crowded, block=4), abs=1)
        assert whole.hz_per_m[[0, -1]].tolist() == [0, 0]
        assert whole.slew <= SYSTEM.max_slew


def test_a_changed_pulse_does_not_keep_them(crowded):
    pulse, _ = told(crowded)
    changes = {"gradient": 1e5}, {"centre_s": None}, {"centre_s": 5e-4}, {"dwell_s": 2e-6}
    for other in (told(crowded, duration="3 ms")[0], *(replace(pulse, **x) for x in changes)):
        anew = bp.Waveform(
            other.samples_hz, other.dwell_s, gradient=other.gradient, centre_s=other.centre_s
        )
        assert other.commanded().at(TIMES_S) == pytest.approx(anew.commanded().at(TIMES_S))


def test_a_gradient_past_its_limit_is_given_as_it_is():
    pulse = bp.Waveform(SINC_HZ, 20e-6, gradient=4e5)
    assert pulse.commanded(Timing(gradient_max_hz_per_m=3e5)).at(1e-3) == 4e5
    assert replace(pulse, gradient=None).commanded() is None
