"""Fig. 3 or Fig. 6."""

from blochpulse.figures.examples import examples_figure
from blochpulse.figures.pulses import pulses_figure
from blochpulse.figures.style import save
from blochpulse.pipeline.job import job
from blochpulse.pipeline.records import read_records, solution_of

with job(settings="number order", inputs="records...", outputs="figure...") as args:
    records, draw = read_records(args.records), {3: pulses_figure, 6: examples_figure}[args.number]
    save(draw([solution_of(records[name]) for name in args.order]), *args.figure)
