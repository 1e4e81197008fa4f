"""The named arguments of a workflow's script, and the receipt that it leaves."""

import argparse
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from blochpulse.pipeline import receipts

_LONGEST_ARGUMENT = 100_000  # Linux allows 128 kB


def as_argument(value: Any) -> str | list[str]:
    """A setting as JSON. A very long one goes in several words, each after a mark."""
    text = json.dumps(value)
    if len(text) <= _LONGEST_ARGUMENT:
        return text
    return [f"+{text[n : n + _LONGEST_ARGUMENT]}" for n in range(0, len(text), _LONGEST_ARGUMENT)]


@contextmanager
def job(
    *, settings: str = "", inputs: str = "", outputs: str, log: bool = False
) -> Iterator[argparse.Namespace]:
    """Read the arguments of these names: JSON for settings, or paths. `name...` takes several.

    If the work ends well, a receipt records what the outputs were made from. It also
    covers the files that the script adds to `also`: the job is stale once one of them changes.
    """
    parser = argparse.ArgumentParser(allow_abbrev=False)
    for name in (*settings.split(), "code"):
        parser.add_argument(f"--{name}", required=True, nargs="+")
    for name in (*inputs.split(), *outputs.split(), *["log"] * log):
        several = "*" if name.endswith("...") else None
        parser.add_argument(f"--{name.rstrip('.')}", required=True, nargs=several, type=Path)
    args = parser.parse_args(namespace=argparse.Namespace(also=[]))

    words = {name: getattr(args, name) for name in (*settings.split(), "code")}
    parameters = {name: parts if parts[1:] else parts[0] for name, parts in words.items()}
    for name in settings.split():
        setattr(args, name, json.loads("".join(part.removeprefix("+") for part in words[name])))

    def paths(names: str) -> list[Path]:
        given = (getattr(args, name.rstrip(".")) for name in names.split())
        return [path for one in given for path in (one if isinstance(one, list) else [one])]

    used = receipts.checksums_of(paths(inputs))
    yield args
    receipts.leave(parameters, used | receipts.checksums_of(args.also), paths(outputs))
