"""The paper's 60 numbered equations, each typed as printed and checked.

`principle` holds Eqs. (1) to (28), `switching` Eqs. (29) to (60). An entry yields what the paper
prints beside what follows from the equations of motion: by algebra, or by the quadrature of
`motion`. Where the solver computes the same thing, its value comes third and is compared too.
"""

from blochpulse.audit.ledger import principle, switching
from blochpulse.audit.ledger.entries import Entry, Verdict


def entries() -> list[Entry]:
    found = (item for part in (principle, switching) for item in vars(part).values())
    return sorted((item for item in found if isinstance(item, Entry)), key=lambda e: e.equation)


def check_equations() -> list[Verdict]:
    return [entry.judge() for entry in entries()]
