# make figures [TRIALS=500] [OUT=outputs] [ARGS='params=tuned jobs=4']
# make smoke | test | test-all | lint | docs | docs-update | plots | verify | bench | tune | publish

PYTHON ?= python3
TRIALS ?= 500
OUT ?= outputs
ARGS ?=
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python scripts/install.py
SCENARIOS = $(shell echo $(basename $(notdir $(wildcard conf/scenario/*.yaml))) | tr ' ' ,)
QUICK_TESTS := tests/test_each_command.py tests/estimators/test_recursions.py tests/auto/test_recursion.py

.PHONY: figures smoke test test-all lint docs docs-update plots verify bench tune publish

figures: .venv/.base
	$(BIN)/sfm figures trials=$(TRIALS) out=$(OUT) $(ARGS)

smoke: .venv/.base
	rm -rf $(OUT)/smoke
	$(BIN)/sfm figures trials=2 scenario.steps=3000 'scenarios=[$(SCENARIOS)]' out=$(OUT)/smoke $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -q -n 2 $(QUICK_TESTS) $(ARGS)

test-all: test
	$(BIN)/pytest -q -n 2 $(addprefix --ignore=,$(QUICK_TESTS)) $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: .venv/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

docs-update: .venv/.dev
	PYTHONPATH=scripts $(BIN)/python scripts/manual/tables.py
	PYTHONPATH=scripts $(BIN)/python scripts/manual/api.py
	$(BIN)/python scripts/findings.py
	$(BIN)/pytest -q -n 2 tests/test_docs.py tests/harness/test_gallery.py -k "test_examples or test_gallery" --write-figures

plots: .venv/.base
	$(BIN)/sfm plot out=results

verify: .venv/.base
	$(BIN)/sfm verify out=results

bench: .venv/.bench
	$(BIN)/python scripts/bench.py $(ARGS)

tune: .venv/.tune
	$(BIN)/sfm tune 'methods.tnwl={}' out=$(OUT) $(ARGS)

publish: .venv/.tune
	PATH="$(CURDIR)/$(BIN):$$PATH" scripts/publish.sh $(ARGS)

.venv/.base: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL)
	touch $@

.venv/.dev .venv/.docs .venv/.bench .venv/.tune: .venv/.%: .venv/.base
	$(INSTALL) $*
	touch $@
