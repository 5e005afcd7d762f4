ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

# The quotes let Windows' own shell take a path with forward slashes.
RUN := "$(BIN)/python" -m
INSTALL := $(RUN) pip install -q
TOUCH := "$(BIN)/python" -c "import pathlib, sys; pathlib.Path(sys.argv[1]).touch()"

# The tests run in two processes. Further threads for linear algebra would only compete with them.
test: export OMP_NUM_THREADS := 1

.PHONY: demo test lint docs install-check

demo: .venv/demo-ready
	$(RUN) rmopt hotel instances/hotel-bookings/synthetic.csv.gz --nights 31 --out out/demo

# Many tests start a new interpreter. Where Python caches no bytecode, each would compile rmopt anew.
test: .venv/test-ready
	$(RUN) compileall -q rmopt
	"$(BIN)/pytest" -q -n 2 --dist worksteal

lint: .venv/test-ready
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	"$(BIN)/lint-imports" --no-logo
	$(RUN) mypy

docs: .venv/docs-ready
	$(RUN) mkdocs build --strict

install-check:
	$(PYTHON) tools/check_install.py

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

# cyipopt has no wheel for some systems. There, CasADi's IPOPT does the same work.
.venv/demo-ready: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) --only-binary cyipopt-wheels -e ".[cyipopt]" || $(INSTALL) -e .
	$(TOUCH) $@

.venv/test-ready: .venv/demo-ready
	$(INSTALL) -e ".[scip,dask,dev,docs]"
	$(TOUCH) $@

.venv/docs-ready: .venv/demo-ready
	$(INSTALL) -e ".[docs]"
	$(TOUCH) $@
