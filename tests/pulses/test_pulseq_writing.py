"""Written sequences are read by pypulseq, checked by it, and played by a simulator of the tests."""

import re
from dataclasses import replace

import numpy as np
import pypulseq as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sequences import HZ_PER_MT, gradients_at, loaded, play, saved, told

import blochpulse as bp
from blochpulse.pulses import formats
from blochpulse.pulses.scanners import SCANNERS, Timing
from blochpulse.spins.conditions import Spins
from blochpulse.spins.gradient import Gradient

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
POSITIONS_M = np.array([-20, -3, -1, 0, 0.7, 2, 20]) / 1e3
TIMINGS = {None: Timing(), **SCANNERS}


def sinc(count=40, dwell_s=20e-6, flip=0.25, **options):
    shape = np.sinc(np.linspace(-2, 1.5, count)) * np.exp(0.3j * np.linspace(0, 1, count))
    return bp.Waveform(shape * flip / abs(shape.sum() * dwell_s), dwell_s, **options)


def arch(peak=5.123456789e5, count=40, dwell_s=20e-6):
    """From zero to zero, with a corner at each sample's edge."""
    turns = np.linspace(0, np.pi, count + 1)
    return Gradient(np.arange(count + 1) * dwell_s, peak * np.sin(turns).round(14))


def system_of(timing):
    return pp.Opts(
        rf_raster_time=timing.rf_raster_s,
        grad_raster_time=timing.gradient_raster_s,
        block_duration_raster=timing.block_raster_s,
        rf_dead_time=timing.dead_time_s,
        rf_ringdown_time=timing.ringdown_s,
    )


def slew_of(sequence):
    times_s, g = sequence.waveforms()[2]
    return abs(np.diff(g) / np.diff(times_s)).max()


GRADIENTS = {
    "constant": 11.76 * HZ_PER_MT,
    "negative": -3e5,
    "shaped": arch(),
    "sloping": Gradient([0, 4e-4, 8e-4], [2e5, 6e5, -1e5]),
}


@pytest.mark.parametrize("scanner", TIMINGS)
@pytest.mark.parametrize("kind", GRADIENTS)
def test_an_excitation_plays_as_it_was_simulated(tmp_path, scanner, kind):
    pulse = sinc(gradient=GRADIENTS[kind], centre_s=0.4567891e-3)
    advice = pulse.write(tmp_path / "a.seq", scanner=scanner)
    assert "cautious 20 mT/m and 100 T/m/s" in advice
    sequence = loaded(tmp_path / "a.seq", system_of(TIMINGS[scanner]))
    assert sequence.check_timing() == (True, [])
    assert slew_of(sequence) <= 100e3 * HZ_PER_MT
    ours = pulse.simulate(Spins(position=POSITIONS_M))
    assert play(sequence, POSITIONS_M) == pytest.approx(np.array(ours[:3]), abs=2e-4)

    back, said = told(tmp_path / "a.seq")
    assert (said, back.centre_s) == ("", pytest.approx(pulse.centre_s, abs=1e-9))
    assert back.gradient.is_constant == pulse.gradient.is_constant
    assert back.gradient.times_s == pytest.approx(pulse.gradient.times_s, abs=1e-15)
    assert back.gradient.hz_per_m == pytest.approx(pulse.gradient.hz_per_m, rel=1e-5, abs=0.1)


@settings(max_examples=25)
@given(
    st.sampled_from(list(TIMINGS)),
    st.integers(3, 300),
    st.sampled_from([2e-6, 14e-6, 50e-6]),
    st.floats(1e3, 1.2e6),
    st.sampled_from([0, 1]) | st.floats(0, 1),
)
def test_the_rewinder_is_right_at_20_mm(tmp_path_factory, scanner, count, dwell_s, g, share):
    path = tmp_path_factory.getbasetemp() / "rewound.seq"
    pulse = sinc(count, dwell_s, gradient=g, centre_s=share * count * dwell_s)
    pulse.write(path, "pulseq1.5", scanner=scanner)
    sequence = loaded(path, system_of(TIMINGS[scanner]))
    assert sequence.check_timing() == (True, [])
    rf, (times_s, values) = sequence.get_block(1).rf, sequence.waveforms()[2]
    assert (rf.use, rf.center) == ("excitation", pytest.approx(pulse.centre_s, rel=1e-5, abs=1e-9))
    after_s = np.union1d(times_s[times_s > rf.delay + pulse.centre_s], rf.delay + pulse.centre_s)
    turns = np.trapezoid(np.interp(after_s, times_s, values), after_s) * 0.02
    assert abs(turns) * 360 < 0.1
    back = bp.read(path)
    assert (back.gradient.is_constant, back.centre_s) == (True, pytest.approx(pulse.centre_s))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(list(TIMINGS)))
def test_rounding_never_passes_a_limit(tmp_path_factory, seed, scanner):
    path, random = tmp_path_factory.getbasetemp() / "limit.seq", np.random.default_rng(seed)
    slew, peak = random.uniform(1e9, 8e9), float(f"{random.uniform(2e5, 9e5):.{seed % 9}e}")
    times_s = np.arange(41) * 20e-6
    g = np.minimum(slew * np.minimum(times_s, times_s[::-1]), peak)
    limits = {"gradient_max_hz_per_m": g.max(), "slew_max_hz_per_m_s": slew}
    pulse = sinc(gradient=Gradient(times_s, g), centre_s=3e-4)
    assert "cautious" not in formats.write(pulse, path, None, replace(TIMINGS[scanner], **limits))
    back, sequence = bp.read(path).gradient, loaded(path)
    assert max(back.peak_hz_per_m, abs(sequence.get_block(2).gz.amplitude)) <= g.max()
    assert max(back.slew, slew_of(sequence)) <= slew
    assert back.at(times_s) == pytest.approx(g, rel=1.2e-5, abs=0.1)


def test_a_gradient_off_the_raster_is_put_on_it_with_a_notice(tmp_path):
    pulse = sinc(dwell_s=50e-6, gradient=arch(dwell_s=50e-6))
    with pytest.warns(UserWarning, match="off the raster of 4 µs"):
        advice = pulse.write(tmp_path / "a.seq", scanner="ge")
    sequence = loaded(tmp_path / "a.seq", system_of(SCANNERS["ge"]))
    assert (sequence.check_timing(), "no rewinder" in advice) == ((True, []), True)
    played = gradients_at(sequence, 72e-6 + pulse.times_s)[2]
    assert played == pytest.approx(pulse.gradient.at(pulse.times_s), abs=1)
    assert bp.read(tmp_path / "a.seq").centre_s is None


@pytest.mark.parametrize("count", [1, 3, 512])
@pytest.mark.parametrize("dwell_s", [7.8125e-6, 1e-5 / 3, 1.001e-6, 0.37e-6])
def test_a_dwell_that_no_scanner_plays_is_written_for_simulation(tmp_path, count, dwell_s):
    pulse = sinc(count, dwell_s, role="excitation", gradient=4e5, centre_s=count * dwell_s / 2)
    assert "No scanner plays its dwell" in pulse.write(tmp_path / "a.seq")
    sequence, back = loaded(tmp_path / "a.seq", pp.Opts()), bp.read(tmp_path / "a.seq")
    assert sequence.get_block(1).rf.t == pytest.approx(pulse.times_s)
    assert sequence.check_timing() == (True, [])
    ours, again = (np.array(x.simulate(Spins(position=POSITIONS_M))[:3]) for x in (pulse, back))
    assert again == pytest.approx(ours, abs=1e-4)


def test_a_refocusing_pulse_has_its_use_its_centre_and_advice_on_crushers(tmp_path):
    even = sinc(flip=0.5).samples_hz + sinc(flip=0.5).samples_hz[::-1]
    # A full turn one way and back makes it lopsided, but takes too little time to move its echo.
    samples = np.repeat(even.real / 2, 20)
    samples[:2] = 1e5, -1e5
    pulse = bp.Waveform(samples, 1e-6, role="refocusing", gradient=3e5)
    assert "crushers" in pulse.write(tmp_path / "a.seq")
    sequence = loaded(tmp_path / "a.seq")
    rf, gz = sequence.get_block(1).rf, sequence.get_block(1).gz
    assert (rf.use, rf.center, len(sequence.block_events)) == ("refocusing", pytest.approx(4e-4), 1)
    assert rf.delay + rf.center == pytest.approx(gz.delay + gz.rise_time + gz.flat_time / 2)

    late = replace(pulse, samples_hz=np.r_[np.zeros(600), np.full(200, 2500)])
    assert late.to_pulseq()[0].center == pytest.approx(7e-4)
    sloping = replace(pulse, gradient=Gradient([0, 8e-4], [0, 4e5]))
    assert "+20 /m before it" in sloping.write(tmp_path / "a.seq")  # 4e5 Hz/m · 100 µs / 2
    with pytest.warns(UserWarning, match=r"add \+20 /m to the crusher before"):
        sloping.to_pulseq(pp.Opts(max_slew=4.1e9))


@pytest.mark.parametrize(("flip", "use"), [(0.25, "excitation"), (0.5, "inversion")])
def test_the_use_of_a_pulse_with_no_role_is_that_in_its_own_slice(tmp_path, flip, use):
    pulse = sinc(200, 4e-6, flip, gradient=4e5)
    moved = replace(pulse, samples_hz=pulse.samples_hz * np.exp(2j * np.pi * 2e4 * pulse.times_s))
    advice = moved.write(tmp_path / "a.seq")
    assert loaded(tmp_path / "a.seq").get_block(1).rf.use == use
    assert ("crushers" in advice) == (use == "inversion")


def test_ge_gets_its_label_and_a_time_shape_that_states_the_dwell(tmp_path):
    """The C++ reader takes the second of a time shape's four packed numbers for the dwell."""
    pulse = sinc(100, 2e-6)
    assert "TRID" in pulse.write(tmp_path / "a.seq", scanner="ge")
    sequence = loaded(tmp_path / "a.seq", system_of(SCANNERS["ge"]))
    block = sequence.get_block(1)
    assert (block.label[0].label, block.label[0].value) == ("TRID", 1)
    assert (block.rf.t, sequence.check_timing()) == (pytest.approx(pulse.times_s), (True, []))
    text = (tmp_path / "a.seq").read_text()
    shape = re.search(r"\[RF\]\n(.*)", text)[1].split()[4]
    assert f"shape_id {shape}\nnum_samples 100\n0.5\n1\n1\n97\n" in text
    back, said = told(tmp_path / "a.seq")
    assert (back.samples, back.dwell_s, said) == (100, 2e-6, "")


@pytest.mark.parametrize("kind", [*GRADIENTS, None])
@pytest.mark.parametrize("rasters_s", [(20e-6, 10e-6), (20e-6, 40e-6), (0.8e-6, 6.4e-6)])
def test_the_events_go_into_the_users_own_sequence(tmp_path, kind, rasters_s):
    """A file rounds delays and trapezoids to whole µs, which the last rasters are not."""
    system = pp.Opts(
        max_grad=15,
        grad_unit="mT/m",
        max_slew=60,
        slew_unit="T/m/s",
        rf_dead_time=133e-6,
        rf_ringdown_time=17e-6,
        grad_raster_time=rasters_s[0],
        block_duration_raster=rasters_s[1],
    )
    pulse = sinc(gradient=GRADIENTS.get(kind), centre_s=3e-4)
    rf, gz, rewinder = pulse.to_pulseq(system)
    assert (gz is None, rewinder is None) == (kind is None, kind is None)
    blocks = [(rf, gz), (rewinder,)] if kind else [(rf,)]
    sequence = loaded(saved(tmp_path / "a.seq", blocks, system=system), system)
    assert sequence.check_timing() == (True, [])
    if kind:
        assert slew_of(sequence) <= system.max_slew
        assert abs(sequence.waveforms()[2][1]).max() <= system.max_grad
    ours = pulse.simulate(Spins(position=POSITIONS_M * bool(kind)))
    assert play(sequence, POSITIONS_M) == pytest.approx(np.array(ours[:3]), abs=2e-4)


@pytest.mark.parametrize(
    ("pulse", "system", "message"),
    [
        (sinc(gradient=45 * HZ_PER_MT), pp.Opts(), "strength of 45 mT/m.*limit is 39.99"),
        (sinc(gradient=arch()), pp.Opts(max_slew=1e9), "slew rate of 47"),
        (sinc(dwell_s=5e-6), pp.Opts(rf_raster_time=2e-6), "multiple of its RF raster, 2 µs"),
        (sinc(nucleus="23Na"), pp.Opts(), r"23Na.*Opts\(gamma=1.12695e\+07\)"),
        (sinc(), "siemens", "must be a pypulseq.Opts"),
    ],
)
def test_a_system_that_cannot_play_the_pulse_says_why(pulse, system, message):
    with pytest.raises(ValueError, match=message):
        pulse.to_pulseq(system)


def test_a_limit_in_pypulseqs_own_gamma_is_met():
    system = pp.Opts(max_grad=30, grad_unit="mT/m")
    with pytest.warns(UserWarning, match="lowered by 0.0035%"):
        gz = sinc(gradient=30 * HZ_PER_MT).to_pulseq(system)[1]
    assert system.max_grad * (1 - 1e-5) <= gz.amplitude <= system.max_grad
