# Rescoring of baseline's lattices, with weights tuned on dev.
#   control   by every score that is no prosody: the language models, and counts of phones and pauses
#   prosody   by those and by the lengths of the phones and pauses
# Without TEXT there is no punctuation, and so no score for the pauses' lengths.

PUNCTUATED := $(if $(TEXT),lm/punctuated.lm)
RESCORED := control prosody
DETECTOR ?= english

lm/punctuated.lm: data/done $(TEXT) $(foreach name,TEXT WORDS ORDER,$(call setting,$(name)))
	PLM --order $(ORDER) --punctuation $(from_text) --compiled $@

prosody/timing: baseline/done $(PUNCTUATED)
	PTiming $(PUNCTUATED:%=--punctuated %) -o $@ baseline/states.mlf

# $(call rerank,PART,OPTIONS)
rerank = PRerank --lm lm/whole.lm --timing prosody/timing $(PUNCTUATED:%=--punctuated %) $2 baseline/$1/lattices
control_HELD := $(patsubst %,--weight %=0,duration_context duration_histogram $(if $(TEXT),pauses))

$(RESCORED:%=%/options): %/options: baseline/options prosody/timing
	@mkdir -p $*
	$(call rerank,dev,$$(cat $<) --lm-weight 1 $($*_HELD) --tune data/dev.text) > $@.tmp && mv $@.tmp $@

$(RESCORED:%=%/dev.txt): %/dev.txt: %/options
	$(call rerank,dev,$$(cat $<) -o $*/dev.text) && mv $*/dev.text $@

control/test.txt: control/options baseline/test/lattices.scp
	$(call rerank,test,$$(cat $<) -o control/test.ctm -o control/test.text) && mv control/test.text $@

$(PARTS:%=pitch/%.done): pitch/%.done: data/done features.cfg
	PPitch -C features.cfg -S <(awk 'NR == FNR { own[$$0]; next } $$NF in own' data/$*.pitch.scp data/make_pitch.scp)
	@touch $@

# The pitch only serves to label the recognised words.
prosody/test.txt: prosody/options baseline/test/lattices.scp pitch/test.done $(call setting,DETECTOR)
	$(call rerank,test,$$(cat $<) -o prosody/test.ctm -o prosody/test.tsv -o prosody/test.text \
	  --detector $(DETECTOR) --utt2spk data/utt2spk) -S data/test.pitch.scp
	@mv prosody/test.text $@

control/results.tsv: control/test.txt
	{ $(call score,word_error_rate,data/test.text,$<); } > $@.tmp && mv $@.tmp $@

prosody/results.tsv: $(addsuffix /test.txt,prosody baseline control)
	{ $(call score,word_error_rate,data/test.text,$^); } > $@.tmp && mv $@.tmp $@

# For trying ideas without looking at test.
.PHONY: dev
dev: prosody/dev.tsv ; @cat $<

prosody/dev.tsv: $(addsuffix /dev.txt,prosody baseline control)
	{ $(call score,dev_word_error_rate,data/dev.text,$^); } > $@.tmp && mv $@.tmp $@
