"""Every bad target gets its own message, and what it suggests works."""

import math
import re

import pytest
from helpers import PI

import blochpulse as bp


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"m": 0}, "m = 0 is not positive"),
        ({"m": math.nan}, "m is NaN"),
        ({"m": "two"}, "m must be a number, not the text 'two'"),
        ({"m": True}, "one real number"),
        ({"m": 10**400}, "too large"),
        ({"m": [2, 3]}, "use solve_many"),
        ({"r": 0}, r"outside \(0, 1\)"),
        ({"r": 1}, r"outside \(0, 1\)"),
        ({"r": 1e-200}, "least supported is 1e-100"),
        ({"theta": 90}, "write 90deg"),
        ({"theta": 3.1416}, "write pi"),
        ({"theta": -1}, "outside"),
        ({"theta": "half"}, "as an angle"),
        ({"duration": -1}, "duration = -1 is not positive"),
        ({"duration": math.nan}, "duration is NaN"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message) as caught:
        bp.solve(**{"m": 2, "r": 0.39, "theta": PI} | changes)
    assert not isinstance(caught.value, bp.UnreachableError)


@pytest.mark.parametrize(
    "text", ["pi/2", "π/2", " PI / 2 ", "90deg", "90°", "0.5pi", "1.570796327"]
)
def test_angles_as_typed(text):
    assert bp.solve(2, 0.61, text) == bp.solve(2, 0.61, PI / 2)


def test_out_of_reach_names_the_largest_r_and_the_smallest_m():
    with pytest.raises(bp.UnreachableError, match=r"(?s)at most 0\.4443 .* m to 2\.321 or more"):
        bp.solve(2, 0.5, PI)
    with pytest.raises(bp.UnreachableError, match=r"0\.4443 .* shortest duration is 1\.623"):
        bp.solve(2, 0.5, PI, duration=1)


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ({"m": 0.5, "r": 0.01, "theta": PI / 2}, "m ≤ 1/2"),
        ({"m": 0.3, "r": 0.9, "theta": 0.5}, "m ≤ 1/2"),
        ({"m": 0.51, "r": 0.5, "theta": PI}, "at most"),
        ({"m": 1e6, "r": 0.9999999, "theta": PI}, "at most"),
        ({"m": 2, "r": 0.39, "theta": PI, "duration": 1}, r"the shortest is 1\.623"),
    ],
)
def test_the_remedies_work_as_printed(target, cause):
    with pytest.raises(bp.UnreachableError, match=cause) as caught:
        bp.solve(**target)
    for name, pattern in {"m": "m to", "r": "at most", "duration": "shortest is"}.items():
        if found := re.search(rf"{pattern} ([\d.e+-]*\d)", str(caught.value)):
            value = float(found[1])
            assert bp.solve(**target | {name: value}).energy > 0
            with pytest.raises(ValueError, match=r"reach|short|weak|outside"):
                bp.solve(**target | {name: value * (1.002 if name == "r" else 0.998)})
