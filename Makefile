PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint setup

demo: $(BIN)/uqrs
	$(BIN)/uqrs demo --rows 5

test: setup
	$(BIN)/pytest -q -n auto --dist worksteal --fetch-records

test-slow: setup
	$(BIN)/pytest -q -n auto --dist worksteal --fetch-records -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

setup: .venv/dev-installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(BIN)/uqrs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[unix]'
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $(BIN)/uqrs $@
