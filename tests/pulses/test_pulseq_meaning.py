"""What a sequence means beyond its samples: offsets, roles, heating, and the rules of GE's."""

import json
import math
import subprocess
import sys

import numpy as np
import pypulseq as pp
import pytest
from helpers import ROOT
from sequences import SYSTEM, loaded, saved, told

import blochpulse as bp
from blochpulse.text.notices import collected

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FAULTS = ROOT / "tests" / "data" / "faults"
ADC = [pp.make_adc(16, dwell=1e-5)]


def frequency_hz(pulse):
    w = pulse.samples_hz
    return np.angle(np.vdot(w[:-1], w[1:])) / (math.tau * pulse.dwell_s)


def test_mirroring_leaves_the_frequency_offset():
    for mirror, right_hz in ((False, 1300), (True, 700)):
        pulse = bp.read(FAULTS / "offset_and_ramp.seq", mirror=mirror)
        assert frequency_hz(pulse) == pytest.approx(right_hz, abs=0.1)


@pytest.mark.parametrize("blocks", [None, (1, 2)])
def test_mirroring_conjugates_the_shape_alone(tmp_path, blocks):
    shape = np.exp(1j * np.linspace(0, 1, 100) ** 2)
    offsets = {"freq_offset": 200, "phase_offset": 0.7, "freq_ppm": -3.4, "phase_ppm": 0.002}
    for name, samples in (("a.seq", shape), ("b.seq", shape.conj())):
        rf = pp.make_arbitrary_rf(samples, 1, delay=1e-4, system=SYSTEM, **offsets)
        saved(tmp_path / name, [[rf], [rf]])
    mirrored = bp.read(tmp_path / "a.seq", b0="3 T", blocks=blocks, mirror=True)
    right = bp.read(tmp_path / "b.seq", b0="3 T", blocks=blocks)
    assert mirrored.samples_hz == pytest.approx(right.samples_hz, abs=0.01)


def test_an_offset_is_written_as_an_offset(run, tmp_path):
    source = FAULTS / "offset_and_ramp.seq"
    for target in ("a.seq", "a.csv"):
        assert run(f"convert {source} -o {target} --mirror")[0] == 0
        back = bp.read(tmp_path / target, mirror=True)
        assert back.samples_hz == pytest.approx(bp.read(source).samples_hz, abs=0.01)
    rf = loaded(tmp_path / "a.seq").get_block(1).rf
    assert rf.freq_offset == 1000
    assert frequency_hz(bp.Waveform(rf.signal, rf.t[1] - rf.t[0])) == pytest.approx(-300, abs=0.1)


def selective(flip_deg, **options):
    rf, gz, rewinder = pp.make_sinc_pulse(
        math.radians(flip_deg),
        duration=1e-3,
        slice_thickness=1e-2,
        delay=1e-4,
        return_gz=True,
        system=SYSTEM,
        **options,
    )
    return [rf, gz], [rewinder]


def lobe(axis, area=900):
    return [pp.make_trapezoid(axis, area=area)]


def hard(flip_deg):
    return [pp.make_block_pulse(math.radians(flip_deg), 1e-4, duration=2e-4, system=SYSTEM)]


def crushed(flip_deg, axis="z", **options):
    return [lobe(axis), selective(flip_deg, **options)[0], lobe(axis)]


EXCITE, SPOILED = selective(90), [*selective(70, phase_offset=1), ADC]
SEQUENCES = {
    "turbo": ([*EXCITE, *crushed(120), ADC], [0, 1]),
    "varying": ([*EXCITE, *crushed(150), ADC, *crushed(60), ADC], [0, 1, 1]),
    "press": ([*EXCITE, *crushed(180), *crushed(180, phase_offset=1), ADC], [0, 1, 1]),
    "crushed across": ([*EXCITE, *crushed(120, "x"), ADC], [0, 1]),
    "hard": ([hard(90), hard(180), ADC], [0, 1]),
    "gradient echo": ([*EXCITE, ADC, lobe("z"), *SPOILED], [0, 0]),
    "balanced": ([*EXCITE, ADC, EXCITE[1], *SPOILED], [0, 0]),
    "saturated": ([hard(110), *crushed(95), *SPOILED], [0, 0, 0]),
    "inverted": ([*EXCITE, ADC, *crushed(180), *SPOILED], [0, 0, 0]),
    "composite": ([hard(90), hard(180), hard(90), ADC], [0, 0]),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_a_missing_use_is_guessed(tmp_path, name):
    blocks, refocusing = SEQUENCES[name]
    path = saved(tmp_path / "a.seq", blocks, old=True)
    for event, refocuses in enumerate(refocusing, 1):
        pulse, said = told(path, event=event)
        assert (pulse.role == "refocusing", "we guess" in said) == (refocuses, refocuses)
        assert "as one pulse" not in said or not any(refocusing)
    if any(refocusing) or name == "composite":
        assert ("as one pulse" in told(path)[1]) == (name == "composite")


@pytest.mark.parametrize("role", ["saturation", "refocusing", "inversion"])
def test_our_own_file_of_version_1_4_keeps_its_use(tmp_path, role):
    pulse = bp.Waveform(np.hanning(50) * 600, 2e-5, role=role, gradient=1e5)
    pulse.write(tmp_path / "a.seq", scanner="siemens")
    assert bp.read(tmp_path / "a.seq").role == role


def test_a_spin_echo_that_names_its_uses_is_no_composite_pulse(tmp_path):
    blocks = [*selective(90, use="excitation"), *crushed(180, use="refocusing"), ADC]
    assert "as one pulse" not in told(saved(tmp_path / "a.seq", blocks))[1]


def test_a_refocusing_pulse_of_120_degrees(run):
    found = json.loads(run(f"check {FAULTS}/tse120_v14.seq --event 2 --json")[1])
    assert found["slices"][0]["thickness_m"] == pytest.approx(3.64e-3, abs=5e-6)
    assert bp.read(FAULTS / "tse120_v14.seq", event=2).centre_s is None


@pytest.mark.parametrize(
    ("name", "words"),
    [("uneven_times.seq", "holds each value"), ("late_gradient.seq", "only after the RF has")],
)
def test_what_may_surprise_is_told(tmp_path, name, words):
    pulse, said = told(FAULTS / name)
    assert (pulse.area_deg, pulse.gradient) == (pytest.approx(90, abs=0.01), None)
    assert words in said
    assert told(saved(tmp_path / "a.seq", [hard(90), lobe("z")]))[1] == ""


def test_b1_rms_of_a_sequence(run):
    for row in json.loads(run(f"check {FAULTS}/tse120_v14.seq --list --json")[1]):
        assert (row["sequence_s"], row["b1_rms_ut"]) == (0.11676, pytest.approx(1.445, abs=5e-4))
    assert "116.76 ms: 1.445 µT. It is not SAR" in run(f"check {FAULTS}/tse120_v14.seq --list")[1]


def test_b1_rms_where_blocks_have_no_duration(run, tmp_path):
    text = "[VERSION]; major 1; minor 3; [BLOCKS]; 1 0 1 0 0 0 0 0; 2 1 0 0 0 1 0 0; [RF]; "
    text += "1 425.775 1 2 0 0 0; [TRAP]; 1 9 10 10 10 0; [DELAYS]; 1 3000; [SHAPES]; shape_id 1; "
    text += "num_samples 1000; 1; 0; 0; 997; shape_id 2; num_samples 1000; 0; 0; 998"
    (tmp_path / "a.seq").write_text(text.replace("; ", "\n"))
    assert "4 ms: 5 µT" in run("check a.seq --list")[1]


@pytest.mark.parametrize("ringdown", [None, "0 s"])
@pytest.mark.parametrize("more", [{}, {"gradient": 1e5}, {"gradient": 1e5, "centre_s": 4e-4}])
def test_the_rules_of_ges_checker(tmp_path, more, ringdown):
    with collected() as notices:
        pulse = bp.Waveform(np.hanning(83) * 500, 6e-6, **more)
        pulse.write(tmp_path / "a.seq", scanner="ge", ringdown=ringdown)
    sequence = loaded(tmp_path / "a.seq", pp.Opts(grad_raster_time=4e-6, rf_raster_time=2e-6))
    rf, durations_s = sequence.get_block(1).rf, list(sequence.block_durations.values())
    assert rf.delay + rf.t[-1] + 200e-6 + 56e-6 < sum(durations_s)
    corners_s = sequence.waveforms()[2][0] if more else []
    steps = np.r_[np.r_[durations_s, corners_s] / 4e-6, np.r_[rf.delay, np.diff(rf.t)] / 2e-6]
    assert (steps, notices) == (pytest.approx(np.rint(steps), abs=1e-9), [])


def test_what_ges_checker_would_refuse_is_told(tmp_path):
    """A ramp of 600 µs at 100 T/m/s: (100/61.7)·600/(360 + 600) on the MR750w."""
    with collected() as notices:
        pulse = bp.Waveform(np.full(5000, 2000), 1e-5, gradient=60 * 42577.478 * 0.9999)
        pulse.write(tmp_path / "a.seq", scanner="ge")
    assert "101% on the MR750w" in " ".join(notices)
    assert "not 2000 Hz" in " ".join(notices)


def test_rasters_that_are_no_whole_microseconds():
    names = "rf_raster_time", "grad_raster_time", "block_duration_raster"
    system = pp.Opts(**dict.fromkeys(names, 6.4e-6), rf_dead_time=100e-6)
    for gradient in (None, 1e5):
        events = bp.Waveform(np.hanning(100), 12.8e-6, gradient=gradient).to_pulseq(system)
        (sequence := pp.Sequence(system)).add_block(*filter(None, events))
        assert (events[0].delay, sequence.check_timing()) == (pytest.approx(128e-6), (True, []))


def test_json_in_an_ascii_locale():
    code = "from blochpulse.text.files import to_json; print(to_json({'a': '90\\u00b0'}))"
    for encoding in ("ascii:backslashreplace", "cp1252"):
        printed = subprocess.check_output(
            [sys.executable, "-c", code], env={"PYTHONIOENCODING": encoding}
        )
        assert json.loads(printed) == {"a": "90°"}
