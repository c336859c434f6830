PYTHON ?= python3
BIN := .venv/bin
DEMO := runs/demo

.PHONY: demo picture docs test lint schema

demo: .venv/installed
	$(BIN)/python docs/tools/demo.py $(DEMO)

picture: demo .venv/installed-dev
	$(BIN)/python docs/tools/screenshot.py $(DEMO)/replay.html docs/pictures/replay.png --time 1540

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build
	@echo "Open site/index.html in a browser."

test: lint
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schema: .venv/installed
	$(BIN)/python -m simroute.scenario.schema.scenario_file > simroute/scenario.schema.json

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[docs]'
	touch $@ .venv/installed

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ .venv/installed .venv/installed-docs
