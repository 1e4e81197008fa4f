"""Optimise one problem, write its files, audit it and draw it."""

from pathlib import Path

from blochpulse.pipeline.job import job
from blochpulse.pipeline.problems import solve_problem
from blochpulse.text.files import to_json, write

with job(
    settings="problem files", inputs="response...", outputs="record figure... instructions"
) as args:
    files = {format: Path(path) for format, path in args.files.items()}
    record = solve_problem(args.problem, files, args.instructions, args.figure)
    write(args.record, to_json(record))
    args.also += [args.instructions.with_name(name) for name in record["files"]]
    if record["ideal"]:
        args.also += [args.figure[0].with_name(name) for name in record["ideal"]["figure"]]
