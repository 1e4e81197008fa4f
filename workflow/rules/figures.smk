"""The figures. Each rule depends only on the cases that it draws."""

DIAGRAMS = [figure(f"fig{number}") for number in (1, 2, 4, 5)]
FIGURES = [
    *DIAGRAMS,
    *(figure(f"fig{number}") for number in (3, 6) if CONFIG.drawn_in(number)),
    *(figure(f"pulse_{pulse.name}") for pulse in CONFIG.pulses),
    *(figure(name) for name in ["rival", "atlas"] + ["duration_and_t1"] * bool(CONFIG.pulses)),
]


def records_in(number):
    return [f"results/data/cases/{case.name}.json" for case in CONFIG.drawn_in(int(number))]


rule diagrams:
    input:
        **script("draw_diagrams"),
    output:
        DIAGRAMS,
    log:
        "results/logs/diagrams.log",
    params:
        settings=settings(**CONFIG.diagrams.model_dump()),
    shell:
        RUN + " {output:q} " + LOGGED


rule case_figure:
    input:
        **script("draw_cases"),
        records=lambda wildcards: records_in(wildcards.number),
    output:
        figure("fig{number}"),
    log:
        "results/logs/fig{number}.log",
    wildcard_constraints:
        number="3|6",
    params:
        settings=lambda wildcards: settings(order=records_in(wildcards.number)),
    shell:
        RUN + " {output:q} {input.records:q} " + LOGGED


rule rival_figure:
    input:
        **script("draw_rival"),
        records=CASE_RECORDS + PULSE_RECORDS,
    output:
        figure("rival"),
    log:
        "results/logs/rival.log",
    params:
        settings=settings(tolerance=CONFIG.tolerances.rival_gap, order=list(CASES)),
    shell:
        RUN + " {output:q} {input.records:q} " + LOGGED


rule limits_figure:
    input:
        **script("draw_limits"),
    output:
        figure("duration_and_t1"),
    log:
        "results/logs/duration_and_t1.log",
    params:
        settings=settings(pulses=[pulse.options for pulse in CONFIG.pulses]),
    shell:
        RUN + " {output:q} " + LOGGED


rule atlas:
    input:
        **script("draw_atlas"),
        shards=expand("results/data/atlas/{shard}.npz", shard=range(CONFIG.atlas.shards)),
    output:
        figure("atlas"),
    log:
        "results/logs/atlas.log",
    params:
        settings=settings(examples=[case.target for case in CONFIG.cases if case.published]),
    shell:
        RUN + " {output:q} {input.shards:q} " + LOGGED
