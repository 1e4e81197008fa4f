"""The rival optimiser against the closed form."""

from blochpulse.figures.rival import rival_figure
from blochpulse.figures.style import save
from blochpulse.pipeline.jobs import arguments
from blochpulse.pipeline.records import solution_of
from blochpulse.text.files import read_json

settings, (pdf, png, *records) = arguments()
cases = [(solution_of(record), record["rivals"]) for record in map(read_json, records)]
save(rival_figure(cases, settings["tolerance"]), png, pdf)
