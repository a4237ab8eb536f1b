# Each target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint docs benchmark reference messages

demo: $(VENV)/.has-base
	$(BIN)/porteo demo

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

test-slow: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build

benchmark: $(VENV)/.has-benchmark
	$(BIN)/python -m experiments.benchmarks

reference: $(VENV)/.has-base
	$(BIN)/python -m simulator.cli.reference docs/reference.md

messages: $(VENV)/.has-test
	$(BIN)/python -m tests.support.messages

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "porteo needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(if $(filter base,$*),,[$*])'
	@touch $@
