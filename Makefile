PYTHON ?= python3
BIN := .venv/bin
NEWEST_PYTHON := 3.14
NEWEST := .venv/newest
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
OTHER_SERVERS := tests/support/other_servers
BENCHMARKS := reading evidence reports ingest live stack run_list

.PHONY: bench demo docs faults spoilt image-demo install-for-checks system-packages test test-newest lint lint-js format

demo: .venv/installed
	$(BIN)/thermrig demo

test: .venv/installed-dev node_modules/installed $(OTHER_SERVERS)/node_modules/installed
	tests/system-packages
	$(BIN)/pytest --numprocesses 3 --dist loadfile

install-for-checks: .venv/installed-dev node_modules/installed $(OTHER_SERVERS)/node_modules/installed $(NEWEST)/installed system-packages

system-packages:
	tests/system-packages

# The demo and the tests of the messages, on the newest Python. micromamba fetches it from conda-forge.
test-newest: $(NEWEST)/installed
	$(NEWEST)/bin/python -m pytest tests/shared/messages
	cd "$$(mktemp --directory --tmpdir=$(NEWEST))" && ../bin/thermrig demo

$(NEWEST)/installed: pyproject.toml constraints.txt | $(BIN)/python
	micromamba create --yes --quiet --prefix "$(CURDIR)/$(NEWEST)" --channel conda-forge python=$(NEWEST_PYTHON) pip
	$(NEWEST)/bin/python -m pip install --quiet --constraint constraints.txt --editable . pytest pytest-asyncio hypothesis
	touch $@

# Each runs even if an earlier one missed a target.
bench: .venv/installed-dev
	tests/system-packages
	status=0; for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || status=1; echo; done; exit $$status

faults: .venv/installed-dev
	$(BIN)/python -m tests.faults $(if $(SEED),--seed $(SEED)) $(if $(FAULTS),--faults $(FAULTS))

spoilt: .venv/installed-dev
	$(BIN)/python -m tests.spoiling

image-demo: .venv/installed-dev
	deploy/image-demo

docs: .venv/installed-dev
	$(BIN)/mkdocs build

lint: .venv/installed-dev lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: node_modules/installed $(OTHER_SERVERS)/node_modules/installed
	$(PYTHON) .ci/check_javascript.py $(if $(FIX),--fix)

format: .venv/installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

node_modules/installed: package.json package-lock.json
	npm ci --no-audit --no-fund
	touch $@

$(OTHER_SERVERS)/node_modules/installed: $(OTHER_SERVERS)/package.json $(OTHER_SERVERS)/package-lock.json
	cd $(OTHER_SERVERS) && npm ci
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP_INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP_INSTALL) --editable '.[dev]'
	touch .venv/installed $@
