"""The code that a job runs, as one digest."""

import ast
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def digest(scripts: Sequence[Path], versions: Mapping[str, str]) -> str:
    """It changes with the scripts, with any module of ours that they import, or with a library."""
    code = b"".join(path.read_bytes() for path in sources(*scripts))
    return hashlib.sha256(code + json.dumps(versions).encode()).hexdigest()[:16]


@cache
def sources(*scripts: Path) -> list[Path]:
    """The scripts, and every module of this package that they import, directly or not."""
    found, waiting = set(scripts), list(scripts)
    while waiting:
        new = imports(waiting.pop()) - found
        found |= new
        waiting += new
    return [*scripts, *sorted(found - set(scripts))]


@cache
def imports(source: Path) -> frozenset[Path]:
    names = []
    for node in _statements(ast.parse(source.read_bytes(), source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [_PACKAGE.parent.joinpath(*name.split(".")) for name in names]
    ours = [stem for stem in stems if stem.is_relative_to(_PACKAGE)]
    paths = (path for stem in ours for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return frozenset(path for path in paths if path.is_file())


def _statements(block: ast.AST) -> Iterator[ast.AST]:
    """As `ast.walk`, but past the expressions, which hold no import and are most of the tree."""
    for node in ast.iter_child_nodes(block):
        if not isinstance(node, ast.expr):
            yield node
            yield from _statements(node)
