"""Write the tables, and the findings that the report and the verdict are made from."""

from blochpulse.pipeline import tables
from blochpulse.pipeline.job import job
from blochpulse.pipeline.records import read_records
from blochpulse.text.files import read_json, to_json, write

with job(settings="config", inputs="equations records...", outputs="tables... findings") as args:
    found = tables.findings(args.config, read_json(args.equations), read_records(args.records))
    for path in args.tables:
        tables.write_table(path, found["tables"][path.stem])
    write(args.findings, to_json(found))
