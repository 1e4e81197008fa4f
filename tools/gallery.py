"""Optimise every example, and write the pictures and the tables of docs/examples.md."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import ROUND_FLOOR
from pathlib import Path

from PIL import Image

import blochpulse as bp
from blochpulse.cli.example import FOR_COMPARISON
from blochpulse.figures.checks import thumbnail
from blochpulse.figures.style import render
from blochpulse.lab.optimise.optimised import Optimised
from blochpulse.pipeline.shipped import example, examples
from blochpulse.text.files import write
from blochpulse.text.notices import collected
from blochpulse.text.units import show_time
from blochpulse.theory.reach import rounded

PAGE = Path(__file__).resolve().parents[1] / "docs" / "examples.md"
PICTURES = PAGE.with_suffix("")

# What `check` gives for the published pulses, which the page credits and we do not ship: the
# energy in µT²·ms, and the mean of one measure over one species.
PUBLISHED = {
    "slice_90": ("SLfRank, excitation", 72.32, "slice", "mxy", 0.9931),
    "slice_180": ("SLfRank, spin echo", 207.48, "slice", "echo", 0.9930),
    "band_180": ("RE-BURP", 889.42, "band", "echo", 0.9957),
    "b1_inversion": ("Graf, robust to B1", 603.14, "brain", "mz", -0.9859),
    "wide_inversion": ("Graf, robust to B1 and offset", 1277.92, "brain", "mz", -0.9712),
    "suppress_long_t2": ("Larson, dual band", 11.83, "bone", "mz", 0.7840),
}


def draw(name: str, best: Optimised) -> None:
    """With few colours, so that it takes a few kB."""
    picture = Image.open(io.BytesIO(render(thumbnail(best.check), dpi=100))).convert("RGB")
    few, small = picture.quantize(256), io.BytesIO()
    few.save(small, "png", optimize=True)
    write(PICTURES / f"{name}.png", small.getvalue())


def shown(name: str, best: Optimised) -> list[str]:
    """A bound is rounded down, so that it stays one."""
    comment = " ".join(re.findall(r"^# (.*)", example(name).read_text("utf-8"), re.MULTILINE))
    purpose = comment.removeprefix(FOR_COMPARISON).partition(". For ")[0] + "."
    about = f"[`{name}`](../examples/{name}.yaml). {purpose}<br>![{name}](examples/{name}.png)"
    if best.least_duration_s is None:
        bound = number(float(rounded(best.check.least_b1_squared_ut2_ms or 0, 4, ROUND_FLOOR)))
    else:
        bound = show_time(float(rounded(best.least_duration_s, 3, ROUND_FLOOR)))
    return [about, show_time(best.waveform.duration_s), number(best.check.b1_squared_ut2_ms), bound]


def compared(name: str, best: Optimised) -> list[str]:
    pulse, energy, species, measure, mean = PUBLISHED[name]
    saving = 1 - best.check.b1_squared_ut2_ms / energy
    means = f"{mean:.4f}", f"{best.check.mean[species][measure]:.4f}"
    cells = number(energy), f"{saving:.1%}", f"`{measure}` of {species}", *means
    return [f"`{name}`", pulse, *(cell.replace("-", "−") for cell in cells)]


def number(x: float) -> str:
    return f"{x:#.4g}" if x < 999 else f"{float(f'{x:.4g}'):.0f}"


def table(titles: str, rows: Iterable[list[str]]) -> str:
    head = titles.split(", ")
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))


def tables(found: Mapping[str, Optimised]) -> dict[str, str]:
    """By the heading that each stands under."""
    titles, groups = "example, duration, energy, bound", defaultdict[str, list[list[str]]](list)
    for name, best in found.items():
        heading = "Slices" if best.waveform.gradient else "Without a gradient"
        apart = FOR_COMPARISON in example(name).read_text("utf-8")
        groups["For comparison only" if apart else heading] += [shown(name, best)]
    return {heading: table(titles, rows) for heading, rows in groups.items()} | {
        "Beside published pulses": table(
            "example, published pulse, its energy, ours saves, mean, its, ours",
            (compared(name, found[name]) for name in PUBLISHED),
        )
    }


def main() -> None:
    found, page = {}, PAGE.read_text("utf-8")
    PICTURES.mkdir(exist_ok=True)
    for name, path in examples().items():
        print(name, flush=True)
        with collected():
            found[name] = bp.optimise(path)
            draw(name, found[name])
    for heading, rows in tables(found).items():
        old = re.search(rf"^## {heading}\n(?:[^|#\n].*\n|\n)*((?:\|.*\n)+)", page, re.MULTILINE)
        assert old, f"The page has no table under {heading!r}."
        page = page[: old.start(1)] + rows + page[old.end(1) :]
    write(PAGE, page)


if __name__ == "__main__":
    main()
