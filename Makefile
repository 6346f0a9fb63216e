PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint figures benchmark

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml CMakeLists.txt $(wildcard cpp/*) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]' \
		--config-settings=cmake.define.OUTWARD_WERROR=ON
	touch $@

demo: $(INSTALLED)
	$(BIN)/python examples/demo.py

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4

figures: $(INSTALLED)
	$(BIN)/python -m pip install --quiet data-depth
	$(BIN)/python examples/paper_figures.py

benchmark: $(INSTALLED)
	$(BIN)/python benchmarks/solver.py
