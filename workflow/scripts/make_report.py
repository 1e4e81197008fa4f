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
    files = [results / "pulses" / name for problem in problems for name in problem["files"]]
    compared = [problem["ideal"] for problem in problems if problem["ideal"]]
    files += [results / "figures" / name for one in compared for name in one["figure"]]
    write(args.provenance, to_json(args.origin))
    write(args.checksums, checksums(results, [*args.summed, *files]))
    write_report(args.sources[0].parent, results, read_json(args.findings), beyond, args.origin)
    args.also += files
