# Lexical stress as a cue in the grammar (tables I to IV of Milone and Rubio):
#   reference    monophones and a bigram
#   hmm          penalised by the structure that H and L models estimate
#   ntn          by the structure that neural trees estimate, on the reference system's syllables
#   soft         by the posteriors of finer H and L models, tolerating an inserted or missed word
#   theoretical  by the structure of the true transcript: a ceiling, not a recogniser
#   lengths      by only its numbers of words and of syllables: the part of that ceiling without stress
#
#   make -C egs/stress [CORPUS=folder] [LANGUAGE=en] WORK=folder
#
# docs/stress.md describes the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(dir $(RECIPE))
RULES := $(HERE)../rules
ifndef IN_WORK
# A folder of its own: the other recipes have another language and pitch tracker.
WORK_NAME := stress
include $(RULES)/enter.mk
else
# The environment's LANGUAGE is usually the desktop's, such as en_GB:en, and then does not count.
INHERITED := $(if $(CORPUS),$(filter en es,$(LANGUAGE)))
SPOKEN := $(or $(if $(filter command line,$(origin LANGUAGE)),$(LANGUAGE),$(INHERITED)),es)
include $(addprefix $(RULES)/,common.mk corpus.mk monophones.mk)

TRACKER ?= cepstral
CUES ?= energy,pitch
TREES ?= 10
WIDER ?= 1.3
PENALISED := hmm ntn soft theoretical lengths
SYSTEMS := reference $(PENALISED)
ALIGNED := $(MONO:.mmf=.mlf)

.PHONY: all
all: results.tsv tables.tsv
	@$(RUN) $(RULES)/table.py results.tsv
	@echo; echo "theoretical knows the true transcript's patterns, and lengths their lengths: both are ceilings."
	@echo "In $$PWD: results.tsv (table IV) and tables.tsv (tables I to III)"

results.tsv: $(SYSTEMS:%=%/test.mlf) true.stress
	$(RUN) $(HERE)results.py data/words.mlf data/test.spectra.scp data/stress.dict $(SPOKEN) \
	  $@ $(SYSTEMS)

# Patterns, pitch and the statistics of the training part.

patterns: data/stress.dict
	PStress patterns --language $(SPOKEN) --lexicon $< -o $@

true.stress: patterns
	PStress reference --patterns $< -o $@ data/words.mlf

pitch/done: data/done features.cfg $(call setting,TRACKER)
	PPitch -C features.cfg --tracker $(TRACKER) -S data/make_pitch.scp
	@touch $@

observations/done: pitch/done spectra/done
	PPitch --append --columns delta-f0,local-f0,local-energy --utt2spk data/utt2spk \
	  -S data/make_observations.scp
	@touch $@

syllables = --language $(SPOKEN) --lexicon data/stress.dict

tables.tsv: $(ALIGNED) pitch/done
	PStress tables $(syllables) -I $< -S data/train.pitch.scp -o $@

# The reference system. Its results are also the first pass of the estimators that need one.

words.arpa: data/plain.dict
	PLM --order 2 --keyed -o $@ --vocabulary $< data/train.text data/more.text

searching = --lm words.arpa -H $(MONO) -S data/$1.spectra.scp data/plain.dict data/phones

# All systems get wide beams, or a penalty would get credit for mending search errors.
reference/options: $(MONO) words.arpa $(call setting,WIDER)
	$(call tune,$(MONO_SEARCH) --widen $(WIDER) $(call searching,dev))

# $(call decode,PART,OPTIONS) takes further options from the file that is the first prerequisite.
decode = PVite -C $(RULES)/decode.cfg $$(cat $<) $2 -l '*' -i $@ $(call searching,$1)

reference/dev.mlf reference/test.mlf: reference/%.mlf: reference/options
	$(call decode,$*,-m)

first_pass = -I reference/$*.mlf -X rec

# The estimators.

components = --mixtures $(lastword 1 $(MIXTURES))

hmm/models: $(ALIGNED)
	PStress train-hmm $(syllables) $(components) -I $< -S data/train.spectra.scp \
	  --lm $(@D)/bigram -o $@

hmm/weights: hmm/models true.stress
	PStress hmm -H $< --lm hmm/bigram --tune true.stress -S data/dev.spectra.scp -o $@

hmm/%.stress: hmm/weights
	PStress hmm -H hmm/models --lm hmm/bigram $$(cat $<) -S data/$*.spectra.scp -o $@

ntn/trees.json: $(ALIGNED) pitch/done $(call setting,CUES) $(call setting,TREES)
	PStress train-ntn $(syllables) --cues $(CUES) --trees $(TREES) --utt2spk data/utt2spk -I $< \
	  -S data/train.pitch.scp -o $@

ntn/%.stress: ntn/trees.json reference/%.mlf
	PStress ntn --ntn $< $(syllables) $(first_pass) --utt2spk data/utt2spk \
	  -S data/$*.pitch.scp -o $@

soft/models: $(ALIGNED) observations/done
	PStress train-hmm $(syllables) $(components) --by-place -I $< \
	  -S data/train.observations.scp --lm $(@D)/bigram -o $@

soft/%.stress: soft/models reference/%.mlf
	PStress hmm -H $< --lm soft/bigram $(first_pass) -S data/$*.observations.scp -o $@

theoretical/%.stress: true.stress
	@mkdir -p $(@D) && cp $< $@.tmp && mv $@.tmp $@

# With every syllable weak, a pattern tells only the word's length.
lengths/patterns: patterns
	@mkdir -p $(@D) && awk '{ for (k = 2; k <= NF; k++) gsub(/H/, "L", $$k) } !seen[$$0]++' $< > $@.tmp && mv $@.tmp $@

lengths/%.stress: lengths/patterns
	PStress reference --patterns $< -o $@ data/words.mlf

# Penalised recognition.

patterns_of = $(if $(filter lengths,$1),lengths/)patterns

soft_PENALTIES := --soft --slips 1

$(PENALISED:%=%/options): %/options: reference/options %/dev.stress patterns
	$(call tune,$$(cat $<) $($*_PENALTIES) --stress $*/dev.stress --patterns $(call patterns_of,$*) \
	  $(call searching,dev))

$(PENALISED:%=%/test.mlf): %/test.mlf: %/options %/test.stress
	$(call decode,test,--stress $*/test.stress --patterns $(call patterns_of,$*))

endif
