# Rescore N-best lists with variable-parameter HMMs (Huang and colleagues, 2010):
#   baseline, tri           the first pass, with monophones and with tied triphones
#   order0, tri_order0      a second pass after the same further training, with no prosody
#   order1, order2, tri_order2   means that are polynomials of the P-score
#   two_scores              means that follow the P-score and the B-score
#   lattice                 order2 on the first pass's lattices
#   oracle                  the best hypothesis of each list
#
#   make -C egs/vphmm CORPUS=folder WORK=folder
#
# docs/vphmm.md describes the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
RULES := $(dir $(RECIPE))../rules
ifndef IN_WORK
include $(RULES)/enter.mk
else

# The demo's prompts are too short to normalise one by one.
FEATURES ?= PLP_0_D_A
FRONT_END := USEPOWER = T\n$(if $(CORPUS),KALDICMVN = UTTERANCE\nKALDINORMVARS = T\n)
include $(addprefix $(RULES)/,common.mk corpus.mk monophones.mk labels.mk triphones.mk)

HERE := $(dir $(RECIPE))
DEPTH ?= 10
RIDGE ?= 1000
VPHMM_PASSES ?= 2
TWO_SCORES_ORDER ?= 1
LATTICE_BEAM ?= 20
HAS_BOUNDARIES := $(if $(HAS_LABELS),$(shell grep -Eic -m 1 'b.score|boundary' $(HAS_LABELS)),1)
MONO_SYSTEMS := order0 order1 order2 $(if $(filter 1,$(HAS_BOUNDARIES)),two_scores)
SYSTEMS ?= svr baseline $(MONO_SYSTEMS) lattice oracle tri tri_order0 tri_order2

.PHONY: all
all: results.tsv scores.png vowel.png
	@$(RUN) $(RULES)/table.py results.tsv
	@echo; echo "In $$PWD: results.tsv, scores.png and vowel.png"

results.tsv: $(SYSTEMS:%=%/results.tsv) $(if $(HAS_LABELS),,labels/results.tsv) $(call setting,SYSTEMS)
	@{ printf 'system\tmeasure\tvalue\n'; cat $(filter %.tsv,$^); } > $@.tmp && mv $@.tmp $@

# The detector. As in the paper, it also scores the training words, so that both stages match.

prosody = PProsody --utt2spk data/utt2spk --lexicon data/stress.dict
aligned_tracks = <(sed -n 's|^"\*/\(.*\)\.lab"$$|pitch/\1.f0|p' $<)

svr/train.mlf: $(MONO:.mmf=.mlf)
	@mkdir -p svr && cp $< $@.tmp && mv $@.tmp $@

svr/%.mlf: labels/%.mlf
	@mkdir -p svr && cp $< $@.tmp && mv $@.tmp $@

svr/detector: svr/train.mlf labels/train.tsv pitch/done
	$(prosody) -I $< --train labels/train.tsv -o $@ -S $(aligned_tracks)

$(PARTS:%=svr/%.tsv): svr/%.tsv: svr/%.mlf svr/detector
	$(prosody) -I $< --model svr/detector -o $@ -S $(aligned_tracks)

svr/results.tsv: labels/test.tsv svr/test.tsv
	$(RUN) $(HERE)figures.py r2 $^ > $@.tmp && mv $@.tmp $@

scores.png: labels/test.tsv svr/test.tsv
	$(RUN) $(HERE)figures.py scores $^ $@

vowel.png: order2/hmmdefs
	$(RUN) $(HERE)figures.py vowel $< order2/coefficients data/stress.dict svr/train.mlf $@

# The first passes. No dev or test sentence enters the language model.

words.arpa: data/plain.dict
	PLM --order 2 --smoothing kneser-ney --keyed -o $@ --vocabulary $< data/train.text data/more.text

# An utterance that a pass skips counts as all wrong.
reference.mlf: data/done
	awk -F / 'FILENAME ~ /scp$$/ { sub(/mfc"?$$/, "lab\"", $$NF); test[$$NF]; next } \
	  /^"\*\// { kept = $$NF in test } kept || FNR == 1' data/test.spectra.scp data/words.mlf > $@.tmp
	@mv $@.tmp $@

score = PResults --count-missing -I reference.mlf

FIRST_PASSES := baseline tri

baseline_MODELS := $(MONO)
baseline_LIST := data/phones
baseline_TRAINING := svr/train.mlf
baseline_SEARCH := $(MONO_SEARCH)

tri_MODELS := TRI/hmmdefs
tri_LIST := TRI/list
tri_TRAINING := TRI/train.mlf
tri_SEARCH := $(TRI_SEARCH)
tri_CONFIGURATION := -C TRI/decode.cfg

# In a rule for a file in a system's folder: the first pass that the system is, or rescores.
FIRST = $(if $(filter tri tri_%,$(@D)),tri,baseline)
dictionary_and_list = data/plain.dict $($(FIRST)_LIST)
searching = $($(FIRST)_CONFIGURATION) --lm words.arpa -H $($(FIRST)_MODELS) $(dictionary_and_list)

baseline/options: $(baseline_MODELS)
tri/options: $(tri_MODELS)
$(FIRST_PASSES:%=%/options): words.arpa
	$(call tune,$($(FIRST)_SEARCH) -S data/dev.spectra.scp $(searching))

# Besides the N-best lists, it leaves the lattices, and a list of the files that it recognised.
define recognise
PVite -C $(RULES)/decode.cfg $$(cat $<) -m -n 8 $(DEPTH) --lattice-beam 60 -z lat \
  -l $(@D)/lattices -S data/$(basename $(@F)).spectra.scp -i $@.tmp $(searching)
@sed -n 's|^"$(@D)/lattices/\(.*\)\.rec"$$|spectra/\1.mfc|p' $@.tmp > $(@:.mlf=.scp)
@sed 's|^"$(@D)/lattices/|"*/|' $@.tmp > $@.named && mv $@.named $@ && rm $@.tmp
endef

$(FIRST_PASSES:%=%/dev.mlf): %/dev.mlf: %/options $(call setting,DEPTH)
	$(recognise)

$(FIRST_PASSES:%=%/test.mlf): %/test.mlf: %/options $(call setting,DEPTH)
	$(recognise)

# With no weight on the second pass, the lists come out as words in their first order.
$(FIRST_PASSES:%=%/test.words.mlf): %/test.words.mlf: %/test.mlf reference.mlf
	PNBest --weight 0 -n $(DEPTH) -H $($*_MODELS) -I $< -l '*' -i $@ -S $*/test.scp \
	  $(dictionary_and_list)

$(FIRST_PASSES:%=%/results.tsv): %/results.tsv: %/test.words.mlf
	$(score) --tsv $* /dev/null $< | grep word_accuracy > $@.tmp && mv $@.tmp $@

oracle/results.tsv: baseline/test.words.mlf
	@mkdir -p oracle
	$(score) -d $(DEPTH) --tsv oracle /dev/null $< | grep word_accuracy > $@.tmp && mv $@.tmp $@

# The second passes. Each system's VPHMM starts from the models of its first pass.

order0_VPHMM := --order 0
order1_VPHMM := --order 1
order2_VPHMM := --order 2
two_scores_VPHMM := --order $(TWO_SCORES_ORDER) --variables p_score,b_score
tri_order0_VPHMM := --order 0
tri_order2_VPHMM := --order 2

ON_MONOPHONES := order0 order1 order2 two_scores
ON_TRIPHONES := tri_order0 tri_order2
SECOND_PASSES := $(ON_MONOPHONES) $(ON_TRIPHONES)

$(ON_MONOPHONES:%=%/hmmdefs): $(baseline_MODELS)
$(ON_MONOPHONES:%=%/weight) lattice/weight: baseline/dev.mlf
$(ON_MONOPHONES:%=%/test.mlf) lattice/test.mlf: baseline/test.mlf
$(ON_MONOPHONES:%=%/results.tsv): %/results.tsv: %/likelihood baseline/test.words.mlf
$(ON_TRIPHONES:%=%/hmmdefs): $(tri_MODELS)
$(ON_TRIPHONES:%=%/weight): tri/dev.mlf
$(ON_TRIPHONES:%=%/test.mlf): tri/test.mlf
$(ON_TRIPHONES:%=%/results.tsv): tri/test.words.mlf
two_scores/hmmdefs: $(call setting,TWO_SCORES_ORDER)

reestimate = PERest -t 250 250 2000 -w 1 -m 0 --scores svr/train.tsv --ridge $(RIDGE) \
  -I $($(FIRST)_TRAINING) -S $(MONO:.mmf=.scp) -H $@.tmp $($(FIRST)_LIST)

$(SECOND_PASSES:%=%/hmmdefs): %/hmmdefs: svr/train.tsv $(call setting,RIDGE) $(call setting,VPHMM_PASSES)
	@mkdir -p $* && cp $($(FIRST)_MODELS) $@.tmp
	$(reestimate) $($*_VPHMM) --new-coefficients $*/coefficients
	for ((pass = 2; pass <= $(VPHMM_PASSES); pass++)); do \
	  $(reestimate) --coefficients $*/coefficients; done
	@mv $@.tmp $@

# $(call rescore,FOLDER OF THE VPHMM,PART)
rescore = PNBest -H $1/hmmdefs --coefficients $1/coefficients --detector svr/detector \
  --lexicon data/stress.dict --utt2spk data/utt2spk --tracks data/$2.pitch.scp \
  -S $(FIRST)/$2.scp $(dictionary_and_list)
lattices := --lattices baseline/lattices -t $(LATTICE_BEAM)
tuning = --tune data/words.mlf | cut -d ' ' -f 2 > $@.tmp && mv $@.tmp $@
weighted = --weight $$(cat $(@D)/weight) -l '*' -i $@

$(SECOND_PASSES:%=%/weight): %/weight: %/hmmdefs
	$(call rescore,$*,dev) -I $(FIRST)/dev.mlf $(tuning)

$(SECOND_PASSES:%=%/test.mlf): %/test.mlf: %/weight
	$(call rescore,$*,test) -I $(FIRST)/test.mlf $(weighted)

lattice/weight: order2/hmmdefs $(call setting,LATTICE_BEAM)
	@mkdir -p lattice
	$(call rescore,order2,dev) $(lattices) $(tuning)

lattice/test.mlf: lattice/weight
	$(call rescore,order2,test) $(lattices) $(weighted)

lattice/results.tsv: baseline/test.words.mlf
$(SECOND_PASSES:%=%/results.tsv) lattice/results.tsv: %/results.tsv: %/test.mlf
	$(score) --compare $(FIRST)/test.words.mlf --tsv $* /dev/null $< | \
	  grep -E 'word_accuracy|p_value' | cat - $(filter %/likelihood,$^) > $@.tmp
	@mv $@.tmp $@

# Of the true words of the test part, with the detector's scores. Nothing is updated.
%/likelihood: svr/test.mlf svr/test.tsv %/hmmdefs
	PERest -T 1 -u '' -m 0 -t 250 250 2000 -I $< --scores svr/test.tsv -H $*/hmmdefs -M $*/scratch \
	  --coefficients $*/coefficients -S <(sed -n 's|^"\*/\(.*\)\.lab"$$|spectra/\1.mfc|p' $<) \
	  data/phones | LC_ALL=C awk '/complete/ { printf "$*\tlog_likelihood\t%.3f\n", $$NF }' > $@.tmp
	@rm -r $*/scratch && mv $@.tmp $@

endif
