# make demo   recognise words and prosody in Debian's English telephone prompts
# make test   run the tests
# make test-cluster   train through a real Slurm on this machine
# make bench  measure speed and memory on CORPUS, beside HTK and Kaldi if HTK_BIN and KALDI_BIN are set
# make lint   run ruff, mypy and the import-direction check
# make docs   build the manual as a site in build/site; a broken link is an error
# Each first creates the environment, in .venv, if it is missing or out of date. `make install` does
# only that. The test tools are added by the targets that use them, or by `make install-dev`.

include egs/rules/requirements.mk

PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEVELOPING := .venv/installed-dev
SOURCES := pyproject.toml CMakeLists.txt $(wildcard prosodytk/core/*.cpp prosodytk/core/*.h)
# Exporting a path from the command line would make Make read it as code. Recipes get it anyway.
$(foreach name,CORPUS WORK PROMPTS,$(if $(filter command,$(origin $(name))),$(eval unexport $(name))))

.PHONY: demo test test-cluster bench lint docs install install-dev
demo: $(INSTALLED)
	@$(MAKE) --no-print-directory -C egs/recognition "WORK=$$PWD/work/demo" demo

test: $(DEVELOPING)
	$(BIN)/pytest -n auto --dist worksteal

test-cluster: $(DEVELOPING)
	$(BIN)/pytest tests/cluster/test_slurm.py

# Relative paths start here.
from_here = $(if $(filter /%,$(firstword $1)),,$(CURDIR)/)$1
bench: export BENCH_CORPUS := $(if $(value CORPUS),$(call from_here,$(value CORPUS)))
bench: export BENCH_WORK := $(call from_here,$(or $(value WORK),work/bench))
bench: $(DEVELOPING)
	@$(MAKE) --no-print-directory -C egs/bench "CORPUS=$$BENCH_CORPUS" "WORK=$$BENCH_WORK"

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(DEVELOPING)
	@rm -rf build/manual && mkdir -p build/manual && cp -R README.md docs formats build/manual
	$(BIN)/mkdocs build

install: $(INSTALLED)
install-dev: $(DEVELOPING)

# $(call install,REQUIREMENT,WHAT IS COMPILED)
define install
@test -x $(BIN)/pip || { echo "Creating a Python environment in .venv"; $(PYTHON) -m venv .venv; }
@echo "Installing into .venv. This downloads packages and compiles $2, which takes a few minutes."
@rm -f $@; { $(BIN)/pip install --disable-pip-version-check --editable '$1' 2>&1 && touch $@; } | \
  tee .venv/install.log | grep -E '^  Building .*: started' || :
@test -e $@ || { cat .venv/install.log >&2; exit 1; }
@$(BIN)/python -m compileall -q prosodytk
@touch $(INSTALLED) $@
endef

$(INSTALLED): $(SOURCES)
	$(call install,.,the C++ core and pysptk)

$(DEVELOPING): $(SOURCES)
	$(call install,.[dev],the C++ core and pysptk and KenLM)
