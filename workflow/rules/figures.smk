# The figures. Each rule depends only on the cases that it draws.

DIAGRAMS = [figure(f"fig{number}") for number in (1, 2, 4, 5)]
FIGURES = [
    *DIAGRAMS,
    *(figure(f"fig{number}") for number in (3, 6) if CONFIG.drawn_in(number)),
    *(figure(f"pulse_{pulse.name}") for pulse in CONFIG.pulses),
    *([figure("duration_and_t1")] if CONFIG.pulses else []),
    figure("rival"),
    figure("atlas"),
]
FIGURE_JOBS = {str(number): case_figure_job(number) for number in (3, 6)}


rule diagrams:
    input:
        **job("draw_diagrams", **CONFIG.diagrams.model_dump()),
    output:
        DIAGRAMS,
    log:
        "results/logs/diagrams.log",
    priority: 1
    message:
        "Drawing Figs. 1, 2, 4 and 5"
    shell:
        "{input.command:q} {output:q} > {log:q} 2>&1"


rule case_figure:
    input:
        unpack(lambda wildcards: FIGURE_JOBS[wildcards.number]),
    output:
        figure("fig{number}"),
    log:
        "results/logs/fig{number}.log",
    message:
        "Drawing Fig. {wildcards.number}"
    shell:
        "{input.command:q} {output:q} {input.records:q} > {log:q} 2>&1"


rule rival_figure:
    input:
        **job("draw_rival", tolerance=CONFIG.tolerances.rival_gap, order=RECORDS),
        records=RECORDS,
    output:
        figure("rival"),
    log:
        "results/logs/rival.log",
    message:
        "Drawing the rival optimiser's pulses"
    shell:
        "{input.command:q} {output:q} {input.records:q} > {log:q} 2>&1"


rule limits_figure:
    input:
        **job("draw_limits", pulses=[pulse.options for pulse in CONFIG.pulses]),
    output:
        figure("duration_and_t1"),
    log:
        "results/logs/duration_and_t1.log",
    message:
        "Drawing energy against duration, and the error of neglecting T1"
    shell:
        "{input.command:q} {output:q} > {log:q} 2>&1"


rule atlas:
    input:
        **job("draw_atlas", examples=[case.target for case in CONFIG.cases if case.published]),
        shards=expand("results/data/atlas/{shard}.npz", shard=range(CONFIG.atlas.shards)),
    output:
        figure("atlas"),
    log:
        "results/logs/atlas.log",
    priority: 1
    message:
        "Drawing the atlas"
    shell:
        "{input.command:q} {output:q} {input.shards:q} > {log:q} 2>&1"
