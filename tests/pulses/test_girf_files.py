"""A gradient response whose transfer function is known, in the files in which people keep one."""

import io
import re

import numpy as np
import pytest
from scipy.io import savemat

from blochpulse.pulses.girf import read_girf
from blochpulse.text.notices import collected

HZ = np.arange(-2500, 2500) * 20.0  # as a dwell of 10 µs gives them
PLUS, US = HZ[2500::5], np.arange(-100.0, 900, 2)
PROBES = np.array([0, 300, 1000, 3000, 8000])


def lag(hz, lag_s=40e-6, delay_s=3e-6):
    s = 2j * np.pi * hz
    return np.exp(s * (lag_s - delay_s)) / (1 + s * lag_s)


def ringing(hz, own_hz=12e3, delay_s=3e-6):
    """Of second order, and flat far up."""
    x = 1j * hz / own_hz
    return np.exp(x * 1.2 - 2j * np.pi * hz * delay_s) / (1 + 1.2 * x + x**2)


def table(head, *columns, mark=","):
    np.savetxt(text := io.BytesIO(), np.transpose(columns), "%.8g", mark, header=head, comments="")
    return text.getvalue()


def mat(**arrays):
    savemat(stream := io.BytesIO(), arrays)
    return stream.getvalue()


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def from_content(content, picks=""):
        (tmp_path / "girf").write_bytes(content)
        with collected() as notices:
            girf = read_girf(f"{tmp_path}/girf{picks}")
        return girf, notices[-1].replace(str(tmp_path), "")

    return from_content


H, ONE = lag(HZ), lag(PLUS)
AXES = np.stack([lag(HZ, 10e-6), lag(HZ, 20e-6), H], axis=1)
CROSSED = np.concatenate([0.01 * AXES[:, None], AXES[:, None] * (np.eye(3) + 1e-3)], axis=1)
CROSSED[:, 1:] /= 1.001
FINE = np.fft.fftshift(np.fft.irfft(lag(np.fft.rfftfreq(40_000, 1e-6))))
SHORT = np.roll(np.fft.irfft(lag(np.fft.rfftfreq(500, 2e-6))), 50)
LOG = np.geomspace(10, 3e4, 60)
FILES = {
    "titled": (table("frequency (Hz),real,imag", PLUS, ONE.real, ONE.imag), "exp(−iωt)"),
    "untitled": (table("", HZ / 1e3, H.real, H.imag, mark=" "), "taken in kHz"),
    "other sign": (table("# f_kHz Re(H) Im(H)", HZ / 1e3, H.real, -H.imag, mark=" "), "exp(+iωt)"),
    "polar": (
        table(
            "f;gain;phase\nHz;dB;deg", PLUS, 20 * np.log10(abs(ONE)), np.angle(ONE, True), mark=";"
        ),
        "",
    ),
    "untitled polar": (table("", PLUS[:200], abs(ONE[:200]), np.angle(ONE[:200])), "magnitude"),
    "uneven": (table("freq,re,im", LOG, lag(LOG).real, lag(LOG).imag), "taken in Hz"),
    "columns of axes": (
        table("f,re_x,im_x,re_z,im_z", HZ, AXES[:, 0].real, AXES[:, 0].imag, H.real, H.imag),
        "axis z",
    ),
    "weights": (table("time (us),value", US, SHORT), ""),
    "density": (table("", US / 1e3, SHORT / 2e-6), "taken in ms"),
    "long": (npz(t=np.arange(-20_000, 20_000) * 1e-6, h=FINE), "taken in s"),
    "wrapped": (npz(dt=1e-6, h=np.fft.ifftshift(FINE)), "inverse FFT"),
    "whole fft": (npz(f=HZ + 50e3, H=np.fft.ifftshift(H)), ""),
    "fft order": (npz(f=np.fft.ifftshift(HZ), H=np.fft.ifftshift(H)), ""),
    "axes": (mat(ff=HZ, Hw=AXES.conj()), "axis z"),
    "cross-terms": (mat(girf={"freq": HZ, "girf": CROSSED, "girfTime": CROSSED.real}), "axis z"),
    "repetitions": (
        mat(GIRF_FT=np.c_[H, H], b0ec_FT=0 * H, dwellTimeSig=10, roTime=np.arange(5000)),
        "averaged",
    ),
    "remarks": (
        table("f,re,im", PLUS, np.r_[np.nan, ONE.real[1:]], ONE.imag).replace(b"\n", b",ok\n"),
        "first row",
    ),
    "no 0 Hz": (npz(freq=HZ, girf=np.where(HZ, H, np.nan)), ""),
    "no names": (npz(arr_0=PLUS, arr_1=ONE), "frequency, values"),
    "one table": (mat(data=np.c_[PLUS, ONE.real, ONE.imag]), "frequency, real, imag"),
}


@pytest.mark.parametrize("name", FILES)
def test_one_response_in_many_files(read, name):
    girf, said = read(FILES[name][0])
    assert girf.transfer(PROBES) == pytest.approx(lag(PROBES), abs=1e-3)
    assert len(girf.weights) <= 1100
    assert float(re.search(r"mean delay of (\S+) µs", said)[1]) == pytest.approx(3, abs=0.15)
    assert FILES[name][1] in said


def test_the_path_names_what_the_file_does_not(read):
    girf, _ = read(mat(GIRF=AXES, other=AXES.conj()), ":GIRF,y,10us")
    assert girf.transfer(PROBES) == pytest.approx(lag(PROBES, 20e-6), abs=1e-3)
    for picks, delay_s in (("", 7e-6), (":+", -7e-6)):  # a pure delay shows no sign
        girf, said = read(npz(f=HZ, H=0.98 * lag(HZ, 0, 7e-6)), picks)
        assert girf.transfer(PROBES) == pytest.approx(lag(PROBES, 0, delay_s), abs=1e-3)
        assert ("0.9800 at 0 Hz" in said, "(early)" in said) == (True, delay_s < 0)


@pytest.mark.parametrize("system", [lag, ringing])
@pytest.mark.parametrize("delay_s", [-20e-6, 1e-6, 17e-6, 2.97e-3])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_noisy_measurement_of_either_sign(read, system, delay_s, sign):
    noise = np.random.default_rng(1).normal(size=(5000, 2)) @ [1, 1j] * (5e-4 + (HZ / 4e4) ** 6)
    girf, said = read(npz(f=HZ, H=system(sign * HZ, delay_s=delay_s) + noise))
    played_s = delay_s if delay_s < 1e-3 else 0
    assert girf.transfer(PROBES) == pytest.approx(system(PROBES, delay_s=played_s), abs=5e-3)
    assert "noise is cut off" in said
    assert ("so it is taken out" in said) == (delay_s > 1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_flat_response_shows_its_sign_by_a_resonance(read, sign):
    def flat(hz):
        return lag(hz, 0) * (1 + 0.02j * hz * 100 / (1100**2 - hz**2 + 100j * hz))

    girf, said = read(npz(f=HZ, H=flat(sign * HZ)))
    assert girf.transfer(PROBES) == pytest.approx(flat(PROBES), abs=3e-3)
    assert "beyond 4 ms is left out" in said


@pytest.mark.parametrize("highest_hz", [4e3, 1e4, 2e4])
@pytest.mark.parametrize("own_hz", [8e3, 15e3, 25e3])
def test_the_edge_of_the_band_does_not_turn_the_sign(read, own_hz, highest_hz):
    hz = np.arange(0, highest_hz, 50)
    girf, _ = read(npz(f=hz, H=ringing(hz, own_hz)))
    assert girf.transfer(PROBES[:4]) == pytest.approx(ringing(PROBES[:4], own_hz), abs=1e-3)


REFUSED = {
    "gain at 0 Hz is 0.01": npz(f=HZ, H=0.01 * H),
    "gain at 0 Hz is -1": npz(f=HZ, H=-H),
    "gain at 0 Hz is 0,": table("time (us),value", US, 0 * US),
    "gain at 0 Hz is 4": table("time (us),value", US, 9 * SHORT.cumsum() / 997),
    "noise": npz(f=HZ, H=np.exp(1j * np.random.default_rng(1).normal(size=5000) * (HZ > 200))),
    "passes 0.3": npz(f=HZ, H=lag(HZ, 1e-3, 1e-3)),
    "no phase": table("frequency (Hz),magnitude", PLUS, abs(ONE)),
    "3 kHz": table("f (Hz),re,im", PLUS[:9], ONE[:9].real, ONE[:9].imag),
    "even steps": table("time (us),value", np.delete(US, 300), np.delete(SHORT, 300)),
    "FILE:10us": mat(GIRF=AXES),
    "'a', 'b'.*FILE:NAME": npz(f=HZ, a=H, b=H),
    "for each value": npz(f=HZ[1:], H=H),
    "is a frequency or a time": table("a,b,c", PLUS, ONE.real, ONE.imag),
    "row 2": b"f,re,im\n0,1,0\n100,x,0\n",
    "column 2 .* is empty": b"f,re,im\n0,,0\n100,,0\n",
    "empty": b"",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_a_response_is_refused(read, cause):
    with pytest.raises(ValueError, match=f"Cannot read .*girf: .*{cause}"):
        read(REFUSED[cause])
