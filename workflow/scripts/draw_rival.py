"""The rival optimiser against the closed form."""

from blochpulse.figures.rival import rival_figure
from blochpulse.figures.style import save
from blochpulse.pipeline.job import job
from blochpulse.pipeline.records import read_records, solution_of

with job(settings="order tolerance", inputs="records...", outputs="figure...") as args:
    records = read_records(args.records)
    cases = [(solution_of(records[name]), records[name]["rivals"]) for name in args.order]
    save(rival_figure(cases, args.tolerance), *args.figure)
