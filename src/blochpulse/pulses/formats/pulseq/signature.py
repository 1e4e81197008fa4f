"""The hash at the end of a sequence, as its various writers compute it."""

import hashlib
import re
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
    digests = (x for text in _as_signed("\n".join(lines[:end])) for x in _digests(kind, text))
    if signature.get("Hash", "").lower() not in digests:
        notice("The signature disagrees with the data: the file was changed after it was made.")


def _as_signed(text: str) -> Iterator[str]:
    """The text, and what it may have been before changes that touch no data."""
    yield text
    # Pulseq-CEST adds its comments after signing.
    unstamped = re.sub(r"(?m)^# Created for Pulseq-CEST.*\n(#.*\n)*\n", "", text, count=1)
    if unstamped != text:
        yield unstamped
    # Pulseq ends each definition with a space, which editors and git's hooks trim.
    head, title, rest = unstamped.partition("[DEFINITIONS]\n")
    definitions, gap, tail = rest.partition("\n\n")
    yield head + title + re.sub(r"(?m)(?<=\S)$", " ", definitions) + gap + tail


def _digests(kind: str, text: str) -> Iterator[str]:
    """Writers differ in their line ends, their encoding, and which last newlines they sign."""
    for newline, encoding in product(("\n", "\r\n"), ("utf-8", "cp1252")):
        data = text.rstrip("\n").replace("\n", newline).encode(encoding, "replace")
        digest = hashlib.new(kind, data, usedforsecurity=False)
        for _ in range(5):
            yield digest.hexdigest()
            digest.update(newline.encode())
