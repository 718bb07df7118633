# Finds the corpus and the tools, then runs the recipe's Makefile again inside $(WORK), so that its
# rules can use short relative paths. Before including this, a recipe may set:
#
#   PATHS       its further variables that name the user's files or folders
#   WORK_NAME   a name of its own for the default WORK
#
# Inside, CORPUS, STARTED_IN and those variables hold only paths that Make and the shell take as
# they are: see enter.sh.

include $(RULES)/requirements.mk

# The values reach the script through the environment, so that neither Make nor a shell reads them.
PATH_NAMES := PROMPTS $(PATHS)
$(foreach name,CORPUS WORK $(PATH_NAMES),\
  $(eval export GIVEN_$(name) := $$(value $(name)))$(eval unexport $(name)))
export GIVEN_FOLDER := $(or $(value PWD),$(CURDIR))
export GIVEN_RECIPE := $(RECIPE)
export GIVEN_RULES := $(RULES)

GOALS := $(or $(MAKECMDGOALS),all)
.PHONY: $(GOALS) in-work
$(GOALS): in-work ; @:
in-work:
	+@bash "$$GIVEN_RULES/enter.sh" '$(MAKE)' '$(WORK_NAME)' '$(PATH_NAMES)' $(GOALS)
