"""`blochpulse slice` and `blochpulse band`."""

import json
from pathlib import Path

import pytest
import yaml

import blochpulse as bp

SLICE, BAND = "slice --thickness 5mm --flip 90", "band --width 2kHz --flip 90 --b1-max 10kHz"


def test_check_finds_in_the_file_the_slice_that_was_asked_for(run):
    line = "slice --thickness 3mm --flip 90 --scanner siemens -o mine.seq --plot mine.png"
    status, printed, errors = run(line)
    assert (status, errors) == (0, "")
    for default in "use excitation", "ripple 1%", "time_bandwidth 4", "250 mm", "15 uT", "30 mT/m":
        assert default in printed.splitlines()[0]
    assert Path("mine.png").read_bytes().startswith(b"\x89PNG")
    found = json.loads(run("check mine.seq --json")[1])
    (only,) = found["slices"]
    assert only["thickness_m"] == pytest.approx(3e-3, rel=0.03)
    assert found["time_bandwidth"] == pytest.approx(4, rel=0.03)


def test_the_saved_problem_is_that_of_python_and_gives_the_same_pulse(run):
    status, printed, _ = run(f"{SLICE} --b1 0.9 1.1 --problem mine.yaml")
    assert status == 0
    assert "Verdict" not in printed
    text = Path("mine.yaml").read_text("utf-8")
    assert "held to 3%" in text.replace("\n# ", " ")
    with pytest.warns(UserWarning, match="held to 3%"):
        asked = bp.slice_problem(thickness="5mm", flip=90, b1=["0.9", "1.1"])
    assert yaml.safe_load(text) == asked
    assert run("optimise mine.yaml -o a.csv")[0] == run(f"{SLICE} --b1 0.9 1.1 -o b.csv")[0] == 0
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_json_is_all_that_is_printed(run):
    status, printed, errors = run(f"{BAND} --at -3.4ppm --b0 3T --json")
    assert status == 0
    assert json.loads(printed)["met"]
    assert "unselective" in errors


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("slice --thickness 5 --flip 90", "thickness"),
        ("slice --thickness -5mm --flip 90", "thickness"),
        ("slice --thickness 5mm --flip 0", "1 to 180"),
        ("slice --thickness 5mm --flip nan", "nan"),
        (f"{SLICE} --use refocussing", "Did you mean 'refocusing'"),
        (f"{SLICE} --use rotation", "Unknown use"),
        (f"{SLICE} --ripple 1", "ripple is"),
        (f"{SLICE} --time-bandwidth nan", "time_bandwidth"),
        (f"{SLICE} --slices 3", "spacing"),
        (f"{SLICE} --slices 2 --spacing -30mm", "Space them by"),
        (f"{SLICE} --extent 3mm", "extent must reach past"),
        (f"{SLICE} --b1 0 1", "b1 is 0"),
        (f"{SLICE} --duration 0.1ms", "times gradient_max"),
        (f"{SLICE} --t2 0.1ms", "relaxation"),
        (f"{SLICE} --problem a.csv -o a.csv", "named twice"),
        ("band --width 2kHz --flip 90", "needs b1_max"),
        ("band --width 0Hz --flip 90 --b1-max 10kHz", "positive"),
        (f"{BAND} --at 3ppm", "at = 3ppm needs the field"),
        (f"{BAND} --error 1", "for a rotation"),
        (f"{BAND} --extent 9kHz", "for a transition"),
        (f"{BAND} --transition 100Hz --duration 1ms", "takes about"),
    ],
)
def test_bad_input_is_refused_by_name_and_nothing_is_written(line, words, run):
    status, _, errors = run(line)
    assert status == 2
    assert words in errors
    assert not list(Path().iterdir())
