"""Fig. 3 or Fig. 6."""

from blochpulse.figures.pulses import pulses_figure
from blochpulse.figures.style import save
from blochpulse.pipeline.jobs import arguments
from blochpulse.pipeline.records import solution_of
from blochpulse.text.files import read_json

_, (pdf, png, *records) = arguments()
save(pulses_figure([solution_of(read_json(record)) for record in records]), png, pdf)
