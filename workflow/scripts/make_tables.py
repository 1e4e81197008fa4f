"""Write the tables, and the findings that the report and the verdict are made from."""

from blochpulse.files import read_json, to_json, write
from blochpulse.pipeline import tables
from blochpulse.pipeline.jobs import arguments

settings, (findings, equations, *records) = arguments()
found = tables.findings(settings["config"], read_json(equations), list(map(read_json, records)))
tables.write_tables(findings.parents[1] / "tables", found["tables"])
write(findings, to_json(found))
