# Needs Python 3.11 or later, and for test and lint also Node.js 18 or later with npm.
# Each target installs what it needs from the lock files first.
PYTHON ?= python3
UV ?= .venv/uv/bin/uv
BIN := .venv/bin
NODE_BIN := node_modules/.bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
COMPILE := $(UV) pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header

.PHONY: run test lint lint-page bench soak orekit lowest lock

# Pass flags as ARGS="--port 8080". With exec, a signal to make reaches the service.
run: .venv/installed
	@exec $(BIN)/thrustarc serve $(ARGS)

# A file's tests stay in one process, so that a service or a browser that they share starts once.
test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/installed-dev lint-page
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The page's JavaScript is checked against types made from the API's own OpenAPI document.
lint-page: .venv/installed node_modules/installed
	$(NODE_BIN)/biome check --error-on-warnings
	@mkdir -p .cache
	$(BIN)/python -m tests.support.openapi > .cache/openapi.json
	$(NODE_BIN)/openapi-typescript .cache/openapi.json --output .cache/api.d.ts --root-types --root-types-no-schema-prefix
	$(NODE_BIN)/tsc

# ARGS="--only leo-geo-3" is one case of the paper. SPEED holds the flags of the second half.
bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.paper $(ARGS)
	$(if $(ARGS),,$(BIN)/python -m benchmarks.speed $(SPEED))

soak: .venv/installed-dev
	$(BIN)/python -m benchmarks.soak $(ARGS)

orekit: .venv/installed-orekit
	$(BIN)/python -m benchmarks.orekit_reads
	$(BIN)/python -m benchmarks.orekit_flight
	$(BIN)/python -m benchmarks.orekit_opm

# Tries the lower bounds in pyproject.toml. Wheels only: a user has no compiler.
lowest: .venv/installed-dev | .venv/uv/bin/uv
	$(UV) venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(UV) pip install --python .venv/lowest --resolution lowest-direct --only-binary :all: --requirement pyproject.toml
	$(UV) pip install --quiet --python .venv/lowest --no-deps --editable .
	$(BIN)/python -m benchmarks.lowest .venv/lowest/bin/thrustarc

# Run after changing the dependencies; ARGS=--upgrade also moves the pins.
lock: | .venv/uv/bin/uv
	$(COMPILE) $(ARGS) pyproject.toml --output-file requirements.lock
	$(COMPILE) $(ARGS) pyproject.toml --group dev --constraint requirements.lock --no-annotate --output-file requirements-dev.lock
	$(COMPILE) $(ARGS) --group generator --no-annotate --output-file requirements-generator.lock
	$(COMPILE) $(ARGS) --group orekit --constraint requirements-dev.lock --no-annotate --output-file requirements-orekit.lock

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Installing the locked dependencies into .venv; the first time takes about a minute."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(PIP) --version >/dev/null 2>&1 || $(BIN)/python -m ensurepip
	@$(PIP) install --require-hashes --no-deps --requirement requirements.lock
	@$(PIP) install --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.lock .venv/installed .venv/generator/installed
	@echo "Installing the test tools."
	@$(PIP) install --require-hashes --no-deps --requirement requirements-dev.lock
	@touch $@

.venv/generator/installed: requirements-generator.lock | .venv/installed
	@$(BIN)/python -m venv --without-pip $(@D)
	@$(PIP) --python $(@D)/bin/python install --require-hashes --no-deps --requirement $<
	@touch $@

.venv/installed-orekit: requirements-orekit.lock .venv/installed-dev
	@$(PIP) install --require-hashes --no-deps --requirement $<
	@touch $@

node_modules/installed: package-lock.json
	@command -v npm >/dev/null || { echo "The checks of the page need Node.js 18 or later, with npm." >&2; exit 1; }
	@npm ci --no-audit --no-fund
	@touch $@

.venv/uv/bin/uv:
	@$(PYTHON) -m venv .venv/uv
	@.venv/uv/bin/python -m pip --disable-pip-version-check --quiet install uv
