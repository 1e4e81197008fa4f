"""Energy against duration, and the error of neglecting T1."""

from blochpulse.figures.designs import limits_figure
from blochpulse.figures.style import save
from blochpulse.lab.design import sample
from blochpulse.pipeline.jobs import arguments

settings, (pdf, png) = arguments()
save(limits_figure([sample(**options) for options in settings["pulses"]]), png, pdf)
