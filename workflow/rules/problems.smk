# Beyond the paper: pulses for whole samples. They have a verdict of their own.

PROBLEMS = {problem.name: problem for problem in CONFIG.problems}
PROBLEM_FIGURES = [figure(f"problem_{name}") for name in PROBLEMS] + [figure("robustness")]


rule optimise:
    input:
        script=SCRIPTS / "optimise.py",
        response=lambda wildcards: PROBLEMS[wildcards.name].gradient_response or [],
    output:
        record="results/data/problems/{name}.json",
        figure=figure("problem_{name}"),
        instructions="results/pulses/{name}.txt",
    log:
        "results/logs/problems/{name}.log",
    wildcard_constraints:
        name="|".join(map(re.escape, PROBLEMS)) or "none given",
    priority: 2
    threads: 1  # --set-threads optimise=N speeds up a large problem, and changes no result
    params:
        problem=setting(lambda wildcards: PROBLEMS[wildcards.name].problem),
        # Not outputs, since a search that fails writes none. The job's receipt vouches for them.
        files=setting(lambda wildcards: PROBLEMS[wildcards.name].paths),
        code=digest("optimise.py"),
    message:
        "Optimising, proving and auditing {wildcards.name}"
    shell:
        "NUMBA_NUM_THREADS={threads} {PYTHON:q} {input.script:q} --problem {params.problem:q}"
        " --response {input.response:q} --files {params.files:q} --record {output.record:q}"
        " --figure {output.figure:q} --instructions {output.instructions:q}"
        " --code {params.code} &> {log:q}"


rule study:
    input:
        script=SCRIPTS / "run_study.py",
    output:
        record="results/data/study.json",
        figure=figure("robustness"),
    log:
        "results/logs/study.log",
    priority: 3
    threads: 1
    params:
        code=digest("run_study.py"),
    message:
        "Finding what a spread of B1, of offset and of 1/T1 costs"
    shell:
        "NUMBA_NUM_THREADS={threads} {PYTHON:q} {input.script:q} --record {output.record:q}"
        " --figure {output.figure:q} --code {params.code} &> {log:q}"


rule problem_table:
    input:
        script=SCRIPTS / "tabulate_problems.py",
        records=expand(rules.optimise.output.record, name=PROBLEMS),
        study=rules.study.output.record,
    output:
        table=report("results/tables/problems.csv", category="Tables"),
        findings="results/data/problems.json",
    log:
        "results/logs/problem_table.log",
    params:
        order=setting(list(PROBLEMS)),
        code=digest("tabulate_problems.py"),
    message:
        "Writing the table of the problems"
    shell:
        "{PYTHON:q} {input.script:q} --order {params.order:q} --records {input.records:q}"
        " --study {input.study:q} --table {output.table:q} --findings {output.findings:q}"
        " --code {params.code} &> {log:q}"


rule problem_verdict:
    input:
        script=SCRIPTS / "judge_problems.py",
        findings=rules.problem_table.output.findings,
        after="results/verdict.txt",
    output:
        mark="results/problems.txt",
    log:
        "results/logs/problem_verdict.log",
    localrule: True
    params:
        code=digest("judge_problems.py"),
    message:
        "Giving the verdict on the problems"
    shell:
        "{PYTHON:q} {input.script:q} --findings {input.findings:q} --after {input.after:q}"
        " --mark {output.mark:q} --code {params.code} 2>&1 | tee {log:q}"
