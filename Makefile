PYTHON ?= python3
BIN := .venv/bin
PACKAGES := twin scenes sensors detector tracker scenarios
KERNELS := $(shell grep -rlE '^@(kernel|inlined|intrinsic)' --include='*.py' $(PACKAGES))

.PHONY: demo test lint

demo: .venv/core .venv/kernels
	$(BIN)/twin run outdoor

test: .venv/dev .venv/kernels
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/core

# Numba does not notice an edit to a helper that a kernel in another file inlines.
.venv/kernels: $(KERNELS) | $(BIN)/pip
	find $(PACKAGES) -name '*.nb[ic]' -delete
	touch $@
