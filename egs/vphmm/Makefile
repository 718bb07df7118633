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

RECIPE := $(abspath $(lastword $(MAKEFILE_LIST)))
RULES := $(abspath $(dir $(RECIPE))../rules)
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
	@echo; echo "In $(CURDIR): results.tsv, scores.png and vowel.png"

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

# $(call first_pass,NAME,MMF,LIST,CONFIGURATION)
define first_pass
$1/options: $2 words.arpa
	$(RUN) $(RULES)/tune.py $2 $3 data/plain.dict words.arpa data/dev.spectra.scp data/words.mlf $$@ $4

$1/dev.mlf $1/test.mlf: $1/%.mlf: $1/options $(call setting,DEPTH)
	PVite -C $(RULES)/decode.cfg $4 $$$$(cat $$<) --lm words.arpa -H $2 -m -n 8 $(DEPTH) \
	  --lattice-beam 60 -z lat -l $1/lattices -S data/$$*.spectra.scp -i $$@.tmp data/plain.dict $3
	@sed -n 's|^"$1/lattices/\(.*\)\.rec"$$$$|spectra/\1.mfc|p' $$@.tmp > $1/$$*.scp
	@sed 's|^"$1/lattices/|"*/|' $$@.tmp > $$@.named && mv $$@.named $$@ && rm $$@.tmp

# With no weight on the second pass, the lists come out as words in their first order.
$1/test.words.mlf: $1/test.mlf reference.mlf
	PNBest --weight 0 -n $(DEPTH) -H $2 -I $$< -l '*' -i $$@ -S $1/test.scp data/plain.dict $3

$1/results.tsv: $1/test.words.mlf
	$(score) --tsv $1 /dev/null $$< | grep word_accuracy > $$@.tmp && mv $$@.tmp $$@
endef
$(eval $(call first_pass,baseline,$(MONO),data/phones))
$(eval $(call first_pass,tri,TRI/hmmdefs,TRI/list,-C TRI/decode.cfg))

oracle/results.tsv: baseline/test.words.mlf
	@mkdir -p oracle
	$(score) -d $(DEPTH) --tsv oracle /dev/null $< | grep word_accuracy > $@.tmp && mv $@.tmp $@

# The second passes.

# $(call rescore,MODELS' FOLDER,PART)
rescore = PNBest -H $1/hmmdefs --coefficients $1/coefficients --detector svr/detector -l '*' \
  --lexicon data/stress.dict --utt2spk data/utt2spk --tracks data/$2.pitch.scp -S $(<:.mlf=.scp)
compare = $(score) --compare $(word 2,$^) --tsv $(@D) /dev/null $< | grep -E 'word_accuracy|p_value'

# $(call second_pass,NAME,FIRST PASS,MMF,LIST,TRAINING.mlf,OPTIONS OF A NEW VPHMM)
define second_pass
$1/hmmdefs: $3 svr/train.tsv $(call setting,RIDGE) $(call setting,VPHMM_PASSES)
	@mkdir -p $1 && cp $$< $$@.tmp
	$$(call train,$4,$5,$(MONO:.mmf=.scp),$(VPHMM_PASSES),$$(call variable,$6))

$1/weight: $2/dev.mlf $1/hmmdefs
	$$(call rescore,$1,dev) -I $$< -m -n $(DEPTH) -i $1/dev.mlf data/plain.dict $4
	$(RUN) $(HERE)weigh.py $$< $1/dev.mlf data/words.mlf $$@

$1/test.mlf: $2/test.mlf $1/weight
	$$(call rescore,$1,test) -I $$< --weight $$$$(cat $1/weight) -i $$@ data/plain.dict $4

$1/results.tsv: $1/test.mlf $2/test.words.mlf $(if $(filter baseline,$2),$1/likelihood)
	{ $$(compare); $(if $(filter baseline,$2),cat $1/likelihood;) } > $$@.tmp && mv $$@.tmp $$@
endef
variable = -m 0 --scores svr/train.tsv --ridge $(RIDGE) \
  $$([ $$pass = 1 ] && echo $1 --new-coefficients || echo --coefficients) $(@D)/coefficients
mono_pass = $(eval $(call second_pass,$1,baseline,$(MONO),data/phones,svr/train.mlf,$2))
tri_pass = $(eval $(call second_pass,$1,tri,TRI/hmmdefs,TRI/list,TRI/train.mlf,$2))
$(foreach order,0 1 2,$(call mono_pass,order$(order),--order $(order)))
$(foreach order,0 2,$(call tri_pass,tri_order$(order),--order $(order)))
comma := ,
$(call mono_pass,two_scores,--order $(TWO_SCORES_ORDER) --variables p_score$$(comma)b_score)
two_scores/hmmdefs: $(call setting,TWO_SCORES_ORDER)

# Of the true words of the test part, with the detector's scores. Nothing is updated.
%/likelihood: svr/test.mlf svr/test.tsv %/hmmdefs
	PERest -T 1 -u '' -m 0 -t 250 250 2000 -I $< --scores svr/test.tsv -H $*/hmmdefs -M $*/scratch \
	  --coefficients $*/coefficients -S <(sed -n 's|^"\*/\(.*\)\.lab"$$|spectra/\1.mfc|p' $<) \
	  data/phones | LC_ALL=C awk '/complete/ { printf "$*\tlog_likelihood\t%.3f\n", $$NF }' > $@.tmp
	@rm -r $*/scratch && mv $@.tmp $@

lattices = --lattices baseline/lattices -t $(LATTICE_BEAM) data/plain.dict data/phones

lattice/weight: baseline/dev.mlf order2/hmmdefs $(call setting,LATTICE_BEAM)
	$(call rescore,order2,dev) --new-lattices lattice/dev -i lattice/dev.mlf $(lattices)
	$(RUN) $(HERE)weigh.py $< lattice/dev.mlf data/words.mlf $@ baseline/lattices lattice/dev $(LATTICE_BEAM)

lattice/test.mlf: baseline/test.mlf lattice/weight
	$(call rescore,order2,test) --weight $$(cat lattice/weight) -i $@ $(lattices)

lattice/results.tsv: lattice/test.mlf baseline/test.words.mlf
	$(compare) > $@.tmp && mv $@.tmp $@

endif
