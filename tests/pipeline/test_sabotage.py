"""A fault planted in the solver's source fails the run, and the report names it."""

import pytest
from runs import checkout, edit, reproduce

from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.records import read_records
from blochpulse.pipeline.tables import findings

SMALL = """
cases:
  - {name: example, m: 2, r: 0.39, theta: pi, published: {theta1: 0.6912, kappa: 2.2382}}
atlas: {m_points: 20, r_points: 20, shards: 1}
tolerances: {rival_gap: 10}  # or the rival would refine its grid for long, to reach a wrong energy
"""


@pytest.mark.long
def test_a_kappa_off_by_1e_4_and_a_mistyped_landmark_are_each_named(tmp_path):
    """Neither fault sets off a check that is listed for the other."""
    folder = checkout(tmp_path, SMALL)
    theory = folder / "src" / "blochpulse" / "theory"
    edit(theory / "free_time.py", "np.exp(log_kappa))\n", "np.exp(log_kappa) + 1e-4)\n")
    of_kappa = ["example: landing is", "Equation (47) fails", "Equation (59) fails"]
    edit(theory / "landmarks.py", '"D2": _point(m, m,', '"D2": _point(m, m + 0.001,')
    of_the_landmark = ["Equation (41) fails"]

    assert "Verdict: FAILED" in reproduce(folder, status=1)
    html = (folder / "results" / "report.html").read_text()
    for expected in ("Not reproduced", "These equations fail", *of_kappa, *of_the_landmark):
        assert expected in html


def test_a_sign_swapped_on_the_saturated_arc_is_found_by_three_routes(tmp_path):
    arcs = checkout(tmp_path, SMALL) / "src" / "blochpulse" / "theory" / "arcs.py"
    edit(arcs, "(self.time + np.log1p(", "(self.time - np.log1p(")
    record = "results/data/cases/example.json"
    reproduce(tmp_path, record)
    config = load_config(tmp_path / "config.yaml").model_dump()
    sound = {"verdict": "pass", "residual": 0, "solver_residual": 0}  # in place of the equations
    verdict = findings(config, [sound], read_records([tmp_path / record]))["verdict"]
    assert not verdict["reproduced"]
    for expected in ("landing is", "optimality_gap is", "kappa is published"):
        assert f"example: {expected}" in " ".join(verdict["failures"])
