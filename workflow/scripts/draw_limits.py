"""Energy against duration, and the error of neglecting T1."""

from blochpulse.figures.designs import limits_figure
from blochpulse.figures.style import save
from blochpulse.lab.exact.design import sample
from blochpulse.lab.exact.request import Request
from blochpulse.pipeline.job import job

with job(settings="pulses", outputs="figure...") as args:
    save(limits_figure([sample(Request.read(options)) for options in args.pulses]), *args.figure)
