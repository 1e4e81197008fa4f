"""What all rules share. Each runs one script, with this interpreter and every path quoted."""

from blochpulse.pipeline import jobs, provenance
from blochpulse.pipeline.config import NAME

WORKFLOW = Path(workflow.basedir, "workflow")
PYTHON = sys.executable
RUN = "{PYTHON:q} {input.script:q} {params.settings:q}"
LOGGED = "> {log:q} 2>&1"

ENVIRONMENT = provenance.environment()
CASES = {case.name: case for case in CONFIG.cases}
CASE_RECORDS = expand("results/data/cases/{name}.json", name=CASES)
PULSE_RECORDS = [f"results/data/pulses/{pulse.name}.json" for pulse in CONFIG.pulses]


wildcard_constraints:
    name=NAME,
    shard=r"\d+",


def script(name, *notebooks):
    """A script as an input, with all the source that it uses: a change there reruns the rule."""
    path = WORKFLOW / "scripts" / f"{name}.py"
    return {"script": str(path), "code": jobs.sources(path, *notebooks)}


def settings(**values):
    """A rule reruns when these change, and when a library does."""
    return jobs.store_settings(**values, versions=ENVIRONMENT["versions"])


def figure(name):
    """The two files of a figure."""
    return [
        f"results/figures/{name}.pdf",
        report(f"results/figures/{name}.png", category="Figures", labels={"figure": name}),
    ]
