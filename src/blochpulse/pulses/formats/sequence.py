"""The text of a Pulseq sequence, versions 1.2 to 1.5: its sections, events and shapes.

pypulseq's reader is not used: it expands every shape, whatever its size, before anything is known.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blochpulse.pulses.formats import common
from blochpulse.pulses.samples import MAX_SAMPLES
from blochpulse.text.columns import is_number, read_columns
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

_RF_FIELDS = {
    2: "amplitude magnitude phase delay freq phase_offset",
    3: "amplitude magnitude phase delay freq phase_offset",
    4: "amplitude magnitude phase time delay freq phase_offset",
    5: "amplitude magnitude phase time center delay freq_ppm phase_ppm freq phase_offset use",
}


class Event(NamedTuple):
    """An RF event, and what plays beside it in its first block."""

    numbers: dict[str, float]
    use: str
    with_gradient: bool
    with_extension: bool


class Sequence:
    def __init__(self, lines: list[str]) -> None:
        self._sections: dict[str, list[str]] = {}
        section: list[str] = []
        for line in map(str.strip, lines):
            if line.startswith("["):
                if line in self._sections:
                    raise ValueError(f"it has two sections called {line[:40]}.")
                section = self._sections[line] = []
            elif line and not line.startswith("#"):
                section.append(line)
        version = self.entries("VERSION")
        number = f"{version.get('major', '?')}.{version.get('minor', '?')}"
        if number not in ("1.2", "1.3", "1.4", "1.5"):
            raise ValueError(f"its Pulseq version is {number[:20]}. Versions 1.2 to 1.5 are read.")
        self.minor = int(version["minor"])
        self._check_signature(lines)

    def entries(self, section: str) -> dict[str, str]:
        """The rows of a section, by their first word."""
        rows = (row.split(maxsplit=1) for row in self._sections.get(f"[{section}]", []))
        return {key: "".join(rest) for key, *rest in rows}

    def has_extension(self, name: str) -> bool:
        return any(
            row.split()[:2] == ["extension", name]
            for rows in self._sections.values()
            for row in rows
            if row[0] == "e"
        )

    def first_blocks(self) -> list[list[str]]:
        """The first block of each RF event, in the order in which they are played."""
        blocks: dict[str, list[str]] = {}
        for cells in map(str.split, self._sections.get("[BLOCKS]", [])):
            if len(cells) < 7 or not all(map(str.isdecimal, cells)):
                raise ValueError(f"the block {' '.join(cells)[:40]!r} is damaged or cut short.")
            if cells[2] != "0":
                blocks.setdefault(cells[2], cells)
        return list(blocks.values())

    def event(self, block: list[str]) -> Event:
        names, cells = _RF_FIELDS[self.minor].split(), self.entries("RF").get(block[2], "").split()
        fields = dict(zip(names, cells, strict=False))
        use = fields.pop("use", "")
        if len(cells) != len(names) or not all(map(is_number, fields.values())):
            raise ValueError(
                f"its RF event {block[2][:20]} is missing, cut short, or of another version."
            )
        numbers = {name: float(text) for name, text in fields.items()}
        return Event(numbers, use, set(block[3:6]) != {"0"}, block[7:8] not in ([], ["0"]))

    def shape(self, number: float) -> Array:
        rows = self._sections.get("[SHAPES]", [])
        starts = [n for n, row in enumerate(rows) if row.startswith("shape_id")]
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
            if rows[start].split()[1:] == [f"{number:.0f}"] and end > start + 2:
                count = common.number_after("^num_samples", rows[start + 1]) or 0
                common.require_within_limit(count)
                if end - start > 2 * MAX_SAMPLES:  # packed, it grows by half at most
                    common.require_within_limit(end - start)
                packed = read_columns(rows[start + 2 : end]).T.ravel()
                # From 1.4 on, a shape is left as it is where packing would not shorten it.
                if len(packed) == count and self.minor >= 4:
                    return packed
                steps, repeats = np.array(list(_runs(packed.tolist()))).T
                common.require_within_limit(repeats.sum())
                if repeats.sum() == count:
                    return np.cumsum(np.repeat(steps, repeats.astype(int)))
                if len(packed) == count:  # some writers of 1.3 did so too
                    return packed
                raise ValueError(
                    f"its shape {number:.0f} is damaged or cut short: it should have {count:.0f} "
                    f"samples, and has {repeats.sum():.0f}."
                )
        raise ValueError(f"its shape {number:.0f} is missing. It may be cut short.")

    def _check_signature(self, lines: list[str]) -> None:
        signature = self.entries("SIGNATURE")
        if signature.get("Type") == "md5" and "[SIGNATURE]" in lines:
            signed = lines[: lines.index("[SIGNATURE]")]
            texts = (end.join(signed).encode(errors="replace") for end in ("\n", "\r\n"))
            sums = (hashlib.md5(text, usedforsecurity=False).hexdigest() for text in texts)
            if signature.get("Hash", "") not in sums:
                notice(
                    "The signature disagrees with the data: the file was changed after it was made."
                )


def _runs(packed: list[float]) -> Iterator[tuple[float, float]]:
    """A packed shape is its steps. A step that stands twice is followed by how often it recurs."""
    n = 0
    while n < len(packed):
        if n + 1 < len(packed) and packed[n] == packed[n + 1]:
            more = packed[n + 2] if n + 2 < len(packed) else -1.0
            if more < 0 or not more.is_integer():
                raise ValueError("a compressed shape is damaged or cut short.")
            yield packed[n], 2 + more
            n += 3
        else:
            yield packed[n], 1
            n += 1
