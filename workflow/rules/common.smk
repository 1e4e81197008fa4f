# What all rules share. Each runs one script, with this interpreter and every path quoted.

from blochpulse.pipeline import jobs, provenance
from blochpulse.pipeline.config import NAME

WORKFLOW = Path(workflow.basedir, "workflow")
# An environment has several names for its interpreter, and a change of input would rerun everything.
PYTHON = str(Path(sys.prefix, "bin", "python")) if sys.prefix != sys.base_prefix else sys.executable

ENVIRONMENT = provenance.environment()
RECORDS = [
    *(f"results/data/cases/{case.name}.json" for case in CONFIG.cases),
    *(f"results/data/pulses/{pulse.name}.json" for pulse in CONFIG.pulses),
]


wildcard_constraints:
    name=NAME,
    number="3|6",
    shard=r"\d+",


def job(script, *notebooks, **settings):
    """The command that starts a script, as inputs.

    The last is a file that stands for the job's settings and for all the code that it imports.
    """
    start, path = (WORKFLOW / "scripts" / f"{name}.py" for name in ("start", script))
    described = jobs.describe([path, *notebooks], settings, ENVIRONMENT["versions"])
    return {"command": [PYTHON, str(start), str(path), described]}


def case_figure_job(number):
    names = [case.name for case in CONFIG.drawn_in(number)]
    records = expand("results/data/cases/{name}.json", name=names)
    return {**job("draw_cases", order=names), "records": records}


def figure(name):
    """The two files of a figure."""
    png = report(f"results/figures/{name}.png", category="Figures")
    return [f"results/figures/{name}.pdf", png]
