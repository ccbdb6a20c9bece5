PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all test-qgis-3.40 lint plugin bench docs qgis browser

demo: .venv/installed
	@$(BIN)/wsnplan demo --overwrite

test: lint qgis browser
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4

test-all: lint qgis browser
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 -m ""

test-qgis-3.40: .venv/installed-dev qgis
	sh scripts/setup_debian13.sh .debian13
	OMP_NUM_THREADS=1 TMPDIR=/tmp QGIS_ROOT="$(CURDIR)/.debian13" $(BIN)/pytest tests/qgis

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

plugin: .venv/installed-dev
	@$(BIN)/python scripts/build_plugin.py

bench: .venv/installed-bench
	@$(BIN)/python -m benchmarks --sites $(SITES) --parts $(PARTS) --keep $(KEEP)

docs: .venv/installed
	$(BIN)/python scripts/options_page.py

qgis: .venv/installed
	sh scripts/setup_qgis.sh $(BIN)/python .venv/qgis-python

browser:
	sh scripts/setup_browser.sh

.venv/installed: pyproject.toml
	@echo "Setting up .venv"
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install -q -e '.[dev]'
	@touch $@

.venv/installed-bench: .venv/installed-dev
	$(BIN)/python -m pip install -q -e '.[bench]'
	@touch $@
