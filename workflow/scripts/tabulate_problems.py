"""Write the table of the problems, and the findings that the report tells of them."""

from blochpulse.pipeline import tables
from blochpulse.pipeline.job import job
from blochpulse.pipeline.records import read_records
from blochpulse.text.files import read_json, to_json, write

with job(settings="order", inputs="records... study", outputs="table findings") as args:
    records = read_records(args.records)
    found = tables.problem_findings([records[name] for name in args.order], read_json(args.study))
    tables.write_table(args.table, found["problems"])
    write(args.findings, to_json(found))
