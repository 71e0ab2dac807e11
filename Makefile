PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
# All but train, whose PyTorch would add gigabytes to every install.
EXTRAS := peers speech-metrics peass cluster dev

.PHONY: quick results test lint check benchmarks install lock schemas

quick: install
	$(BIN)/bss bench quick --cores $(CORES)

results: install
	$(BIN)/bss bench --cores $(CORES)

test: install
	$(BIN)/pytest -n 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: install
	$(BIN)/bss check --cores $(CORES)

benchmarks: install
	$(BIN)/python -m benchmarks

install: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q bss
	touch $@

# Needs uv. Keeps the present pins where it can; add UPGRADE=--upgrade to move them.
lock:
	uv pip compile pyproject.toml $(EXTRAS:%=--extra %) --python-version 3.11 --no-header --no-annotate $(UPGRADE) -o requirements.lock

schemas: install
	$(BIN)/python -m bss.bench.schemas docs/schemas
