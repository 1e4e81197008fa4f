"""Tables, report and verdict. Only the last can fail on a check, so the rest are there to say why."""

TABLES = expand(
    "results/tables/{table}.csv", table=["cases", "published", "equations", "audit", "pulses"]
)
PULSE_FILES = [f"results/pulses/{file}" for pulse in CONFIG.pulses for file in pulse.files]


localrules:
    verdict,


rule tables:
    input:
        **script("make_tables"),
        equations="results/data/equations.json",
        records=CASE_RECORDS + PULSE_RECORDS,
    output:
        [report(table, category="Tables") for table in TABLES],
        findings="results/data/findings.json",
    log:
        "results/logs/tables.log",
    params:
        settings=settings(config=CONFIG.model_dump(include={"cases", "pulses", "tolerances"})),
    shell:
        RUN + " {output.findings:q} {input.equations:q} {input.records:q} " + LOGGED


rule report:
    input:
        **script("make_report"),
        source=sorted((WORKFLOW / "report").iterdir()),
        findings="results/data/findings.json",
        notebooks=expand("results/notebooks/{name}.ipynb", name=CASES),
        summed=[*TABLES, *(str(file) for pair in FIGURES for file in pair), *PULSE_FILES],
    output:
        "results/report.html",
        report("results/report.pdf", category="Report"),
        "results/provenance.json",
        "results/SHA256SUMS",
    log:
        "results/logs/report.log",
    params:
        settings=settings(
            provenance={**ENVIRONMENT, "commit": provenance.commit(), "config": CONFIG.model_dump()}
        ),
    shell:
        RUN + " {input.source[0]:q} {input.findings:q} {input.summed:q} " + LOGGED


rule verdict:
    input:
        **script("give_verdict"),
        report="results/report.html",
    output:
        "results/verdict.txt",
    log:
        "results/logs/verdict.log",
    params:
        settings=settings(),
    shell:
        RUN + " {output:q} 2>&1 | tee {log:q}"
