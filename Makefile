# make figures [TRIALS=500] [OUT=outputs] [ARGS='params=tuned jobs=4']
# make test | lint | plots | verify | bench | tune | publish

PYTHON ?= python3
TRIALS ?= 500
OUT ?= outputs
ARGS ?=
BIN := .venv/bin

.PHONY: figures test lint plots verify bench tune publish

figures: .venv/.base
	$(BIN)/sfm figures trials=$(TRIALS) out=$(OUT) $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -q -n 2 $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

plots: .venv/.base
	$(BIN)/sfm plot out=results

verify: .venv/.base
	$(BIN)/sfm verify out=results

bench: .venv/.bench
	$(BIN)/python scripts/bench.py $(ARGS)

tune: .venv/.tune
	$(BIN)/sfm tune out=$(OUT) $(ARGS)

publish: .venv/.base
	PATH="$(CURDIR)/$(BIN):$$PATH" scripts/publish.sh $(ARGS)

.venv/.base: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev .venv/.bench .venv/.tune: .venv/.%: .venv/.base
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
