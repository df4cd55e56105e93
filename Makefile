PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

# Compiling every package would double the install, so each module is compiled and kept on first use.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint bench chaos contracts lock clean

## Start everything on this machine and send the demo through it. Options: make run ARGS='--port 9000'
run: .venv/requirements.installed
	$(BIN)/epirb up --demo $(ARGS)

test: .venv/requirements-dev.installed
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

## All benchmarks, or some: make bench ARGS='decode pipeline --scale 0.1'
bench: .venv/requirements-dev.installed
	$(BIN)/python -m tests.benchmarks $(ARGS)

## 20,000 captures under faults. Options: make chaos ARGS=--help
chaos: .venv/requirements-dev.installed
	$(BIN)/python -m tests.chaos $(ARGS)

## Rewrite docs/contracts from the event models. It refuses a change that would break a consumer.
contracts: .venv/requirements-dev.installed
	$(BIN)/python -m tests.contracts

## Secrets for docker-compose.yml.
.env:
	umask 077 && $(PYTHON) deploy/new_secrets.py > $@

## Needs uv. Its own lock format is not used, since that records the registry's address.
LOCK := uv pip compile --quiet --universal --generate-hashes --no-header --no-annotate --python-version 3.11 pyproject.toml
lock:
	$(LOCK) --extra server --group build -o requirements.lock
	$(LOCK) --extra dev --group build --constraint requirements.lock -o requirements-dev.lock

clean:
	rm -rf .venv dist .*_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "EPIRB Watch needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/%.installed: %.lock pyproject.toml | $(BIN)/python
	@echo "Installing the packages of $< into .venv"
	@$(PIP) install --require-hashes --no-deps --no-compile -r $<
	@$(PIP) install --no-deps --no-build-isolation -e .
	@touch $@

.DELETE_ON_ERROR:
