"""Problems with a gradient's delay, lag or response, and with a rotation, in the pipeline."""

import json

import numpy as np
import pytest
from helpers import read_rows
from pypdf import PdfReader
from runs import TINY, branch, reproduce

from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.problems import solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SLAB = {
    "name": "slab",
    "b1_max": "20 uT",
    "duration": "0.6 ms",
    "dwell": "20 us",
    "gradient_max": "20 mT/m",
    "slew_max": "150 T/m/s",
    "species": [
        {"name": "in$side_$", "position": ["-10 mm", "10 mm"], "my": [0.1, 1]},
        {"name": "out", "position": [["-50 mm", "-30 mm"], ["30 mm", "50 mm"]], "mxy": [0, 0.02]},
    ],
}


def configured(folder, **keys):
    problem = json.dumps(SLAB | {"format": "pulseq"} | keys)
    (folder / "config.yaml").write_text(f"{TINY}problems: [{problem}]")
    return folder / "config.yaml"


def write_response(path, lag_s):
    times_s = np.arange(-50, 400) * 2e-6
    values = np.where(times_s >= -lag_s, np.exp(-times_s / lag_s), 0)
    rows = np.c_[times_s, values / values.sum()]
    np.savetxt(path, rows, delimiter=",", header="time_s,value", comments="")


def test_the_config_takes_values_and_ranges(tmp_path):
    keys = {"gradient-delay": ["-2 us", "2 us"], "gradient_lag": "45 us"}
    (slab,) = load_config(configured(tmp_path, **keys)).problems
    assert (slab.gradient_delay, slab.gradient_lag) == tuple(keys.values())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gradient_lag": ["0 us", "1 us", "2 us"]}, "gradient_lag"),
        ({"gradient_delay": "2"}, "has no unit"),
        ({"gradient_response": "{a}.csv"}, "wildcard"),
        ({"gradient_response": "absent.csv"}, "absent.csv"),
    ],
)
def test_a_mistake_in_them_is_named_with_its_problem(tmp_path, keys, message):
    with pytest.raises(ValueError, match=f"'slab': .*{message}"):
        load_config(configured(tmp_path, **keys))


def solved(problem, folder):
    return solve_problem(problem, {}, folder / "a.txt", [folder / "a.png"])


def test_a_lag_costs_energy_and_spoils_the_pulse_that_ignores_it(tmp_path):
    record = solved(SLAB | {"gradient_lag": ["0 us", "45 us"], "gradient_delay": "2 us"}, tmp_path)
    ideal = record["ideal"]
    assert (record["met"], ideal["met"]) == (True, False)
    assert record["audit"] == ideal["audit"] == "pass"
    assert record["b1_squared_ut2_ms"] / ideal["b1_squared_ut2_ms"] == ideal["cost"] > 1
    assert (tmp_path / "lag_slab.png").exists()


def test_a_rotation_is_audited(tmp_path):
    turned = {"b1": [0.98, 1.02], "rotation": {"angle": 90, "phase": 40}, "rotation_error": [0, 3]}
    problem = {"name": "a", "duration": "1 ms", "samples": 10, "species": [turned]}
    record = solved(problem, tmp_path)
    assert "rotation_error" in record["extremes"]["species 1"]
    assert (record["met"], record["audit"], record["ideal"]) == (True, "pass", None)


@pytest.mark.long
def test_a_response_beside_the_config_is_an_input_of_its_problem(tiny_run, tmp_path):
    folder, energies = branch(tiny_run, tmp_path), []
    results, name = folder / "results", "my girf [1].csv"
    for lag_s in (20e-6, 40e-6):
        write_response(folder / name, lag_s)
        load_config(configured(folder, gradient_response=name))  # from another working folder
        assert "1 of 1 problems met" in reproduce(folder, "--rerun-triggers", "params")
        (row,) = read_rows(results / "tables" / "problems.csv")
        energies.append(row["b1_squared_ut2_ms"])
    assert energies[0] != energies[1]
    assert "figures/lag_slab.png" in (results / "SHA256SUMS").read_text()
    text = " ".join(page.extract_text() for page in PdfReader(results / "report.pdf").pages)
    assert "What a real gradient does to slab" in text
