PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint setup

demo: $(BIN)/uqrs
	$(BIN)/uqrs demo

test: setup
	$(BIN)/pytest -q -n auto --dist worksteal

test-slow: setup
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

setup: .venv/dev-installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(BIN)/uqrs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $(BIN)/uqrs $@
