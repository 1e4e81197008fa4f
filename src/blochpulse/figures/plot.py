"""The figure of any result. It loads matplotlib only when it is called."""

from functools import partial
from typing import TYPE_CHECKING

from blochpulse.lab.check.check import check
from blochpulse.lab.check.report import Check
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.optimise.optimised import Optimised
from blochpulse.pulses.waveform import Waveform
from blochpulse.theory.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Check | Optimised | Pulse | Solution | Waveform) -> "Figure":
    """The figure that `--plot` draws. Save it with `savefig`; a notebook shows it as it is.

    Args:
        result: Of `check`, `optimise`, `design` or `solve`; or a `Waveform`.
    """
    from blochpulse.figures import checks, designs, pulses, style

    match result:
        case Check():
            figure = checks.check_figure(result)
        case Optimised():
            figure = checks.check_figure(result.check)
        case Waveform():
            figure = checks.check_figure(check(result))
        case Pulse():
            figure = designs.design_figure(result)
        case Solution():
            figure = pulses.solution_figure(result)
        case _:
            raise ValueError(
                "plot takes one result of check, optimise, design or solve, or a Waveform; "
                f"not {type(result).__name__}. For a file, use read."
            )
    # Without this, a notebook shows only figures of pyplot's.
    vars(figure)["_repr_png_"] = partial(style.render, figure, dpi=110)
    return figure
