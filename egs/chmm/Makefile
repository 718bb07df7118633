# Label accents and boundaries with coupled HMMs (table 1 of Ananthakrishnan and Narayanan, 2005):
#   chance       labels drawn at the training rates
#   syntax       the trigram of parts of speech and tags
#   acoustics    the eight coupled HMMs
#   combined     both
#   lexical      both, with accents only on lexically stressed syllables
#   synchronous  as combined, with the same Gaussians in plain multi-stream HMMs
#
#   make -C egs/chmm CORPUS=folder WORK=folder
#
# docs/coupled.md describes the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
RULES := $(dir $(RECIPE))../rules
ifndef IN_WORK
include $(RULES)/enter.mk
else
include $(addprefix $(RULES)/,common.mk corpus.mk monophones.mk labels.mk)

# Further options of PSyllable --train, such as --reach 0 or --mixtures 2,2,2.
TRAINING ?=
SYSTEMS := chance syntax acoustics combined lexical synchronous
SYLLABLE_LABELS := $(wildcard $(CORPUS)/syllables.tsv)

psyllable = PSyllable --lexicon data/stress.dict --utt2spk data/utt2spk \
  $(SYLLABLE_LABELS:%=--syllable-labels %)

.PHONY: all
all: results.tsv chmm/units.chmm
	@$(RUN) $(RULES)/table.py results.tsv
	@echo; echo "In $$PWD: results.tsv, chmm/coupled/ (the labeller) and chmm/SYSTEM/textgrids/"

results.tsv: $(SYSTEMS:%=chmm/%/results.tsv)
	@{ printf 'system\tmeasure\tvalue\n'; cat $^; \
	  $(if $(HAS_LABELS),,printf 'labels\tautomatic\t1\n';) \
	  $(if $(SYLLABLE_LABELS),,printf 'labels\taccent_on_lexical_stress\t1\n';) } > $@.tmp && mv $@.tmp $@

chmm/train.scp: $(MONO:.mmf=.mlf)
	@mkdir -p $(@D) && sed 's/^spectra/pitch/; s/mfc$$/f0/' $(MONO:.mmf=.scp) > $@.tmp && mv $@.tmp $@

# $(call labeller,FOLDER,OPTIONS)
define labeller
chmm/$1/labeller.json: chmm/train.scp labels/train.tsv labels/dev.tsv labels/dev.mlf pitch/done \
  $(SYLLABLE_LABELS) $(call setting,TRAINING)
	$(psyllable) $(TRAINING) $2 --train labels/train.tsv --tune labels/dev.tsv \
	  -I $(MONO:.mmf=.mlf) -I labels/dev.mlf -S $$< -S data/dev.pitch.scp $$(@D)
endef
$(eval $(call labeller,coupled,))
$(eval $(call labeller,in-step,--coupling synchronous))

chmm/units.chmm: chmm/coupled/labeller.json
	PCouple $(<D)/units.mmf $@

# $(call system,NAME,LABELLER,PSYLLABLE'S SYSTEM)
define system
chmm/$1/results.tsv: chmm/$2/labeller.json labels/test.tsv labels/test.mlf
	@rm -rf $$(@D) && mkdir -p $$(@D)
	$(psyllable) --system $3 --pos labels/test.tsv --evaluate labels/test.tsv -I labels/test.mlf \
	  -o $$(@D)/prosody.tsv --syllables $$(@D)/syllables.tsv --textgrids $$(@D)/textgrids \
	  -S data/test.pitch.scp $$(<D) | sed $$$$'s/^/$1\t/' > $$@.tmp
	@mv $$@.tmp $$@
endef
$(foreach name,$(filter-out synchronous,$(SYSTEMS)),$(eval $(call system,$(name),coupled,$(name))))
$(eval $(call system,synchronous,in-step,combined))

endif
