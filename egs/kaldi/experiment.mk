# What the recipe takes from a Kaldi experiment. Relative paths start where the command was typed.

GRAPH ?= $(EXP)/graph
ALIGNMENTS ?= $(EXP)
DEV_LATTICES ?= $(EXP)/decode_dev
TEST_LATTICES ?= $(EXP)/decode_test
LEXICON ?=
STRESS ?=

typed = $(if $(filter /%,$1),$1,$(STARTED_IN)/$1)
STRESS_FILE := $(if $(STRESS),$(call typed,$(STRESS)))
dev_LATTICES := $(call typed,$(DEV_LATTICES))
test_LATTICES := $(call typed,$(TEST_LATTICES))
dev_INPUTS := $(wildcard $(dev_LATTICES)/lat.*.gz)
test_INPUTS := $(wildcard $(test_LATTICES)/lat.*.gz)
ALIGNMENT_FILES := $(wildcard $(call typed,$(ALIGNMENTS))/ali.*.gz)
VOCABULARY := $(wildcard $(call typed,$(GRAPH))/words.txt)

$(if $(CORPUS),,$(error EXP needs CORPUS, the folder that holds its train, dev and test folders))
$(if $(test_INPUTS),,$(error no lat.N.gz in $(test_LATTICES); set TEST_LATTICES))
$(if $(ALIGNMENT_FILES),,$(error no ali.N.gz in $(ALIGNMENTS); set ALIGNMENTS to those of train))
$(if $(VOCABULARY),,$(error no words.txt in $(GRAPH); set GRAPH to a graph or lang folder))

WORDS := --lang $(call typed,$(GRAPH)) $(if $(LEXICON),--lexicon $(call typed,$(LEXICON)))
SETUP := $(WORDS) --model $(call typed,$(EXP))
PLACES := $(foreach name,CORPUS EXP GRAPH ALIGNMENTS DEV_LATTICES TEST_LATTICES LEXICON STRESS,\
  $(call setting,$(name)))

train.mlf: $(ALIGNMENT_FILES) parts/train.text
	PConvert --from kaldi-ali $(WORDS) --silence $(SILENCE) --plain-phones --transcripts parts/train.text \
	  $(<D) $@

parts/%.text: $(CORPUS)/%/text $(PLACES)
	@mkdir -p parts && cp $< $@.tmp && mv $@.tmp $@

parts/utt2spk: $(wildcard $(PARTS:%=$(CORPUS)/%/utt2spk)) $(PLACES)
	@mkdir -p parts && awk 'NF && !seen[$$1]++' $(filter %/utt2spk,$^) > $@.tmp && mv $@.tmp $@

parts/%.pitch.scp: $(CORPUS)/%/wav.scp $(PLACES)
	cd "$(STARTED_IN)" && PPitch $(CORPUS)/$* ark,scp:$(CURDIR)/parts/$*.pitch.ark,$(CURDIR)/$@
