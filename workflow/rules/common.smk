# What all rules share: the configuration, the interpreter, and the means to rerun exactly.

import os
import re
from pathlib import Path
from types import SimpleNamespace

from snakemake.exceptions import WorkflowError

from blochpulse.pipeline import code, folder, provenance, receipts
from blochpulse.pipeline.config import NAME, load_config
from blochpulse.pipeline.job import as_argument
from blochpulse.pipeline.overlays import read_overlays

ONLY_LOOKING = r"-[prq]*n[prq]*|--(dry|report|summary|detailed|list|lint|unlock|\w*dag|\w*graph).*"
LOOKING = any(re.fullmatch(ONLY_LOOKING, word) for word in sys.argv)
RUNNING = workflow.is_main_process and (not LOOKING or "--report-after-run" in sys.argv)

try:
    # Not `configfile:`, whose reader takes only UTF-8 and guesses at numbers: 045 would be 37.
    given = workflow.config_settings
    CONFIG = load_config(Path("config.yaml"), read_overlays(given.configfiles, given.config))
    if RUNNING:
        folder.claim(Path.cwd())
    WORKFLOW = folder.within_reach(Path(workflow.basedir, "workflow"))
except (ValueError, OSError) as error:
    raise WorkflowError(str(error)) from None

# A dry run looks for Snakemake's locks although we keep none, and fails on a path with braces.
for module in ("snakemake.persistence", "snakemake.persistence.file"):
    if hasattr(sys.modules.get(module), "listfiles"):
        sys.modules[module].listfiles = lambda *pattern, **options: ()

SCRIPTS = WORKFLOW / "scripts"
ENVIRONMENT = provenance.environment()
os.environ.pop("MPLBACKEND", None)  # figures only go to files, and a foreign value would raise

# Rules use `shell:`, since `script:` fails if the interpreter's path has a space, as .venv's may.
# Of an environment's several names for its interpreter, this one is always the same.
INTERPRETER = Path(sys.prefix, "bin", "python") if sys.prefix != sys.base_prefix else sys.executable
PYTHON = [str(INTERPRETER), "-P", str(SCRIPTS / "start.py")]


wildcard_constraints:
    name=NAME,
    number="3|6",
    shard=r"\d+",


def setting(value):
    """A parameter as JSON. `value` may be a function of the wildcards."""
    return lambda wildcards: as_argument(value(wildcards) if callable(value) else value)


def digest(script, *notebooks):
    """A parameter that changes with the script, any module that it imports, or a main library."""
    return code.digest([SCRIPTS / script, *notebooks], ENVIRONMENT["versions"])


def figure(name):
    """The two files of a figure."""
    png = report(f"results/figures/{name}.png", category="Figures")
    return [f"results/figures/{name}.pdf", png]


def parameters_for(path):
    """Those that the present config gives the job that makes `path`, if it has such a job."""
    for maker in workflow.rules:
        if any(output.match(path) for output in maker.output):  # a log needs no receipt
            wildcards = SimpleNamespace(**maker.get_wildcards(path))
            try:
                return {key: x(wildcards) if callable(x) else x for key, x in maker.params.items()}
            except LookupError:
                return None
    return None


def discard_stale_results():
    """Snakemake can be told to overlook a change. It cannot overlook a file that is missing."""
    if RUNNING:
        receipts.discard_stale(parameters_for)
