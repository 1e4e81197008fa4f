# Tables, report and verdict. Only the last fails on a check, so the rest are there to say why.

TABLES = expand(
    "results/tables/{table}.csv", table=["cases", "published", "equations", "audit", "pulses"]
)
PULSE_FILES = [f"results/pulses/{file}" for pulse in CONFIG.pulses for file in pulse.files]
PROVENANCE = {**ENVIRONMENT, "commit": provenance.commit(), "config": CONFIG.model_dump()}


localrules:
    verdict,


rule tables:
    input:
        **job("make_tables", config=CONFIG.model_dump(include={"cases", "pulses", "tolerances"})),
        equations="results/data/equations.json",
        records=RECORDS,
    output:
        [report(table, category="Tables") for table in TABLES],
        findings="results/data/findings.json",
    log:
        "results/logs/tables.log",
    message:
        "Writing the tables"
    shell:
        "{input.command:q} {output.findings:q} {input.equations:q} {input.records:q} > {log:q} 2>&1"


rule report:
    input:
        **job("make_report", provenance=PROVENANCE),
        source=sorted((WORKFLOW / "report").iterdir()),
        findings="results/data/findings.json",
        notebooks=[f"results/notebooks/{case.name}.ipynb" for case in CONFIG.cases],
        summed=[*TABLES, *(str(file) for pair in FIGURES for file in pair), *PULSE_FILES],
    output:
        "results/report.html",
        report("results/report.pdf", category="Report"),
        "results/provenance.json",
        "results/SHA256SUMS",
    log:
        "results/logs/report.log",
    message:
        "Writing the report"
    shell:
        "{input.command:q} {input.source[0]:q} {input.findings:q} {input.summed:q} > {log:q} 2>&1"


rule verdict:
    input:
        **job("give_verdict"),
        report="results/report.html",
    output:
        "results/verdict.txt",
    log:
        "results/logs/verdict.log",
    message:
        "Giving the verdict"
    shell:
        "{input.command:q} {output:q} 2>&1 | tee {log:q}"
