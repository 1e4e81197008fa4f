"""Write the tables, and the findings that the report and the verdict are made from."""

from blochpulse.pipeline import tables
from blochpulse.pipeline.jobs import arguments
from blochpulse.text.files import read_json, to_json, write

settings, (findings, equations, *records) = arguments()
found = tables.findings(settings["config"], read_json(equations), list(map(read_json, records)))
tables.write_tables(findings.parents[1] / "tables", found["tables"])
write(findings, to_json(found))
