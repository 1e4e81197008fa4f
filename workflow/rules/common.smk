# What all rules share. Each runs one script, with this interpreter and every path quoted.

from blochpulse.pipeline import jobs, provenance
from blochpulse.pipeline.config import NAME

WORKFLOW = Path(workflow.basedir, "workflow")
START = [sys.executable, str(WORKFLOW / "scripts" / "start.py")]
RUN = "{START:q} {input.script:q} {input.job:q} "
LOGGED = " > {log:q} 2>&1"

ENVIRONMENT = provenance.environment()
CASE_RECORDS = [f"results/data/cases/{case.name}.json" for case in CONFIG.cases]
PULSE_RECORDS = [f"results/data/pulses/{pulse.name}.json" for pulse in CONFIG.pulses]


wildcard_constraints:
    name=NAME,
    number="3|6",
    shard=r"\d+",


def job(script, *notebooks, **settings):
    """Two inputs: a script, and a file that stands for its settings and all the code it imports."""
    path = WORKFLOW / "scripts" / f"{script}.py"
    return {
        "script": str(path),
        "job": jobs.describe([path, *notebooks], settings, ENVIRONMENT["versions"]),
    }


def figure(name):
    """The two files of a figure."""
    png = report(f"results/figures/{name}.png", category="Figures")
    return [f"results/figures/{name}.pdf", png]
