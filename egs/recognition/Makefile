# Recognise words and prosody together (tables 1 and 2 of Chen and colleagues, 2007):
#   RII          plain monophones, word n-gram
#   RID          prosodic allophones, word n-gram
#   RDM          prosodic allophones, the direct n-gram of tagged words
#   RDC1, RDC2   prosodic allophones, the factored n-grams
#   RDT          prosodic allophones, word n-gram with a tag model on the fly
#   tri, tri_prosody   tied triphones, without and with prosody
#   prosody      RII's lattices, rescored by the lengths of their phones
#
#   make -C egs/recognition CORPUS=folder WORK=folder      both tables
#   make -C egs/recognition CORPUS=folder WORK=folder lm   table 1, which needs no audio
#
# docs/recipes.md describes the corpus folder, the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(patsubst %/,%,$(dir $(RECIPE)))
RULES := $(HERE)/../rules
ifndef IN_WORK
PATHS := EXTRA_TEXT
include $(RULES)/enter.mk
else
include $(addprefix $(RULES)/,common.mk corpus.mk monophones.mk labels.mk)

SCHEME ?= four
CONSONANTS ?= all
UNTIED ?=
# The demo is kept short.
IS_DEMO := $(filter corpus,$(CORPUS))
SYSTEMS ?= RII RID RDM $(if $(IS_DEMO),RDC2,RDC1 RDC2 RDT tri tri_prosody) prosody
SHOWN := RDC2

include $(HERE)/lm.mk

# The rows of the prerequisites, once each, under one header.
table = { printf 'system\tmeasure\tvalue\n'; cat $(filter-out settings/%,$^); } | awk '!seen[$$0]++' \
  > $@.tmp && mv $@.tmp $@
publish = cmp -s $1 results.tsv || { cp $1 results.tsv.tmp && mv results.tsv.tmp results.tsv; }

.PHONY: all lm demo
all: tables.tsv example.png
	@$(call publish,$<)
	@$(RUN) $(RULES)/table.py <(grep -v ^labels table1.tsv)
	@$(RUN) $(RULES)/table.py table2.tsv
	@echo; echo "In $$PWD: results.tsv, textgrids/ and example.png"

# $(call quietly,MESSAGE,GOALS) keeps the commands and their messages in a log.
quietly = echo "$1"; $(MAKE) -f $(RECIPE) $2 >> demo.log 2>&1 || \
  { tail -n 20 demo.log; echo "The whole log is $$PWD/demo.log"; exit 1; } >&2

demo:
	@: > demo.log
	+@$(call quietly,Getting the recordings and their features,spectra/done)
	+@$(call quietly,Training monophones,API/hmmdefs)
	+@$(call quietly,Recognising without prosody and with it,all RII/results.tsv prosody/results.tsv)
	@$(RUN) $(HERE)/summary.py RII/results.tsv prosody/results.tsv
	@echo; echo "In $$PWD: results.tsv with the other systems, textgrids/, example.png and demo.log"

# Table 2 stays in results.tsv for as long as it goes with table 1.
lm: table1.tsv
	@[ tables.tsv -nt $< ] || $(call publish,$<)
	@$(RUN) $(RULES)/table.py $<

tables.tsv: table1.tsv table2.tsv
	@$(table)

table2.tsv: $(SYSTEMS:%=%/results.tsv) labels/results.tsv $(call setting,SYSTEMS)
	@$(table)

# Aligning the recognised words again finds their allophones, and the pauses between them.
$(SHOWN)/aligned.mlf: $(SHOWN)/test.mlf
	PVite -a -m -o S -b '<s>' -t 250 500 5000 -I $< -X rec -l '*' -H APD/hmmdefs \
	  -S data/test.observations.scp -i $@ tagged/words.dict APD/list

example.png: $(SHOWN)/aligned.mlf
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

score = PResults --prosody --count-missing -I tagged/test.mlf /dev/null
# $(call searching,MODELS,LANGUAGE): what else PVite needs for these.
searching = $(addprefix --tag-model ,$(word 2,$2)) $$(test ! -f $1/decode.cfg || echo -C $1/decode.cfg)

# $(call system,NAME,MODELS,DICTIONARY,LANGUAGE,FEATURES,BASELINE[,TUNED]). LANGUAGE is an ARPA file,
# perhaps followed by a tag model. The system TUNED, if given, lends its options. Otherwise they are
# tuned, starting from $(NAME_SEARCH) or else from the monophones' usual ones.
define system
ifeq ($7,)
$1/options: $2/hmmdefs $3 $4
	$$(call tune,$$(or $$($1_SEARCH),$(MONO_SEARCH)) --lm $(word 1,$4) $$(call searching,$2,$4) \
	  -H $2/hmmdefs -S data/dev.$5.scp $3 $2/list)
else
$1/options: $7/options
	@mkdir -p $1 && cp $$< $$@.tmp && mv $$@.tmp $$@
endif

$1/dev.mlf $1/test.mlf: $1/%.mlf: $1/options $2/hmmdefs $3 $4
	PVite -C $(RULES)/decode.cfg $$$$(cat $$<) --lm $(word 1,$4) $$(call searching,$2,$4) \
	  -H $2/hmmdefs -l '*' -S data/$$*.$5.scp -i $$@ $3 $2/list

$1/results.tsv: $1/test.mlf $(6:=/test.mlf) tagged/test.mlf
	$(score) --tsv $1 $(6:%=--compare %/test.mlf) $$< > $$@.tmp
	@$(RUN) $(RULES)/parameters.py $2/hmmdefs $2/list | sed $$$$'s/^/$1\tparameters\t/' >> $$@.tmp
	@mv $$@.tmp $$@
endef
$(eval $(call system,RII,API,data/plain.dict,LPI.arpa,spectra))
$(eval $(call system,RID,APD,tagged/variants.dict,LPI.arpa,observations,RII,RDC2))
$(eval $(call system,RDM,APD,tagged/words.dict,LPDS.arpa,observations,RII,RDC2))
$(eval $(call system,RDC1,APD,tagged/words.dict,LPDC1.arpa,observations,RII,RDC2))
$(eval $(call system,RDC2,APD,tagged/words.dict,LPDC2.arpa,observations,RII))
$(eval $(call system,RDT,APD,tagged/words.dict,LPI.arpa LPDT.tags,observations,RII,RDC2))

include $(HERE)/triphones.mk $(HERE)/timing.mk

endif
