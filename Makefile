PYTHON ?= python3
BIN := .venv/bin
QGIS_CONDA_344 ?= $(CURDIR)/.conda/qgis-3.44
OLDEST ?= $(CURDIR)/.conda/oldest
# The last two, and the tests named for it, judge by scipy's integer programming, which came with 1.9.
NEED_MORE_PACKAGES := batch qgis test_docs.py test_install.py */test_against_exact.py */test_bound*.py

WINDOWS ?= $(CURDIR)/.conda/windows
# These read and write files or start processes. Of the other tests, Windows runs one in sixteen.
WHOLE_ON_WINDOWS := api batch cli export fields gis geometry report/test_contents.py radio/test_link_tables.py \
	terrain/test_reading.py
SLOW_TO_START := batch qgis test_docs.py test_install.py
# Tests start many Python processes, and each takes half a second longer if the bytecode is not cached.
# The two settings of malloc let numpy reuse its memory, where the system would clear new pages for each array.
PYTEST := PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 \
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: demo test test-quick test-windows test-all test-qgis-3.44 test-oldest lint plugin bench docs qgis browser

demo: .venv/installed
	@$(BIN)/wsnplan demo --overwrite

test: lint qgis browser
	$(PYTEST)

test-quick: .venv/installed-dev
	$(PYTEST) \
		$(SLOW_TO_START:%=--ignore=tests/%) --one-in=5

test-all: lint qgis browser
	$(PYTEST) -m ""

test-qgis-3.44: .venv/installed-dev qgis
	sh scripts/setup_conda_qgis.sh $(BIN)/python "$(QGIS_CONDA_344)"
	OMP_NUM_THREADS=1 QGIS_CONDA="$(QGIS_CONDA_344)" $(BIN)/pytest tests/qgis

# geopandas asks for a newer numpy than it needs, so it is installed without its dependencies.
# Plan.plot() is left out: the plugin does not call it, and the library asks for a newer matplotlib.
test-oldest: browser
	test -d "$(OLDEST)" || micromamba create -y -q -p "$(OLDEST)" -c conda-forge python=3.10 pip
	"$(OLDEST)/bin/python" -m pip install -q --only-binary :all: -r tests/oldest.txt
	"$(OLDEST)/bin/python" -m pip install -q --no-deps 'geopandas==1.0.*'
	OMP_NUM_THREADS=1 PYTHONPATH="$(CURDIR)" "$(OLDEST)/bin/python" -m pytest \
		$(NEED_MORE_PACKAGES:%="--ignore-glob=tests/%") --deselect tests/api/test_api.py::test_plot -k "not integer_program"

# The refusal of a scheduler with TLS is left out, since that test does not end under Wine.
test-windows: .venv/installed
	sh scripts/setup_windows.sh $(BIN)/python "$(WINDOWS)"
	CI= OMP_NUM_THREADS=1 PYTHONPATH="Z:$(CURDIR)" bash scripts/wine.sh "$(WINDOWS)" python -m pytest \
		--ignore=tests/qgis --ignore=tests/test_install.py -k "not ca-file" \
		--one-in=16 $(WHOLE_ON_WINDOWS:%=--whole=tests/%)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m scripts.scan_plugin

plugin: .venv/installed-dev
	@$(BIN)/python scripts/build_plugin.py

bench: .venv/installed-bench
	@$(BIN)/python -m benchmarks --sites $(SITES) --parts $(PARTS) --keep $(KEEP) --measurements $(MEASUREMENTS)

docs: .venv/installed
	$(BIN)/python scripts/options_page.py
	$(BIN)/python scripts/keywords.py
	$(BIN)/python scripts/layers_table.py
	$(BIN)/python scripts/columns_page.py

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
