PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/runtime-installed
DEVELOPMENT := .venv/development-installed
LOWEST := .venv/lowest

.PHONY: run test kernels lint lowest bench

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

# The lower bounds in requirements.txt, tried in an environment of their own.
lowest: $(DEVELOPMENT)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct -r requirements.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) pytest hypothesis
	$(LOWEST)/bin/python -m pytest -p no:cacheprovider tests/test_dependencies.py tests/plots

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
