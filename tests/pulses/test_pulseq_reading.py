"""Trains, long pulses, signatures and whatever else the sequences of other people hold."""

import hashlib
import json
import math

import numpy as np
import pypulseq as pp
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from sequences import SYSTEM, loaded, play, saved, told

import blochpulse as bp
from blochpulse.pulses.formats import pulseq
from blochpulse.pulses.formats.common import Choices
from blochpulse.spins.conditions import Spins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FAULTS = ROOT / "tests" / "data" / "faults"
ADC = (pp.make_adc(16, dwell=1e-5),)


def hard(flip=45, duration=2e-4, **options):
    return (
        pp.make_block_pulse(math.radians(flip), 1e-4, duration=duration, system=SYSTEM, **options),
    )


def gauss(duration=4e-4, **options):
    return (pp.make_gauss_pulse(1, delay=1e-4, duration=duration, system=SYSTEM, **options),)


def wait(duration):
    return (pp.make_delay(duration),)


def edited(tmp_path, name, *changes):
    """A file of the faults without its signature, and with each old text replaced by a new."""
    text = (FAULTS / name).read_text().partition("[SIGNATURE]")[0]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_a_pulse_that_is_played_twice():
    pulse, said = told(FAULTS / "same_pulse_twice.seq")
    assert pulse.area_deg == pytest.approx(45)
    assert "this pulse twice in a row" in said
    assert "--blocks 1 2" in said
    pulse, said = told(FAULTS / "same_pulse_twice.seq", blocks=(1, 2))
    assert (pulse.area_deg, pulse.duration_s, said) == (pytest.approx(90), 2.13e-3, "")


@pytest.mark.parametrize(
    ("blocks", "event", "advised"),
    [
        ([hard(), wait(1e-3), hard(), wait(1e-3), hard(), ADC], None, "1 5"),
        ([hard(), hard(90, phase_offset=1), hard(), ADC], 2, "1 3"),
        ([gauss(), hard(), ADC], None, "1 2"),
        ([gauss(), ADC, gauss(), gauss(), hard(), ADC], 1, "3 4"),
        ([hard(), ADC, hard(), ADC], None, None),
        ([hard(), hard(), *[ADC, hard()] * 3, ADC], None, None),
        ([*[gauss(), hard()] * 2, *[ADC, gauss(), hard()] * 3, ADC], None, "6 7"),
        ([gauss(), hard(), ADC], 2, None),
    ],
)
def test_a_train_is_pointed_out(tmp_path, blocks, event, advised):
    said = told(saved(tmp_path / "a.seq", blocks), event=event)[1]
    assert f"--blocks {advised}." in said if advised else "--blocks" not in said


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_blocks_play_as_the_sequence_does(tmp_path_factory, seed):
    random, blocks = np.random.default_rng(seed), []
    for _ in range(3):
        offsets = {
            "freq_offset": random.choice([0, -900, 447]),
            "phase_offset": random.uniform(0, 6),
        }
        shapes = hard(**offsets), gauss(**offsets), gauss(dwell=1e-5, **offsets)
        blocks += [shapes[random.integers(3)], wait(int(random.integers(1, 40)) * 1e-5)]
    path = saved(tmp_path_factory.getbasetemp() / "train.seq", blocks, old=seed % 2)
    pulse, said = told(path, blocks=(1, 6))
    assert "to that of block 5" in said
    for offset_hz in (-900, 300):
        ours = pulse.simulate(Spins(offset=math.tau * offset_hz)).z
        assert ours == pytest.approx(play(loaded(path), [0], offset_hz)[2, 0], abs=5e-5)


def test_spoilers_in_a_train_are_pointed_out(tmp_path):
    spoiler = [pp.make_trapezoid(axis, area=300) for axis in "xyz"]
    pulse, said = told(saved(tmp_path / "a.seq", [hard(), spoiler, hard()]), blocks=(1, 3))
    assert pulse.gradient.area(0, pulse.duration_s) == pytest.approx(300 * math.sqrt(3), rel=1e-5)
    assert "spoil nothing at position 0" in said


@pytest.mark.parametrize(("blocks", "message"), [((1, 4), "no block 4"), ((3, 3), "play no RF")])
def test_blocks_that_hold_no_pulse_are_refused(blocks, message):
    with pytest.raises(ValueError, match=message):
        bp.read(FAULTS / "same_pulse_twice.seq", blocks=blocks)


def saturated(stages, offset_hz, t1=1.0, t2=0.06):
    """Mz after stages of (Hz, seconds), in the frame that turns with the pulse."""
    m, d = np.array([0, 0, 1.0, 1]), math.tau * offset_hz
    for hz, duration_s in stages:
        w = math.tau * hz
        rates = [[-1 / t2, d, 0, 0], [-d, -1 / t2, w, 0], [0, -w, -1 / t1, 1 / t1], [0] * 4]
        m = expm(np.array(rates) * duration_s) @ m
    return m[2]


def mz(pulse, offsets_hz):
    return pulse.simulate(Spins(offset=math.tau * np.array(offsets_hz), r2=1 / 0.06, r1=1.0)).z


def test_a_block_of_seconds_with_an_offset():
    exact = [saturated([(85, 2)], offset_hz - 447) for offset_hz in (0, 300)]
    assert exact == pytest.approx([0.63944, 0.15222], abs=1e-5)
    assert mz(bp.read(FAULTS / "cw_2s.seq"), [0, 300]) == pytest.approx(exact, abs=5e-6)


def test_long_blocks_at_other_offsets(tmp_path):
    pulse = bp.read(edited(tmp_path, "cw_2s.seq", " 447 ", " 0 "))
    assert mz(pulse, [300]) == pytest.approx([saturated([(85, 2)], 300)])
    assert "only roughly" in told(edited(tmp_path, "cw_2s.seq", " 447 ", " 12800 "))[1]
    with pytest.raises(ValueError, match="too many samples"):
        bp.read(edited(tmp_path, "cw_2s.seq", " 447 ", " 500000 "))


def test_an_offset_too_fast_for_the_raster_gets_finer_samples(tmp_path):
    pulse = bp.read(saved(tmp_path / "a.seq", [hard(90, freq_offset=200e3)]))
    assert pulse.simulate(Spins(offset=math.tau * 200e3)).z == pytest.approx(0, abs=1e-5)


def test_a_saturation_train_of_seconds(tmp_path):
    """Its phase offsets carry the phase on through the gaps."""
    blocks = []
    for n in range(15):
        phase = math.tau * 447 * n * 0.11013 % math.tau
        blocks += [hard(85 * 36, 0.1, freq_offset=447, phase_offset=phase), wait(0.01)]
    pulse = bp.read(saved(tmp_path / "a.seq", blocks), blocks=(1, 29))
    stages = [(85, 0.1), (0, 0.01013)] * 15
    exact = [saturated(stages[:-1], offset_hz - 447) for offset_hz in (0, 300)]
    assert mz(pulse, [0, 300]) == pytest.approx(exact, abs=2e-5)


def test_the_signature_of_jemris_is_no_alarm():
    assert "signature" not in told(FAULTS / "signed_like_jemris.seq")[1]


@pytest.mark.parametrize("kind", ["md5", "sha1", "SHA256"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("gap", [0, 1])
def test_signatures_of_other_writers(tmp_path, kind, newline, gap):
    path = edited(tmp_path, "signed_like_jemris.seq", "\n", newline)
    signed = path.read_bytes()
    digest = hashlib.new(kind.lower(), signed).hexdigest().upper()
    signature = newline.join([""] * gap + ["[SIGNATURE] ", f"Type {kind}", f"Hash {digest}"])
    path.write_bytes(signed + signature.encode())
    assert "signature" not in told(path)[1]
    path.write_bytes(signed.replace(b"125", b"126") + signature.encode())
    assert "was changed" in told(path)[1]


@pytest.mark.parametrize("trimmed", [True, False])
def test_the_header_of_pulseq_cest_and_trimmed_lines_are_no_alarm(tmp_path, trimmed):
    stamp = "# Created for Pulseq-CEST\n# Created at: 24-Aug-2022\n\n[VERSION]"
    text = (FAULTS / "same_pulse_twice.seq").read_text().replace("[VERSION]", stamp)
    (tmp_path / "a.seq").write_text(text.replace(" \n", "\n") if trimmed else text)
    assert told(tmp_path / "a.seq", blocks=(1, 2))[1] == ""


def test_several_channels_are_refused_as_such(tmp_path):
    with pytest.raises(ValueError, match="2 transmit channels"):
        bp.read(FAULTS / "ptx_two_channels.seq")
    with pytest.raises(ValueError, match="do not rise"):
        bp.read(edited(tmp_path, "ptx_two_channels.seq", "1000\n0\n1000", "1000\n500\n2000"))


def test_a_sequence_with_no_version_is_named_with_the_remedy(tmp_path):
    path = edited(tmp_path, "cw_2s.seq", "[VERSION]\nmajor 1\nminor 4\nrevision 1", "")
    with pytest.raises(ValueError, match=r"Pulseq sequence with no \[VERSION\].*script again"):
        bp.read(path)


@pytest.mark.parametrize(
    ("definition", "nucleus", "word"),
    [
        ("Nucleus 13C", "13C", ""),
        ("nucleus Na23", "23Na", ""),
        ("gamma 17235000", "31P", "taken for that of 31P"),
        ("Gamma 267.522", "1H", ""),
        ("Nucleus 235U", "1H", "unknown"),
        ("RequiredExtensions ROTATIONS", "1H", ""),
        ("RequiredExtensions ROTATIONS WOBBLE", "1H", "extension WOBBLE,"),
    ],
)
def test_definitions(tmp_path, definition, nucleus, word):
    path = edited(tmp_path, "same_pulse_twice.seq", "TotalDuration 0.00242", definition)
    pulse, said = told(path, blocks=(1, 2))
    assert (pulse.nucleus, word in said, bool(said)) == (nucleus, True, bool(word))


def test_ppm_are_those_of_the_sequences_nucleus(tmp_path):
    path = saved(tmp_path / "a.seq", [hard(180, 1e-3, freq_ppm=20)], Nucleus="13C")
    with pytest.raises(ValueError, match="--nucleus 13C"):
        bp.read(path, b0="3 T")
    pulse = bp.read(path, b0="3 T", nucleus="13C")
    assert pulse.simulate(Spins(offset=math.tau * 20 * 3 * 10.7084)).z < -0.99999


def test_the_listing(tmp_path):
    gz = pp.make_trapezoid("z", amplitude=425775, flat_time=2e-4, rise_time=1e-4)
    fat, slab = hard(110, 8e-3, freq_ppm=-3.4, use="saturation"), (*hard(30, freq_offset=500), gz)
    path = saved(tmp_path / "a.seq", [wait(1e-3), fat, slab, ADC, slab, ADC])
    rows = pulseq.listing(path.read_text().splitlines(), Choices())
    assert json.loads(json.dumps(rows, allow_nan=False)) == rows
    assert [" ".join(line.split()) for line in pulseq.describe(rows).splitlines()[:3]] == [
        "event first block played duration area phase offset gradient use",
        "1 2 1× 8 ms 110.00° 0.0° -3.4 ppm none saturation",
        "2 3 2× 200 µs 30.00° 0.0° +500 Hz 10 mT/m on z not given",
    ]


def test_a_damaged_sequence_gives_a_pulse_or_a_refusal_and_nothing_else(tmp_path):
    ramp = pp.make_extended_trapezoid("z", np.array([0, 1e5, 2e5, 0]), times=np.arange(4) * 2e-4)
    blocks = [(*hard(), ramp, pp.make_label("LIN", "SET", 1)), (pp.make_trapezoid("z", area=-40),)]
    text = saved(tmp_path / "a.seq", [*blocks, hard(freq_offset=99), ADC]).read_text()
    rows = [row.split() for row in text.partition("[SIG")[0].splitlines() if row[:1] not in "#"]
    places = [(n, k) for n, row in enumerate(rows) for k in range(len(row))]
    words = ["", "0", "1", "2", "3", "-1", "0.5", "1e29", "1e-29", "nan", "9" * 18, "9" * 30]

    @settings(max_examples=200)
    @given(st.lists(st.tuples(st.sampled_from(places), st.sampled_from(words)), max_size=3))
    def fuzz(edits):
        damaged = [row.copy() for row in rows]
        for (n, k), word in edits:
            damaged[n][k] = word
        lines = list(map(" ".join, damaged))
        for use, blocks in ((pulseq.read, None), (pulseq.read, (1, 3)), (pulseq.listing, None)):
            try:
                use(lines, Choices(blocks=blocks))
            except ValueError as error:
                assert str(error).startswith(("it", "a ", "the ", "row", "one ")), error  # noqa: PT017

    fuzz()
