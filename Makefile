# Each target creates .venv and installs what it needs. PYTHON names a Python of 3.11 or newer.
PYTHON ?= python3
VENV ?= .venv
# With LOWEST=yes, a new environment gets each dependency at its lower bound.
LOWEST ?=
SNS_FIREDRAKE_DIR ?= $(HOME)/.local/share/sns-firedrake
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -n 2 --dist worksteal
# Packages are installed without bytecode, so Python must be free to keep it for what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: serve test test-slow test-site test-firedrake lint notebooks site orders screenshot

serve: $(VENV)/.has-base
	$(BIN)/sns serve --show

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow and not firedrake"

test-slow: $(VENV)/.has-dev
	$(PYTEST) -m "slow and not firedrake and not site"

test-site: $(VENV)/.has-dev site
	$(PYTEST) tests/test_site.py -m site

test-firedrake:
	@test -e "$(SNS_FIREDRAKE_DIR)/done/project" || \
		{ echo "No Firedrake in $(SNS_FIREDRAKE_DIR): run scripts/install-firedrake.sh"; exit 1; }
	"$(SNS_FIREDRAKE_DIR)/venv/bin/python" -m pytest -n 2 tests/engines/test_firedrake.py

lint: $(VENV)/.has-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx biome ci --error-on-warnings
	npx tsc

notebooks: $(VENV)/.has-notebooks
	$(BIN)/jupyter lab notebooks

site: $(VENV)/.has-dev node_modules
	$(BIN)/python -m scripts.site

orders: $(VENV)/.has-base
	$(BIN)/python -m scripts.orders

screenshot: $(VENV)/.has-test
	$(BIN)/python -m scripts.screenshot

node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(if $(LOWEST),$(BIN)/python -m scripts.lowest >$(VENV)/lowest.txt)
	$(BIN)/python -m pip install --no-compile $(if $(LOWEST),--constraint $(VENV)/lowest.txt) \
		--editable ".$(if $(filter base,$*),,[$*])"
	@touch $@ $(if $(filter dev,$*),$(VENV)/.has-test $(VENV)/.has-base)
