# Cross-word triphones with states tied by decision trees. Include it after monophones.mk.
#
#   TRI/hmmdefs, TRI/list   the models, with a name for every context; decode with -C TRI/decode.cfg
#   TRI/train.mlf           the training transcripts, for $(MONO:.mmf=.scp)
#   TRI/seen.list           the names that these use, which load faster than TRI/list
#
# The questions come from the models themselves, so any phone set will do.

CONTEXTS ?= cross-word
TREE_GAIN ?= 400
TREE_FRAMES ?= 100
TRI_MIXTURES ?= 2 4 6 8
TRI_PASSES ?= 3
TRI_FLOOR ?= 0.3
$(if $(filter-out cross-word word-internal,$(CONTEXTS)),$(error CONTEXTS is cross-word or word-internal))
CROSS_WORD := $(filter cross-word,$(CONTEXTS))
TREES = $(RUN) $(RULES)/trees.py

# Trees are grown from single Gaussians. Those of the last monophones have the best alignment.
mono/merged.mmf: $(MONO)
	echo 'MD 1 {*.state[2-4].mix}' | PHEd -H $< -w $@ - data/phones

# $(call triphone_stage,FOLDER,DATA.scp,FROM,TO): on average TO components a state, more where there are more frames.
define triphone_stage
$1/$4.mmf: $1/$3.mmf $(call setting,TRI_MIXTURES)
	printf 'LS $1/$3.stats\nPS $4 0.2\n' | PHEd -B -H $$< -w $$@.tmp - $1/seen.list
	$$(call train,$1/seen.list,$1/train.mlf,$2,$(TRI_PASSES),-B -m 0 -s $1/$4.stats)
endef

TRI_SIZES := 1 $(filter-out 1,$(TRI_MIXTURES))

# $(call triphones,FOLDER,MMF,LIST,PHONES.mlf,DATA.scp[,PITCH_GAIN])
# MMF and LIST are phones or prosodic allophones with one Gaussian a state. With PITCH_GAIN, the
# second stream gets trees of its own.
define triphones
$1/decode.cfg: $(call setting,CONTEXTS)
	@$$(call write,FORCECXTEXP = T\nALLOWXWRDEXP = $(if $(CROSS_WORD),T,F)\n)

$1/train.mlf: $4 $(call setting,CONTEXTS)
	@mkdir -p $1 && printf 'WB sp\n$(if $(CROSS_WORD),NB sp,WB sil)\nTC\n' > $1/contexts.led
	PLEd --prosody -b -n $1/untied.list -i $$@ $1/contexts.led $$<

$1/untied.mmf: $2 $1/train.mlf
	LC_ALL=C sort -u -o $1/untied.list $1/untied.list $3
	$(TREES) clone $3 $1/untied.list > $1/clone.hed
	PHEd -B -H $2 -w $$@.tmp $1/clone.hed $3
	$$(call train,$1/untied.list,$1/train.mlf,$5,1,-B -m 0 -s $1/untied.stats)

$1/1.mmf: $1/untied.mmf $(foreach name,TREE_GAIN TREE_FRAMES TRI_FLOOR TRI_PASSES,$(call setting,$(name)))
	{ echo 'RO $(TREE_FRAMES) $1/untied.stats'; $(TREES) tie $3 $(TREE_GAIN) $6; \
	  printf 'FA $(TRI_FLOOR)\nST $1/trees\nCO $1/seen.list\n'; } > $1/tie.hed
	PHEd -B -H $$< -w $$@.tmp $1/tie.hed $1/untied.list
	$$(call train,$1/seen.list,$1/train.mlf,$5,$(TRI_PASSES),-B -m 0 -s $1/1.stats)

$(foreach pair,$(join $(addsuffix :,$(TRI_SIZES)),$(filter-out 1,$(TRI_SIZES))),$(if $(word 2,$(subst :, ,$(pair))),\
  $(eval $(call triphone_stage,$1,$5,$(word 1,$(subst :, ,$(pair))),$(word 2,$(subst :, ,$(pair)))))))

$1/hmmdefs: $1/$(lastword $(TRI_SIZES)).mmf $1/decode.cfg
	$(TREES) list $3 $(CONTEXTS) > $1/all.list
	printf 'LT $1/trees\nAU $1/all.list\nCO $1/list\n' | PHEd -H $$< -w $$@ - $1/seen.list
endef

$(eval $(call triphones,TRI,mono/merged.mmf,data/phones,$(MONO:.mmf=.mlf),$(MONO:.mmf=.scp)))
