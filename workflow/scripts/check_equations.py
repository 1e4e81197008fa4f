"""Judge every entry of the equation ledger."""

from blochpulse.audit.ledger import check_equations
from blochpulse.pipeline.jobs import arguments
from blochpulse.text.files import to_json, write

_, (record,) = arguments()
write(record, to_json([verdict._asdict() for verdict in check_equations()]))
