# The computations: cases, equations, pulses and the atlas.

NOTEBOOK = WORKFLOW / "notebooks" / "case.py"
TOLERANCES = CONFIG.tolerances.model_dump()
CASE_JOBS = {
    case.name: job("run_case", NOTEBOOK, name=case.name, **case.target, tolerances=TOLERANCES)
    for case in CONFIG.cases
}
SWEEP_JOBS = [
    job("sweep", **CONFIG.atlas.model_dump(), shard=shard) for shard in range(CONFIG.atlas.shards)
]


rule case:
    input:
        unpack(lambda wildcards: CASE_JOBS[wildcards.name]),
        notebook=NOTEBOOK,
    output:
        notebook=report("results/notebooks/{name}.ipynb", category="Notebooks"),
        record="results/data/cases/{name}.json",
    log:
        "results/logs/cases/{name}.log",
    message:
        "Solving and auditing the case {wildcards.name}"
    shell:
        "{input.command:q} {input.notebook:q} {output.notebook:q} {output.record:q} {log:q}"


rule equations:
    input:
        **job("check_equations"),
    output:
        "results/data/equations.json",
    log:
        "results/logs/equations.log",
    priority: 1  # long jobs go first, so that no core idles at the end
    message:
        "Checking the paper's equations"
    shell:
        "{input.command:q} {output:q} > {log:q} 2>&1"


for pulse in CONFIG.pulses:

    rule:
        name:
            f"pulse_{pulse.name}"
        input:
            **job("make_pulse", options=pulse.options, tolerances=TOLERANCES),
        output:
            f"results/data/pulses/{pulse.name}.json",
            figure(f"pulse_{pulse.name}"),
            f"results/pulses/{pulse.name}.txt",
            [f"results/pulses/{file}" for file in pulse.files],
        log:
            f"results/logs/pulses/{pulse.name}.log",
        priority: 1
        message:
            f"Designing and auditing the pulse {pulse.name}"
        shell:
            "{input.command:q} {output:q} > {log:q} 2>&1"


rule sweep:
    input:
        unpack(lambda wildcards: SWEEP_JOBS[int(wildcards.shard)]),
    output:
        "results/data/atlas/{shard}.npz",
    log:
        "results/logs/atlas/{shard}.log",
    priority: 1
    message:
        "Sweeping shard {wildcards.shard} of the atlas"
    shell:
        "{input.command:q} {output:q} > {log:q} 2>&1"
