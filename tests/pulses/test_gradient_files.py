"""A gradient in the formats other than Pulseq: it is read, written and never lost in silence."""

import re

import numpy as np
import pytest
from helpers import read_rows, simulate

import blochpulse as bp
from blochpulse.spins.gradient import Gradient
from blochpulse.text.notices import collected

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MT = 42577.478  # Hz
SINC = 100 * np.sinc(np.linspace(-3, 3, 100))  # for 1 ms
SHAPED = Gradient(np.array([0, 2e-4, 5e-4, 8e-4, 1e-3]), MT * np.array([0, 20, 8, 20, 0]))
TIMES_S = np.linspace(0, 1e-3, 777)
VENDORS = [".pk", ".exc", ".pta", ".RF", ".txt"]


def test_fid_as_fourth_column_is_in_gauss_per_centimetre(tmp_path):
    (path := tmp_path / "goia.txt").write_text("0.5 -40 1 2.5\n1 -10 1 1.5\n0.5 -40 1 2.5\n")
    pulse = bp.read(path, duration="3 ms", peak="1 kHz")
    assert pulse.gradient_hz_per_m == pytest.approx(MT * np.array([25, 15, 25]))


@pytest.mark.parametrize("extension", [".csv", *VENDORS])
@pytest.mark.parametrize("gradient", [SHAPED, -12.5 * MT], ids=["shaped", "constant"])
def test_a_gradient_reads_back_as_it_is_played(tmp_path, extension, gradient):
    pulse = bp.Waveform(SINC, 1e-5, gradient=gradient)
    with collected() as notices:
        pulse.write(tmp_path / f"a{extension}")
    back = bp.read(tmp_path / f"a{extension}")
    assert back.gradient.at(TIMES_S) == pytest.approx(pulse.gradient.at(TIMES_S), abs=1e-3)
    assert notices == []


def test_the_advice_has_the_gradient_the_thickness_and_the_rewinder(tmp_path):
    advice = bp.Waveform(SINC, 1e-5, gradient=10 * MT, centre_s=5e-4).write(tmp_path / "a.pta")
    edge_mm = float(re.search(r"constant 10 mT/m, for a slice of ([\d.]+) mm at 0", advice)[1]) / 2
    profile = [np.hypot(*simulate(SINC, 1e-5, offset_hz=f)[:2]) for f in range(0, 3000, 250)]
    at_edge = np.hypot(*simulate(SINC, 1e-5, offset_hz=10 * MT * edge_mm / 1e3)[:2])
    assert at_edge == pytest.approx(max(profile) / 2, rel=0.02)
    assert "rewinder of -5 mT/m·ms" in advice


def test_corners_within_samples_are_said_to_be_lost(tmp_path):
    pulse = bp.Waveform(SINC[::4], 4e-5, gradient=SHAPED.stretched(0.97))
    with collected() as notices:
        pulse.write(tmp_path / "a.csv")
    back = bp.read(tmp_path / "a.csv")
    error = abs(back.gradient.at(TIMES_S) - pulse.gradient.at(TIMES_S)).max() / (20 * MT / 0.97)
    assert float(re.search(r"up to ([\d.]+)%", notices[0])[1]) == pytest.approx(100 * error, 0.1)
    assert back.gradient_hz_per_m == pytest.approx(pulse.gradient_hz_per_m, abs=1e-3)


def test_a_shaped_gradient_goes_into_a_second_file(tmp_path):
    pulse, second = bp.Waveform(SINC, 1e-5, gradient=SHAPED), tmp_path / "a.simpson.gradient.csv"
    assert str(second) in pulse.write(tmp_path / "a.simpson")
    written = [float(row["gradient_mt_per_m"]) for row in read_rows(second)]
    assert written == pytest.approx(SHAPED.at(pulse.times_s) / MT)
    with pytest.warns(UserWarning, match="gradient.csv is not read.*--gradient"):
        assert bp.read(tmp_path / "a.simpson", duration="1 ms").gradient is None
    back = bp.read(tmp_path / "a.simpson", duration="1 ms", gradient=second)
    assert back.gradient_hz_per_m == pytest.approx(pulse.gradient_hz_per_m)
    with pytest.raises(ValueError, match="lasts 1 ms, and the pulse 2 ms"):
        bp.read(tmp_path / "a.simpson", duration="2 ms", gradient=second)


def test_a_lost_second_file_is_missed(run, tmp_path):
    bp.Waveform(SINC, 1e-5, gradient=SHAPED).write(tmp_path / "a.pk")
    (tmp_path / "a.pk.gradient.csv").unlink()
    status, _, err = run("convert a.pk -o b.csv")
    assert (status, "is missing" in err, "without its file's gradient" in err) == (0, True, True)


def test_a_files_own_gradient_wins_but_not_one_that_it_only_advises(tmp_path):
    for name in ("a.csv", "a.pk"):
        bp.Waveform(SINC, 1e-5, gradient=10 * MT).write(tmp_path / name)
    with pytest.warns(UserWarning, match=r"own gradient \(10 mT/m"):
        own = bp.read(tmp_path / "a.csv", gradient="0.5 G/cm")
    assert own.gradient_hz_per_m == pytest.approx(10 * MT)
    with pytest.warns(UserWarning, match="10 mT/m. Yours replaces that"):
        replaced = bp.read(tmp_path / "a.pk", gradient="5 mT/m")
    assert replaced.gradient_hz_per_m == pytest.approx(5 * MT)


def test_another_raster_or_duration_keeps_the_slice(run, tmp_path):
    bp.Waveform(SINC, 1e-5, gradient=SHAPED).write(tmp_path / "a.csv")
    status, _, err = run("convert a.csv -o b.csv --duration 2ms --dwell 5us")
    assert (status, "gradient is multiplied by 0.5" in err) == (0, True)
    back = bp.read(tmp_path / "b.csv").gradient
    assert back.at(2 * TIMES_S) == pytest.approx(SHAPED.at(TIMES_S) / 2, abs=1e-3)


def test_axes_that_keep_one_direction_are_one_gradient(tmp_path):
    titles = "dt (ms),amplitude (Hz),gx (mT/m),gz (mT/m)\n"
    (path := tmp_path / "a.csv").write_text(titles + "1,9,3,4\n1,9,6,8\n")
    assert bp.read(path).gradient_hz_per_m == pytest.approx([5 * MT, 10 * MT])
    path.write_text(titles + "1,9,3,4\n1,9,4,3\n")
    with pytest.warns(UserWarning, match="do not keep one direction"):
        assert bp.read(path).unread_gradient
