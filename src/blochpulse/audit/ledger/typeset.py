"""The formulas that an entry checks, set in Typst from its Python source.

Nothing is simplified, so a formula keeps the paper's form. A name that the paper has too becomes
its symbol. Any other stands for what it was assigned, or for what its function returns.
"""

import ast
import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

_SYMBOLS = {
    **{name: name for name in "x y z u u_x u_y v R m pi theta kappa".split()},  # noqa: SIM905
    "M": "m",
    "k": "kappa",
    "h": "H",
    "r": "r_tau",
    "lam": "lambda_theta",
    "lam_a": "lambda_a",
    "theta1": "theta_1",
    "theta2": "theta_2",
    "theta_b2": "theta_(B_2)",
    "theta_dot": "dot(theta)",
    "d_r": "delta r_tau",
    "d_tau": "delta tau",
    "de_dr": "(partial E) / (partial r_tau)",
}
_FUNCTIONS = {  # the first argument of the paper's own is m, which it leaves out
    "sqrt": "sqrt({0})",
    "exp": "exp({0})",
    "kappa_at": "kappa",
    "f": "f({1}, {2})",
    "r_1": "r_1 ({1})",
    "r_2": "r_2 ({1})",
    "r_b1": "r_(B_1)",
    "r_b2": "r_(B_2)",
}
_OPERATORS = {"sin": "sin", "cos": "cos", "cot": "cot", "arccot": "cot^(-1)"}
SUM, PRODUCT, ATOM = range(3)


class Term(NamedTuple):
    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


Scope = Mapping[str, Any]  # for each name a Term, or the node that defines it


def formulas(test: Callable[..., Any]) -> list[str]:
    """One for each call of `printed` in the source of `test`."""
    module = _definitions(inspect.getmodule(test))
    nodes = list(ast.walk(module[test.__name__]))
    scope = module | _assigned(nodes)
    marks: list[Any] = [
        node for node in nodes if getattr(getattr(node, "func", None), "id", "") == "printed"
    ]
    marks.sort(key=lambda call: (call.lineno, call.col_offset))
    return [
        around.value.format(*(_set(x, scope, unfold=True).text for x in expressions))
        for around, *expressions in (call.args for call in marks)
    ]


@cache
def _definitions(module: ModuleType) -> dict[str, Any]:
    """The module's own, and those of the ledger's modules that it imports from."""
    body = ast.parse(inspect.getsource(module)).body
    found: dict[str, Any] = {}
    for node in body:
        if isinstance(node, ast.ImportFrom) and str(node.module).endswith("ledger.principle"):
            found |= _definitions(import_module(str(node.module)))
    return found | _assigned(body) | {x.name: x for x in body if isinstance(x, ast.FunctionDef)}


def _assigned(nodes: Iterable[ast.AST]) -> dict[str, Any]:
    found = {}
    for node in nodes:
        match node:
            case ast.Assign([ast.Name(name)], value):
                found[name] = value
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)):
                found |= dict(zip(map(ast.unparse, names), values, strict=True))
    return found


def _set(node: ast.AST, scope: Scope, unfold: bool = False) -> Term:
    """With `unfold`, a function of the paper is written out too: it is the one being defined."""
    match node:
        case ast.Constant(number):
            return Term(f"{number!r}")
        case ast.Name(name) if isinstance(scope.get(name), Term):
            return Term(*scope[name])
        case ast.Name(name):
            return Term(_SYMBOLS[name]) if name in _SYMBOLS else _set(scope[name], scope)
        case ast.Subscript(ast.Name(name), ast.Constant(index)):
            return _set(scope[name].elts[index], scope)
        case ast.UnaryOp(ast.USub(), operand):
            return Term(f"-{_set(operand, scope).within(PRODUCT)}", PRODUCT)
        case ast.BinOp(ast.UnaryOp(ast.USub(), top), ast.Div(), bottom):
            return _set(ast.UnaryOp(ast.USub(), ast.BinOp(top, ast.Div(), bottom)), scope)
        case ast.BinOp(left, operator, right):
            return _joined(_set(left, scope), operator, _set(right, scope))
        case ast.Call(ast.Name(name), arguments):
            return _called(name, [_set(x, scope) for x in arguments], scope, unfold)
    raise ValueError(f"Cannot typeset {ast.unparse(node)}.")


def _joined(left: Term, operator: ast.operator, right: Term) -> Term:
    match operator:
        case ast.Add():
            return Term(f"{left.text} + {right.text}", SUM)
        case ast.Sub():
            return Term(f"{left.text} - {right.within(PRODUCT)}", SUM)
        case ast.Mult():
            return Term(f"{left.within(PRODUCT)} {right.within(PRODUCT)}", PRODUCT)
        case ast.Div() if "(frac" in left.text and "cot^" in left.text:  # too tall to stack
            return Term(f"frac(1, {right.text}) {left.within(PRODUCT)}", PRODUCT)
        case ast.Div():
            return Term(f"frac({left.text}, {right.text})", PRODUCT)
        case ast.Pow():
            name, _, angle = left.text.partition(" ")
            if name in _OPERATORS and angle in _SYMBOLS.values():
                return Term(f"{name}^({right.text}) {angle}", PRODUCT)
            return Term(f"{left.within(ATOM)}^({right.text})", PRODUCT)
    raise ValueError(f"Cannot typeset the operator {type(operator).__name__}.")


def _called(name: str, arguments: list[Term], scope: Scope, unfold: bool) -> Term:
    if name in _OPERATORS:
        return Term(f"{_OPERATORS[name]} {arguments[0].within(ATOM)}", PRODUCT)
    if name in _FUNCTIONS and not (unfold and name in scope):
        return Term(_FUNCTIONS[name].format(*(argument.text for argument in arguments)))
    function = scope[name]
    given = dict(zip((parameter.arg for parameter in function.args.args), arguments, strict=True))
    return _set(function.body[-1].value, {**scope, **_assigned(function.body), **given})
