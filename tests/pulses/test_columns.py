"""What a file's columns mean: from its titles, its comments, its values, or the user."""

import numpy as np
import pytest
from helpers import ROOT, play_to

import blochpulse as bp
from blochpulse.text.notices import collected

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FAULTS = ROOT / "tests" / "data" / "faults"
SIZED = {"duration": "1 ms", "peak": "1 kHz"}
PULSE = np.array([50, 100j, 100j, -25])  # in Hz, with a dwell of 1 ms
CELLS = {
    "t": ["0.5", "1.5", "2.5", "3.5"],
    "a": ["50", "100", "100", "25"],
    "k": ["0.05", "0.1", "0.1", "0.025"],
    "p": ["0", "90", "90", "180"],
    "r": ["0", "1.5707963268", "1.5707963268", "3.1415926536"],
    "x": ["50", "0", "0", "-25"],
    "y": ["0", "100", "100", "0"],
    "n": ["0", "1", "2", "3"],
    "1": ["1"] * 4,
    "w": ["start", "", "the peak", "end"],
}


def rows(layout, mark=" "):
    return "".join(mark.join(row) + "\n" for row in zip(*map(CELLS.get, layout), strict=True))


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("savetxt_phase_first.txt", {"duration": "1 ms"}, {"peak_hz": 250, "flip": 60}),
        ("savetxt_time_amp.txt", {}, {"peak_hz": 500, "duration_s": 1e-3}),
        ("two_column.RF", SIZED, {"flip": 77.64}),
        ("xy.RF", {}, {"peak_hz": 250, "flip": 85.95}),
        ("philips_am_fm.txt", SIZED | {"duration": "5 ms"}, {"mz": -0.89}),
        ("two_column.DEC", SIZED | {"duration": "1.5 ms"}, {"flip": 180}),
        ("isotope.RF", {}, {"peak_ut": 23.35}),
        ("capitals_and_remarks.csv", {}, {"peak_hz": 500, "flip": 86.4}),
        ("gate_on_some_rows.RF", SIZED, {"flip": 151.04}),
        ("chirp.pk", {"peak": "10 kHz"}, {"duration_s": 500e-6}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_easily_misread(name, options, right):
    pulse = bp.read(FAULTS / name, **options)
    measures = play_to(pulse)
    for key, value in right.items():
        expected = pytest.approx(value, abs=1e-12 if key == "duration_s" else 0.01)
        assert (measures[key] if key in measures else getattr(pulse, key)) == expected


@pytest.mark.parametrize("name", ["pulse.mat", "pulse.npy", "row_vector.csv"])
def test_one_array_in_three_files(name):
    array = np.load(FAULTS / "pulse.npy")
    pulse = bp.read(FAULTS / name, **SIZED)
    assert pulse.samples_hz == pytest.approx(1000 * array / abs(array).max(), abs=0.1)


def test_matlabs_complex_numbers():
    pulse = bp.read(FAULTS / "matlab_complex.csv", **SIZED)
    assert pulse.samples_hz == pytest.approx([100, 500 + 200j, 1000, 500 - 200j])


@pytest.mark.parametrize(
    ("name", "message"),
    [("ramp.GRD", "shape of a gradient"), ("error_cell.csv", "row 1 .* cell 1 .* '#DIV/0!'")],
)
def test_files_that_hold_no_pulse(name, message):
    with pytest.raises(ValueError, match=message):
        bp.read(FAULTS / name, **SIZED)


WHOLE = [
    "# time (ms), amplitude (Hz), phase (deg)\n" + rows("tap"),
    "# t_ms phase_rad amp_kHz\n" + rows("trk"),
    "# time[ms]\treal[Hz]\timag[Hz]\n" + rows("txy", "\t"),
    "% Time (ms)  Phase (degrees)  B1 (Hz)\n" + rows("tpa"),
    "# made today\n# columns: t/ms, Re/Hz, Im/Hz\n# by hand\n" + rows("txy"),
    "# column 1: phase (deg)\n# column 2: amplitude (Hz)\n# duration: 4 ms\n" + rows("pa"),
    "# t (ms)\n# phase (deg)\n# signal (Hertz)\n" + rows("tpa"),
    "# dwell = 1 ms\n# Bx (Hz), By (Hz)\n" + rows("xy"),
    "# width: 4.0 ms.\n# pulse format: ux/uy (Hz).\n" + rows("xy"),
    "# time in ms, amplitude in Hz, phase in degrees\n" + rows("tap", ","),
    "# time (ms), amplitude (Hz), phase (deg), note\n" + rows("tapw", ","),
    "TIME (MS);PHASE (DEG);AMPLITUDE (KHZ);REMARKS\n" + rows("tpkw", ";").replace(".", ","),
    "Remarks,Time [ms],Magnitude [Hz],Phase [°]\n" + rows("wtap", ","),
    ",time_ms,rf_real_hz,rf_imag_hz\n" + rows("ntxy", ","),
    "My pulse\n\ntime,amplitude,phase\nms,Hz,deg\n" + rows("tap", ","),
    '"time (ms)","amplitude (Hz)","phase (deg)",\n' + rows("tap", ",").replace("\n", ",\n"),
    "time,amplitude,phase\n500 us,50 Hz,0\n1.5 ms,0.1 kHz,90°\n2.5ms,100Hz,90 deg\n3.5ms,25Hz,180°",
    "dt (ms) b1 (Hz) phase\n1 ms 50 0 deg\n2000 µs 0.1 kHz 90 deg\n1 25 180 deg\n",
    "dt;b1;phase;note\n1 ms;0,05 kHz;0°;a\n2 ms;0,1 kHz;90°;\n1 ms;25 Hz;180°;b\n",
    "duration (ms),amplitude (Hz),phase (deg)\n1,50,0\n2,100,90\n1,25,180\n",
    "time (ms),b1 (Hz)\n0.5,(50+0j)\n1.5,100j\n2.5,(0+100j)\n3.5,(-25-0j)\n",
]
SHAPES = [
    "# phase amplitude\n" + rows("pa"),
    "# a phase and amplitude modulated pulse (90deg)\n" + rows("ap"),
    "# I Q\n" + rows("xy"),
    "# real and imaginary parts\n" + rows("xy"),
    "# phase amplitude duration\n" + rows("pa1"),
    "# amplitude phase\n" + rows("ar"),
    "# the phase is in rad\n" + rows("ar"),
    " (5.0e+01+0.0e+00j)\n (0.0e+00+1.0e+02j)\n (0.0e+00+1.0e+02j)\n (-2.5e+01+0.0e+00j)\n",
    "50+0i,0+100i,0+100i,-25+0i\n",
    "50.0000 + 0.0000i\n0.0000 + 100.0000i\n0.0000 + 100.0000i\n-25.0000 - 0.0000i\n",
    "50.0 + 0.0im\n0.0 + 100.0im\n0.0 + 100.0im\n-25.0 + 0.0im\n",
    "[50.+0.j 0.+100.j 0.+100.j -25.+0.j]\n",
    "# name: rf\n# type: complex matrix\n# columns: 1\n(50,0)\n(0,100)\n(0,100)\n(-25,0)",
    "0 2047.5 1\n90 4095 2\n180 1023.75 1\n",
    "# INTEGRAL -1\n0 511.5 1\n90 1023 2\n180 255.75 1 1\n",
]


@pytest.mark.parametrize("content", WHOLE + SHAPES, ids=range(len(WHOLE + SHAPES)))
def test_one_pulse_in_many_layouts(read, content):
    lacks = {} if content in WHOLE else {"duration": "4 ms", "peak": "100 Hz"}
    pulse = read(content, **lacks)
    assert (pulse.dwell_s, pulse.samples_hz) == (1e-3, pytest.approx(PULSE, abs=1e-6))


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (rows("pa"), "phase (deg), amplitude (Hz)"),
        (rows("nyx", ";"), ["-", "imag (Hz)", "real (Hz)"]),
        ("# amplitude, phase\n" + rows("rk"), "PHASE_RAD AMPLITUDE_KHZ"),
        ("u,v,note\n" + rows("xyw", ","), "real (Hz), imag (Hz), skip"),
        ("##TITLE=\n##XYPOINTS=\n" + rows("xy", ", ") + "##END=", "real (Hz), imag (Hz)"),
    ],
    ids=range(5),
)
def test_the_users_titles_overrule_the_file(read, content, columns):
    with collected() as notices:
        pulse = read(content, duration="4 ms", columns=columns)
    assert (pulse.samples_hz, notices) == (pytest.approx(PULSE, abs=1e-6), [])


@pytest.mark.parametrize(
    "content",
    [
        rows("ta"),
        rows("tap"),
        rows("pa"),
        rows("xy") + "30 -45\n",
        "# the first column is the phase, the second the amplitude\n10 250\n40 200\n",
        "# angle of field (deg), strength (Hz)\n10 250\n40 200\n",
        "# Mx My\n10 250\n40 200\n",
        "# phase\n30\n10\n",
        "500 0\n0 500\n0 500\n500 0\n",
        "0.1 0.2\n0.9 0.3\n0.4 -0.1\n",
        "# AM FM\n500 -32767\n32767 0\n500 32767\n",
        "500 -2000\n32767 0\n500 2000\n",
        "# amplitude (Hz), phase (deg)\n" + rows("apap"),
        "amplitude,phase,amplitude,phase\n" + rows("apap", ","),
        "x,y\n" + rows("ta", ","),
        "u,v\n" + rows("xy", ","),
    ],
    ids=range(16),
)
def test_two_plausible_readings_are_refused(read, content):
    with pytest.raises(ValueError, match="--columns"):
        read(content, **SIZED)


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (rows("ap"), "a.txt", "no titles, and are read as: amplitude, phase (deg)"),
        ("0 511\n90 1023\n", "a.RF", "read as: phase (deg), amplitude"),
        ("t (ms),mag (Hz)\n" + rows("ta", ","), "a.csv", "'mag (Hz)' as amplitude"),
        ("amplitude,remarks\n" + rows("aw", ","), "a.csv", "'remarks' is not read"),
        ("90 0\n180 90\n", "a.DEC", "read as: tip angle, phase (deg)"),
    ],
    ids=range(5),
)
def test_a_reading_is_told(read, content, name, said):
    with collected() as notices:
        read(content, name, **SIZED)
    assert said in " ".join(notices)


@pytest.mark.parametrize("cell", ["#N/A", "#VALUE!", "#REF!", "#NAME?", "#WERT!", "NaN"])
@pytest.mark.parametrize(
    "form",
    [
        "amplitude,phase (deg)\n1,0\n{},0\n1,0\n",
        "amplitude,phase (deg)\n1,0\n1,{}\n1,0\n",
        "1\n{}\n1\n",
        "##XYPOINTS=\n1, 0\n{}, 0\n##END=",
    ],
    ids=range(4),
)
def test_an_error_cell_is_no_comment(read, form, cell):
    with pytest.raises(ValueError, match="row 2 ") as refusal:
        read(form.format(cell), **SIZED)
    assert cell in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((FAULTS / "first_cell_empty.csv").read_text(), "row 1 .* cell 2 is empty"),
        ("time (ms);amplitude\n;1\n1,5;2\n2,5;1\n", "row 1 .* cell 1 is empty"),
        ("t (ms)\tb1\tphase\n1\t\t0\n2\t1\t0\n", "row 1 .* cell 2 is empty"),
        ("time (ms),b1,note\n0.5,,a\n1.5,2,b\n", "row 1 .* cell 2 .* is empty"),
        ("1,,90\n1,90,\n", "row 1 .* cell 2 is empty"),
        ("1\n1 90\n1 90\n", "row 1 .* does not have 2"),
        ("t (ms),b1,phase,gz (mT/m)\n1,1,,3\n2,1,,3\n", r"column 3 \('phase'\) is empty"),
        ("t (ms),b1,phase\n1,1,\n2,1,\n", r"column 3 \('phase'\) is empty"),
        ("t,b1\n1 ms,1 Hz\n2 ms,1 uT\n", "row 2 of its column 'b1' is not in Hz"),
        ("t,b1\n1 ms,1 kHz\n2 ms,500\n", "row 2 of its column 'b1' is not in kHz"),
        ("1 ms,1 Hz\n2 ms,1 Hz\n", "no titles.*--columns"),
        ((FAULTS / "x_y_step.txt").read_text(), "x and y.*--columns"),
        ((FAULTS / "binary.bseq").read_bytes(), "binary Pulseq.*seq.write"),
    ],
    ids=range(13),
)
def test_a_refusal_names_its_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, **SIZED)


def test_x_y_and_the_step():
    pulse = bp.read(FAULTS / "x_y_step.txt", columns="x (Hz), y (Hz), dt (s)")
    assert play_to(pulse)["flip"] == pytest.approx(88.285, abs=1e-3)


@pytest.mark.parametrize(
    ("content", "quoted"),
    [
        ((FAULTS / "stated_in_words.pk").read_text(), "Tp=2msec, gB1max=15kHz"),
        ("# play it for 500 us\n1\n2\n", "play it for 500 us"),
        ("AMPINT: 1\nCOMMENT: RF field [kHz]: 10\n1 0 ; (0)\n", r"RF field \[kHz\]: 10"),
    ],
    ids=range(3),
)
def test_a_scale_in_words_is_quoted(read, content, quoted):
    with pytest.raises(ValueError, match=f"--duration.*{quoted}"):
        read(content)


def test_a_bad_first_row_does_not_hide_the_titles(read):
    with pytest.raises(ValueError, match=r"row 1 .* is 'n/a'"):
        read("time (ms),amplitude,remarks\nn/a,1,first\n1.5,2,\n", **SIZED)


@pytest.mark.parametrize(
    "content",
    [
        "time (ms),gradient (mT/m)\n" + rows("ta", ","),
        "# Gx (G/cm), Gy (G/cm)\n" + rows("xy"),
        "##TITLE=\n##$SHAPE_EXMODE= Gradient\n##XYDATA= (X++(Y..Y))\n0.5\n1\n##END=",
    ],
    ids=range(3),
)
def test_a_gradient_is_no_pulse(read, content):
    with pytest.raises(ValueError, match="shape of a gradient"):
        read(content, **SIZED)


def test_a_name_is_not_taken_for_titles(tmp_path):
    bp.Waveform(PULSE, 1e-3, name="amplitude phase length").write(tmp_path / "a.RF")
    assert bp.read(tmp_path / "a.RF").samples_hz == pytest.approx(PULSE)


def test_the_length_of_one_element_is_not_that_of_a_composite_pulse(read):
    content = (FAULTS / "chirp.pk").read_text().replace("Type: ", "Type: Composite")
    with pytest.raises(ValueError, match="--duration"):
        read(content, peak="10 kHz")


def test_a_decoupling_step_lasts_as_its_tip_angle(read):
    pulse = read("31 0 1023\n62.2 180 511.5 1\n9 0 1023 0\n", "a.dec", **SIZED)
    assert pulse.samples_hz == pytest.approx(np.repeat([1000, -500, 0], [155, 311, 45]))


def test_pbox_states_the_scale_of_a_decoupling_shape(read):
    header = "#--- Pbox ---\n# total pulse length  0.004 s\n# B1max  0.1 kHz\n"
    header += "# length of a single step 1000 us\n#  length  phase  amplitude  gate\n"
    pulse = read(header + "9 0 400 1\n18 90 800 1\n9 180 200 1\n", "a.DEC")
    assert (pulse.dwell_s, pulse.samples_hz) == (1e-3, pytest.approx(PULSE))


@pytest.mark.parametrize(
    "content",
    [
        "# Nucleus = C13\n# amplitude (Hz)\n250\n",
        "# nucleus 13C\namplitude (uT)\n23.34616\n",
        "##TITLE=\n##.OBSERVE NUCLEUS= ^13C\n##$SHAPE_TOTROT= 90\n##XYPOINTS=\n100, 0\n##END=",
    ],
    ids=range(3),
)
def test_a_file_names_its_nucleus(read, content):
    pulse = read(content, duration="1 ms")
    assert (pulse.nucleus, pulse.peak_hz) == ("13C", pytest.approx(250))


def test_the_options_of_the_command(run, tmp_path):
    (tmp_path / "a.txt").write_text(rows("pa"))
    options = "--columns 'phase (deg), amplitude (Hz)' --duration 4ms --gradient -5mT/m"
    status, _, err = run(f"convert a.txt -o a.csv {options} --variable rf --blocks 1 2")
    assert (status, err.count("is ignored")) == (0, 2)
    pulse = bp.read(tmp_path / "a.csv")
    assert pulse.samples_hz == pytest.approx(PULSE)
    assert pulse.gradient_hz_per_m == pytest.approx(-5 * 42577.478)
