"""The text of a Pulseq sequence, versions 1.2 to 1.5: its sections, events and shapes.

pypulseq's reader is not used: it expands every shape, whatever its size, before anything is known.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import common
from blochpulse.pulses.formats.pulseq import signature
from blochpulse.pulses.samples import MAX_SAMPLES
from blochpulse.text.columns import is_number, read_columns
from blochpulse.theory.arrays import Array

CENTRE_DEFINITION = "RewoundCenter"  # ours, in seconds: version 1.4 has no field for it
USE_DEFINITION = "RfUse"  # ours too, for a sequence of one pulse
# The fields of each section's rows, by the minor version that brought them. Times are in µs.
_FIELDS = {
    "RF": {
        2: "amplitude magnitude phase delay freq phase_offset",
        4: "amplitude magnitude phase time delay freq phase_offset",
        5: "amplitude magnitude phase time center delay freq_ppm phase_ppm freq phase_offset use",
    },
    "GRADIENTS": {
        2: "amplitude shape delay",
        4: "amplitude shape time delay",
        5: "amplitude first last shape time delay",
    },
    "TRAP": {2: "amplitude rise flat fall delay"},
    "ADC": {
        2: "count dwell_ns delay freq phase",
        5: "count dwell_ns delay freq_ppm phase_ppm freq phase shape",
    },
    "DELAYS": {2: "delay"},
    "EXTENSIONS": {2: "type row next"},
    "extension ROTATIONS": {2: "w x y z"},
    "extension TRIGGERS": {2: "type channel delay duration"},
}
_EXTENSION = re.compile(r"extension\s+(\S+)\s+(\d{1,9})")


class Block(NamedTuple):
    """The numbers of its events, with 0 for none."""

    number: int
    duration: int  # in rasters. Before version 1.4, it is the number of a delay.
    rf: int
    gx: int
    gy: int
    gz: int
    adc: int
    extension: int


class Sequence:
    def __init__(self, lines: list[str]) -> None:
        self._sections: dict[str, list[str]] = {}
        self._extension_names: dict[int, str] = {}
        section: list[str] = []
        for line in map(str.strip, lines):
            if line.startswith("["):
                if line.strip("[]") in self._sections:
                    raise ValueError(f"it has two sections called {line[:40]}.")
                section = self._sections[line.strip("[]")] = []
            elif line.startswith("e") and (match := _EXTENSION.fullmatch(line)):
                self._extension_names[int(match[2])] = match[1]
                section = self._sections.setdefault(f"extension {match[1]}", [])
            elif line and not line.startswith("#"):
                section.append(line)
        self.entries = lru_cache(None)(self._entries)
        self.shape = lru_cache(16)(self._shape)
        self.minor = _minor_version(self.entries("VERSION"))
        self.definitions = self.entries("DEFINITIONS")
        if "SIGNATURE" in self._sections:
            signature.check(lines, self.entries("SIGNATURE"))

    def raster_s(self, name: str, usual_s: float) -> float:
        raster_s = common.positive(self.definitions.get(name, str(usual_s)))
        if raster_s is None:
            raise ValueError(f"its {name} is not a positive number.")
        return raster_s

    @cached_property
    def blocks(self) -> NDArray[np.int64]:
        """A row for each block, in the order of play and with the columns of `Block`."""
        rows = self._sections.get("BLOCKS", [])
        with suppress(ValueError):
            table = np.loadtxt(rows or ["-1"], np.int64, ndmin=2)
            if table.shape[1] >= 7 and table.min() >= 0:
                return np.pad(table, ((0, 0), (0, 1)))[:, :8]
        for cells in map(str.split, rows):
            if len(cells) < 7 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
                raise ValueError(f"the block {' '.join(cells)[:40]!r} is damaged or cut short.")
        padded = [list(map(int, [*row.split(), "0"][:8])) for row in rows]
        return np.array(padded, np.int64).reshape(-1, 8)

    def block(self, index: int) -> Block:
        return Block(*self.blocks[index].tolist())

    def column(self, name: str) -> NDArray[np.int64]:
        return self.blocks[:, Block._fields.index(name)]

    def first_plays(self) -> list[int]:
        """The index of the first block of each RF event, in the order in which they are played."""
        events, indices = np.unique(self.column("rf"), return_index=True)
        return sorted(indices[events > 0].tolist())

    def fields(self, section: str, number: int) -> dict[str, float]:
        """The numbers in one row of a section, by their names."""
        layouts = _FIELDS[section]
        names = layouts[max(minor for minor in layouts if minor <= self.minor)].split()
        cells = self.entries(section).get(str(number), "").split()
        texts = {name: cell for name, cell in zip(names, cells, strict=False) if name != "use"}
        if len(cells) != len(names) or not all(map(is_number, texts.values())):
            raise ValueError(
                f"its {section} event {number} is missing, cut short, or of another version."
            )
        return {name: float(text) for name, text in texts.items()}

    def use(self, rf: int) -> str:
        """The initial of what an RF event is for; u is undefined."""
        rows = self.entries("RF")
        if self.minor >= 5:
            return rows[str(rf)].split()[-1]
        return (len(rows) == 1 and self.definitions.get(USE_DEFINITION, "")[:1]) or "u"

    def extensions(self, block: Block) -> dict[str, int]:
        """Those of a block by name, each with the number of its row."""
        found, seen, link = {}, {0}, block.extension
        while link not in seen:
            seen.add(link)
            fields = self.fields("EXTENSIONS", link)
            kind, link = int(fields["type"]), int(fields["next"])
            found[self._extension_names.get(kind, f"number {kind}")] = int(fields["row"])
        return found

    def _entries(self, section: str) -> dict[str, str]:
        """The rows of a section, by their first word."""
        rows = (row.split(maxsplit=1) for row in self._sections.get(section, []))
        return {key: "".join(rest) for key, *rest in rows}

    @cached_property
    def _shape_rows(self) -> dict[str, slice]:
        rows = self._sections.get("SHAPES", [])
        starts = [n for n, row in enumerate(rows) if row.startswith("shape_id")]
        spans = zip(starts, [*starts[1:], len(rows)], strict=False)
        return {rows[a].split()[-1]: slice(a + 1, b) for a, b in spans if b > a + 2}

    def _shape(self, number: float) -> Array:
        if (span := self._shape_rows.get(f"{number:.0f}")) is None:
            raise ValueError(f"its shape {number:.0f} is missing. It may be cut short.")
        head, *rows = self._sections["SHAPES"][span]
        count = common.number_after("^num_samples", head) or 0
        common.require_within_limit(count)
        if len(rows) > 2 * MAX_SAMPLES:  # packed, it grows by half at most
            common.require_within_limit(len(rows))
        packed = read_columns(rows).T.ravel()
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


def _minor_version(version: dict[str, str]) -> int:
    if not version:
        raise ValueError(
            "it is a Pulseq sequence with no [VERSION], so it is older than version 1.2 or has "
            "lost its first lines. Run its script again with a current Pulseq or pypulseq, or put "
            "the section back: the meaning of its columns depends on it."
        )
    number = f"{version.get('major', '?')}.{version.get('minor', '?')}"
    if number not in ("1.2", "1.3", "1.4", "1.5"):
        raise ValueError(f"its Pulseq version is {number[:20]}. Versions 1.2 to 1.5 are read.")
    return int(version["minor"])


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
