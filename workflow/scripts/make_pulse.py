"""Design one pulse, write its files, audit it and draw it."""

from blochpulse.audit.checks import audit
from blochpulse.audit.tolerances import Tolerances
from blochpulse.figures.designs import design_figure
from blochpulse.figures.style import save
from blochpulse.lab.design import sample
from blochpulse.pipeline.jobs import arguments
from blochpulse.pipeline.records import save_record
from blochpulse.text.files import write

settings, (record, pdf, png, instructions, *files) = arguments()
pulse = sample(**settings["options"])
advice = [f"{file.name}: {pulse.write(file)}" for file in files]
write(instructions, "\n".join([str(pulse), *pulse.warnings, "", *advice, ""]))
save(design_figure(pulse), png, pdf)

checked = audit(pulse.solution, Tolerances(**settings["tolerances"]))
names = [path.name for path in (instructions, *files)]
save_record(record, pulse.name, pulse.solution, checked, design=pulse.to_dict(), files=names)
