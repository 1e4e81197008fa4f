"""What an entry of the ledger is, and how it is judged."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy
from mpmath import mp

from blochpulse.audit.ledger.typeset import formulas

WEAK, STRONG = ("0.55", "0.75", "0.95"), ("1.1", "2", "5")
EVERY_M = (*WEAK, "1", *STRONG)
DIGITS = 30
TOLERANCE = {"sympy": 0.0, "mpmath": 1e-20}
SOLVER_TOLERANCE = 1e-12

Test = Callable[..., Iterable[tuple[Any, ...]]]


class Verdict(NamedTuple):
    equation: int
    statement: str
    method: str
    residual: float | None
    tolerance: float | None
    solver_residual: float | None
    verdict: str
    formulas: list[str]  # in Typst
    check: str  # where to read it
    code: str


@dataclass(frozen=True)
class Entry:
    equation: int
    statement: str
    method: str
    test: Test
    bounds: Sequence[str] = ()

    def judge(self) -> Verdict:
        head = self.equation, self.statement, self.method
        shown = formulas(self.test)
        if self.method == "definition":
            return Verdict(*head, None, None, None, "definition", shown, "", "")
        residual, solver = self._residuals(self.test)
        tolerance = TOLERANCE[self.method]
        holds = residual <= tolerance and (solver is None or solver <= SOLVER_TOLERANCE)
        where = f"{self.test.__module__.rpartition('.')[2]}.{self.test.__name__}"
        code = inspect.getsource(self.test).split("\n", 1)[1]
        verdict = "pass" if holds else "fail"
        return Verdict(*head, residual, tolerance, solver, verdict, shown, where, code)

    def _residuals(self, test: Test) -> tuple[float, float | None]:
        if self.method == "sympy":
            return _worst(
                _leftover(sympy.S(printed - derived)) for printed, derived in test()
            ), None
        with mp.workdps(DIGITS):
            try:
                rows = [row for m in self.bounds for row in test(mp.mpf(m))]
                solved = [row[2] - row[1] for row in rows if len(row) > 2]
            except (ArithmeticError, TypeError, ValueError):  # no crossing, or no switching
                return float("inf"), None
            return _worst(row[0] - row[1] for row in rows), _worst(solved) if solved else None


def _worst(differences: Iterable[Any]) -> float:
    return max(float("inf") if mp.isnan(x) else float(abs(x)) for x in differences)


def _leftover(difference: Any) -> Any:
    """0 if algebra cancels the expression. Otherwise its size at one point, and never 0."""
    expanded = sympy.expand_trig(difference).replace(
        sympy.cot, lambda x: sympy.cos(x) / sympy.sin(x)
    )
    numerator = sympy.expand(sympy.numer(sympy.together(expanded)))
    if sympy.expand(numerator.replace(_is_power_of_sine, _through_cosine)) == 0:
        return 0
    point = {symbol: 0.6 + n / 7 for n, symbol in enumerate(sympy.ordered(difference.free_symbols))}
    return max(abs(complex(difference.subs(point))), 1e-300)


def _is_power_of_sine(term: Any) -> Any:
    return term.is_Pow and isinstance(term.base, sympy.sin) and term.exp.is_Integer


def _through_cosine(power: Any) -> Any:
    pairs, odd = divmod(power.exp, 2)
    return (1 - sympy.cos(*power.base.args) ** 2) ** pairs * power.base**odd


def printed(around: str, *expressions: Any) -> Any:
    """Marks the paper's expressions. The report typesets their source at each {} of `around`."""
    return expressions if expressions[1:] else expressions[0]


def definition(equation: int, statement: str) -> Callable[[Test], Entry]:
    return lambda test: Entry(equation, statement, "definition", test)


def symbolic(equation: int, statement: str) -> Callable[[Test], Entry]:
    """The test yields pairs of sympy expressions that must be identical."""
    return lambda test: Entry(equation, statement, "sympy", test)


def numeric(equation: int, statement: str, m: Sequence[str] = EVERY_M) -> Callable[[Test], Entry]:
    """The test takes each m in turn, and yields (printed, true) or (printed, true, solver's)."""
    return lambda test: Entry(equation, statement, "mpmath", test, m)
