# Needs only Python 3.11 or later. Each target builds .venv from the lock files first.
PYTHON ?= python3
UV ?= uv
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
COMPILE := $(UV) pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header

.PHONY: run test lint bench soak lock

# Pass flags as ARGS="--port 8080". With exec, a signal to make reaches the service.
run: .venv/installed
	@exec $(BIN)/thrustarc serve $(ARGS)

test: lint
	$(BIN)/pytest $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.paper $(ARGS)

soak: .venv/installed-dev
	$(BIN)/python -m benchmarks.soak $(ARGS)

# Run after changing the dependencies; ARGS=--upgrade also moves the pins. It needs uv.
lock:
	$(COMPILE) $(ARGS) pyproject.toml --output-file requirements.lock
	$(COMPILE) $(ARGS) pyproject.toml --group dev --constraint requirements.lock --no-annotate --output-file requirements-dev.lock
	$(COMPILE) $(ARGS) --group generator --no-annotate --output-file requirements-generator.lock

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
