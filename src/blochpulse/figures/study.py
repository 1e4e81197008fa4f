"""The energy that ranges cost, beside the paper's optimum and the lower bound."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.style import BLUE, GREY, PALE, RED

_AXES = {
    "b1": ("uneven $B_1$", "spread of $B_1$ (±%)", 100),
    "offset": ("offsets", r"spread of $\Delta\cdot T_2$ (±rad)", 1),
    "r1": ("longitudinal relaxation", "$T_2/T_1$", 1),
}


@style.styled
def study_figure(curves: Mapping[str, Mapping[str, Sequence[float | None]]]) -> Figure:
    figure, axes = style.grid(1, len(curves), 2.9)
    for ax, (name, curve) in zip(axes.flat, curves.items(), strict=True):
        spread, energy, bound = (
            np.array(curve[key], float) for key in ("spread", "energy", "bound")
        )
        _, label, scale = _AXES[name]
        spread *= scale
        ax.fill_between(spread, bound, energy, color=PALE, lw=0)
        ax.plot(spread, energy, "o-", color=BLUE, ms=3.5, label="found, and proved", clip_on=False)
        ax.plot(spread, bound, "--", color=RED, lw=1.2, label="lower bound for any pulse")
        ax.axhline(1, color=GREY, lw=0.8, ls=":", label="the paper's optimum")
        ax.set(xlabel=label, xlim=(0, spread[-1]), ylim=(0, 1.1 * np.nanmax([1, *energy])))
    axes[0, 0].set_ylabel("energy / the paper's")
    style.caption_panels(axes.flat, [_AXES[name][0] for name in curves])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
