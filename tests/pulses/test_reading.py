"""Files as other programs write them, files that are damaged, and our own read back."""

import contextlib

import numpy as np
import pypulseq as pp
import pytest
from helpers import BONE_90, PI, ROOT, random_pulse, simulate, tone
from hypothesis import given, settings
from hypothesis import strategies as st

import blochpulse as bp
from blochpulse.pulses.formats import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SIZED = {"duration": "4 ms", "peak": "100 Hz"}
OLD_PULSEQ = """[VERSION]
major 1
minor {minor}
revision 0
[BLOCKS]
1 0 1 0 0 0 0
[RF]
1 500 1 2 0 0 0
[SHAPES]
shape_id 1
num_samples {count}
0 0 8 1 0 0 {run} -1 0 0 7
shape_id 2
num_samples {count}
0 0 518
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")

    def from_text(content, name="pulse.dat", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return bp.read(folder / name, **options)

    return from_text


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("written") / "pulse"

    def content(pulse, format):
        pulse.write(path, format)
        return path.read_bytes()

    return content


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=8)
@given(st.integers(0, 99), st.integers(5, 60), st.sampled_from([1e-6, 4e-6, 2.5e-7]))
def test_every_format_gives_back_its_pulse_under_any_name(
    read, written, format, seed, count, dwell_s
):
    pulse = bp.Waveform(random_pulse(seed, count, 900), dwell_s, name="peak 1 Hz; duration 2 us")
    lacks = {"duration": f"{pulse.duration_s} s", "format": format} if format == "simpson" else {}
    back = read(written(pulse, format), "misleading.RF", **lacks)
    assert back.dwell_s == pytest.approx(dwell_s, rel=1e-9)
    assert back.samples_hz == pytest.approx(pulse.samples_hz, abs=2e-3)


@pytest.mark.parametrize("extension", ["seq", "pk", "RF", "simpson", "csv"])
def test_files_of_the_first_release_open_whole(extension):
    lacks = {"duration": "1 ms"} if extension == "simpson" else {}
    back = bp.read(ROOT / "tests" / "data" / "release-1.0" / f"bone.{extension}", **lacks)
    assert back.dwell_s == pytest.approx(50e-6)
    assert back.samples_hz == pytest.approx(bp.design(**BONE_90, samples=20).amplitude_hz, abs=2e-3)


@pytest.mark.parametrize(
    "content",
    [
        "##JCAMPDX= 5\r\n##NPOINTS= 9 $$ no\n##NPOINTS= 4\n##XYPOINTS= (XY..XY)\n50, 0\r\n"
        "1E02, 9E01\n100.0,90\n25, 180\n##END",
        "# INTEGRAL -1\n0 1023 0 0\n0 400 1 1\n450 800 2 1\n-180 200 1 1\n",
        "0 511.5 1\n90 1023 2\n180 255.75 1\n",
        "0.5 0 1\n1 90 2\n0.25 180 1\n",
        "PULSENAME: a.b\r\nCOMMENT:\r\n.5 0 ; (0)\r\n1 1.570796327 ; (1)\r\n1 1.570796327 ; (2)\r\n"
        ".25 3.141592654 ; (3)",
        "# mine\n5e-001 0\n1 90\n1 90\n-0.25 0\n",
        "0,5\t0\n1\t90\n1\t90\n0,25\t180\n".encode("utf-16"),
        "Amplitude (%);Phase (rad)\n50;0\n100;1.570796327\n100;1.570796327\n25;3.141592654\n",
        "real,imag\n2,0\n0,4\n0,4\n-1,0\n",
    ],
    ids=range(9),
)
def test_dialects(read, content):
    pulse = read(content, **SIZED)
    assert (pulse.dwell_s, pulse.samples_hz) == (
        1e-3,
        pytest.approx([50, 100j, 100j, -25], abs=1e-6),
    )


def test_a_closed_gate_plays_nothing_and_pbox_states_its_scale(read):
    pulse = read("# Pbox\n# Pxsim 0.003 50 0\n0 1023 0 0\n0 800 1 0\n0 800 2 1\n")
    assert (pulse.dwell_s, list(pulse.samples_hz)) == (1e-3, [0, 50, 50])


def test_the_amplitude_may_be_an_area_or_a_field(read):
    assert read("1 0\n1 0\n", duration="1 ms", area=90).peak_hz == pytest.approx(250)
    assert read("1 0\n", duration="1 ms", peak="1 uT", nucleus="13C").peak_hz == pytest.approx(
        10.7084
    )
    with pytest.warns(UserWarning, match="total rotation in its header, 180°"):
        pulse = read("##TITLE=\n##$SHAPE_TOTROT= 180\n##XYPOINTS=\n100, 0\n##END=", duration="1 ms")
    assert pulse.peak_hz == pytest.approx(500)


@pytest.mark.parametrize("minor", [2, 3])
def test_old_pulseq_loses_its_padding(read, minor):
    pulse = read(OLD_PULSEQ.format(minor=minor, count=520, run=497))
    assert (pulse.duration_s, pulse.area_deg) == pytest.approx((500e-6, 90))


@pytest.mark.parametrize("old", [True, False])
def test_a_sequence_by_pypulseq(tmp_path, old):
    path, sequence = tmp_path / "own.seq", pp.Sequence()
    sinc = {"duration": 2e-3, "slice_thickness": 0.01, "return_gz": True, "use": "excitation"}
    sequence.add_block(*pp.make_sinc_pulse(PI / 2, dwell=1e-5, freq_offset=-3000, **sinc)[:2])
    sequence.add_block(pp.make_block_pulse(PI, duration=5e-4, phase_offset=PI / 2, use="inversion"))
    sequence.add_block(pp.make_sinc_pulse(PI / 2, dwell=1e-5, **sinc)[0])
    sequence.write(str(path), v141_compat=old)

    first = bp.read(path)
    assert first.gradient_hz_per_m == pytest.approx(4 / 2e-3 / 0.01)
    assert simulate(first.samples_hz, first.dwell_s, offset_hz=-3000)[2] == pytest.approx(
        0, abs=1e-4
    )
    block, even = bp.read(path, event=2), bp.read(path, event=3)
    assert (block.duration_s, block.samples_hz) == (5e-4, pytest.approx(np.full(500, 1000j), 1e-5))
    assert (even.samples, even.duration_s) == (200, 2e-3)


def test_an_offset_in_ppm_asks_for_the_field(tmp_path):
    sequence = pp.Sequence()
    sequence.add_block(pp.make_block_pulse(PI, duration=1e-3, freq_ppm=-3.4, use="saturation"))
    sequence.write(str(tmp_path / "fat.seq"))
    with pytest.raises(ValueError, match="b0"):
        bp.read(tmp_path / "fat.seq")
    pulse = bp.read(tmp_path / "fat.seq", b0="3 T")
    assert simulate(pulse.samples_hz, 1e-6, offset_hz=-3.4 * 3 * 42.577478)[2] < -0.99999


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (" \n", SIZED, "is empty"),
        ("# only words\n", SIZED, "no samples"),
        ("Dear colleague,\n", SIZED, "no format that is known"),
        ("800 0\n700 0\n", {}, "--duration.*--peak"),
        ("800 0\n700 0\n", {"duration": "1 ms"}, "amplitude.*the peak is 800Hz"),
        ("1 0\n1 180\n", {"duration": "1 ms", "area": 90}, "net area.*near 0"),
        ("1 0\n1 nan\n", SIZED, "row 2 .* not all numbers"),
        ("1 0\n1\n", SIZED, "cut short"),
        ("0 0\n0 0\n", SIZED, "zero throughout"),
        ("10 20 1\n30 40 1\n", SIZED, "phase or the amplitude"),
        ("##NPOINTS= 3\n##XYPOINTS=\n1, 0\n", SIZED, "cut short"),
        ("##NPOINTS= 1000001\n##XYPOINTS=\n1, 0\n", SIZED, "a million"),
        ("# INTEGRAL 0.5\n# STEPS 4\n0 1023 1\n", SIZED, "cut short"),
        ("# INTEGRAL 0.5\n0 1023 1\n0 1023 1e9\n", SIZED, "a million"),
        ("time_s,amplitude_hz\n1,1\n2,1\n4,1\n", {}, "even steps"),
        (OLD_PULSEQ.format(minor=2, count=520, run=10**12), {}, "a million"),
        (OLD_PULSEQ.format(minor=2, count=10**12, run=497), {}, "a million"),
        (OLD_PULSEQ.format(minor=2, count=520, run=400), {}, "cut short"),
        (OLD_PULSEQ.format(minor=9, count=520, run=497), {}, "version is 1.9"),
        (OLD_PULSEQ.format(minor=2, count=520, run=497), {"event": 2}, "no event 2"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("##$SHAPE_INTEGFAC= 0.4\n##XYPOINTS=\n100, 0\n##END=", "INTEGFAC is 0.4"),
        ("AMPINT: 7\n1 0 ; (0)\n", "AMPINT is 7"),
        ("# INTEGRAL 0.5\n0 1023 1\n", "INTEGRAL is 0.5"),
        ("1 -40 1 2.7\n", "gradient"),
        ("amplitude,phase (deg),gz\n1,0,5\n", "'gz' is not read"),
    ],
)
def test_doubts_are_told(read, content, message):
    with pytest.warns(UserWarning, match=message):
        read(content, **SIZED)


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"simpson", "csv"}))
def test_our_own_file_is_refused_once_rows_are_cut_off(read, written, format):
    lines = written(bp.Waveform(tone(), 1e-5), format).splitlines(keepends=True)
    with pytest.raises(ValueError, match="cut short"):
        read(b"".join(lines[:-40]))


def test_a_million_samples_are_read_and_one_more_is_not(read):
    assert read("1 0\n" * 10**6, **SIZED).samples == 10**6
    with pytest.raises(ValueError, match="a million"):
        read("1 0\n" * (10**6 + 1), **SIZED)


WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e29",
    b"1e999",
    b"1e-320",
    b"nan",
    b"\n",
    b"#",
    b"[RF]",
    b",",
    b"\xff",
    b"9" * 5000,
]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.sampled_from(WORDS)), min_size=1, max_size=4)


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"pulseq1.5", "paravision"}))
def test_a_damaged_file_gives_a_pulse_or_a_refusal_and_nothing_else(read, written, format):
    whole = written(bp.Waveform(tone(count=6), 1e-5), format)
    words = [
        word for line in whole.split(b"\n") for word in (*line.replace(b",", b", ").split(), b"\n")
    ]

    @settings(max_examples=250)
    @given(EDITS, st.floats(0, 3), st.sampled_from([{}, SIZED, {"duration": "1 ms", "area": 90}]))
    def fuzz(edits, kept, options):
        damaged = words.copy()
        for place, word in edits:
            damaged[int(place * (len(words) - 1))] = word
        content = b" ".join(damaged).replace(b"\n ", b"\n")
        with contextlib.suppress(ValueError):
            pulse = read(content[: int(kept * len(content))], **options)
            assert np.isfinite(pulse.samples_hz).all()
            assert 0 < pulse.dwell_s < np.inf

    fuzz()


def test_convert(run, tmp_path):
    bp.Waveform(tone(count=400, dwell_s=5e-6), 5e-6).write(tmp_path / "a.pta")
    status, _, err = run("convert a.pta -o a.seq --scanner ge")
    assert (status, "multiple of 2 µs" in err, (tmp_path / "a.seq").exists()) == (2, True, False)
    status, out, err = run("convert a.pta -o a.seq --scanner ge --dwell 10us")
    assert (status, "Pulseq 1.4" in out, "averaged" in err) == (0, True, True)
    back = bp.read(tmp_path / "a.seq")
    assert simulate(back.samples_hz, back.dwell_s, offset_hz=1000)[2] < -0.999
