PYTHON ?= python3
BIN := .venv/bin
# uv lives in an environment of its own, inside .venv, so that syncing never removes it.
UV := .venv/tools/bin/uv
SYNC := $(UV) sync --frozen --inexact --python $(BIN)/python

.PHONY: install book pdf test lab lint check-book benchmarks

install: .venv/installed

.venv/installed: pyproject.toml uv.lock
	@$(PYTHON) .ci/check_system.py $(if $(ANY_SYSTEM),--any-system)
	test -x $(BIN)/python || $(PYTHON) -m venv --without-pip .venv
	test -x $(UV) || { $(PYTHON) -m venv .venv/tools && .venv/tools/bin/pip install --quiet --disable-pip-version-check uv; }
	$(SYNC) --quiet
	touch $@

book: install
	$(BIN)/taxishare book $(if $(STUDY),--study "$(STUDY)")

pdf: install
	$(BIN)/taxishare book --pdf $(if $(STUDY),--study "$(STUDY)")

test: install
	$(BIN)/pytest -n 2

lab: install
	$(BIN)/jupyter lab

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

check-book: book
	$(BIN)/pytest -m built_book

benchmarks: install
	$(SYNC) --quiet --group benchmark
	# RidePy compiles for some minutes and needs Boost's headers. Without it, its benchmark skips.
	-$(UV) pip install --quiet --python $(BIN)/python ridepy==2.10.1 'setuptools<81'
	$(BIN)/python -m tests.benchmarks $(ONLY)
