"""Which results still belong to the present config and code.

Snakemake knows that too, unless it is told to go by times alone, to touch files or to keep no
records. So each job leaves a receipt of its own: its parameters, and the checksums of its files.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from blochpulse.text.files import read_json, write

Parameters = Mapping[str, Any]
_RESULTS = Path("results")
_STORE = _RESULTS / "data" / "receipts"


def checksums_of(paths: Iterable[Path]) -> dict[str, str]:
    return {path.as_posix(): _sha256(path.read_bytes()) for path in paths if path.is_file()}


def leave(parameters: Parameters, inputs: Mapping[str, str], outputs: Sequence[Path]) -> None:
    receipt = {"asked": _summed(parameters), "inputs": inputs, "outputs": checksums_of(outputs)}
    _STORE.mkdir(parents=True, exist_ok=True)
    write(_STORE / f"{_sha256(bytes(outputs[0]))[:16]}.json", json.dumps(receipt))


def discard_stale(parameters_for: Callable[[str], Parameters | None]) -> None:
    """Remove each result that no receipt vouches for, and all that was made from it.

    `parameters_for` gives those of the job that makes a path now. If there is none, the file stays.
    """
    paths = (path.as_posix() for path in _RESULTS.rglob("*") if path.is_file())
    asked = {path: _summed(found) for path in paths if (found := parameters_for(path))}
    receipts = []
    for path in _STORE.glob("*.json"):
        with suppress(ValueError):
            receipts.append(read_json(path))
    sources = {path for receipt in receipts for path in receipt["inputs"]}
    present = checksums_of(map(Path, {*asked, *sources}))

    def holds(receipt: Mapping[str, Any]) -> bool:
        files = (receipt["inputs"] | receipt["outputs"]).items()
        same_files = all(present.get(path) == checksum for path, checksum in files)
        return same_files and all(
            asked.get(path) == receipt["asked"] for path in receipt["outputs"]
        )

    while True:
        vouched = {path for receipt in filter(holds, receipts) for path in receipt["outputs"]}
        if not (stale := (asked.keys() & present.keys()) - vouched):
            return
        for name in stale:
            Path(name).unlink()
            del present[name]


def _summed(parameters: Parameters) -> str:
    return _sha256(json.dumps(parameters, sort_keys=True).encode())


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
