"""The computations: cases, equations, pulses and the atlas."""

NOTEBOOK = WORKFLOW / "notebooks" / "case.py"
TOLERANCES = CONFIG.tolerances.model_dump()


rule case:
    input:
        **script("run_case", NOTEBOOK),
        notebook=NOTEBOOK,
    output:
        notebook=report("results/notebooks/{name}.ipynb", category="Notebooks"),
        record="results/data/cases/{name}.json",
    log:
        "results/logs/cases/{name}.log",
    params:
        settings=lambda wildcards: settings(
            name=wildcards.name, **CASES[wildcards.name].target, tolerances=TOLERANCES
        ),
    shell:
        RUN + " {input.notebook:q} {output.notebook:q} {output.record:q} {log:q}"


rule equations:
    input:
        **script("check_equations"),
    output:
        "results/data/equations.json",
    log:
        "results/logs/equations.log",
    priority: 1  # the longest job starts first
    params:
        settings=settings(),
    shell:
        RUN + " {output:q} " + LOGGED


for pulse in CONFIG.pulses:

    rule:
        name:
            f"pulse_{pulse.name}"
        input:
            **script("make_pulse"),
        output:
            f"results/data/pulses/{pulse.name}.json",
            figure(f"pulse_{pulse.name}"),
            f"results/pulses/{pulse.name}.txt",
            [f"results/pulses/{file}" for file in pulse.files],
        log:
            f"results/logs/pulses/{pulse.name}.log",
        params:
            settings=settings(options=pulse.options, tolerances=TOLERANCES),
        shell:
            RUN + " {output:q} " + LOGGED


rule sweep:
    input:
        **script("sweep"),
    output:
        "results/data/atlas/{shard}.npz",
    log:
        "results/logs/atlas/{shard}.log",
    params:
        settings=lambda wildcards: settings(
            grid={**CONFIG.atlas.model_dump(), "shard": int(wildcards.shard)}
        ),
    shell:
        RUN + " {output:q} " + LOGGED
