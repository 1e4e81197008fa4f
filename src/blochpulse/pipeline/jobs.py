"""What a job depends on, in one file: its settings, and a digest of the code that it runs."""

import ast
import hashlib
import json
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import blochpulse
from blochpulse.text.files import read_json, write

_PACKAGE = Path(blochpulse.__file__).parent
_STORE = Path(".snakemake", "jobs")


def describe(scripts: Sequence[Path], settings: dict[str, Any], versions: dict[str, str]) -> str:
    """The path of a job file, which is named after its content.

    It is an input of the job. So the job reruns when its own settings change, or a module that it
    imports, or a library; and no text of a user's passes through the shell.
    """
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sources(*scripts))).hexdigest()
    text = json.dumps({"settings": settings, "code": code, "versions": versions})
    path = _STORE / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        _STORE.mkdir(parents=True, exist_ok=True)
        write(path, text)
    return str(path)


def arguments() -> tuple[dict[str, Any], list[Path]]:
    """For a script: the settings of its job file, and the paths that follow on its command line."""
    job, *paths = map(Path, sys.argv[1:])
    return read_json(job)["settings"], paths


@cache
def sources(*scripts: Path) -> list[Path]:
    """The scripts, and every module of this package that they import, directly or not."""
    found, waiting = set(scripts), list(scripts)
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return [*scripts, *sorted(found - set(scripts))]


@cache
def _imports(source: Path) -> frozenset[Path]:
    names = []
    for node in ast.walk(ast.parse(source.read_bytes(), source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [_PACKAGE.parent.joinpath(*name.split(".")) for name in names]
    ours = [stem for stem in stems if stem.is_relative_to(_PACKAGE)]
    paths = (path for stem in ours for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return frozenset(path for path in paths if path.is_file())
