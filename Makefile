# Every target sets up .venv first, if it is missing or out of date.
PYTHON ?= python3
RUN := .venv/bin/python -m

.PHONY: reproduce test lint bench setup pictures lock clean

reproduce: setup  ## the paper's cases, figures, checks and report, in results/
	@$(RUN) blochpulse reproduce . $(ARGS)

test: setup
	$(RUN) pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/snakefmt --check Snakefile workflow/rules
	$(RUN) check_jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(RUN) check_jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

bench: setup  ## the ratios of docs/speed.md
	.venv/bin/python benchmarks/ratios.py $(ARGS)

setup:
	@$(PYTHON) tools/install.py

pictures: reproduce  ## refresh the figures that the README and docs show
	cp results/figures/fig4.png results/figures/pulse_bone_90.png docs/

lock:  ## needs uv; pins names and versions only
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --no-header --quiet --output-file requirements.lock

clean:
	rm -rf .snakemake
	find results -mindepth 1 -maxdepth 1 ! -name README.md -exec rm -rf {} +
