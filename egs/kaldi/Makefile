# Add prosody to a Kaldi recogniser's lattices, with no retraining and none of Kaldi's programs:
#   plain     the lattices' best paths, labelled from the audio
#   reranked  their best sentences, re-ranked by how well the words fit the prosody
#
#   make -C egs/kaldi CORPUS=data EXP=exp/tri1 WORK=folder
#
# Without EXP, monophones that are trained here stand in for the recogniser.
# docs/kaldi.md describes the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
RULES := $(dir $(RECIPE))../rules
ifndef IN_WORK
PATHS := EXP GRAPH ALIGNMENTS DEV_LATTICES TEST_LATTICES LEXICON STRESS
include $(RULES)/enter.mk
else
include $(RULES)/common.mk

EXP ?=
SILENCE ?= sil,sp,SIL,SP
SENTENCES ?= 50
SYSTEMS := plain reranked

.PHONY: all
all: results.tsv
	@$(RUN) $(RULES)/table.py results.tsv
	@echo; echo "In $$PWD: results.tsv, and in reranked/ the words, prosody.tsv and textgrids/"

# Either branch gives train.mlf (aligned), and each part's text and pitch under parts/.
include $(dir $(RECIPE))$(if $(EXP),experiment,stand_in).mk

LABELS := $(wildcard $(CORPUS)/prosody.tsv)
labels = $(RUN) $(dir $(RECIPE))labels.py

# Only what could be aligned is learnt from.
aligned.scp: train.mlf parts/train.pitch.scp
	@sed -n 's|^"\*/\(.*\)\.lab"$$|\1|p' $< | \
	  awk 'NR == FNR { aligned[$$1]; next } $$1 in aligned' - $(word 2,$^) > $@.tmp && mv $@.tmp $@

prosody = PProsody -I train.mlf --utt2spk parts/utt2spk --silence $(SILENCE) -o $@ scp:aligned.scp

ifeq ($(LABELS),)
train.tsv: aligned.scp parts/utt2spk $(call setting,SILENCE)
	$(prosody)

test.mlf: parts/test.text
	PConvert $< $@
else
DETECTOR := detector
train.tsv: $(LABELS) parts/train.text
	$(labels) $(wordlist 1,2,$^) $@

test.mlf: $(LABELS) parts/test.text
	$(labels) $(wordlist 1,2,$^) $@

detector: train.tsv aligned.scp parts/utt2spk $(STRESS_FILE) $(call setting,SILENCE)
	$(prosody) --as-heard $(STRESS_FILE:%=--lexicon %) --train $<
endif

train.tsv test.mlf: $(call setting,LABELS)

tags: train.tsv $(VOCABULARY)
	PLM --tag-model $@ --vocabulary $(VOCABULARY) $<

# $(call rerank,PART) is for a rule whose stem is the system.
rerank = PRerank $(SETUP) --silence $(SILENCE) --utt2spk parts/utt2spk -n $(SENTENCES) \
  $(DETECTOR:%=--detector %) $(STRESS_FILE:%=--stress %) $(if $(filter reranked,$*),--tag-model tags) \
  $($1_LATTICES) scp:parts/$1.pitch.scp
MODELS := tags $(DETECTOR) parts/utt2spk $(call setting,SENTENCES) $(call setting,SILENCE)

ifneq ($(dev_INPUTS),)
$(SYSTEMS:%=%/options): %/options: $(dev_INPUTS) parts/dev.text parts/dev.pitch.scp $(MODELS)
	@mkdir -p $*
	$(call rerank,dev) --tune parts/dev.text > $@.tmp && mv $@.tmp $@
else
$(SYSTEMS:%=%/options): %/options:
	@echo "There are no dev lattices, so $* has PRerank's default weights." >&2
	@$(call write,\n)
endif

$(SYSTEMS:%=%/prosody.tsv): %/prosody.tsv: %/options $(test_INPUTS) parts/test.pitch.scp $(MODELS)
	@rm -rf $*/textgrids
	$(call rerank,test) $$(cat $<) -o $*/text -o $*/words.ctm -o $*/textgrids \
	  $(if $(EXP),--lattices ark:$*/lat.1.gz) -o $*/new.tsv
	@mv $*/new.tsv $@

$(SYSTEMS:%=%/heard.mlf): %/heard.mlf: %/prosody.tsv
	$(if $(LABELS),$(labels) $< $*/text $@,PConvert $*/text $@)

score = PResults $(if $(LABELS),--prosody) --count-missing -I test.mlf /dev/null

results.tsv: $(SYSTEMS:%=%/heard.mlf) test.mlf
	@{ printf 'system\tmeasure\tvalue\n'; $(score) --tsv plain plain/heard.mlf; \
	  $(score) --tsv reranked --compare plain/heard.mlf reranked/heard.mlf; \
	  $(if $(LABELS),,printf 'labels\tautomatic\t1\n';) } > $@.tmp && mv $@.tmp $@

endif
