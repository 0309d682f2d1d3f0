PYTHON ?= python3
SCENE ?= prism
BIN := .venv/bin

.PHONY: render test test-thorough test-all test-platforms test-lowest lint bench

render: .venv/installed
	$(BIN)/spectray render "$(SCENE)" $(ARGS)

# The tests already keep every core busy, so numpy's idle threads would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test: .venv/installed-test
	$(PYTEST) -m "not thorough" $(ARGS)

test-thorough: .venv/installed-test
	$(PYTEST) -m thorough $(ARGS)

test-all: .venv/installed-test
	$(PYTEST) $(ARGS)

# These two install what they need in the user's cache folder: see docs/platforms.md.
test-platforms: .venv/installed
	$(BIN)/python -m tools.platforms $(ARGS)

test-lowest: .venv/installed
	$(BIN)/python -m tools.platforms.lowest $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

# pip is the last thing that venv makes, so a half-made environment is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "spectray needs Python 3.11 or later, but '$(PYTHON) --version' says: $$($(PYTHON) --version 2>&1)"; \
	  echo "Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12"; exit 1; } >&2
	$(PYTHON) -m venv .venv

INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.venv/installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/installed-test .venv/installed-bench: .venv/installed-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@ .venv/installed
