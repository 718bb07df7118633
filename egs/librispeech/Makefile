# A large-vocabulary recogniser with an open vocabulary, by Kaldi's standard stages:
#   tri        tied triphones over MFCCs and their deltas
#   lda_mllt   over spliced frames, through LDA and MLLT
#   sat        with speaker-adaptive training, decoded in two passes
#   baseline   with more Gaussians, probabilities of pronunciations and pauses, and tuned weights
#   prosody    its lattices, rescored by durations and pauses; only if SYSTEMS or a goal names it
#   methods    a table of each paper's method on those lattices, alone and left out; likewise
#
#   make -C egs/librispeech CORPUS=folder TEXT=books WORK=folder     a folder or a file of raw prose
#   make -C egs/librispeech CORPUS=folder LM=model.arpa WORK=folder  a ready language model
#
# docs/large-vocabulary.md describes the stages, the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(patsubst %/,%,$(dir $(RECIPE)))
RULES := $(HERE)/../rules
ifndef IN_WORK
PATHS := TEXT LM
WORK_NAME := large-vocabulary
include $(RULES)/enter.mk
else
# The stored features are Kaldi's MFCCs at 16 kHz, so that the models can go to Kaldi too.
override FEATURES := USER
MFCC_OPTIONS := --use-energy=false --dither=0 --allow-upsample=true --allow-downsample=true
FRONT_END := KALDIFEATURES = MFCC\nKALDIOPTIONS = "$(MFCC_OPTIONS)"\n
include $(addprefix $(RULES)/,common.mk corpus.mk)
include $(addprefix $(HERE)/,acoustic.mk language.mk decoding.mk prosody.mk methods.mk bench.mk)

SYSTEMS ?= tri lda_mllt sat baseline

GOALS := tri lda_mllt sat baseline $(RESCORED) methods

.PHONY: all $(GOALS)
all: results.tsv
	@$(RUN) $(RULES)/table.py <(grep -E $$'^(system$(subst $() ,,$(GOALS:%=|%)))\t' $<)
	@$(if $(filter methods,$(SYSTEMS)),$(call show_methods,methods/results.tsv))
	@echo; echo "In $$PWD: results.tsv, each system's test.txt and test.ctm, and the lattices"

$(GOALS): %: %/results.tsv ; @cat $<

results.tsv: $(SYSTEMS:%=%/results.tsv) $(call setting,SYSTEMS)
	@{ printf 'system\tmeasure\tvalue\n'; cat $(filter %.tsv,$^); } > $@.tmp && mv $@.tmp $@

# $(call score,MEASURE,REFERENCE,RESULT) prints a row with the word error rate.
score = $(RUN) $(RULES)/word_errors.py $(@D) $1 $2 $3

$(addsuffix /results.tsv,tri lda_mllt sat): %/results.tsv: %/test.txt data/sample.text
	{ $(call score,word_error_rate,data/sample.text,$<); } > $@.tmp && mv $@.tmp $@

baseline/results.tsv: baseline/test.txt data/sample.text
	{ $(call score,word_error_rate,data/test.text,$<); \
	  $(call score,word_error_rate_on_sample,data/sample.text,$<); } > $@.tmp && mv $@.tmp $@

endif
