"""Write the provenance, the checksums and the report."""

from blochpulse.pipeline.job import job
from blochpulse.pipeline.provenance import checksums
from blochpulse.pipeline.report import write_report
from blochpulse.text.files import read_json, to_json, write

with job(
    settings="origin",
    inputs="sources... findings notebooks... summed...",
    outputs="html pdf provenance checksums",
) as args:
    write(args.provenance, to_json(args.origin))
    write(args.checksums, checksums(args.checksums.parent, args.summed))
    write_report(args.sources[0].parent, args.html.parent, read_json(args.findings), args.origin)
