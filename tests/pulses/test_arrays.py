"""Pulses in the arrays of numpy and MATLAB."""

import io
import pickle

import numpy as np
import pytest
from helpers import ROOT
from scipy.io import savemat

import blochpulse as bp
from blochpulse.pulses import formats
from blochpulse.spins.conditions import Spins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FAULTS = ROOT / "tests" / "data" / "faults"
SIZED = {"duration": "1 ms", "peak": "1 kHz"}
PULSE = np.array([50, 100j, 100j, -25])  # in Hz, with a dwell of 1 ms


def saved(save, *arrays, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


POLAR = np.c_[abs(PULSE), np.angle(PULSE, deg=True)]
PARTS = {"u": PULSE.real, "v": PULSE.imag.astype("int16"), "dt": 1e-3}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (saved(np.save, PULSE.astype(">c8")[None, :, None]), {}),
        (saved(np.save, POLAR), {}),
        (saved(np.save, np.rec.fromarrays([PULSE.imag, PULSE.real], names="im,re")), {}),
        (saved(np.save, POLAR[:, ::-1]), {"columns": "phase (deg), amplitude"}),
        (saved(np.savez_compressed, rf=PULSE, dt=1e-3, note="mine"), {}),
        (saved(np.savez, **PARTS), {"variable": "u,v"}),
        (saved(np.savez, amp=POLAR[:, 0], phase=POLAR[:, 1]), {"variable": "phase,amp"}),
        (saved(np.savez, t=np.arange(4), rf=PULSE), {"variable": "t,rf"}),
        (saved(savemat, {"rf": PULSE, "g": np.ones(4)}, do_compression=True), {"variable": "rf"}),
        (saved(savemat, {"rf": PULSE}, format="4"), {}),
        (saved(savemat, {"pulse": PARTS}), {"variable": "pulse.u, pulse.v"}),
        (saved(savemat, {"pulse": {"signal": PULSE, "type": "rf"}}), {}),
    ],
    ids=range(12),
)
def test_one_pulse_in_many_arrays(read, content, options):
    pulse = read(content, "pulse.mat", duration="4 ms", peak="100 Hz", **options)
    assert pulse.samples_hz == pytest.approx(PULSE)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (saved(np.savez, **PARTS), {}, "'u', 'v'.*--variable"),
        (saved(np.savez, **PARTS), {"variable": "rf"}, "no array 'rf'"),
        (saved(np.savez, **PARTS), {"variable": "u,dt"}, "differ in length"),
        (saved(np.save, np.ones((2, 3, 4))), {}, r"shape \(2, 3, 4\)"),
        (saved(np.save, np.ones((8, 100), complex)), {}, "several channels"),
        (saved(np.save, [1, np.nan]), {}, "finite"),
        (saved(np.save, np.ones(10**6 + 1, "int8")), {}, "a million"),
        (saved(np.save, PULSE)[:-9], {}, "cut short"),
        (saved(savemat, {"rf": PULSE})[:-9], {}, "cut short"),
        (
            saved(savemat, {"rf": [1.0]}).replace(b"\x09\0\0\0\x08", b"\xff\0\0\0\x08"),
            {},
            "damaged",
        ),
        (b"MATLAB 7.3 MAT-file".ljust(512, b"\0") + b"\x89HDF", {}, "v7.3.*'-v7'"),
        (np.arange(0, 32767, 99, ">i2").tobytes(), {}, "GE's binary.*Export"),
        (pickle.dumps(PULSE), {}, "pickle"),
    ],
    ids=range(13),
)
def test_arrays_that_are_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, "pulse", **SIZED | options)


def test_nothing_is_unpickled(read, tmp_path):
    class Trace:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    for save in (np.save, np.savez):
        with pytest.raises(ValueError, match="Nothing is unpickled"):
            read(saved(save, np.array([Trace()])), **SIZED)
    assert not (tmp_path / "unpickled").exists()


def test_the_limit_of_size_holds_once_unpacked(read, monkeypatch):
    monkeypatch.setattr(formats, "MAX_BYTES", 10**6)
    arrays = {"rf": PULSE, "large": np.zeros(200_000)}
    packed = saved(np.savez_compressed, **arrays), saved(savemat, arrays, do_compression=True)
    for content in packed:
        with pytest.raises(ValueError, match="1 MB, unpacked"):
            read(content, variable="rf", **SIZED)


def test_fid_as_struct(read):
    pulse = bp.read(FAULTS / "struct_with_gradient.mat", duration="4 ms", peak="700 Hz")
    assert pulse.role == "inversion"
    mz = pulse.simulate(Spins(position=np.linspace(-0.01, 0.01, 4001))).z
    assert (5e-3 * np.sum(mz < 0), mz[2000]) == pytest.approx((11.49, -0.9989), rel=1e-3)
    waveform = np.c_[[0, 90, 90, 180], [0.5, 1, 1, 0.25], np.ones((4, 2))]  # 1 G/cm, like a gate
    for fields in ({"type": "ref"}, {"tw1": 0.4}):
        pulse = read(saved(savemat, {"rf": {"waveform": waveform} | fields}), **SIZED)
        assert pulse.samples_hz == pytest.approx(10 * PULSE)
        assert pulse.gradient_hz_per_m == pytest.approx(425774.78)
    with pytest.raises(ValueError, match="gate or FID-A's gradient"):
        read(saved(savemat, {"rf": waveform * [1, 1023, 1, 1]}), **SIZED)
