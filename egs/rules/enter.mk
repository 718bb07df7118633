# Finds the corpus and the tools, then runs the recipe's Makefile again inside $(WORK), so that its
# rules can use short relative paths.

ROOT := $(abspath $(RULES)/../..)
export PATH := $(ROOT)/.venv/bin:$(PATH)

# Relative paths start in the recipe's folder, as usual under make -C. If the corpus is only found
# from where the command was typed, both paths start there.
BASE := $(if $(CORPUS),$(if $(wildcard $(CORPUS)),$(CURDIR),$(or $(PWD),$(CURDIR))),$(CURDIR))
absolute = $(abspath $(if $(filter /%,$1),$1,$(BASE)/$1))
$(foreach name,ROOT CORPUS WORK,$(if $(word 2,$($(name))),$(error make cannot use a path with \
  a space: $($(name)). Link to it from a path without one)))
CORPUS_PATH := $(if $(CORPUS),$(call absolute,$(CORPUS)))
WORK_PATH := $(call absolute,$(or $(WORK),$(ROOT)/work/$(or $(notdir $(CORPUS_PATH)),demo)))

GOALS := $(or $(MAKECMDGOALS),all)
.PHONY: $(GOALS) in-work
$(GOALS): in-work ; @:
in-work:
	+@command -v PVite > /dev/null || $(MAKE) --no-print-directory -C $(ROOT) install
	+@test -z "$(CORPUS_PATH)" -o -d "$(CORPUS_PATH)" || \
	  { echo "CORPUS=$(CORPUS): no such folder" >&2; exit 1; }
	+@mkdir -p $(WORK_PATH)
	+@$(MAKE) --no-print-directory -C $(WORK_PATH) -f $(RECIPE) IN_WORK=1 \
	  CORPUS=$(CORPUS_PATH) STARTED_IN="$(or $(PWD),$(CURDIR))" $(GOALS)
