"""Pack the report's page into one file: its style, font and scripts, and the results that fit.

Typst leaves a slot, named for a path under results/, wherever a result belongs.
"""

import json
import math
import re
from base64 import b64encode
from collections import Counter
from collections.abc import Mapping
from html import escape, unescape
from pathlib import Path
from string import Template
from typing import Any

from blochpulse.pipeline.rendering import CODE_CSS, notebook_html
from blochpulse.theory.summary import ROWS

MAX_PAGE, MAX_FILE = 14_500_000, 1_500_000  # bytes: of the page, and of any one result in it
_NOTES = 300  # bytes kept free for each slot, in case it has to say that its file is left out
_SLOT = re.compile(r'<(div|span) data-slot="([^"]+)">([^<]*)</\1>')
_SCRIPTS = ("links", "theory", "drawing", "explorer", "maps")


def packed(page: str, sources: Path, results: Path, maps: Mapping[str, Any]) -> str:
    """`maps` has, for the path of a problem's figure, what pointing at it needs."""
    page = _dressed(page, sources)
    slots = [(slot[2], unescape(slot[3])) for slot in _SLOT.finditer(page)]
    uses, labels = Counter(name for name, _ in slots), dict(slots)
    room, filled = MAX_PAGE - len(page.encode()) - _NOTES * len(slots), {}
    for name in _by_priority(list(uses)):
        if (results / name).stat().st_size <= MAX_FILE:
            part = _embedded(results / name, labels[name], maps.get(name))
            if (size := len(part.encode()) * uses[name]) <= room:
                filled[name], room = part, room - size

    def fill(slot: re.Match[str]) -> str:
        absent = f'<{slot[1]} class="absent">{slot[2]} (left out, for size)</{slot[1]}>'
        return filled.get(slot[2], absent)

    left_out = [name for name in uses if name not in filled]
    return _SLOT.sub(fill, page).replace('<div id="left-out"></div>', _left_out(left_out))


def _dressed(page: str, sources: Path) -> str:
    def read(name: str) -> str:
        return (sources / name).read_text("utf-8")

    font = _as_address(sources / "stix-two-math.woff2", "font/woff2")
    face = f'@font-face {{ font-family: "STIX Two Math"; src: url({font}); }}'
    css = "\n".join([face, CODE_CSS, read("report.css"), read("explorer.css")])
    rows = {key: row._asdict() | {"degrees": math.degrees(row.theta)} for key, row in ROWS.items()}
    explorer = Template(read("explorer.html")).substitute(rows=escape(json.dumps(rows)))
    scripts = "".join(f"<script>\n{read(f'{name}.js')}</script>\n" for name in _SCRIPTS)
    return (
        page.replace('<div id="explorer"></div>', explorer)
        .replace("<mo>\u0307</mo>", "<mo>\u02d9</mo>")  # Chromium misplaces a combining dot
        .replace("</head>", f'<link rel="icon" href="data:,"><style>\n{css}</style></head>')
        .replace("</body>", f"{scripts}</body>")
    )


def _by_priority(names: list[str]) -> list[str]:
    """What every report has, and then the kinds in turns, so that none crowds out another."""
    seen: Counter[str] = Counter()

    def turn(name: str) -> int:
        kind = re.match(r"notebooks|pulses|figures/(pulse|problem|lag)_|", name)[0]  # type: ignore[index]
        seen[kind] += bool(kind)
        return seen[kind]

    return sorted(names, key=turn)


def _embedded(path: Path, label: str, maps: Any) -> str:
    if path.suffix == ".ipynb":
        return f'<div class="notebook">{notebook_html(path)}</div>'
    if path.suffix == ".png":
        image = f'<img alt="{escape(label)}" src="{_as_address(path, "image/png")}">'
        return f'<div data-problem="{escape(json.dumps(maps))}">{image}</div>' if maps else image
    address = _as_address(path, "application/octet-stream")
    return f'<a download="{escape(path.name)}" href="{address}">{escape(label)}</a>'


def _as_address(path: Path, kind: str) -> str:
    return f"data:{kind};base64,{b64encode(path.read_bytes()).decode()}"


def _left_out(names: list[str]) -> str:
    if not names:
        return ""
    return (
        f'<details id="left-out" class="banner fair"><summary>Left out: {len(names)} of the'
        f" results. This page stays under {math.ceil(MAX_PAGE / 1e6)} MB, and takes no file over"
        f" {MAX_FILE / 1e6:g} MB. They are all in the run's results folder.</summary>"
        f"<p>{', '.join(names)}</p></details>"
    )
