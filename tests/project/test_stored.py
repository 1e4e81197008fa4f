"""What version 1.2.0 wrote, with gradients and echoes, opens whole and means what it did."""

import json

import numpy as np
import pytest
from helpers import ROOT, read_rows

import blochpulse as bp
from blochpulse.lab.problem.problem import entries
from blochpulse.pipeline import shipped, tables
from blochpulse.pipeline.config import load_config

STORED = ROOT / "tests" / "data" / "release-1.2"
CHECKED, EXAMPLES = (
    json.loads((STORED / name).read_text("utf-8")) for name in ("checked.json", "examples.json")
)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("name", CHECKED)
def test_a_sequence_meets_its_problem_with_the_ranges_that_were_proved(name):
    was, now = CHECKED[name], bp.check(bp.read(STORED / f"{name}.seq"), STORED / f"{name}.yaml")
    assert now.met
    assert now.centre_s == pytest.approx(was["centre_s"], abs=2e-6)
    for species, ranges in was["species"].items():
        for key, proved in ranges.items():
            close = 0.1 if key in ("flip", "phase", "echo_phase") else 2e-4
            assert now.species[species][key] == pytest.approx(proved, abs=close)


@pytest.mark.parametrize("file", ["slab.csv", "slab.pk", "excite.pta", "echo.RF", "echo.rfc"])
def test_each_format_holds_the_pulse_and_the_gradient_of_the_sequence(file):
    beside = STORED / f"{file}.gradient.csv"
    pulse = bp.read(STORED / file, **({"gradient": beside} if beside.exists() else {}))
    sequence = bp.read((STORED / file).with_suffix(".seq"))
    assert pulse.dwell_s == pytest.approx(sequence.dwell_s)
    assert pulse.samples_hz == pytest.approx(sequence.samples_hz, abs=1e-4 * sequence.peak_hz)
    edges_s = np.arange(21) * sequence.dwell_s
    means = sequence.gradient.means(edges_s)
    assert pulse.gradient.means(edges_s) == pytest.approx(means, abs=1e-4 * means.max())


def test_the_examples_keep_their_names_and_their_problems():
    assert {name: entries(shipped.example(name)) for name in EXAMPLES} == EXAMPLES


def test_the_config_names_the_same_cases_pulses_and_problems():
    old, new = load_config(STORED / "config.yaml"), load_config(ROOT / "config.yaml")
    assert (old.cases, old.pulses, old.tolerances) == (new.cases, new.pulses, new.tolerances)
    assert [one.problem for one in old.problems] == [EXAMPLES[one.name] for one in old.problems]
    assert [one.name for one in old.problems[4:]] == ["bone_slab", "slice_90"]


def test_the_table_of_problems_keeps_its_columns(tmp_path):
    rows = read_rows(STORED / "problems.csv")
    tables.write_table(tmp_path / "problems.csv", rows)
    for old, new in zip(rows, read_rows(tmp_path / "problems.csv"), strict=True):
        assert list(new.items())[: len(old)] == list(old.items())


def test_a_solved_table_is_solved_again_to_the_same_numbers(run):
    assert run(f"batch '{STORED / 'solved.csv'}' -o again.csv")[0] == 0
    (old,), (new,) = read_rows(STORED / "solved.csv"), read_rows("again.csv")
    assert list(new) == list(old)
    for key in ("energy", "peak_hz", "samples"):
        assert float(new[key]) == pytest.approx(float(old[key]))
