"""The gradient under a pulse, against pypulseq's own waveforms and against values by hand."""

import math

import numpy as np
import pypulseq as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sequences import SYSTEM, gradients_at, loaded, play, saved, told

from blochpulse.spins.conditions import Spins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def block_pulse(flip=90, duration=4e-4, delay=1e-4, use="excitation", **options):
    return pp.make_block_pulse(
        math.radians(flip), delay, duration=duration, use=use, system=SYSTEM, **options
    )


def corners(axis, times_us, values):
    return pp.make_extended_trapezoid(axis, np.array(values, float), times=np.array(times_us) / 1e6)


def trapezoid(axis, amplitude, flat=4e-4, delay=0.0):
    return pp.make_trapezoid(axis, amplitude=amplitude, flat_time=flat, rise_time=1e-4, delay=delay)


def lobes(kind, axis, g):
    """Three blocks' gradients, of which the second's lasts 600 µs or more."""
    wave = g * (1 + 0.3 * np.sin(np.linspace(0, 2 * np.pi, 121)))  # on half the raster
    arch = g * np.sin(np.linspace(0, np.pi, 121))
    up, down = corners(axis, [0, 200], [0, g]), corners(axis, [0, 200], [g, 0])
    arbitrary = pp.make_arbitrary_grad
    return {
        "trapezoid": lambda: [None, trapezoid(axis, g), None],
        "late trapezoid": lambda: [None, trapezoid(axis, g, delay=1.5e-4), None],
        "corners": lambda: [None, corners(axis, [30, 200, 350, 600], [0, g, g / 3, 0]), None],
        "begun earlier": lambda: [up, corners(axis, [0, 300, 600], [g, g / 2, g]), down],
        "samples": lambda: [None, arbitrary(axis, arch[1::2], 0, 0, delay=2e-5), None],
        "samples that run on": lambda: [up, arbitrary(axis, wave[1::2], g, g), down],
    }[kind]()


KINDS = "trapezoid", "late trapezoid", "corners", "begun earlier", "samples", "samples that run on"


@pytest.mark.parametrize("old", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_every_kind_in_any_direction_is_pypulseqs(tmp_path_factory, kind, old, seed):
    random = np.random.default_rng(seed)
    vector = random.uniform(1e4, 4e5, 3) * random.choice([-1, 1], 3)
    vector[random.permutation(3)[: seed % 3]] = 0
    axes = [lobes(kind, axis, g) for axis, g in zip("xyz", vector, strict=True) if g]
    blocks = [
        list(filter(None, block)) or [pp.make_delay(2e-4)] for block in zip(*axes, strict=True)
    ]
    blocks[1].append(rf := block_pulse(delay=int(random.integers(100, 170)) / 1e6))
    path = saved(tmp_path_factory.getbasetemp() / "kind.seq", blocks, old)

    pulse, said = told(path)
    direction = vector / np.linalg.norm(vector) * np.sign(vector[abs(vector).argmax()])
    theirs = gradients_at(loaded(path), 2e-4 + rf.delay + pulse.times_s)
    assert np.outer(direction, pulse.gradient.at(pulse.times_s)) == pytest.approx(theirs, abs=5)
    assert ("oblique" in said, pulse.centre_s) == (len(axes) > 1, None)
    assert pulse.gradient.slew < SYSTEM.max_slew * math.sqrt(3)


def by_hand(tmp_path, minor, text):
    path = tmp_path / "hand.seq"
    path.write_text(f"[VERSION]\nmajor 1\nminor {minor}\nrevision 1\n{text.replace('; ', chr(10))}")
    return path


def shapes(*rows):
    """Each is its count of samples and its packed values."""
    listed = (f"shape_id {n}; num_samples {c}; {x}" for n, (c, x) in enumerate(rows, 1))
    return "[SHAPES]; " + "; ".join(listed)


@pytest.mark.parametrize(
    ("shape", "times_us", "values"),
    [
        ("3 -1", [0, 5, 10, 15, 20], [0, 500, 1000, 250, 0]),
        ("3 0", [0, 5, 15, 20], [0, 500, 1000, 625]),
    ],
)
def test_oversampled_samples_lie_at_half_the_raster(tmp_path, shape, times_us, values):
    path = by_hand(
        tmp_path,
        5,
        "[BLOCKS]; 1 3 1 0 0 1 0 0; [RF]; 1 100 1 2 0 10 0 0 0 0 0 u; "
        f"[GRADIENTS]; 1 1000 0 0 {shape} 0; "
        + shapes((20, "1 0 0 17"), (20, "0 0 18"), (3, "0.5; 1; 0.25")),
    )
    gradient = told(path)[0].gradient
    assert gradient.times_s * 1e6 == pytest.approx(times_us)
    assert gradient.hz_per_m == pytest.approx(values)


@pytest.mark.parametrize("minor", [2, 3])
def test_old_versions_keep_their_timing_when_the_padding_is_cut(tmp_path, minor):
    """50 µs of delay and 30 of zeros, then 200 µs of RF: on a ramp, and then on the flat."""
    ext = " 0" * (minor == 3)
    path = by_hand(
        tmp_path,
        minor,
        f"[BLOCKS]; 1 0 1 0 0 1 0{ext}; 2 1 0 0 0 0 0{ext}; 3 0 0 0 0 2 0{ext}; "
        "[RF]; 1 500 1 2 50 0 0; [DELAYS]; 1 70; "
        "[TRAP]; 1 1e5 100 200 100 0; 2 -1e5 100 70 100 0; "
        + shapes((250, "0 0 28 1 0 0 197 -1 0 0 17"), (250, "0 0 248")),
    )
    pulse = told(path)[0]
    assert pulse.gradient.times_s * 1e6 == pytest.approx([0, 20, 200])
    assert pulse.gradient.hz_per_m == pytest.approx([8e4, 1e5, 1e5])
    assert pulse.centre_s == pytest.approx(100e-6)  # 100 + 20 + 100/2 µs of area are taken back


def test_a_rotation_turns_its_blocks_gradient(tmp_path):
    """A quarter turn about x takes y to z, where the second block's gradient is."""
    text = (
        "[BLOCKS]; 1 40 1 0 1 0 0 {}; 2 40 1 0 0 1 0 0; [RF]; 1 500 1 2 0 100 100 0 0 0 0 u; "
        "[TRAP]; 1 1e5 100 200 100 0; [EXTENSIONS]; 1 7 1 0; extension ROTATIONS 7; "
        "1 0.707107 0.707107 0 0; " + shapes((200, "1 0 0 197"), (200, "0 0 198"))
    )
    pulse, said = told(by_hand(tmp_path, 5, text.format(1)), blocks=(1, 2))
    assert (pulse.gradient.at([1e-4, 3e-4, 5e-4]), said) == (
        pytest.approx([1e5, 0, 1e5], abs=1e-6),
        "",
    )
    pulse, said = told(by_hand(tmp_path, 5, text.format(0)), blocks=(1, 2))
    assert (pulse.gradient, "on y and z" in pulse.unread_gradient) == (None, True)


def test_a_spiral_is_named_and_not_read(tmp_path):
    turns = np.linspace(0, 1, 60)
    spiral = 1e5 * np.sin(np.pi * turns) * np.exp(4j * np.pi * turns)
    gx, gy = map(pp.make_arbitrary_grad, "xy", (spiral.real, spiral.imag), (0, 0), (0, 0))
    pulse, said = told(saved(tmp_path / "a.seq", [(block_pulse(), gx, gy)]))
    assert (pulse.gradient, "on x and y" in pulse.unread_gradient) == (None, True)
    assert pulse.unread_gradient in said


def test_a_gradient_that_misses_the_pulse_is_none(tmp_path):
    blocks = [(block_pulse(), trapezoid("z", 2e5), trapezoid("x", 1e5, delay=5e-4))]
    pulse, said = told(saved(tmp_path / "a.seq", blocks))
    assert (set(pulse.gradient.hz_per_m), said) == ({2e5}, "")
    assert told(saved(tmp_path / "a.seq", [blocks[0][::2]]))[0].gradient is None


@pytest.mark.parametrize(
    ("later", "differs"),
    [
        ([trapezoid("y", 2e5)], True),
        ([trapezoid("z", -2e5)], True),
        ([], True),
        ([trapezoid("z", 2e5, flat=6e-4), trapezoid("x", 1e5, delay=5e-4)], False),
    ],
)
def test_the_same_event_under_another_gradient_is_pointed_out(tmp_path, later, differs):
    blocks = [(block_pulse(), trapezoid("z", 2e5)), (ADC,), (block_pulse(), *later)]
    said = told(saved(tmp_path / "a.seq", blocks))[1]
    assert ("another gradient" in said, "--blocks 3 3" in said) == (differs, differs)


def area(size, axis="z"):
    return pp.make_trapezoid(axis, area=size)


ADC = pp.make_adc(16, dwell=1e-5)
REFOCUSING = block_pulse(180, use="refocusing"), trapezoid("z", 2e5)


@pytest.mark.parametrize("old", [True, False])
@pytest.mark.parametrize(
    ("after", "centre_us"),
    [
        ([(area(-50), area(70, "x"))], 200),
        ([(area(-40),)], 250),
        ([(pp.make_delay(1e-3),), (area(-50),), (area(400),), REFOCUSING], 200),
        ([(area(-120),), (area(70),), (ADC,)], 200),  # compensated for flow
        ([(area(-50), pp.make_adc(16, dwell=1e-5, delay=5e-4))], 200),
        ([], None),
        ([(area(50),)], None),
        ([(area(-500),)], None),  # a spoiler
        ([(area(-50, "x"),)], None),
        ([(ADC,), (area(-50),)], None),
        ([REFOCUSING, (area(-150),)], None),
    ],
)
def test_a_centre_is_given_where_a_rewinder_follows(tmp_path, old, after, centre_us):
    """From the middle on, the gradient has an area of 50 /m."""
    blocks = [(block_pulse(), trapezoid("z", 2e5)), *after]
    centre_s = told(saved(tmp_path / "a.seq", blocks, old))[0].centre_s
    assert centre_s == (centre_us and pytest.approx(centre_us / 1e6, abs=5e-9))


@pytest.mark.parametrize("old", [True, False])
def test_a_refocusing_pulse_is_not_rewound(tmp_path, old):
    assert told(saved(tmp_path / "a.seq", [REFOCUSING, (area(-50),)], old))[0].centre_s is None


def test_a_binomial_slice_plays_as_the_whole_sequence_does(tmp_path):
    flyback = (area(-100),)
    first, second = (block_pulse(x, freq_offset=300, phase_offset=x / 30) for x in (22.5, 45))
    gz = trapezoid("z", 2e5)
    blocks = [(first, gz), flyback, (second, gz), flyback, (first, gz), (area(-50),)]
    path, positions_m = saved(tmp_path / "a.seq", blocks), np.array([-4e-3, 0, 1.5e-3, 9e-3])
    pulse = told(path, blocks=(1, 5))[0]
    assert pulse.gradient.slew <= SYSTEM.max_slew
    ours = pulse.simulate(Spins(position=positions_m))
    assert play(loaded(path), positions_m) == pytest.approx(np.array(ours[:3]), abs=1e-4)
