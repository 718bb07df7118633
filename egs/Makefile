# Each folder here but rules/ is a recipe, whose Makefile begins by saying how to run it.
#
#   make demo                                        recognise Debian's English telephone prompts
#   make -C recognition CORPUS=folder WORK=folder    the same on your own corpus

# Exporting a path from the command line would make Make read it as code. Recipes get it anyway.
$(foreach name,CORPUS WORK PROMPTS,$(if $(filter command,$(origin $(name))),$(eval unexport $(name))))

.PHONY: demo
demo:
	@$(MAKE) --no-print-directory -C recognition demo
