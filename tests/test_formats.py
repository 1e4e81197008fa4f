"""Each file is read back, by an outside reader where there is one, and then simulated."""

import re

import jcamp
import numpy as np
import pypulseq as pp
import pytest
from bmctool.parameters import Options, Parameters, System, WaterPool
from bmctool.simulation import BMCSim
from helpers import BONE_90, BONE_180, read_rows, simulate

import blochpulse as bp
from blochpulse.lab import formats

LIMIT_HZ = 20 * 42.577478


def read_pulseq(path, advice):
    sequence = pp.Sequence()
    sequence.read(str(path))
    dwell_s = sequence.get_definition("RadiofrequencyRasterTime")
    assert sequence.check_timing() == (True, [])
    return sequence.get_block(1).rf.signal, dwell_s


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
    rows = read_rows(path)
    return np.array([float(row["b1_ut"]) * 42.577478 for row in rows]), 2 * float(rows[0]["time_s"])


READERS = {
    ".seq": read_pulseq,
    ".pk": read_bruker,
    ".RF": read_varian,
    ".simpson": read_simpson,
    ".csv": read_csv,
}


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


def test_bmctool_inverts_with_the_pulseq_file(tmp_path):
    bp.design(**BONE_180).write(tmp_path / "bone.seq")
    sequence = pp.Sequence()
    sequence.read(str(tmp_path / "bone.seq"))
    sequence.add_block(pp.make_adc(num_samples=1, duration=1e-3))
    sequence.set_definition("offsets_ppm", [0.0])
    sequence.write(str(tmp_path / "measured.seq"))
    parameters = Parameters(
        water_pool=WaterPool(f=1, r1=1e-9, r2=2500),
        cest_pools=[],
        mt_pool=None,
        system=System(b0=3, gamma=267.5153, b0_inhom=0, rel_b1=1),
        options=Options(verbose=False, reset_init_mag=True, scale=1, max_pulse_samples=2000),
    )
    simulation = BMCSim(parameters, tmp_path / "measured.seq", verbose=False)
    simulation.run()
    assert simulation.m_out[:, 0] == pytest.approx([0, 0, -0.4], abs=1e-5)


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(path, lines):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "bone.csv"
    path.write_text("precious")
    monkeypatch.setattr(formats, "_write_lines", disk_full)
    with pytest.raises(OSError, match=r"No space.*bone\.csv"):
        bp.design(**BONE_90).write(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
