"""Each file is read back, by an outside reader where there is one, and then simulated."""

import os
import re
import subprocess
import sys
from pathlib import Path

import jcamp
import numpy as np
import pypulseq as pp
import pytest
from bmctool.parameters import Options, Parameters, System, WaterPool
from bmctool.simulation import BMCSim
from helpers import BONE_90, BONE_180, read_rows, simulate, tone

import blochpulse as bp
from blochpulse.spins.conditions import Spins
from blochpulse.text.notices import collected

LIMIT_HZ = 20 * 42.577478


def read_pulseq(path, advice):
    sequence = pp.Sequence()
    sequence.read(str(path))
    assert sequence.check_timing() == (True, [])
    rf = sequence.get_block(1).rf
    return rf.signal, rf.t[1] - rf.t[0]


def read_bruker(path, advice):
    shape = jcamp.readfile(str(path))
    duration_s = float(re.search(r"length to ([\d.]+) µs", advice)[1]) * 1e-6
    peak_hz = shape["$shape_totrot"] / (360 * duration_s * shape["$shape_integfac"])
    assert (shape["npoints"], shape["x"].max()) == (len(shape["x"]), 100)
    return peak_hz * shape["x"] / 100 * np.exp(1j * np.radians(shape["y"])), duration_s / len(
        shape["x"]
    )


def read_varian(path, advice):
    phase, amplitude, length = np.loadtxt(path).T
    width_us, peak_hz = map(float, re.search(r"to ([\d.]+) µs.*? to ([\d.]+) Hz", advice).groups())
    assert (amplitude.max(), set(length)) == (1023, {1})
    return peak_hz * amplitude / 1023 * np.exp(1j * np.radians(phase)), width_us * 1e-6 / len(phase)


def read_simpson(path, advice):
    hz, phase = np.array([line.split() for line in path.read_text().splitlines()], dtype=float).T
    duration_s = float(re.search(r"pulse_shaped ([\d.]+)", advice)[1]) * 1e-6
    return hz * np.exp(1j * np.radians(phase)), duration_s / len(hz)


def read_csv(path, advice):
    time_s, _, b1_ut, phase = np.array([list(row.values()) for row in read_rows(path)], float).T
    return b1_ut * 42.577478 * np.exp(1j * np.radians(phase)), 2 * time_s[0]


def read_pta(path, advice):
    """As a scanner does: the amplitude follows from the angle that is entered, and AMPINT."""
    header, _, rows = path.read_text().partition("\n\n")
    keys = dict(line.split(":\t") for line in header.splitlines())
    size, phase = np.loadtxt(rows.splitlines(), comments=";", usecols=(0, 1)).T
    assert (float(keys["POWERINT"]), float(keys["ABSINT"])) == pytest.approx(
        (size @ size, sum(size))
    )
    dwell_s = float(re.search(r"duration to ([\d.]+) µs", advice)[1]) * 1e-6 / len(size)
    peak_hz = float(re.search(r"peak to ([\d.]+) Hz", advice)[1])
    if angle := re.search(r"enter ([\d.]+)°", advice):
        assert float(angle[1]) / (360 * dwell_s * float(keys["AMPINT"])) == pytest.approx(
            peak_hz, 1e-4
        )
    return peak_hz * size * np.exp(1j * phase), dwell_s


READERS = {
    ".seq": read_pulseq,
    ".pk": read_bruker,
    ".exc": read_bruker,
    ".pta": read_pta,
    ".RF": read_varian,
    ".simpson": read_simpson,
    ".csv": read_csv,
}
pytestmark = pytest.mark.filterwarnings("ignore:(ParaVision takes|No scanner|This pulse treats)")


@pytest.mark.parametrize("extension", READERS)
def test_a_pulse_keeps_its_side_for_an_outside_reader(tmp_path, extension):
    path = tmp_path / f"tone{extension}"
    advice = bp.Waveform(tone(+1000), 1e-5).write(path)
    field_hz, dwell_s = READERS[extension](path, advice)
    assert simulate(field_hz, dwell_s, offset_hz=+1000)[2] < -0.999
    assert simulate(field_hz, dwell_s, offset_hz=-1000)[2] > +0.99
    assert "flip angle" not in advice


@pytest.mark.parametrize("extension", READERS)
@pytest.mark.parametrize(("options", "end"), [(BONE_90, [0, 0.6, 0]), (BONE_180, [0, 0, -0.4])])
def test_the_file_lands_on_its_target(tmp_path, extension, options, end):
    path = tmp_path / f"bone{extension}"
    hostile = 'x\n##END=\r[BLOCKS] $$ # INTEGRAL 5 "µ'
    field_hz, dwell_s = READERS[extension](path, bp.design(**options, name=hostile).write(path))
    assert simulate(field_hz, dwell_s, 0.4e-3) == pytest.approx(end, abs=1e-5)
    assert abs(field_hz).max() <= LIMIT_HZ * (1 + 1e-8)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "changes",
    [
        {"duration": "503 us"},
        {"dwell": "4 us", "dead_time": "100 us", "ringdown": "30 us"},
        {"samples": 320},
        {"samples": 300, "dead_time": "72 us"},
    ],
    ids=str,
)
def test_pulseq_timing(tmp_path, changes):
    pulse, path = bp.design(**BONE_90 | changes), tmp_path / "pulse"
    pulse.write(path, "pulseq")
    field_hz, dwell_s = read_pulseq(path.rename(tmp_path / "pulse.seq"), "")
    assert simulate(field_hz, dwell_s, 0.4e-3) == pytest.approx(pulse.magnetisation, abs=1e-5)
    sequence = pp.Sequence()
    sequence.read(str(tmp_path / "pulse.seq"))
    rf = sequence.get_block(1).rf
    assert rf.use == "excitation"
    assert rf.delay >= pulse.dead_time_s - 1e-12
    assert sequence.block_durations[1] >= rf.delay + pulse.duration_s + pulse.ringdown_s - 1e-12


def test_pulseq_refuses_a_dead_time_that_the_raster_cannot_hold(tmp_path):
    with pytest.raises(ValueError, match="dwell of whole microseconds"):
        bp.design(**BONE_90, samples=257, dead_time="100 us").write(tmp_path / "a.seq")
    assert not list(tmp_path.iterdir())


def played_by_bmctool(path, offset_hz, r1=1, r2=20):
    sequence = pp.Sequence()
    sequence.read(str(path))
    sequence.add_block(pp.make_adc(num_samples=1, duration=1e-3))
    sequence.set_definition("offsets_ppm", [0.0])
    sequence.write(str(path.with_stem("measured")))
    parameters = Parameters(
        water_pool=WaterPool(f=1, r1=r1, r2=r2),
        cest_pools=[],
        mt_pool=None,
        system=System(
            b0=3, gamma=267.5153, b0_inhom=2 * np.pi * offset_hz / (3 * 267.5153), rel_b1=1
        ),
        options=Options(verbose=False, reset_init_mag=True, scale=1, max_pulse_samples=2000),
    )
    simulation = BMCSim(parameters, path.with_stem("measured"), verbose=False)
    simulation.run()
    return simulation.m_out[:, 0]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bmctool_plays_an_offset_where_mirroring_reads_it(tmp_path):
    rf = pp.make_arbitrary_rf(
        tone(1000), np.pi, no_signal_scaling=True, freq_offset=3000, dwell=1e-5
    )
    (sequence := pp.Sequence()).add_block(rf)
    sequence.write(str(path := tmp_path / "a.seq"))
    assert played_by_bmctool(path, 2000)[2] < -0.9
    assert simulate(bp.read(path, mirror=True).samples_hz, 1e-6, offset_hz=2000)[2] < -0.99


def test_bmctool_plays_our_file_on_the_other_side_and_the_user_is_told(tmp_path):
    pulse = bp.Waveform(tone(+3000, count=200, dwell_s=1e-5), 1e-5)
    with pytest.warns(UserWarning, match="bmctool and KomaMRI swap the sides.*--mirror.*phantom"):
        pulse.write(tmp_path / "a.seq")
    assert simulate(pulse.samples_hz, 1e-5, offset_hz=+3000)[2] < -0.99
    assert played_by_bmctool(tmp_path / "a.seq", +3000)[2] > +0.95
    assert played_by_bmctool(tmp_path / "a.seq", -3000)[2] < -0.95


@pytest.mark.parametrize(("offset_hz", "r1", "r2"), [(1000, 1, 20), (700, 9, 2500)])
def test_bmctool_plays_a_mirrored_file_as_the_pulse_was_meant(tmp_path, offset_hz, r1, r2):
    """But for the sign of Mx: its whole frame is the mirror image of ours."""
    pulse = bp.Waveform(tone(+1000, count=1000, dwell_s=1e-6), 1e-6)
    pulse.write(tmp_path / "a.seq", mirror=True)
    x, y, z, *_ = pulse.simulate(Spins(1, 2 * np.pi * offset_hz, r2, r1))
    found = played_by_bmctool(tmp_path / "a.seq", offset_hz, r1, r2)
    assert found == pytest.approx([-x, y, z], abs=1e-5)


@pytest.mark.parametrize("extension", READERS)
def test_a_mirrored_file_has_the_other_side_and_reads_back_as_it_was_meant(tmp_path, extension):
    path = tmp_path / f"tone{extension}"
    with pytest.warns(UserWarning, match="was written with --mirror"):
        advice = bp.Waveform(tone(+1000), 1e-5).write(path, mirror=True)
    assert READERS[extension](path, advice)[0] == pytest.approx(tone(-1000), abs=0.01)
    back = bp.read(path, mirror=True, duration="2 ms")
    assert back.samples_hz == pytest.approx(tone(+1000), abs=0.01)


TIMES = np.linspace(-1, 1, 200)
SECANT = 2000 / np.cosh(5 * TIMES) ** (1 + 4j)


@pytest.mark.parametrize(
    ("samples_hz", "told"),
    [
        (tone(0) * 1j, False),
        (300 * np.sinc(3 * TIMES), False),
        (SECANT, False),
        (SECANT * np.exp(10j * TIMES), True),
        (tone(-440) / 2, True),
        (tone(20), True),
    ],
    ids=range(6),
)
def test_only_a_pulse_with_two_unlike_sides_gets_the_notice(tmp_path, samples_hz, told):
    with collected() as notices:
        bp.Waveform(samples_hz, 1e-5).write(tmp_path / "a.csv")
    assert len(notices) == told


def test_convert_mirrors_once(run, tmp_path):
    bp.Waveform(tone(+1000), 1e-5).write(tmp_path / "a.csv")
    assert run("convert a.csv -o b.csv --mirror")[0] == 0
    assert bp.read(tmp_path / "b.csv").samples_hz == pytest.approx(tone(-1000))


def test_varian_gets_no_area_of_a_pulse_whose_phase_turns(tmp_path):
    advice = bp.Waveform(tone(+1000), 1e-5).write(path := tmp_path / "a.RF")
    assert (header(path, "INTEGRAL"), "INTEGRAL is -1" in advice) == (-1, True)
    assert re.search("MODULATION +adiabatic", path.read_text())
    with pytest.warns(UserWarning, match="cannot play steps of 100 ns"):
        bp.Waveform([1e3, 2e3], 1e-7).write(path)
    assert header(path, "INTEGRAL") == 0.75


def sections(path):
    parts = re.split(r"^\[(\w+)\]\n", re.sub(r"(?m)^#.*\n", "", path.read_text()), flags=re.M)
    return {name: text.split() for name, text in zip(parts[1::2], parts[2::2], strict=True)}


@pytest.mark.parametrize("count", [2, 4, 5, 100])
def test_pulseq_keeps_the_raster_and_carries_the_dwell_as_interpreters_look_for_it(tmp_path, count):
    """They take a time shape for even if it is packed into four numbers, the second the dwell."""
    bp.Waveform(tone(0, count), 1e-5).write(tmp_path / "a.seq")
    found = sections(tmp_path / "a.seq")
    assert "RadiofrequencyRasterTime 1e-06" in " ".join(found["DEFINITIONS"])
    if count < 5:
        assert (found["RF"][4], found["SHAPES"][3]) == ("0", str(10 * count))
    else:
        assert found["SHAPES"][-5:] == [str(count), "5", "10", "10", str(count - 3)]


def test_a_dwell_off_the_raster_is_written_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="No scanner plays"):
        bp.design(**BONE_90, samples=320).write(tmp_path / "a.seq")
    with pytest.warns(UserWarning, match="declares an RF raster of 3.125 µs"):
        assert bp.read(tmp_path / "a.seq").dwell_s == 3.125e-6


@pytest.mark.parametrize(
    ("options", "format", "minor", "delay_us", "block_us", "said"),
    [
        ({}, None, "5", 0, 1000, "no dead time and no ring-down"),
        ({}, "pulseq1.4", "4", 0, 1000, "Pulseq 1.4"),
        ({"scanner": "siemens"}, None, "4", 100, 1130, "a dead time of 100 µs"),
        ({"scanner": "siemens"}, "pulseq1.5", "5", 100, 1130, "a 1.4 interpreter may load it"),
        ({"scanner": "GE"}, None, "4", 72, 1128, "a ring-down of 56 µs"),
        ({"scanner": "ge", "dead_time": "101 us"}, None, "4", 102, 1160, "102 µs"),
        ({"scanner": "siemens", "dead_time": "0 s"}, None, "4", 0, 1030, "no dead time"),
    ],
)
def test_versions_and_scanners(tmp_path, options, format, minor, delay_us, block_us, said):
    assert said in bp.design(**BONE_90, **options).write(tmp_path / "a.seq", format)
    found = sections(tmp_path / "a.seq")
    assert (found["VERSION"][3], len(found["RF"])) == (minor, {"4": 8, "5": 12}[minor])
    sequence = pp.Sequence()
    sequence.read(str(tmp_path / "a.seq"))
    times_s = sequence.get_block(1).rf.delay, sequence.block_durations[1]
    assert times_s == pytest.approx((delay_us / 1e6, block_us / 1e6))


def test_the_event_goes_into_the_users_own_sequence(tmp_path):
    bp.design(**BONE_90 | {"duration": None}, scanner="siemens").write(tmp_path / "a.seq")
    system = pp.Opts(rf_dead_time=100e-6, rf_ringdown_time=30e-6)
    ours, theirs = pp.Sequence(system), pp.Sequence(system)
    ours.read(str(tmp_path / "a.seq"))
    theirs.add_block(ours.get_block(1).rf)
    assert theirs.check_timing() == (True, [])


@pytest.mark.parametrize("mirror", [False, True])
def test_a_pulse_gives_pypulseqs_events(mirror):
    rf, gz, rewinder = bp.design(**BONE_90, dwell="10 us").to_pulseq(mirror=mirror)
    end = simulate(rf.signal, rf.t[1] - rf.t[0], 0.4e-3)
    assert (end, gz, rewinder) == (pytest.approx([0, 0.6, 0], abs=1e-4), None, None)
    with pytest.warns(UserWarning, match="phantom"):
        rf, _, _ = bp.Waveform(tone(+1000), 1e-5).to_pulseq(mirror=mirror)
    assert rf.signal == pytest.approx(tone(-1000 if mirror else +1000), abs=0.01)


def header(path, key):
    return float(re.search(rf"{key}[=:\s]+([-\d.E+]+)", path.read_text())[1])


def test_bandwidths_are_those_that_the_vendors_state(tmp_path):
    one_lobe = bp.Waveform(100 * np.sinc(np.linspace(-1, 1, 1000)), 1e-6)
    one_lobe.write(tmp_path / "sinc.pk")
    assert header(tmp_path / "sinc.pk", "BWFAC") == pytest.approx(1.606, abs=0.003)
    bp.Waveform(np.full(8, 100), 1e-6).write(hard := tmp_path / "hard.RF")
    widths = header(hard, "EXCITEWIDTH"), header(hard, "INVERTWIDTH")
    assert widths == pytest.approx((1.37, 0.8), abs=0.003)


def test_an_inversions_bandwidth_ends_where_mz_is_3_db_down(tmp_path):
    pulse = bp.design(**BONE_180, samples=150)
    pulse.write(tmp_path / "a.inv")
    edge_hz = header(tmp_path / "a.inv", "BWFAC") / pulse.duration_s / 2
    end = simulate(pulse.amplitude_hz * 180 / pulse.area_deg, pulse.dwell_s, offset_hz=edge_hz)
    assert end[2] == pytest.approx(-0.708, abs=1e-4)


def test_the_centre_and_both_widths_are_written(tmp_path):
    for name in ("a.RF", "a.exc"):
        bp.design(**BONE_90).write(tmp_path / name)
    assert header(tmp_path / "a.RF", "RF_FRACTION") == pytest.approx(0.25, abs=0.01)
    assert header(tmp_path / "a.exc", "REPHFAC") == pytest.approx(25, abs=1)
    bp.design(t2="1 ms", flip=90, retain=0.3).write(tmp_path / "a.RF")  # its area is 144°
    assert 0 < header(tmp_path / "a.RF", "INVERTWIDTH") < header(tmp_path / "a.RF", "EXCITEWIDTH")


def test_a_foreign_matplotlib_backend_is_ignored(tmp_path):
    code = "import blochpulse as bp; bp.Waveform([1, 2], 1e-6).write('a.seq')"
    environment = os.environ | {"MPLBACKEND": "no such thing"}
    subprocess.check_call([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert (tmp_path / "a.seq").exists()


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "bone.csv"
    path.write_text("precious")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(OSError, match=r"No space.*bone\.csv"):
        bp.design(**BONE_90).write(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
