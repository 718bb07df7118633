# Acoustic models, by the stages of Kaldi's standard recipes. A stage is a folder with
#   hmmdefs, list   its models, and a name for every triphone that the training words need
#   features.cfg    how the stored MFCCs become its features
#   states.mlf      the alignment that it was last trained on, of the utterances in train.scp
# Each grows new trees from the alignment of the one before.

MONO_UTTERANCES ?= 1500
TRI_UTTERANCES ?= 2000
LDA_UTTERANCES ?= 3500
TREE_GAIN ?= 520
TREE_FRAMES ?= 200
DIMENSIONS ?= 40
COMPONENTS ?= 16

TRAINING := $(foreach name,MONO_UTTERANCES TRI_UTTERANCES LDA_UTTERANCES TREE_GAIN TREE_FRAMES \
  DIMENSIONS COMPONENTS,$(call setting,$(name)))

begin = rm -rf $(@D) && mkdir -p $(@D)
# $(call evenly,N,SCP) prints at most N lines, from all through the file.
evenly = awk -v n=$1 -v total=$$(wc -l < $2) 'int(NR * n / total) > int((NR - 1) * n / total)' $2
# $(call using,STAGE) names a stage's features and models.
using = -C $1/features.cfg -H $1/hmmdefs
ALIGNED = --fixed -I $(@D)/states.mlf

dict/done: data/done
	$(call script,dictionaries) $(CORPUS)
	PTrees needed dict/phones dict/train > dict/triphones
	@touch $@

features/done: spectra/done
	@$(begin)
	PCopy --cmvn-statistics -C <(echo KALDIUTT2SPK = data/utt2spk) \
	  -S <(sed 's|$$| ark:features/cmvn.ark|' $(PARTS:%=data/%.spectra.scp))
	@printf 'KALDIUTT2SPK = data/utt2spk\nKALDICMVNSTATS = ark:features/cmvn.ark\n' > features/centred.cfg
	@{ cat features/centred.cfg; echo KALDIDELTAS = 2; } > features/deltas.cfg
	@{ cat features/centred.cfg; printf 'KALDI%sCONTEXT = 3\n' LEFT RIGHT; } > features/spliced.cfg
	@touch $@

# $(call align,STAGE,SCP[,OPTIONS]) makes this stage's alignment with the models of any.
# What cannot be aligned is not trained on.
define align
PVite -a -f -o S --logical -b '<s>' -t 120 300 720 -l '*' -y lab -I data/words.mlf $(call using,$1) \
  $(or $3,-C $(HERE)/contexts.cfg $(DICTIONARY) $1/list) -S $2 -i $(@D)/states.mlf
@sed -n 's|^"\*/\(.*\)\.lab"$$|spectra/\1.mfc|p' $(@D)/states.mlf > $(@D)/train.scp
endef
DICTIONARY = dict/train

# $(call flat_start,SIZE,SCP) gives every phone the mean and variance of this stage's features.
define flat_start
@awk -v size=$1 -f $(HERE)/prototype.awk > $(@D)/proto
$(call evenly,200,$2) | PCompV -C $(@D)/features.cfg -f 0.01 -m --clone dict/base_phones \
  -o $(@D)/hmmdefs -S - $(@D)/proto
PHEd -B -H $(@D)/hmmdefs $(HERE)/silence.hed dict/base_phones
endef

# $(call passes,N[,LIST]) trains on the stage's alignment.
passes = for pass in $$(seq $1); do PERest -B -m 0 -w 1 $(ALIGNED) $(call using,$(@D)) \
  -s $(@D)/stats -S $(@D)/train.scp $(or $2,$(@D)/list); done
# $(call grow,SIZES): that many components a state on average, and more in states with more frames.
grow = for size in $1; do \
  printf 'LS $(@D)/stats\nPS %s 0.2\n' $$size | PHEd -B -H $(@D)/hmmdefs - $(@D)/list; $(call passes,2); done

PHONES = dict/phones
TRIPHONES = dict/triphones
STREAMS =
MORE_QUESTIONS =
# $(call tie,SIZE) starts a stage's models: a Gaussian for each triphone's state, and then the trees.
define tie
$(call flat_start,$1,$(@D)/train.scp)
$(if $(STREAMS),echo SU $(words $(STREAMS)) $(STREAMS) | PHEd -B -H $(@D)/hmmdefs - dict/base_phones)
@awk '{ sub(/\[[0-9]*\]$$/, "", $$3) } NF > 2 && !seen[$$3]++ { print $$3 }' $(@D)/states.mlf > $(@D)/seen
PTrees clone $(PHONES) $(@D)/seen | PHEd -B -H $(@D)/hmmdefs - dict/base_phones
$(call passes,1,$(@D)/seen)
{ printf 'RO $(TREE_FRAMES) $(@D)/stats\nQA contexts\nQA positions\n$(MORE_QUESTIONS)'; PTrees tie $(PHONES) $(TREE_GAIN); \
  printf 'FA 0.1\nST $(@D)/trees\nAU $(TRIPHONES)\nCO $(@D)/list\n'; } | PHEd -B -H $(@D)/hmmdefs - $(@D)/seen
$(call passes,1)
endef

# Monophones start flat, on the shortest utterances.
mono/done: features/done dict/done $(TRAINING)
	@$(begin) && cp features/deltas.cfg mono/features.cfg && cp dict/base_phones mono/list
	@awk '{ print NF, "spectra/" $$1 ".mfc" }' data/train.text | LC_ALL=C sort -k 1,1n -k 2 | \
	  awk 'NR <= $(MONO_UTTERANCES) { print $$2 }' > mono/short.scp
	$(call flat_start,39,mono/short.scp)
	printf 'EX\nIS sil sil\n' | PLEd -d dict/mono -l '*' -i mono/flat.mlf -I data/words.mlf \
	  -S <(sed 's/mfc$$/lab/' mono/short.scp) -
	for pass in 1 2 3 4; do \
	  PERest -B -m 0 -t 250 250 2000 -I mono/flat.mlf $(call using,mono) -S mono/short.scp mono/list; done
	$(call align,mono,mono/short.scp,dict/mono mono/list)
	$(call passes,1); $(call grow,2 4)
	$(call align,mono,mono/short.scp,dict/mono mono/list)
	$(call grow,8 16)
	@touch $@

tri/done: mono/done
	@$(begin) && cp features/deltas.cfg tri/features.cfg
	@$(call evenly,$(TRI_UTTERANCES),data/train.spectra.scp) > tri/subset.scp
	@sed 's/.*-\([a-zA-Z]*\)[012]*_.+.*/& \1/' dict/triphones > tri/as_monophones
	$(call align,mono,tri/subset.scp,-C $(HERE)/contexts.cfg dict/train tri/as_monophones)
	$(call tie,39)
	$(call grow,2 4)
	$(call align,tri,tri/subset.scp)
	$(call grow,8)
	@touch $@

mllt = $(call evenly,1000,$(@D)/train.scp) | \
  PTransform mllt -B $(ALIGNED) $(call using,$(@D)) -S - -o $(@D)/final.mat $(@D)/list

lda_mllt/done: tri/done
	@$(begin) && { cat features/spliced.cfg; echo KALDITRANSFORM = lda_mllt/final.mat; } > $(@D)/features.cfg
	@$(call evenly,$(LDA_UTTERANCES),data/train.spectra.scp) > $(@D)/subset.scp
	$(call align,tri,$(@D)/subset.scp)
	PTransform lda --dimensions $(DIMENSIONS) $(ALIGNED) -C features/spliced.cfg -H tri/hmmdefs \
	  -S $(@D)/train.scp -o $(@D)/final.mat tri/list
	$(call tie,$(DIMENSIONS))
	for round in 1 2; do $(mllt); $(call passes,1); done
	$(call grow,2); $(mllt)
	$(call grow,4); $(mllt)
	$(call grow,8)
	@touch $@

# $(call adapt,STAGE[,OPTIONS]) estimates the training speakers' transforms with that stage's models.
adapt = PTransform fmllr $2 $(ALIGNED) $(call using,$1) -S $(@D)/train.scp -o ark:$(@D)/trans.1 $1/list
adapted_features = { cat lda_mllt/features.cfg; echo KALDIFMLLR = ark:$(@D)/trans.1; } > $(@D)/features.cfg

# The first pass knows no transform yet. Its models have the same Gaussians, over unadapted features.
define alignment_model
sed 's/.*/& &/' $(@D)/train.scp > $(@D)/pairs.scp
PERest -r -B -m 0 -w 2 $(ALIGNED) -C lda_mllt/features.cfg -C <(echo HPARM1: KALDIFMLLR = ark:$(@D)/trans.1) \
  -H $(@D)/hmmdefs -o ali -S $(@D)/pairs.scp $(@D)/list
endef

sat/done: lda_mllt/done
	@$(begin) && $(adapted_features)
	$(call align,lda_mllt,data/train.spectra.scp)
	$(call adapt,lda_mllt)
	$(call tie,$(DIMENSIONS))
	$(call grow,2 4)
	$(call adapt,sat)
	$(call grow,7 10)
	$(alignment_model)
	@touch $@

# The trees stay. Pronunciations and pauses get probabilities, and the mixtures grow further.
baseline/done: private DICTIONARY = -r 5 baseline/train.dict
baseline/done: sat/done
	@$(begin) && $(adapted_features) && cp sat/{hmmdefs,list,stats,trans.1} baseline
	PPron -o baseline/train.dict dict/train sat/states.mlf
	$(call align,baseline,data/train.spectra.scp)
	$(call adapt,baseline)
	$(call grow,$$(((10 + $(COMPONENTS)) / 2)) $(COMPONENTS))
	$(call passes,2)
	$(alignment_model)
	@touch $@
