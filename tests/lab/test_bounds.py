"""Nothing is called impossible that a pulse does, and each bound is as sharp as physics allows."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import PI, PROBLEMS, ROOT, shortest
from hypothesis import given, settings
from hypothesis import strategies as st

import blochpulse as bp
from blochpulse.lab.bounds.duration import least_duration_s
from blochpulse.lab.bounds.energy import lower_bound, require_provable
from blochpulse.lab.problem.problem import Problem
from blochpulse.spins.conditions import Spins
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.measures import MEASURES

FAULTS = ROOT / "tests" / "data" / "faults"
HZ_PER_UT = bp.Waveform([1], 1).hz_per_ut
IN_UT2_MS = 1e3 / (2 * PI * HZ_PER_UT) ** 2


def problem(*species, **settings):
    return Problem.read({"species": list(species), **settings})


def bound(asked, **options):
    return lower_bound(asked, asked.duration_s, None, **options)


def power(low, high):
    return st.floats(low, high).map(lambda x: 10**x)


@st.composite
def pulses(draw):
    """Rectangles and the paper's optimum sit on the bounds. The others select, or are noise."""
    duration_s, count = draw(power(-5, -1)), draw(st.sampled_from([1, 7, 64]))
    r2 = draw(st.just(0) | power(-9, 0) | power(-1, 1) | power(0, 3.2)) / duration_s
    r1 = r2 * draw(st.just(0) | power(-4, 0) | st.floats(0, 2) | st.just(2)) * (1 - 1e-9)
    time, kind = (np.arange(count) + 0.5) / count, draw(st.integers(0, 5))
    angle = draw(st.sampled_from([PI / 2, PI]) | st.floats(0.01, 7) | power(-6, 0))
    shape = np.full(count, angle / duration_s)
    if kind == 1:  # it all but stalls
        shape += r2 * draw(st.just(0.5) | st.floats(0, 0.6))
    elif kind == 2 and 0.01 < r2 * duration_s < 100:
        r = draw(st.floats(0.01, 0.95))
        course = bp.solve(math.inf, r, min(angle, PI), duration=r2 * duration_s).in_time()
        shape = course.control(time * course.duration) * r2
    elif kind == 3:
        lobes = np.sinc(draw(st.floats(0, 10)) * (time - 0.5)) * np.sin(PI * time)
        shape *= lobes / max(lobes.mean(), 0.05)
    elif kind == 4:
        shape = (
            3 * shape * np.sin(PI * time) * np.exp(1j * draw(st.floats(0, 80)) * (time - 0.5) ** 2)
        )
    elif kind == 5:
        noise = np.random.default_rng(draw(st.integers(0, 999))).normal(size=(count, 2))
        shape = shape * noise.view(complex)[:, 0]
    corners = draw(st.sampled_from([[0, 0], [1, 1], [-1, -1], [0, 1, 1, 0], [0, 1, -0.5, 0]]))
    times_s = np.linspace(0, duration_s, len(corners))
    gradient = Gradient(times_s, np.array(corners) * 100 / duration_s)  # a turn in 10 mm
    return bp.Waveform(shape / (2 * PI), duration_s / count, gradient=gradient), r2, r1


@st.composite
def species(draw, pulse, r2, r1):
    """One spin or one band, with goals that the pulse only just meets."""
    slower = draw(st.sampled_from([1, 1, 1, 0.9, 0.1, 0]))
    r2, r1, b1 = r2 * slower, r1 * slower, draw(st.sampled_from([1, 1, 1, 0.7]))
    middle, half = draw(st.just(0) | st.floats(-2, 2)), draw(st.just(0) | st.floats(0, 3))
    turns = middle + half * np.linspace(-1, 1, 401 if half else 1)  # over the pulse
    spins, asked = Spins(b1, 0, r2, r1), {"b1": b1}
    asked |= {key: f"{1 / rate!r} s" for key, rate in (("t2", r2), ("t1", r1)) if rate > 1e-20}
    if pulse.gradient and draw(st.booleans()):
        spins = spins._replace(position=turns / 100)
        asked["position"] = [f"{x / 100:.17f} m" for x in turns[[0, -1]]]
    else:
        spins = spins._replace(offset=2 * PI * turns / pulse.duration_s)
        asked["offset"] = [f"{x / pulse.duration_s:.17f} Hz" for x in turns[[0, -1]]]
    from blochpulse.spins.kernel import simulate

    ends = simulate(pulse.drive, spins, echo=True, error=1e-12)
    step = 2 * PI * half / 200  # between neighbours. No derivative in it exceeds 1.
    keys = ["mz", "mxy", "my", "retain", "echo"] + ["flip"] * (not half)
    for key in draw(st.sets(st.sampled_from(keys), min_size=1, max_size=3)):
        measure, values = MEASURES[key], MEASURES[key].value(ends)
        margin = step**2 / 8 if key == "mz" else step / 2
        margin += 1e-10 + draw(st.just(0) | power(-9, -1))
        least, most = measure.possible
        low, high = max(values.min() - margin, least), min(values.max() + margin, most)
        goal = draw(st.sampled_from([(low, high), (least, high), (low, most)]))
        asked[key] = [float(end * measure.scale) for end in goal]
    for key in () if half else draw(st.sets(st.sampled_from(["phase", "echo_phase"]))):
        asked[key] = [math.degrees(MEASURES[key].value(ends)[0]) + side for side in (-1e-3, 1e-3)]
    return asked


@st.composite
def known_problems(draw):
    pulse, r2, r1 = draw(pulses())
    limits = {
        "b1_max": f"{pulse.peak_hz!r} Hz",
        "energy_max": f"{pulse.b1_squared_ut2_ms!r} uT^2 ms",
    }
    kept = draw(st.sets(st.sampled_from(list(limits))))
    everyone = draw(st.lists(species(pulse, r2, r1), min_size=1, max_size=3))
    asked, gradient = problem(*everyone, **{key: limits[key] for key in kept}), pulse.gradient
    if gradient and gradient.is_constant:
        asked = replace(asked, gradient_hz_per_m=gradient.hz_per_m[0])
    elif gradient:
        asked = replace(
            asked, gradient_max_hz_per_m=gradient.peak_hz_per_m, slew_max_hz_per_m_s=gradient.slew
        )
    return pulse, asked


def assert_allowed(pulse, asked):
    for gradient in {pulse.gradient, None}:
        least = lower_bound(asked, pulse.duration_s, gradient)
        assert least.energy * IN_UT2_MS <= pulse.b1_squared_ut2_ms, least.reason


@settings(max_examples=100)
@given(known_problems())
def test_no_bound_exceeds_the_energy_of_a_pulse_that_meets_the_problem(known):
    assert_allowed(*known)


@settings(max_examples=12)
@given(known_problems())
def test_the_least_duration_never_exceeds_that_of_a_pulse_that_meets_the_problem(known):
    pulse, asked = known
    assert least_duration_s(asked) <= pulse.duration_s


@pytest.mark.parametrize(
    ("name", "top", "hz"),
    [("slice_90", math.sqrt(1 - 0.988**2), 11.76), ("slice_180", 1 - 2 * 0.9904, 3.92)],
)
def test_a_slice_costs_what_the_trace_formula_says(name, top, hz):
    least = bound(Problem.read(PROBLEMS / f"{name}.yaml"))
    band = 2 * PI * hz * HZ_PER_UT * 3.76
    assert least.energy == pytest.approx(2 / PI * math.log(2 / (1 + top)) * band, rel=1e-6)
    assert least.holds_for == "of this duration, within b1_max and under this gradient"


def test_a_gradient_that_may_vary_leaves_only_the_bounds_for_any_gradient():
    asked = Problem.read(PROBLEMS / "slice_180.yaml")
    ramp = Gradient(np.array([0, 9.6e-3]), np.array([1, 2]) * asked.gradient_hz_per_m)
    rectangle = math.acos(1 - 2 * 0.9904) ** 2 / 9.6e-3
    assert lower_bound(asked, 9.6e-3, ramp).energy == pytest.approx(rectangle, rel=1e-6)
    free = bound(replace(asked, gradient_hz_per_m=None, slew_max_hz_per_m_s=6e9))
    assert free.energy == pytest.approx(rectangle, rel=1e-6)
    assert free.holds_for.endswith("b1_max and slew_max and under a gradient from zero to zero")


def test_a_band_costs_as_much_with_relaxation_as_without():
    band = {"offset": ["-5 kHz", "5 kHz"], "mz": [-1, 0]}
    plain, relaxing = (
        bound(problem(band | more, duration="5 ms")) for more in ({}, {"t2": "2 ms", "t1": "1 s"})
    )
    assert relaxing.energy == pytest.approx(plain.energy)


def test_a_weak_steady_field_all_but_meets_the_bound_for_saturation():
    """It leaves Mz = exp(−w²·T2·T), so a small drop costs that drop over T2."""
    asked = problem({"t2": "1 us", "mz": [0, 0.98]}, duration="1 s")
    assert bound(asked, quick=True).energy == pytest.approx(-math.log(0.98) / 1e-6, rel=1e-3)


@pytest.mark.parametrize("name", ["stall", "cut"])
def test_what_the_constant_pulse_does_is_not_called_impossible(name):
    asked = Problem.read(FAULTS / f"{name}.yaml")
    constant = bp.Waveform(np.full(200, asked.limit_hz), asked.duration_s / 200)
    (one,) = asked.species
    flip = MEASURES["flip"].value(constant.simulate(Spins(r2=1 / one.t2_s[0])))
    assert math.degrees(flip) >= one.goals["flip"][0]
    assert_allowed(constant, asked)


@pytest.mark.parametrize(
    ("name", "expected", "words"),
    [
        ("cut", 0, "1.001 ms, in"),
        ("exact180", 2, "cannot be proved"),
        ("null", 2, "cannot be proved"),
        ("sat2", 2, "proved impossible"),
    ],
)
def test_optimise_claims_only_what_is_proved(run, name, expected, words):
    status, *said = run(f"optimise '{FAULTS / name}.yaml'")
    assert status == expected
    assert words in "".join(said)
    assert ("impossible" in "".join(said)) == (name == "sat2")


@pytest.mark.parametrize(
    "source",
    [
        FAULTS / "exact180.yaml",
        FAULTS / "null.yaml",
        *(
            {"species": [goals]}
            for goals in (
                {"mz": [-2, -1]},
                {"flip": [180, 180]},
                {"echo": [1, 1.1]},
                {"flip": [90, 180], "mz": [0, 1]},
                {"mz": [0.6, 1], "my": [0.8, 1], "t2": "1 ms"},
                {"mz": [0, 0.6], "mxy": [0, 0.8]},
                {"echo": [0.5, 1], "mz": [0, 1]},
                {"retain": [0, 0.5], "mz": [-1, -0.5], "t2": "1 ms"},
            )
        ),
    ],
)
def test_goals_that_leave_no_room_cannot_be_proved_and_are_no_contradiction(source):
    asked = Problem.read(source)
    with pytest.raises(ValueError, match="cannot be proved"):
        require_provable(asked)
    assert "contradict" not in lower_bound(asked, asked.duration_s or 1e-3, None).reason


def test_narrow_goals_and_true_contradictions_are_left_to_the_search_and_the_bounds():
    for path in PROBLEMS.glob("*.yaml"):
        require_provable(Problem.read(path))
    require_provable(problem({"flip": [89.9999, 180], "mz": [0, 1]}))
    require_provable(problem({"flip": [100, 180], "mz": [0.1, 1]}))


INVERTED = {"name": "a", "mz": [-1, -0.9]}
SPARED = {"name": "b", "mz": [0.9, 1]}


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (Problem.read(FAULTS / "sat2.yaml"), "times the energy that b1_max gives"),
        (problem({"echo": [0.9, 1], "mz": [0, 1]}, duration="1 ms"), "contradict"),
        (problem({"echo": [0.99, 1], "t2": "80 ms"}, duration="9 ms"), "echo of at most 0.9468"),
        (problem({"retain": [0, 0.5], "t2": "1 s"}, duration="1 ms"), "lose more than it can"),
        (problem(INVERTED | {"b1": [0, 1]}, duration="1 ms"), "feels no field"),
        (problem(INVERTED, duration="1 ms", energy_max="1 uT^2 ms"), "energy_max allows"),
        (problem(INVERTED, SPARED, duration="1 ms"), "'a' and 'b' meet"),
        (problem(INVERTED, SPARED | {"offset": "300 Hz"}, duration="1 ms"), "too close"),
    ],
)
def test_what_is_impossible_is_said_with_its_cause(asked, words):
    least = bound(asked, quick=True)
    assert least.energy == math.inf
    assert words in least.reason


def test_a_bound_says_that_it_rests_on_the_peak():
    least = lower_bound(Problem.read(FAULTS / "peak.yaml"), 1e-3, None)
    assert least.holds_for == "of this duration and within b1_max"


def test_nothing_is_faster_than_the_constant_pulse():
    asked = problem({"t2": "0.4 ms", "flip": [90, 180]}, b1_max="20 uT")
    exact_s = 0.4e-3 * shortest(2 * PI * 20 * HZ_PER_UT * 0.4e-3, PI / 2)
    assert exact_s * (1 - 1e-5) < least_duration_s(asked) <= exact_s


def test_energy_max_alone_gives_the_duration_of_a_rectangle():
    asked = problem({"flip": [90, 180]}, energy_max="10 uT^2 ms")
    assert least_duration_s(asked) == pytest.approx((PI / 2) ** 2 * IN_UT2_MS / 10, rel=1e-5)


def test_a_slice_takes_the_time_that_its_gradient_needs_to_part_it_from_the_rest():
    places = INVERTED | {"position": "0 mm"}, SPARED | {"position": "1 mm"}
    asked = problem(*places, b1_max="1 T", gradient_max="1000 kHz/m", slew_max="1e9 T/m/s")
    assert least_duration_s(asked) == pytest.approx(2 * math.asin(0.9) / (2 * PI * 1e3), rel=1e-4)


@pytest.mark.parametrize(
    "asked",
    [
        problem({"t2": "0.4 ms", "flip": [90, 180]}, b1_max="100 Hz"),
        problem({"t2": "0.4 ms", "flip": [90, 180], "retain": [0.9, 1]}, b1_max="20 uT"),
        problem({"t2": "0.4 ms", "mz": [-1, -0.3]}, energy_max="10 uT^2 ms"),
        problem({"t2": "10 ms", "echo": [0.99, 1]}, b1_max="100 Hz"),
        replace(Problem.read(PROBLEMS / "slice_180.yaml"), energy_max_ut2_ms=150),
    ],
)
def test_some_problems_are_too_hard_for_any_duration(asked):
    assert least_duration_s(asked) == math.inf
