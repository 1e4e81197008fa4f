"""Design one pulse, write its files, audit it and draw it."""

from blochpulse.audit.checks import audit
from blochpulse.audit.tolerances import Tolerances
from blochpulse.figures.designs import design_figure
from blochpulse.figures.style import save
from blochpulse.lab.exact.design import sample
from blochpulse.lab.exact.request import Request
from blochpulse.pipeline.job import job
from blochpulse.pipeline.records import save_pulse, save_record

with job(
    settings="options formats tolerances", outputs="record figure... instructions files..."
) as args:
    pulse = sample(Request.read(args.options))
    names = save_pulse(pulse, args.files, args.formats, args.instructions, pulse.warnings)
    save(design_figure(pulse), *args.figure)
    checked = audit(pulse.solution, Tolerances(**args.tolerances))
    save_record(
        args.record, pulse.name, pulse.solution, checked, design=pulse.to_dict(), files=names
    )
