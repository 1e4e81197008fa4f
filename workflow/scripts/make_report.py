"""Write the provenance, the checksums and the report."""

from blochpulse.pipeline.job import job
from blochpulse.pipeline.provenance import checksums
from blochpulse.pipeline.report import write_report
from blochpulse.text.files import read_json, to_json, write

with job(
    settings="origin",
    inputs="sources... findings problems... notebooks... summed...",
    outputs="html pdf provenance checksums",
) as args:
    results, beyond = args.html.parent, next(map(read_json, args.problems), None)
    problems = beyond["problems"] if beyond else []
    pulse_files = [results / "pulses" / name for problem in problems for name in problem["files"]]
    write(args.provenance, to_json(args.origin))
    write(args.checksums, checksums(results, [*args.summed, *pulse_files]))
    write_report(args.sources[0].parent, results, read_json(args.findings), beyond, args.origin)
    args.also += pulse_files
