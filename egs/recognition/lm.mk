# The language models, and table 1. All see the same text, and no dev or test sentence.

ORDER ?= 2
SMOOTHING ?= kneser-ney
OWN_CLASSES ?= 100
EXTRA_TEXT ?=

$(foreach path,$(EXTRA_TEXT),$(if $(wildcard $(path)),,$(error EXTRA_TEXT=$(path): no such file or folder)))
EXTRA_PATHS := $(EXTRA_TEXT)

lm/done: $(CORPUS_FILES) $(if $(HAS_LABELS),,$(PARTS:%=labels/%.tsv)) $(call setting,CORPUS) \
    $(EXTRA_PATHS) $(wildcard $(EXTRA_PATHS:=/*)) $(call setting,EXTRA_PATHS)
	$(RUN) $(HERE)/texts.py $(CORPUS) $(EXTRA_PATHS)
	@touch $@

ngrams = PLM --order $(ORDER) --smoothing $(SMOOTHING) --vocabulary lm/words -o $@
tagging = --scheme $(SCHEME) --untagged lm/more.text lm/train.tsv
ESTIMATION := lm/done $(call setting,ORDER) $(call setting,SMOOTHING)

LPI.arpa: $(ESTIMATION)
	$(ngrams) lm/train.tsv lm/more.text

LPDM.arpa: $(ESTIMATION) $(call setting,SCHEME)
	$(ngrams) --joint lpdm $(tagging)

LPDS.arpa: $(ESTIMATION) $(call setting,SCHEME)
	$(ngrams) --joint lpds $(tagging)

LPDC%.arpa: $(ESTIMATION) $(call setting,SCHEME) $(call setting,OWN_CLASSES)
	$(ngrams) --joint lpdc$* --own-classes $(OWN_CLASSES) --dev lm/dev.tsv $(tagging)

LPDT.tags: lm/done $(call setting,SCHEME) $(call setting,OWN_CLASSES)
	PLM --tag-model $@ --vocabulary lm/words --own-classes $(OWN_CLASSES) $(tagging)

perplexity = | grep -E 'perplexity|grams' > $@.tmp && mv $@.tmp $@

lm/%.results: %.arpa
	PPlex --tsv $* $< lm/test.tsv $(perplexity)

lm/LPDT.results: LPI.arpa LPDT.tags
	PPlex --tsv LPDT --tag-model LPDT.tags $< lm/test.tsv $(perplexity)

table1.tsv: $(patsubst %,lm/%.results,LPI LPDM LPDS LPDC1 LPDC2 LPDT) $(if $(HAS_LABELS),,labels/results.tsv)
	@$(table)
