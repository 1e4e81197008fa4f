"""Judge every entry of the equation ledger."""

from blochpulse.audit.ledger import check_equations
from blochpulse.pipeline.job import job
from blochpulse.text.files import to_json, write

with job(outputs="record") as args:
    write(args.record, to_json([verdict._asdict() for verdict in check_equations()]))
