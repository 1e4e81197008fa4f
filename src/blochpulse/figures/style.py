"""The look that all figures share, and saving them so that the same data gives the same bytes."""

import io
import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.text.files import write
from blochpulse.theory.landmarks import Polar

# The palette of Okabe and Ito, which stays distinct with any kind of colour blindness.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PINK, INK, GREY, PALE = "#56B4E9", "#CC79A7", "#1A1A1A", "#808080", "#F2F2F2"
WIDTH = 7.0  # inches: two columns of a journal

_STYLE = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "pdf.fonttype": 42,
    "svg.hashsalt": "blochpulse",
}
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
P = ParamSpec("P")


def _house_style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", _STYLE])  # whatever the user's matplotlibrc says


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with _house_style():
            return draw(*args, **kwargs)

    return in_style


def grid(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """A figure and its axes, as a 2-D array."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def render(figure: Figure, kind: str = "png", dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    with _house_style():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED[kind])
        figure.set_layout_engine(None)  # the layout is settled: a second format need not redo it
    return buffer.getvalue()


def save(figure: Figure, *paths: Path) -> None:
    for path in sorted(paths, key=lambda path: path.suffix != ".png"):  # it settles the layout
        kind = path.suffix.lower().lstrip(".")
        if kind not in _UNDATED:
            raise ValueError(f"Cannot draw to {path.name!r}: use .png, .pdf or .svg.")
        write(path, render(figure, kind))


def caption_panels(axes: Iterable[Axes], titles: Iterable[str]) -> None:
    for n, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        ax.set_title(f"({chr(ord('a') + n % 26)}) {title}")


def plane(ax: Axes, left: float = -1.0, top: float = 1.0) -> None:
    """The yz-plane as the paper draws it: z across and y up, to one scale."""
    ax.set(xlim=(left, 1.1), ylim=(-0.012 * (1.1 - left), top), xlabel="$z$", ylabel="$y$")
    ax.set_aspect("equal")
    ax.axhline(0, color=GREY, lw=0.5, zorder=1)
    ax.axvline(0, color=GREY, lw=0.5, zorder=1)


def angle_axis(ax: Axes, end: float) -> None:
    ax.set(xlim=(0, end), xlabel=r"$\theta$")
    if end >= math.pi / 2:
        names = ["0", r"$\pi/4$", r"$\pi/2$", r"$3\pi/4$", r"$\pi$"][: int(end * 4 / math.pi) + 1]
        ax.set_xticks(np.arange(len(names)) * math.pi / 4, names)


def curve(ax: Axes, path: Polar, **look: Any) -> None:
    ax.plot(path.z, path.y, **look)


def mark(
    ax: Axes, x: float, y: float, name: str, towards: float, color: str = INK, away: float = 9
) -> None:
    """A dot, and its name `away` points from it in the direction `towards`, in degrees."""
    ax.plot(x, y, "o", color=color, ms=3.8, zorder=5, clip_on=False)
    offset = away * math.cos(math.radians(towards)), away * math.sin(math.radians(towards)) - 1
    leader = {"arrowstyle": "-", "lw": 0.5, "color": GREY, "shrinkA": 0} if away > 15 else None
    ax.annotate(
        name, (x, y), offset, textcoords="offset points", ha="center", va="center", color=color,
        arrowprops=leader,
    )  # fmt: skip


def mark_point(ax: Axes, point: Polar, name: str, towards: float, **look: Any) -> None:
    mark(ax, point.z, point.y, name, towards, **look)


def arrow(ax: Axes, tail: Any, tip: Any, color: str = INK, width: float = 1.2, **look: Any) -> None:
    head = {"arrowstyle": "-|>", "color": color, "lw": width, "shrinkA": 0, "shrinkB": 0, **look}
    ax.annotate("", tuple(tip), tuple(tail), arrowprops=head, annotation_clip=False)
