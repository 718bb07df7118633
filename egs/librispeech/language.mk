# The language models, and the dictionary of their words. No dev or test word list enters them.
#   lm/whole.lm   from TEXT and the training transcripts, or else from the ARPA file LM
#   lm/first.lm   the same, pruned for the first pass

WORDS ?= 100000
ORDER ?= 4
PRUNE ?= 1e-8

# A corpus in capitals gets a vocabulary in capitals.
upper_case = $$(cut -d ' ' -f 2- data/train.text | LC_ALL=C grep -q '[a-z]' || echo --upper-case)
from_text = $(if $(TEXT),--books $(TEXT_PATH) $(upper_case)) --max-words $(WORDS) --unk \
  --keyed --exclude data/dev.text --exclude data/test.text data/train.text data/more.text

data/dev.text data/test.text: data/%.text: data/done
	@awk 'FILENAME ~ /scp$$/ { gsub(/^spectra\/|\.mfc$$/, ""); wanted[$$0]; next } \
	  /^"\*\// { gsub(/^"\*\/|\.lab"$$/, ""); line = name = $$0; next } \
	  $$0 == "." { if (name in wanted) print line; next } { sub(/^\\/, ""); line = line " " $$0 }' \
	  data/$*.spectra.scp data/words.mlf > $@.tmp && mv $@.tmp $@

ifeq ($(LM),)
lm/whole.lm: data/dev.text data/test.text $(foreach name,TEXT WORDS ORDER,$(call setting,$(name)))
	PLM --order $(ORDER) $(from_text) --compiled $@
else
lm/whole.lm: $(LM_PATH) $(call setting,LM)
	PLM --model $< --compiled $@
endif

lm/first.lm: lm/whole.lm $(call setting,PRUNE)
	PLM --model $< --prune $(PRUNE) --compiled $@

dict/words: lm/whole.lm dict/done
	$(call script,dictionaries) $(CORPUS_PATH) $<

dict/all_triphones: dict/words
	PTrees needed dict/phones $< > $@.tmp && mv $@.tmp $@
