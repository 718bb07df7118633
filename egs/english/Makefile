# Train a model for PLabel, and measure it from audio and text alone:
#
#   make -C egs/english CORPUS=folder WORK=folder
#   PLabel --model WORK/english.model AUDIO TRANSCRIPT -o OUT
#
# The goal `compare` also tries the coupled HMMs on dev, `robustness` measures on other people's
# recordings and under noise, and `speed` is a benchmark.
# docs/plabel.md describes the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(dir $(RECIPE))
RULES := $(HERE)../rules
ifndef IN_WORK
PATHS := LIBRISPEECH MORE_SPEECH TEXT MUSIC TIMIT BESTIARY TOBI LEARNERS
include $(RULES)/enter.mk
else

# More speech for the aligner: an unpacked LibriSpeech folder, and a corpus folder's train part.
LIBRISPEECH ?=
MORE_SPEECH ?=
# Punctuated prose, for a new model of phrasing.
TEXT ?=
# "trained" makes monophones, and "network" also a network that learns from their alignment.
# "packaged" keeps PLabel's own aligner, and trains only the labeller.
ALIGNER ?= trained
# The network hears each utterance so many times, each time in another room and noise.
COPIES ?= 2
# Components in a state: on the shortest utterances, where a flat start is quick, and then on all.
MIXTURES ?= 2 4
FINAL_MIXTURES ?= $(if $(CORPUS),8 16,8)
PASSES ?= 3
include $(addprefix $(RULES)/,common.mk monophones.mk)

$(if $(filter-out trained network packaged,$(ALIGNER)),$(error ALIGNER is trained, network or packaged))
trained_ALIGNER := final.mmf
network_ALIGNER := network.model
# Monophones that only teach the network need know no noise.
CLEAN := $(if $(filter network,$(ALIGNER)),clean)
SOURCES := $(CORPUS) $(LIBRISPEECH)$(MORE_SPEECH:%= %)
CORPUS_FILES := $(if $(CORPUS),$(wildcard $(addprefix $(CORPUS)/,prosody.tsv lexicon.txt \
  $(foreach part,$(PARTS),$(addprefix $(part)/,wav.scp text utt2spk segments)))),corpus/done)

.PHONY: all compare robustness speed
all: results.tsv
	@$(RUN) $(RULES)/table.py results.tsv
	@echo; echo "In $$PWD: english.model, for PLabel --model; results.tsv; choice.tsv, from dev"

corpus/done:
	@$(MAKE) --no-print-directory -f $(RULES)/common.mk -f $(RULES)/corpus.mk RULES=$(RULES) $@

data/done: data/corpus.json
	@touch $@

data/corpus.json: $(CORPUS_FILES) $(call setting,SOURCES)
	$(call script,english_data) $(or $(CORPUS),corpus) $(STARTED_IN) '$(LIBRISPEECH)' '$(MORE_SPEECH)'

spectra/done: data/done $(call optional_setting,CLEAN)
	$(call script,english_spectra) $(HERE)phones $(CLEAN)
	@touch $@

data/plain.dict: spectra/done
	@touch $@

final.mlf: $(MONO)
	$(align) -H $< -S data/all.spectra.scp -i $@.tmp data/plain.dict data/phones
	@sed -n 's|^"\*/\(.*\)\.lab"$$|spectra/\1.mfc|p' $@.tmp > final.scp
	@mv $@.tmp $@

# Silence gets twice as many components, since it also stands for every kind of noise.
final.mmf: $(MONO) final.mlf $(call setting,FINAL_MIXTURES)
	cp $< $@.tmp && for size in $(FINAL_MIXTURES); do \
	  printf 'MU %d {sil.state[2-4].mix}\nMU %d {*.state[2-4].mix}\n' $$((2 * size)) $$size | \
	    PHEd -H $@.tmp -w $@.tmp - data/phones; \
	  for pass in $$(seq $(PASSES)); do \
	    PERest -t 150 250 1000 -w 1 -I final.mlf -S final.scp -H $@.tmp data/phones; done; done
	@mv $@.tmp $@

network.mlf: final.mmf
	$(align) -H $< -S data/all.spectra.scp -i $@ data/plain.dict data/phones

network.model: final.mmf network.mlf $(call setting,COPIES)
	$(call script,english_network) $@ final.mmf network.mlf $(COPIES)

english.model: data/done $($(ALIGNER)_ALIGNER) $(call setting,ALIGNER) $(TEXT) $(call optional_setting,TEXT)
	$(call script,english_train) $@ '$($(ALIGNER)_ALIGNER)' $(TEXT)

results.tsv: english.model
	$(call script,english_test) $< test > $@.tmp
	@mv $@.tmp $@

compare: compare.tsv
	@$(RUN) $(RULES)/table.py $<

compare.tsv: english.model
	$(call script,english_compare) $< > $@.tmp
	@cat choice.tsv $@.tmp > $@.all && mv $@.all $@

# Each of these is measured if its folder is given.
robustness: robustness.tsv
	@cat $<

robustness.tsv: english.model $(foreach name,TIMIT BESTIARY TOBI LEARNERS MUSIC,$(call setting,$(name)))
	printf 'system\tmeasure\tvalue\n' > $@.tmp
	$(call script,english_flags) $< $(LEARNERS) >> $@.tmp
	$(if $(TIMIT),$(call script,english_timit) $< $(TIMIT) $(MUSIC) >> $@.tmp)
	$(if $(BESTIARY),$(call script,english_bestiary) $< $(BESTIARY) >> $@.tmp)
	$(if $(TOBI),$(call script,english_tobi) $< $(TOBI) >> $@.tmp)
	$(if $(MUSIC),$(call script,english_programme) $< $(MUSIC) >> $@.tmp)
	@mv $@.tmp $@

speed: data/done
	$(call script,english_speed)

endif
