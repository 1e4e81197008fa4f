"""A fault planted in the solver's source fails the run, and the report names it."""

import pytest
from runs import SMALL, checkout, edit, reproduce


@pytest.mark.parametrize(
    ("module", "right", "wrong", "findings"),
    [
        (
            "free_time",
            "np.exp(log_kappa))\n",
            "np.exp(log_kappa) + 1e-4)\n",
            ["example: landing is", "Equation (47) fails", "Equation (59) fails"],
        ),
        (
            "arcs",
            "(self.time + np.log1p(",
            "(self.time - np.log1p(",
            ["example: landing is", "example: optimality_gap is", "example: kappa is published"],
        ),
        (
            "landmarks",
            '"D2": _point(m, m,',
            '"D2": _point(m, m + 0.001,',
            ["Equation (41) fails", "These equations fail their check"],
        ),
    ],
    ids=["kappa off by 1e-4", "sign swapped on the saturated arc", "landmark mistyped"],
)
def test_the_report_says_so(tmp_path, module, right, wrong, findings):
    edit(checkout(tmp_path, SMALL) / "src" / "blochpulse" / "theory" / f"{module}.py", right, wrong)
    assert "Verdict: FAILED" in reproduce(tmp_path, status=1)
    html = (tmp_path / "results" / "report.html").read_text()
    for expected in ("Not reproduced", *findings):
        assert expected in html
