"""The energy that ranges cost, as numbers and as a figure."""

from blochpulse.figures.study import study_figure
from blochpulse.figures.style import save
from blochpulse.pipeline.job import job
from blochpulse.pipeline.study import study
from blochpulse.text.files import to_json, write

with job(outputs="record figure...") as args:
    found = study()
    save(study_figure(found["curves"]), *args.figure)
    write(args.record, to_json(found))
