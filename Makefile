PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/runtime-installed
DEVELOPMENT := .venv/development-installed

.PHONY: run test kernels lint bench

run: $(RUNTIME)
	$(BIN)/python -m cpmsbii app $(ARGS)

test: kernels
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

# Compiled ahead, or every test process would do so at once.
kernels: $(DEVELOPMENT)
	$(BIN)/python -c "from cpmsbii.engine.solver import warm_up; warm_up()"

lint: $(DEVELOPMENT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(RUNTIME)
	$(BIN)/python -m benchmarks.engine $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(RUNTIME): requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

$(DEVELOPMENT): requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
