"""The checks pass on what is right, and fail on what is wrong."""

import inspect
import math
import re
from dataclasses import replace
from itertools import pairwise

import pytest
from helpers import PI, edge
from mpmath import mp

import blochpulse as bp
from blochpulse.audit import ledger, rival
from blochpulse.audit.checks import audit
from blochpulse.audit.ledger import principle, switching
from blochpulse.audit.ledger.entries import printed
from blochpulse.audit.ledger.typeset import formulas
from blochpulse.audit.published import compare
from blochpulse.audit.tolerances import Tolerances

EXAMPLE = {"theta1": 0.6912, "theta2": 1.7766, "kappa": 2.2382}


def failed(solution):
    return {c.check for c in audit(solution, Tolerances()).checks if c.verdict == "fail"}


@pytest.mark.parametrize(
    ("m", "r", "theta", "duration"),
    [
        (2, 0.4443, PI, None),
        (0.51, 1e-8, PI, None),
        (0.6, 1e-30, PI / 2, None),
        (1e6, 0.9999991, PI / 2, None),
        (2, edge(2, PI), PI, None),
        (0.77, 0.0114, 2.894, None),  # the first guess leads to a local minimum
        (2, 0.2, PI, 1.7),
        (0.4, 0.9, PI / 9, 3),
        (2, 0.39, PI, 1e4),
    ],
)
def test_hard_cases_pass(m, r, theta, duration):
    assert failed(bp.solve(m, r, theta, duration=duration)) == set()


def test_the_rival_closes_in_from_above():
    s = bp.solve(2, 0.61, PI / 2)
    gaps = [pulse.energy / s.energy - 1 for pulse in audit(s, Tolerances()).rivals]
    assert [a / b for a, b in pairwise(gaps)] == pytest.approx([4] * 3, rel=0.15)


def test_a_kappa_off_by_1e_4_misses_the_target():
    s = bp.solve(2, 0.39, PI)
    assert "landing" in failed(replace(s, kappa=s.kappa + 1e-4))


def test_a_pulse_that_is_not_the_cheapest_is_found_out():
    weaker = replace(bp.solve(1.8, 0.39, PI), m=1.8)
    passed_off = replace(bp.solve(2, 0.39, PI), energy=weaker.energy)
    assert {"rival_lead", "rival_gap", "optimality_gap", "played_energy"} == failed(passed_off)


def test_a_rival_that_never_converges_is_a_failure(monkeypatch):
    monkeypatch.setattr(rival, "refine", lambda *target: iter(()))
    assert failed(bp.solve(2, 0.39, PI)) == {"rival_gap", "rival_lead"}


def test_the_ledger_has_every_equation_and_few_definitions():
    verdicts = ledger.check_equations()
    assert [v.equation for v in verdicts] == list(range(1, 61))
    assert {v.equation: v.verdict for v in verdicts if v.verdict != "pass"} == {
        7: "definition",
        10: "definition",
    }


@pytest.mark.parametrize("entry", ledger.entries(), ids=lambda entry: f"Eq. {entry.equation}")
def test_each_formula_that_is_shown_is_one_that_is_checked(entry, monkeypatch):
    """Spoil the marked expressions one by one, and the equation fails each time."""
    marks = set(re.findall(r'printed\(\s*"(.*?)"', inspect.getsource(entry.test)))
    assert 0 < len(marks) <= len(formulas(entry.test))
    for mark in marks if entry.method != "definition" else ():

        def spoilt(around, first, *rest, mark=mark):
            return printed(around, first - 10 if around == mark else first, *rest)

        monkeypatch.setattr(inspect.getmodule(entry.test), "printed", spoilt)
        assert replace(entry, bounds=entry.bounds[-1:]).judge().verdict == "fail"


def test_a_formula_keeps_the_brackets_that_it_needs():
    assert formulas(principle.eq28.test) == [
        "lambda_theta = frac(m^(2) + kappa^(2) sin^(2) theta, 2 (m - sin theta cos theta))"
    ]
    assert formulas(switching.eq32.test) == ["kappa^2 = (m cot theta_1 - 1)^(2) + m^(2) - 1"]


def test_a_mistyped_landmark_fails_its_equation(monkeypatch):
    monkeypatch.setattr(switching, "r_b1", lambda m: mp.sqrt((1 + mp.sqrt(1 - m**2)) / 2.0001))
    assert switching.eq54.judge().verdict == "fail"


def test_a_swapped_sign_fails_the_saturated_arc_and_its_crossings(monkeypatch):
    f = switching.f
    monkeypatch.setattr(switching, "f", lambda *given: -f(*given))
    for entry in (switching.eq34, switching.eq47, switching.eq50, switching.eq51):
        assert entry.judge().verdict == "fail"


def test_algebra_does_not_cancel_a_wrong_formula(monkeypatch):
    monkeypatch.setattr(principle, "LAM_DOT", -principle.LAM_DOT)
    assert principle.eq8.judge().residual > 0.1


@pytest.mark.parametrize(
    ("changes", "verdicts"),
    [
        ({}, "exact exact explained"),
        ({"kappa": 2.2381}, "exact exact exact"),
        ({"kappa": 2.2384}, "exact exact fail"),
        ({"theta1": 0.6913}, "fail exact fail"),  # close, but not on the path of the printed κ
        ({"theta2": 1.7866}, "exact fail fail"),
    ],
)
def test_published_verdicts(changes, verdicts):
    table = compare(bp.solve(2, 0.39, PI).to_dict(), EXAMPLE | changes, Tolerances())
    assert table.verdict.tolist() == verdicts.split()


def test_a_published_switching_that_does_not_occur_fails():
    table = compare(bp.solve(math.inf, 0.6, PI).to_dict(), {"theta1": 0.5}, Tolerances())
    assert table.verdict.to_dict() == {"theta1": "fail"}
