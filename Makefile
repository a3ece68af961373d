# Every target first sets up .venv, for which Python 3.11 or later is enough.
PYTHON ?= python3
VENV ?= .venv
RUN := $(VENV)/bin/python -m

.PHONY: build check test lint setup

build: setup
	$(RUN) symqueue build

check: setup
	$(RUN) symqueue build --check

test: setup
	$(RUN) pytest --numprocesses 2 --dist loadfile

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(VENV)/bin/lint-imports

setup: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(RUN) pip --version >/dev/null 2>&1 || $(PYTHON) -m venv $(VENV)
	$(RUN) pip install --quiet --editable '.[dev]'
	touch $@
