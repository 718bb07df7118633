# Recognise words and prosody together (table 2 of Chen and colleagues, 2007):
#   RII  plain monophones, word n-gram
#   RID  prosodic allophones, word n-gram
#   RDM  prosodic allophones, n-gram of tagged words
#
#   make -C egs/recognition CORPUS=folder WORK=folder
#
# docs/recipes.md describes the corpus folder, the settings and the results.

RECIPE := $(abspath $(lastword $(MAKEFILE_LIST)))
RULES := $(abspath $(dir $(RECIPE))../rules)
ifndef IN_WORK
include $(RULES)/enter.mk
else
include $(addprefix $(RULES)/,common.mk corpus.mk monophones.mk labels.mk)

SCHEME ?= four
CONSONANTS ?= all
UNTIED ?=
ORDER ?= 2
SMOOTHING ?= kneser-ney
SYSTEMS := RII RID RDM

.PHONY: all
all: results.tsv example.png
	@$(RUN) $(RULES)/table.py results.tsv
	@echo; echo "In $(CURDIR): results.tsv, textgrids/ and example.png"

results.tsv: $(SYSTEMS:%=%/results.tsv) labels/results.tsv
	@{ printf 'system\tmeasure\tvalue\n'; cat $^; } > $@.tmp && mv $@.tmp $@

# Aligning the recognised words again finds their allophones, and the pauses between them.
RDM/aligned.mlf: RDM/test.mlf
	PVite -a -m -o S -b '<s>' -t 250 500 5000 -I $< -X rec -l '*' -H APD/hmmdefs \
	  -S data/test.observations.scp -i $@ tagged/words.dict APD/list

example.png: RDM/aligned.mlf
	@rm -rf textgrids
	$(RUN) $(RULES)/show.py $< data/test.audio.scp textgrids $@

# Tagged dictionaries and transcripts.

allo = PAllo --scheme $(SCHEME) --consonants $(CONSONANTS)
TAGGING := data/stress.dict $(call setting,SCHEME) $(call setting,CONSONANTS)

tagged/words.dict: $(TAGGING)
	$(allo) --dictionary $@ data/stress.dict

tagged/variants.dict: $(TAGGING)
	$(allo) --variants $@ data/stress.dict

tagged/phones.mlf: labels/train.tsv $(MONO:.mmf=.mlf) $(TAGGING)
	$(allo) --labels $< -I $(word 2,$^) --phones $@ data/stress.dict

tagged/%.mlf: labels/%.tsv $(TAGGING)
	$(allo) --labels $< --words $@ data/stress.dict

# Acoustic models. Both get the same further passes from the same start.

API/hmmdefs: $(MONO) $(MONO:.mmf=.mlf)
	@mkdir -p API && cp $< $@.tmp && cp data/phones API/list
	$(call train,API/list,$(word 2,$^),$(MONO:.mmf=.scp),$(PASSES))

APD/hmmdefs: $(MONO) tagged/phones.mlf observations/done $(call setting,UNTIED)
	@mkdir -p APD && sed 's/^spectra/observations/; s/mfc$$/obs/' $(MONO:.mmf=.scp) > APD/train.scp
	$(allo) $(if $(UNTIED),--untied) -H $< -S APD/train.scp --models $@.tmp --model-list APD/list \
	  data/stress.dict
	$(call train,APD/list,tagged/phones.mlf,APD/train.scp,$(PASSES))

# Language models. Both see the training transcripts and lm_text, and no dev or test sentence.

lm = PLM --order $(ORDER) --smoothing $(SMOOTHING) --keyed -o $@
ESTIMATION := $(call setting,ORDER) $(call setting,SMOOTHING)

LPI.arpa: data/plain.dict $(ESTIMATION)
	$(lm) --vocabulary $< data/train.text data/more.text

LPDM.arpa: tagged/words.dict tagged/train.mlf $(ESTIMATION)
	$(lm) --vocabulary $< --untagged data/more.text tagged/train.mlf

# $(call system,NAME,MODELS,DICTIONARY,ARPA,FEATURES)
define system
$1/options: $2/hmmdefs $3 $4 tagged/dev.mlf
	$(RUN) $(RULES)/tune.py $2/hmmdefs $2/list $3 $4 data/dev.$5.scp tagged/dev.mlf $$@

$1/test.mlf: $1/options
	PVite -C $(RULES)/decode.cfg $$$$(cat $$<) --lm $4 -H $2/hmmdefs -l '*' -S data/test.$5.scp \
	  -i $$@ $3 $2/list
endef
$(eval $(call system,RII,API,data/plain.dict,LPI.arpa,spectra))
$(eval $(call system,RID,APD,tagged/variants.dict,LPI.arpa,observations))
$(eval $(call system,RDM,APD,tagged/words.dict,LPDM.arpa,observations))

%/results.tsv: %/test.mlf tagged/test.mlf
	PResults --prosody --count-missing --tsv $* -I tagged/test.mlf /dev/null $< > $@.tmp
	@mv $@.tmp $@

endif
