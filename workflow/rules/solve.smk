# The computations: cases, equations, pulses and the atlas.

NOTEBOOK = WORKFLOW / "notebooks" / "case.py"
CASES = {case.name: case for case in CONFIG.cases}
TOLERANCES = CONFIG.tolerances.model_dump()
RECORDS = [
    *(f"results/data/cases/{case.name}.json" for case in CONFIG.cases),
    *(f"results/data/pulses/{pulse.name}.json" for pulse in CONFIG.pulses),
]


rule case:
    input:
        script=SCRIPTS / "run_case.py",
        source=NOTEBOOK,
    output:
        notebook=report("results/notebooks/{name}.ipynb", category="Notebooks"),
        record="results/data/cases/{name}.json",
    log:
        "results/logs/cases/{name}.log",
    params:
        case=setting(lambda wildcards: {"name": wildcards.name, **CASES[wildcards.name].target}),
        tolerances=setting(TOLERANCES),
        code=digest("run_case.py", NOTEBOOK),
    message:
        "Solving and auditing the case {wildcards.name}"
    shell:
        "{PYTHON:q} {input.script:q} --case {params.case:q} --tolerances {params.tolerances:q}"
        " --source {input.source:q} --notebook {output.notebook:q} --record {output.record:q}"
        " --code {params.code} --log {log:q}"


rule equations:
    input:
        script=SCRIPTS / "check_equations.py",
    output:
        record="results/data/equations.json",
    log:
        "results/logs/equations.log",
    priority: 1  # long jobs go first, so that no core idles at the end
    params:
        code=digest("check_equations.py"),
    message:
        "Checking the paper's equations"
    shell:
        "{PYTHON:q} {input.script:q} --record {output.record:q} --code {params.code} &> {log:q}"


for pulse in CONFIG.pulses:  # a rule for each, since each chooses its own files

    rule:
        name:
            f"pulse_{pulse.name}"
        input:
            script=SCRIPTS / "make_pulse.py",
        output:
            record=f"results/data/pulses/{pulse.name}.json",
            figure=figure(f"pulse_{pulse.name}"),
            instructions=f"results/pulses/{pulse.name}.txt",
            files=[f"results/pulses/{file}" for file in pulse.files.values()],
        log:
            f"results/logs/pulses/{pulse.name}.log",
        priority: 1
        params:
            options=setting(pulse.options),
            formats=setting(list(pulse.files)),
            tolerances=setting(TOLERANCES),
            code=digest("make_pulse.py"),
        message:
            f"Designing and auditing the pulse {pulse.name}"
        shell:
            "{PYTHON:q} {input.script:q} --options {params.options:q} --formats {params.formats:q}"
            " --tolerances {params.tolerances:q} --record {output.record:q}"
            " --figure {output.figure:q} --instructions {output.instructions:q}"
            " --files {output.files:q} --code {params.code} &> {log:q}"


rule sweep:
    input:
        script=SCRIPTS / "sweep.py",
    output:
        maps="results/data/atlas/{shard}.npz",
    log:
        "results/logs/atlas/{shard}.log",
    priority: 1
    params:
        grid=setting(CONFIG.atlas.model_dump()),
        shard=setting(lambda wildcards: int(wildcards.shard)),
        code=digest("sweep.py"),
    message:
        "Sweeping shard {wildcards.shard} of the atlas"
    shell:
        "{PYTHON:q} {input.script:q} --grid {params.grid:q} --shard {params.shard:q}"
        " --maps {output.maps:q} --code {params.code} &> {log:q}"
