# What the recipe takes from a Kaldi experiment.

GRAPH ?= $(EXP)/graph
ALIGNMENTS ?= $(EXP)
DEV_LATTICES ?= $(EXP)/decode_dev
TEST_LATTICES ?= $(EXP)/decode_test
LEXICON ?=
STRESS ?=

STRESS_FILE := $(STRESS)
dev_LATTICES := $(DEV_LATTICES)
test_LATTICES := $(TEST_LATTICES)
dev_INPUTS := $(wildcard $(dev_LATTICES)/lat.*.gz)
test_INPUTS := $(wildcard $(test_LATTICES)/lat.*.gz)
ALIGNMENT_FILES := $(wildcard $(ALIGNMENTS)/ali.*.gz)
VOCABULARY := $(wildcard $(GRAPH)/words.txt)

$(if $(CORPUS),,$(error EXP needs CORPUS, the folder that holds its train, dev and test folders))
$(if $(test_INPUTS),,$(error no lat.N.gz in $(test_LATTICES); set TEST_LATTICES))
$(if $(ALIGNMENT_FILES),,$(error no ali.N.gz in $(ALIGNMENTS); set ALIGNMENTS to those of train))
$(if $(VOCABULARY),,$(error no words.txt in $(GRAPH); set GRAPH to a graph or lang folder))

WORDS := --lang $(GRAPH) $(if $(LEXICON),--lexicon $(LEXICON))
SETUP := $(WORDS) --model $(EXP)
PLACES := $(foreach name,CORPUS EXP GRAPH ALIGNMENTS DEV_LATTICES TEST_LATTICES LEXICON STRESS,\
  $(call setting,$(name)))

train.mlf: $(ALIGNMENT_FILES) parts/train.text
	PConvert --from kaldi-ali $(WORDS) --silence $(SILENCE) --plain-phones --transcripts parts/train.text \
	  $(<D) $@

parts/%.text: $(CORPUS)/%/text $(PLACES)
	@mkdir -p parts && cp $< $@.tmp && mv $@.tmp $@

parts/utt2spk: $(wildcard $(PARTS:%=$(CORPUS)/%/utt2spk)) $(PLACES)
	@mkdir -p parts && awk 'NF && !seen[$$1]++' $(filter %/utt2spk,$^) > $@.tmp && mv $@.tmp $@

# As in Kaldi, the paths in wav.scp start where the command was typed.
parts/%.pitch.scp: $(CORPUS)/%/wav.scp $(PLACES)
	work=$$PWD; data=$$(cd $(<D) && pwd); cd -P $(STARTED_IN) && \
	  PPitch "$$data" ark:- | (cd "$$work" && PCopy ark:- ark,scp:parts/$*.pitch.ark,$@.tmp)
	@mv $@.tmp $@
