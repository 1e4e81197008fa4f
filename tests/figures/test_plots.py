"""What the figures show, read back from their lines and held against the audit's simulator."""

import math

import numpy as np
import pytest
from helpers import BONE_90, PI

import blochpulse as bp
from blochpulse.audit import bloch
from blochpulse.figures.checks import thumbnail
from blochpulse.figures.style import render
from blochpulse.lab.check.grids import close_ups, overview, views
from blochpulse.spins.gradient import Gradient

pytestmark = pytest.mark.filterwarnings("ignore:The pulse also acts")
TIME = (np.arange(40) + 0.5) / 40
SINC = 720 * np.sinc(4 * (TIME - 0.5)) * np.sin(PI * TIME)
TRAPEZOID = Gradient(np.array([0, 0.2, 1.8, 2]) * 1e-3, np.array([0, 4e5, 4e5, 0]))
SLICE = bp.Waveform(SINC, 5e-5, gradient=TRAPEZOID)
STEADY = bp.Waveform(SINC, 5e-5, gradient=4e5)
HARD = bp.Waveform([250], 1e-3)
INSIDE = {"name": "in", "position": ["-1 mm", "1 mm"], "mxy": [0.7, 1]}
OUTSIDE = {"name": "out", "position": [["-9 mm", "-5 mm"], ["5 mm", "11 mm"]], "mxy": [0, 0.1]}


def check(pulse, *species, **settings):
    return bp.check(pulse, {"species": list(species), **settings})


def panels(figure):
    return [(ax.get_title("left")[4:], ax) for ax in figure.axes if ax.get_title("left")]


def titles(result):
    return [title for title, _ in panels(bp.plot(result))]


def audited_mxy(position_m, b1):
    offset = TRAPEZOID.times_s, 2 * PI * position_m * TRAPEZOID.hz_per_m
    return math.hypot(
        *bloch.from_rest(bloch.propagator(2 * PI * b1 * SINC, 5e-5, 0, 0, offset))[:2]
    )


def test_a_slice_is_drawn_with_its_gradient_and_goals_from_near_and_far():
    drawn = dict(panels(bp.plot(check(SLICE, INSIDE, OUTSIDE))))
    assert list(drawn) == [
        "amplitude",
        "phase",
        "gradient",
        "profile against position",
        "far from the slice",
        "in",
        "out",
    ]
    corners = drawn["gradient"].lines[0].get_xydata()
    assert corners[1] == pytest.approx([0.2, 400 / 42.577], rel=1e-4)  # in ms and mT/m
    profile = drawn["profile against position"]
    assert profile.get_xlim() == pytest.approx((-9, 9))
    far = drawn["far from the slice"]
    assert far.get_xlim() == pytest.approx((-250, 250))
    assert 0.1 < far.get_ylim()[1] < 0.5
    for position_mm, mxy in far.lines[0].get_xydata()[::997]:
        assert mxy == pytest.approx(audited_mxy(position_mm / 1e3, 1), abs=1e-4)
    goals = [x.get_bbox().extents for x in profile.patches if x.get_linewidth()]
    assert np.allclose(goals, [[-1, 0.7, 1, 1], [-9, 0, -5, 0.1], [5, 0, 11, 0.1]])
    for position_mm, mxy in profile.lines[0].get_xydata()[::97]:
        assert mxy == pytest.approx(audited_mxy(position_mm / 1e3, 1), abs=1e-4)


def test_a_small_signal_fills_its_panels_and_a_missed_goal_stays_in_view():
    weak = bp.Waveform(SINC / 10, 5e-5, gradient=TRAPEZOID)  # it gives 0.2 or so
    for least, top in ((0.1, 0.3), (0.4, 0.5)):
        drawn = dict(panels(bp.plot(check(weak, INSIDE | {"mxy": [least, 1]}))))
        for title in ("profile against position", "in"):
            low, high = drawn[title].get_ylim()
            assert low < least < high < top
            assert low < np.nanmax(drawn[title].lines[0].get_ydata()) < high


def test_the_band_is_what_the_other_ranges_span():
    found = check(SLICE, INSIDE | {"b1": [0.6, 1.2]})
    (band,) = overview(found, "position", views(found)["position"])
    for n in (0, 60, 100):
        spanned = [audited_mxy(band.at[n], b1) for b1 in np.linspace(0.6, 1.2, 13)]
        assert (band.low[n], band.high[n]) == pytest.approx((min(spanned), max(spanned)), abs=0.01)


def test_each_close_up_fills_its_proved_range_and_a_phase_stays_in_one_piece():
    turned = bp.Waveform(-SINC, 5e-5, gradient=4e5)
    goals = {"b1": [0.9, 1.1], "phase": [150, 210], "echo": [0.3, 1], "echo_phase": [300, 420]}
    found = check(turned, INSIDE | goals, OUTSIDE, centre="50%")
    drawn = list(close_ups(found))
    assert [one.measure for one in drawn] == ["mxy", "phase", "echo", "echo_phase", "mxy"]
    for one in drawn:
        low, high = found.measured[one.species.name][one.measure].reached
        assert (np.nanmin(one.low), np.nanmax(one.high)) == pytest.approx(
            (low, high), abs=0.01 * (high - low) + 1e-9
        )
    assert np.isnan(drawn[-1].at).sum() == 1  # no line crosses the gap in a list


def test_with_no_problem_the_figure_finds_the_slice():
    moved = bp.Waveform(SINC / 2 * np.exp(2j * PI * 4e3 * TIME * 2e-3), 5e-5, gradient=4e5)
    profile = dict(panels(bp.plot(moved)))["profile against position"]
    at_mm, mz = profile.lines[0].get_xydata().T
    assert np.average(at_mm, weights=1 - mz) == pytest.approx(10, abs=0.3)
    assert np.mean(profile.get_xlim()) == pytest.approx(10, abs=0.3)
    assert mz[[0, -1]] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("pulse", "species", "below"),
    [
        (
            HARD,
            {"b1": [0.9, 1.1], "t2": "9 ms", "my": [0, 1]},
            ["profile against B1", "$\\x, T2 9 ms"],
        ),
        (HARD, {"offset": ["0 Hz", "9 Hz"], "my": [0, 1]}, ["profile against offset", "$\\x"]),
        (HARD, {"offset": [["0 Hz", "0 Hz"], ["9 Hz", "9 Hz"]]}, ["profile against offset"]),
        (HARD, {"echo": [0, 1], "phase": [-1, 1]}, ["$\\x", "$\\x"]),
        (
            STEADY,
            {"position": "2 mm"},
            ["gradient", "profile against position", "far from the slice"],
        ),
    ],
)
def test_every_kind_of_problem_is_drawn_and_a_name_stays_text(pulse, species, below):
    found = check(pulse, species | {"name": "$\\x"})
    assert titles(found)[2:] == below
    assert render(bp.plot(found), dpi=30) != render(thumbnail(found), dpi=30)


def test_what_the_figure_cannot_show_is_said():
    with pytest.warns(UserWarning, match="finer detail"):
        bp.plot(check(HARD, {"offset": [["0 Hz", "0 Hz"], ["9 MHz", "9 MHz"]]}))
    with pytest.warns(UserWarning, match="room for 12 goals"):
        assert len(titles(check(HARD, *[{"echo": [0, 1]}] * 13))) == 2 + 12


def test_plot_gives_the_figure_of_the_command(run, tmp_path):
    STEADY.write(tmp_path / "steady.csv")
    assert run("check steady.csv --position -1mm 1mm --mxy 0.7 1 --plot own.png")[0] == 0
    found = check(bp.read(tmp_path / "steady.csv"), INSIDE | {"name": "sample"})
    assert render(bp.plot(found)) == (tmp_path / "own.png").read_bytes()


def test_plot_takes_every_result_and_names_what_it_takes():
    best = bp.optimise({"duration": "1 ms", "samples": 4, "species": [{"flip": [89, 91]}]})
    assert titles(best) == titles(best.check)
    assert "trajectory" in titles(bp.solve(2, 0.39, PI))
    assert bp.plot(bp.design(**BONE_90))._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match=r"not str\. For a file, use read"):
        bp.plot("pulse.seq")
