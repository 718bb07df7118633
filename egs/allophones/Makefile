# Which prosodic allophones deserve a model of their own (Borys, 2003), and what they do for
# recognition:
#   tied       plain monophones
#   accent     split by accent
#   boundary   split by place in the phrase
#   untied     split by both
#   proposed   her figure 6: six forms of a vowel, three of a consonant
#   learned    the decisions of this corpus's own table
#
#   make -C egs/allophones CORPUS=folder WORK=folder         the study and the systems
#   make -C egs/allophones CORPUS=folder WORK=folder study   the study alone
#
# docs/allophones.md describes the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(patsubst %/,%,$(dir $(RECIPE)))
RULES := $(HERE)/../rules
ifndef IN_WORK
include $(RULES)/enter.mk
else

MIXTURES ?= 2 3
include $(addprefix $(RULES)/,common.mk corpus.mk monophones.mk labels.mk)

CONSONANTS ?= all
FEWEST_TOKENS ?= 50
ITERATIONS ?= 5
KNOWN := tied accent boundary untied proposed learned
SYSTEMS ?= $(KNOWN)
$(if $(filter-out $(KNOWN),$(SYSTEMS)),$(error SYSTEMS=$(SYSTEMS): choose among $(KNOWN)))
$(if $(filter-out all after before,$(CONSONANTS)),$(error CONSONANTS is all, after or before))

.PHONY: all study
all: results.tsv study
	@$(RUN) $(RULES)/table.py $<
	@echo; echo "In $$PWD: results.tsv, study/, and each system's merge.hed and words.dict"

study: study/done
	@cat study/table.txt

results.tsv: $(SYSTEMS:%=%/results.tsv) $(if $(HAS_LABELS),,labels/results.tsv) $(call setting,SYSTEMS)
	@{ printf 'system\tmeasure\tvalue\n'; cat $(filter %.tsv,$^); } > $@.tmp && mv $@.tmp $@

# The study. tagged/RULE/PART.mlf has the six allophones, with the monophones' times.

tag_phones = PAllo --scheme six --consonants $* --labels $< -I $(word 2,$^) --phones $@ data/stress.dict

tagged/%/train.mlf: labels/train.tsv $(MONO:.mmf=.mlf) ; $(tag_phones)
tagged/%/dev.mlf: labels/dev.tsv labels/dev.mlf ; $(tag_phones)
tagged/%/test.mlf: labels/test.tsv labels/test.mlf ; $(tag_phones)

study/done: $(MONO) $(foreach rule,all after before,tagged/$(rule)/train.mlf tagged/$(rule)/dev.mlf) \
    $(call setting,FEWEST_TOKENS) $(call setting,ITERATIONS)
	$(call script,study) $< $(FEWEST_TOKENS) $(ITERATIONS)
	@touch $@

# The systems. Each ties the same six copies of every monophone, and gets the same further passes.

allo = PAllo --consonants $(CONSONANTS) --scheme
TAGGING := data/stress.dict $(call setting,CONSONANTS)
PHONES := tagged/$(CONSONANTS)

split/hmmdefs: $(MONO) $(TAGGING)
	$(allo) six --untied -H $< --models $@ --model-list split/list data/stress.dict

split/%.dict: $(TAGGING)
	$(allo) $* --dictionary $@ data/stress.dict

words.arpa: data/plain.dict
	PLM --order 2 --keyed -o $@ --vocabulary $< data/train.text data/more.text

split/%.tags: labels/train.tsv data/plain.dict
	PLM --tag-model $@ --scheme $* --vocabulary data/plain.dict $<

# The weights that suit the monophones serve every system.
options: tied/hmmdefs words.arpa
	$(call tune,$(MONO_SEARCH) --lm words.arpa -H $< -S data/dev.spectra.scp tied/words.dict tied/list)

reference.mlf: labels/test.tsv $(TAGGING)
	$(allo) six --labels $< --words $@ data/stress.dict

# $(call system,NAME,SCHEME OF ITS WORDS)
define system
$1/merge.hed: $(if $2,split/$2.dict,data/plain.dict) split/hmmdefs $(PHONES)/train.mlf \
    $(call setting,FEWEST_TOKENS) $(if $(filter learned,$1),study/done)
	$(call script,merge_allophones) $1 $(CONSONANTS) $(FEWEST_TOKENS) $$<

$1/hmmdefs: $1/merge.hed
	PHEd -H split/hmmdefs -w $$@.tmp $$< split/list
	$$(call train,$1/list,$(PHONES)/train.mlf,$(MONO:.mmf=.scp),$(PASSES))

$1/test.mlf: $1/hmmdefs options $(2:%=split/%.tags)
	PVite -C $(RULES)/decode.cfg $$$$(cat options) --lm words.arpa $(2:%=--tag-model split/%.tags) -H $$< \
	  -l '*' -S data/test.spectra.scp -i $$@ $1/words.dict $1/list

$1/results.tsv: $1/test.mlf tied/test.mlf reference.mlf $1/likelihood
	{ cat $1/likelihood; PResults --prosody --count-missing -I reference.mlf --tsv $1 \
	  $(if $2,--compare tied/test.mlf) /dev/null $$< | grep -E 'word_accuracy|p_value'; \
	  printf '$1\tparameters\t'; $(RUN) $(RULES)/parameters.py $1/hmmdefs $1/list; } > $$@.tmp
	@mv $$@.tmp $$@
endef
$(eval $(call system,tied))
$(eval $(call system,accent,accent))
$(eval $(call system,boundary,boundary))
$(foreach name,untied proposed learned,$(eval $(call system,$(name),six)))

# Of the test part's true allophones. Nothing is updated.
%/likelihood: %/hmmdefs $(PHONES)/test.mlf
	PERest -T 1 -u '' -m 0 -t 250 250 2000 -I $(PHONES)/test.mlf -H $< -M $*/scratch \
	  -S data/test.spectra.scp $*/list | \
	  LC_ALL=C awk '/complete/ { printf "$*\tlog_likelihood\t%.3f\n", $$NF }' > $@.tmp
	@rm -r $*/scratch && mv $@.tmp $@

endif
