# The language models, and the dictionary of their words. No dev or test word list enters them.
#   lm/whole.lm   from TEXT and the training transcripts, or else from the ARPA file LM
#   lm/first.lm   the same, pruned for the first pass

WORDS ?= 100000
ORDER ?= 4
PRUNE ?= 2e-8
$(if $(and $(TEXT),$(LM)),$(error give TEXT or LM, but not both))

# A corpus in capitals gets a vocabulary in capitals.
upper_case = $$(cut -d ' ' -f 2- data/train.text | LC_ALL=C grep -q '[a-z]' || echo --upper-case)
from_text = $(if $(TEXT),$(TEXT:%=--books %) $(upper_case)) --max-words $(WORDS) --unk \
  --keyed --exclude data/dev.text --exclude data/test.text data/train.text data/more.text

ifeq ($(LM),)
lm/whole.lm: data/done $(TEXT) $(foreach name,TEXT LM WORDS ORDER,$(call setting,$(name)))
	PLM --order $(ORDER) $(from_text) --compiled $@
else
lm/whole.lm: $(LM) $(call setting,LM)
	PLM --model $< --compiled $@
endif

lm/first.lm: lm/whole.lm $(call setting,PRUNE)
	PLM --model $< --prune $(PRUNE) --compiled $@

dict/words: lm/whole.lm dict/done
	$(call script,dictionaries) $(CORPUS) $<

dict/all_triphones: dict/words
	PTrees needed dict/phones $< > $@.tmp && mv $@.tmp $@
