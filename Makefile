PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: validate test lint

validate: $(READY)
	$(BIN)/crosscheck run

test: $(READY)
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	@$(BIN)/python -c "import gmsh" 2>/dev/null || sh .ci/gmsh-libraries
	touch $@
