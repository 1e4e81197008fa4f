"""Fig. 3 or Fig. 6."""

from blochpulse.figures.pulses import pulses_figure
from blochpulse.figures.style import save
from blochpulse.pipeline.job import job
from blochpulse.pipeline.records import read_records, solution_of

with job(settings="order", inputs="records...", outputs="figure...") as args:
    records = read_records(args.records)
    save(pulses_figure([solution_of(records[name]) for name in args.order]), *args.figure)
