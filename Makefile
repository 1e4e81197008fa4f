# Every target first puts into .venv what it needs, if that is missing or out of date.
PYTHON ?= python3
INSTALL := $(PYTHON) -I tools/install.py
RUN := .venv/bin/python -P -m
unexport PYTHONPATH PYTHONHOME PYTHONDONTWRITEBYTECODE  # .venv needs no help, and caches its own

.PHONY: reproduce test test-long lint bench setup pictures gallery lock clean

reproduce:  ## the paper's cases, figures, checks and report, in results/
	@$(INSTALL)
	@$(RUN) blochpulse reproduce . $(ARGS)

# On two cores, a third worker fills the time in which the others wait.
PYTEST := $(RUN) pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
test: setup
	$(PYTEST) -m 'not long' $(ARGS)

test-long: setup  ## the rest: whole runs of the workflow, the report in a browser, large searches
	$(PYTEST) -m long $(ARGS)

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/snakefmt --check Snakefile workflow/rules
	$(RUN) check_jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(RUN) check_jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

bench:  ## the ratios of docs/speed.md
	@$(INSTALL) bench
	.venv/bin/python benchmarks/ratios.py $(ARGS)

setup:  ## with the tests' tools, the linters and the Slurm plugin
	@$(INSTALL) dev

pictures: setup reproduce  ## refresh the pictures that the README and docs show
	cp results/figures/fig4.png results/figures/pulse_bone_90.png results/figures/problem_bone_signal.png docs/
	.venv/bin/python tools/screenshot.py results/report.html docs/explorer.png
	mkdir -p .pytest_cache
	$(RUN) pytest --quiet tests/project/test_docs.py -k 'examples and (check or README)' --basetemp .pytest_cache/docs
	cp .pytest_cache/docs/*0/slice.png .pytest_cache/docs/*0/mine.png docs/

gallery:  ## optimise every example, for the tables and pictures of docs/examples.md
	@$(INSTALL)
	.venv/bin/python -P tools/gallery.py

# Each further lock holds only what the first lacks.
PIN := uv pip compile pyproject.toml --universal --python-version 3.11 --no-annotate --no-header --quiet
lock:  ## needs uv; pins names and versions only
	$(PIN) --extra checkout --output-file requirements.lock
	$(call pin_more,dev,--extra dev --extra slurm)
	$(call pin_more,bench,--extra bench)

define pin_more
$(PIN) $(2) --constraint requirements.lock --output-file requirements-$(1).lock
	grep -vxFf requirements.lock requirements-$(1).lock > .lock.new && mv .lock.new requirements-$(1).lock
endef

clean:
	rm -rf .snakemake
	find results -mindepth 1 -maxdepth 1 ! -name README.md -exec rm -rf {} +
