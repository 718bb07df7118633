# make demo   recognise words and prosody in Debian's English telephone prompts
# make test   run the tests
# make test-cluster   train through a real Slurm on this machine
# make bench  measure speed and memory on CORPUS, beside HTK and Kaldi if HTK_BIN and KALDI_BIN are set
# make lint   run ruff, mypy and the import-direction check
# Each first creates the environment, in .venv, if it is missing or out of date.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed

.PHONY: demo test test-cluster bench lint install
demo: $(INSTALLED)
	@$(MAKE) --no-print-directory -C egs/recognition WORK=$(CURDIR)/work/demo

test: $(INSTALLED)
	PATH="$(BIN):$$PATH" pytest -n auto

test-cluster: $(INSTALLED)
	PATH="$(BIN):$$PATH" pytest tests/cluster/test_slurm.py

bench: $(INSTALLED)
	@$(MAKE) --no-print-directory -C egs/bench $(if $(CORPUS),CORPUS=$(abspath $(CORPUS))) \
	  WORK=$(abspath $(or $(WORK),work/bench))

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

install: $(INSTALLED)

$(INSTALLED): pyproject.toml CMakeLists.txt $(wildcard prosodytk/core/*.cpp prosodytk/core/*.h)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q prosodytk
	touch $@
