# How far a triphone's contexts reach: across words, or only within them.

CONTEXTS ?= cross-word
$(if $(filter-out cross-word word-internal,$(CONTEXTS)),$(error CONTEXTS is cross-word or word-internal))
CROSS_WORD := $(filter cross-word,$(CONTEXTS))

# The text of PLEd's script and of PVite's configuration. Silence is a context, but has none.
CONTEXT_SCRIPT := WB sp\n$(if $(CROSS_WORD),NB sp,WB sil)\nTC\nIT\nCH sil * sil *\n
CONTEXT_CONFIG := FORCECXTEXP = T\nALLOWXWRDEXP = $(if $(CROSS_WORD),T,F)\n
