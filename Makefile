# Every target sets up what it needs in .venv, from Python 3.11 or later and PyPI.

PYTHON ?= python3
SUITE  ?= pddl_benchmarks/suite.toml
JOBS   ?=
PERF   ?=

VENV := .venv
BIN  := $(VENV)/bin
ARCH := pddl_benchmarks/arch

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help run test lint docs bench paper perf clean same-python

help: ## list the targets
	@sed -n 's/^\([a-z]*\):.*## \(.*\)/  make \1|\2/p' $(MAKEFILE_LIST) | awk -F'|' '{printf "%-14s %s\n", $$1, $$2}'
	@echo "PYTHON=python3.12 picks the interpreter that $(VENV) is made from."

run: $(VENV)/has-base ## solve the paper's case study: the arch with 5 blocks and 3 human moves
	$(BIN)/tremble solve $(ARCH)/domain.pddl $(ARCH)/n5-k3.pddl --errors errors_specs/arch.err --goal-file $(ARCH)/n5-k3.goal

test: $(VENV)/has-test ## run the tests
	$(BIN)/tremble compile
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/has-test $(VENV)/has-lint ## check style, layout and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/has-docs ## build the manual into build/docs; a warning is an error
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs build/docs

bench: $(VENV)/has-bench ## run a suite into results/; SUITE=my.toml and JOBS=4 vary it
	$(BIN)/tremble bench "$(SUITE)" $(if $(JOBS),--jobs "$(JOBS)")

paper: $(VENV)/has-bench ## repeat the paper's experiments, and rewrite their section of docs/performance.md
	$(BIN)/python -m scripts.paper

perf: $(VENV)/has-storm ## time Tremble beside Storm, and rewrite those tables of docs/performance.md; try PERF="--help"
	$(BIN)/python -m scripts.perf $(PERF)

clean: ## remove .venv and caches; results/ is kept
	rm -rf $(VENV) build dist .mypy_cache .pytest_cache .ruff_cache
	find planner scripts tests -name __pycache__ -type d -prune -exec rm -rf {} +

# A stamp is made last, so a set-up that was cut short is done again.
$(VENV)/made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tremble needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/has-%: pyproject.toml $(VENV)/made | same-python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(if $(filter base,$*),,[$*])"
	@touch $@

same-python: $(VENV)/made
ifeq ($(origin PYTHON),command line)
	@test "$$($(PYTHON) -VV)" = "$$($(BIN)/python -VV)" || \
		{ echo "$(VENV) was made from another Python than $(PYTHON): run 'make clean' first" >&2; exit 1; }
endif
