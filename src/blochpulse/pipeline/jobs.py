"""What a job depends on: its settings, and the source files that its script imports."""

import ast
import hashlib
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

import blochpulse
from blochpulse.files import read_json, write

_PACKAGE = Path(blochpulse.__file__).parent
_STORE = Path(".snakemake", "settings")


def store_settings(**settings: Any) -> str:
    """The path of a file that holds `settings`, and is named after them.

    A job is given that path. So it reruns when its own settings change, and no text of a user's
    passes through the shell.
    """
    text = json.dumps(settings)
    path = _STORE / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.json"
    if not path.exists():
        _STORE.mkdir(parents=True, exist_ok=True)
        write(path, text)
    return str(path)


def arguments() -> tuple[dict[str, Any], list[Path]]:
    """For a script: its stored settings, and the paths that follow on its command line."""
    settings, *paths = map(Path, sys.argv[1:])
    return read_json(settings), paths


def sources(*scripts: Path) -> list[str]:
    """The scripts, and every module of this package that they import, directly or not."""
    found, waiting = set(scripts), list(scripts)
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(map(str, found))


@cache
def _imports(source: Path) -> frozenset[Path]:
    names = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [_PACKAGE.parent.joinpath(*name.split(".")) for name in names]
    ours = [stem for stem in stems if stem.is_relative_to(_PACKAGE)]
    paths = (path for stem in ours for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return frozenset(path for path in paths if path.is_file())
