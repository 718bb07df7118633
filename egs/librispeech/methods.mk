# The goal `methods`: every prosodic score on the same lists of sentences, alone and left out.
# The accents, boundaries and their scores are automatic, from DETECTOR.

DEPTH ?= 10
PITCH_STREAM ?= delta-f0,local-f0,local-energy,voicing
SECOND_COMPONENTS ?= 3 8
STRESS_UTTERANCES ?= 1500

aligned_as = sed 's/^spectra/$1/; s/mfc$$/$2/' baseline/train.scp

labels/train.tsv: baseline/done pitch/train.done $(call setting,DETECTOR)
	$(call aligned_as,pitch,f0) | PProsody --model $(DETECTOR) --as-heard --utt2spk data/utt2spk \
	  -I baseline/states.mlf -S - -o $@

# The factored model's accents. Its boundaries also come from the books, in prosody.mk.
methods/tags: labels/train.tsv dict/words
	PLM --tag-model $@ --vocabulary dict/words $<

methods/stress.ntn: baseline/done pitch/train.done $(call setting,STRESS_UTTERANCES)
	$(call evenly,$(STRESS_UTTERANCES),baseline/train.scp) | sed 's/^spectra/pitch/; s/mfc$$/f0/' | \
	  PStress train-ntn --lexicon data/lexicon --cues energy,pitch,duration --trees 10 \
	  --utt2spk data/utt2spk -I baseline/states.mlf -S - -o $@

# The VPHMM, and its control of order 0. Both are baseline's models after one more pass.

methods/phones.mlf: baseline/done
	PConvert baseline/states.mlf $@

# A training word may be outside the vocabulary, so these have the triphones of both.
methods/start/done: baseline/done dict/all_triphones
	@$(begin) && LC_ALL=C sort -u dict/triphones dict/all_triphones > $(@D)/needed
	printf 'LT sat/trees\nAU $(@D)/needed\nCO $(@D)/list\n' | \
	  PHEd -B -H baseline/hmmdefs -M $(@D) - baseline/list
	@touch $@

order0_OPTIONS = --order 0
vphmm_OPTIONS = --order 1 --variables p_score,b_score

order0/hmmdefs vphmm/hmmdefs: %/hmmdefs: methods/start/done labels/train.tsv methods/phones.mlf
	PERest -B -m 0 -w 1 -t 150 250 1000 $($*_OPTIONS) --ridge 1000 --scores labels/train.tsv \
	  --new-coefficients $*/coefficients -C baseline/features.cfg -H methods/start/hmmdefs -M $* \
	  -I methods/phones.mlf -S baseline/train.scp methods/start/list

# Allophones, whose trees may ask about the tags, and their control `tagless`. Both have a pitch
# stream beside baseline's adapted features, and are trained alike on its alignment.

train_FEATURES := baseline/features.cfg
dev_FEATURES := baseline/dev/features.cfg
test_FEATURES := baseline/test/features.cfg
observations/train.done: baseline/done
observations/dev.done observations/test.done: observations/%.done: baseline/%/features.cfg

$(PARTS:%=observations/%.done): %: $(call setting,PITCH_STREAM)
	PPitch --append --columns $(PITCH_STREAM) --utt2spk data/utt2spk -C $($(basename $(@F))_FEATURES) \
	  -S <(awk 'NR == FNR { own[$$0]; next } $$1 in own' data/$(basename $(@F)).pitch.scp data/make_observations.scp)
	@touch $@
$(foreach part,$(PARTS),$(eval observations/$(part).done: pitch/$(part).done))

# $(call under_every_tag,LIST) prints the names, and those but silence with their centres tagged.
under_every_tag = awk '{ print } $$0 != "sil" { for (tag = 1; tag <= split("! B4 B4!", tags); tag++) \
  { name = $$0; sub(/[+]|$$/, tags[tag] "&", name); print name } }' $1

dict/tagged_phones: dict/done
	@$(call under_every_tag,dict/phones) > $@.tmp && mv $@.tmp $@

comma := ,
PITCH_WIDTH = $(words $(subst $(comma), ,$(PITCH_STREAM)))
SECOND_PASSES := tagless/done allophones/done
$(SECOND_PASSES): private STREAMS = $(DIMENSIONS) $(PITCH_WIDTH)
$(SECOND_PASSES): private TRIPHONES = $(@D)/seen
allophones/done: private PHONES = dict/tagged_phones
allophones/done: private MORE_QUESTIONS = QA tags\n
allophones/done: labels/train.tsv dict/tagged_phones

tagless_STATES = ln -s ../baseline/states.mlf tagless/states.mlf
allophones_STATES = PAllo --labels labels/train.tsv -I baseline/states.mlf --states allophones/states.mlf data/lexicon
tagless_NEEDED = cat dict/all_triphones
allophones_NEEDED = $(call under_every_tag,dict/all_triphones)

$(SECOND_PASSES): %/done: observations/train.done dict/all_triphones $(call setting,SECOND_COMPONENTS)
	@$(begin) && : > $*/features.cfg && $(call aligned_as,observations,obs) > $*/train.scp
	$($*_STATES)
	$(call tie,$$(($(DIMENSIONS) + $(PITCH_WIDTH))))
	echo 'MU 3 {*.state[2-4].stream[2].mix}' | PHEd -B -H $*/hmmdefs - $*/list
	$(call grow,$(SECOND_COMPONENTS))
	@$($*_NEEDED) > $*/needed
	printf 'LT $*/trees\nAU $*/needed\nCO $*/list\n' | PHEd -B -H $*/hmmdefs - $*/list
	@touch $@

# The lists, and the table.

METHODS := methods/tags methods/stress.ntn order0/hmmdefs vphmm/hmmdefs $(SECOND_PASSES)

methods/dev.lists methods/test.lists: methods/%.lists: baseline/%/lattices.scp observations/%.done \
    prosody/options $(METHODS) $(call setting,DEPTH)
	$(call script,score_lists) $* $(DEPTH) $(DETECTOR) $@ $(PUNCTUATED)

compare = PYTHONPATH=$(HERE):$(RULES) $(RUN) $(HERE)/compare_methods.py
show_methods = $(RUN) $(RULES)/table.py --by-system <(printf 'system\tmeasure\tvalue\n'; cat $1)

methods/results.tsv: methods/dev.lists methods/test.lists
	$(compare) test > $@.tmp && mv $@.tmp $@

methods/dev.tsv: methods/dev.lists
	$(compare) dev > $@.tmp && mv $@.tmp $@

.PHONY: methods_on_dev
methods_on_dev: methods/dev.tsv ; @$(call show_methods,$<)
