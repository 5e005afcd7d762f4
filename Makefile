PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/demo-ready
	$(BIN)/rmopt hotel instances/hotel-bookings/synthetic.csv.gz --nights 31 --out out/demo

test: .venv/test-ready
	$(BIN)/pytest -q -n 2

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[cyipopt]"
	touch $@

.venv/test-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[cyipopt,scip,dask,dev]"
	touch $@
