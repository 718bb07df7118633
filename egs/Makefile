# Each folder here but rules/ is a recipe, whose Makefile begins by saying how to run it.
#
#   make demo                                        recognise Debian's English telephone prompts
#   make -C recognition CORPUS=folder WORK=folder    the same on your own corpus

.PHONY: demo
demo:
	@$(MAKE) --no-print-directory -C recognition
