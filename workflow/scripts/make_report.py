"""Write the provenance, the checksums and the report."""

from blochpulse.pipeline.jobs import arguments
from blochpulse.pipeline.provenance import checksums
from blochpulse.pipeline.report import write_report
from blochpulse.text.files import read_json, to_json, write

settings, (source, findings, *summed) = arguments()
results = findings.parents[1]
write(results / "provenance.json", to_json(settings["provenance"]))
write(results / "SHA256SUMS", checksums(results, summed))
write_report(source.parent, results, read_json(findings), settings["provenance"])
