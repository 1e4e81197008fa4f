# Tables, report and verdict. Only the last fails on a check, so the rest are there to say why.

TABLES = expand(
    "results/tables/{table}.csv", table=["cases", "published", "equations", "audit", "pulses"]
)
PULSE_FILES = [f"results/pulses/{file}" for pulse in CONFIG.pulses for file in pulse.files.values()]
SUMMED = [*TABLES, *(str(file) for pair in FIGURES for file in pair), *PULSE_FILES]
if PROBLEMS:
    SUMMED += ["results/tables/problems.csv", *(str(x) for pair in PROBLEM_FIGURES for x in pair)]


rule tables:
    input:
        script=SCRIPTS / "make_tables.py",
        equations=rules.equations.output.record,
        records=RECORDS,
    output:
        tables=[report(table, category="Tables") for table in TABLES],
        findings="results/data/findings.json",
    log:
        "results/logs/tables.log",
    params:
        config=setting(CONFIG.model_dump(include={"cases", "pulses", "tolerances"})),
        code=digest("make_tables.py"),
    message:
        "Writing the tables"
    shell:
        "{PYTHON:q} {input.script:q} --config {params.config:q} --equations {input.equations:q}"
        " --records {input.records:q} --tables {output.tables:q} --findings {output.findings:q}"
        " --code {params.code} &> {log:q}"


rule report:
    input:
        script=SCRIPTS / "make_report.py",
        sources=sorted((WORKFLOW / "report").glob("[!.]*")),
        findings=rules.tables.output.findings,
        problems=rules.problem_table.output.findings if PROBLEMS else [],
        notebooks=expand(rules.case.output.notebook, name=CASES),
        summed=SUMMED,
    output:
        html="results/report.html",
        pdf=report("results/report.pdf", category="Report"),
        provenance="results/provenance.json",
        checksums="results/SHA256SUMS",
    log:
        "results/logs/report.log",
    params:
        origin=setting(
            {**ENVIRONMENT, "commit": provenance.commit(), "config": CONFIG.model_dump()}
        ),
        code=digest("make_report.py"),
    message:
        "Writing the report"
    shell:
        "{PYTHON:q} {input.script:q} --origin {params.origin:q} --sources {input.sources:q}"
        " --findings {input.findings:q} --notebooks {input.notebooks:q} --summed {input.summed:q}"
        " --problems {input.problems:q} --html {output.html:q} --pdf {output.pdf:q}"
        " --provenance {output.provenance:q} --checksums {output.checksums:q}"
        " --code {params.code} &> {log:q}"


rule verdict:
    input:
        script=SCRIPTS / "give_verdict.py",
        findings=rules.tables.output.findings,
        report=rules.report.output.html,
    output:
        mark="results/verdict.txt",
    log:
        "results/logs/verdict.log",
    localrule: True
    params:
        code=digest("give_verdict.py"),
    message:
        "Giving the verdict"
    shell:
        "{PYTHON:q} {input.script:q} --findings {input.findings:q} --report {input.report:q}"
        " --mark {output.mark:q} --code {params.code} 2>&1 | tee {log:q}"
