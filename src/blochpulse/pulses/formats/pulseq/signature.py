"""The hash at the end of a sequence, as its various writers compute it."""

import hashlib
from collections.abc import Iterator
from itertools import product

from blochpulse.text.notices import notice

_HASHES = ("md5", "sha1", "sha256")


def check(lines: list[str], signature: dict[str, str]) -> None:
    kind = signature.get("Type", "").lower().replace("-", "")
    if kind not in _HASHES:
        notice(f"The signature is not checked: its type is none of {', '.join(_HASHES)}.")
        return
    end = next(n for n, line in enumerate(lines) if line.strip() == "[SIGNATURE]")
    if signature.get("Hash", "").lower() not in _digests(kind, lines[:end]):
        notice("The signature disagrees with the data: the file was changed after it was made.")


def _digests(kind: str, lines: list[str]) -> Iterator[str]:
    """Writers differ in their line ends, their encoding, and which last newlines they sign."""
    for newline, encoding in product(("\n", "\r\n"), ("utf-8", "cp1252")):
        text = newline.join(lines).rstrip(newline).encode(encoding, "replace")
        digest = hashlib.new(kind, text, usedforsecurity=False)
        for _ in range(5):
            yield digest.hexdigest()
            digest.update(newline.encode())
