# The figures. Each rule depends only on the cases that it draws.

DRAWN = {str(number): [case.name for case in CONFIG.drawn_in(number)] for number in (3, 6)}
FIGURES = [
    *(figure(f"fig{number}") for number in "1245"),
    *(figure(f"fig{number}") for number, names in DRAWN.items() if names),
    *(figure(f"pulse_{pulse.name}") for pulse in CONFIG.pulses),
    *([figure("duration_and_t1")] if CONFIG.pulses else []),
    figure("rival"),
    figure("atlas"),
]


rule diagrams:
    input:
        script=SCRIPTS / "draw_diagrams.py",
    output:
        fig1=figure("fig1"),
        fig2=figure("fig2"),
        fig4=figure("fig4"),
        fig5=figure("fig5"),
    log:
        "results/logs/diagrams.log",
    priority: 1
    params:
        bounds=setting(CONFIG.diagrams.model_dump()),
        code=digest("draw_diagrams.py"),
    message:
        "Drawing Figs. 1, 2, 4 and 5"
    shell:
        "{PYTHON:q} {input.script:q} --bounds {params.bounds:q} --fig1 {output.fig1:q}"
        " --fig2 {output.fig2:q} --fig4 {output.fig4:q} --fig5 {output.fig5:q}"
        " --code {params.code} &> {log:q}"


rule case_figure:
    input:
        script=SCRIPTS / "draw_cases.py",
        records=lambda wildcards: expand(rules.case.output.record, name=DRAWN[wildcards.number]),
    output:
        figure=figure("fig{number}"),
    log:
        "results/logs/fig{number}.log",
    params:
        number=setting(lambda wildcards: int(wildcards.number)),
        order=setting(lambda wildcards: DRAWN[wildcards.number]),
        code=digest("draw_cases.py"),
    message:
        "Drawing Fig. {wildcards.number}"
    shell:
        "{PYTHON:q} {input.script:q} --number {params.number} --order {params.order:q}"
        " --records {input.records:q} --figure {output.figure:q} --code {params.code} &> {log:q}"


rule rival_figure:
    input:
        script=SCRIPTS / "draw_rival.py",
        records=RECORDS,
    output:
        figure=figure("rival"),
    log:
        "results/logs/rival.log",
    params:
        order=setting([entry.name for entry in (*CONFIG.cases, *CONFIG.pulses)]),
        tolerance=setting(CONFIG.tolerances.rival_gap),
        code=digest("draw_rival.py"),
    message:
        "Drawing the rival optimiser's pulses"
    shell:
        "{PYTHON:q} {input.script:q} --order {params.order:q} --tolerance {params.tolerance:q}"
        " --records {input.records:q} --figure {output.figure:q} --code {params.code} &> {log:q}"


rule limits_figure:
    input:
        script=SCRIPTS / "draw_limits.py",
    output:
        figure=figure("duration_and_t1"),
    log:
        "results/logs/duration_and_t1.log",
    params:
        pulses=setting([pulse.options for pulse in CONFIG.pulses]),
        code=digest("draw_limits.py"),
    message:
        "Drawing energy against duration, and the error of neglecting T1"
    shell:
        "{PYTHON:q} {input.script:q} --pulses {params.pulses:q} --figure {output.figure:q}"
        " --code {params.code} &> {log:q}"


rule atlas:
    input:
        script=SCRIPTS / "draw_atlas.py",
        shards=expand(rules.sweep.output.maps, shard=range(CONFIG.atlas.shards)),
    output:
        figure=figure("atlas"),
    log:
        "results/logs/atlas.log",
    priority: 1
    params:
        examples=setting([case.target for case in CONFIG.cases if case.published]),
        code=digest("draw_atlas.py"),
    message:
        "Drawing the atlas"
    shell:
        "{PYTHON:q} {input.script:q} --examples {params.examples:q} --shards {input.shards:q}"
        " --figure {output.figure:q} --code {params.code} &> {log:q}"
