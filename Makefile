PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable
SNAKEMAKE := $(BIN)/python -m snakemake --cores $(CORES)

.PHONY: all resume test test-install test-slurm test-report lint benchmark docs

all: .venv/installed
	$(SNAKEMAKE)

# After a hard kill, Snakemake's lock on the folder is left behind.
resume: .venv/installed
	$(SNAKEMAKE) --unlock
	$(SNAKEMAKE)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup

test-install: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto -m install

test-slurm: .venv/installed-dev
	$(BIN)/python -m pytest -m slurm

test-report: .venv/installed-dev
	$(BIN)/python -m pytest -m browser

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# Refreshes every generated file that git tracks.
docs: .venv/installed
	$(SNAKEMAKE) reproduction $(ARGS)
	cp results/reproduction.md docs/reproduction.md
	$(BIN)/varorder schema > config/schema.json

.venv/installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) ".[dev,slurm]"
	touch $@
