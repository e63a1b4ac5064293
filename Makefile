# Each target creates .venv and installs what it needs. PYTHON names a Python of 3.11 or newer.
PYTHON ?= python3
VENV ?= .venv
# With LOWEST=yes, a new environment gets each dependency at its lower bound.
LOWEST ?=
SNS_FIREDRAKE_DIR ?= $(HOME)/.local/share/sns-firedrake
# The processes that share the tests. With 0, pytest runs them itself.
WORKERS ?= 2
# More arguments for pytest, such as files or folders in place of all the tests.
TESTS ?=
BIN := $(VENV)/bin
PYTEST := -m pytest -n $(WORKERS) --dist worksteal $(TESTS)
# Packages are installed without bytecode, so Python must be free to keep it for what it imports.
unexport PYTHONDONTWRITEBYTECODE
# After a product, OpenBLAS's threads would spin for a tenth of a second on another test's core.
test test-slow test-site test-firedrake: export OPENBLAS_THREAD_TIMEOUT = 4

.PHONY: serve test test-slow test-site test-firedrake lint notebooks site orders orders-firedrake screenshot

serve: $(VENV)/.has-base
	$(BIN)/sns serve --show

test: $(VENV)/.has-test
	$(BIN)/python $(PYTEST) -m "not slow and not firedrake"

test-slow: $(VENV)/.has-dev
	$(BIN)/python $(PYTEST) -m "slow and not firedrake and not site"

test-site: $(VENV)/.has-dev site
	$(BIN)/python $(PYTEST) tests/test_site.py -m site

# Firedrake's Python cannot import every test file, so it gets only those that use the marker.
FIREDRAKE_FILES = $(shell grep -rl --include='test_*.py' -e 'mark\.firedrake' -e on_every_engine tests)

test-firedrake:
	@test -e "$(SNS_FIREDRAKE_DIR)/done/project" || \
		{ echo "No Firedrake in $(SNS_FIREDRAKE_DIR): run scripts/install-firedrake.sh"; exit 1; }
	"$(SNS_FIREDRAKE_DIR)/venv/bin/python" $(PYTEST) -m firedrake $(FIREDRAKE_FILES)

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

orders-firedrake:
	"$(SNS_FIREDRAKE_DIR)/venv/bin/python" -m scripts.firedrake_orders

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
