# Triphones with states tied by decision trees. Include it after monophones.mk.
#
#   TRI/hmmdefs, TRI/list   the models, with a name for every context; decode with -C TRI/decode.cfg
#   TRI/train.mlf           the training transcripts, for TRI_DATA
#   TRI/seen.list           the names that these use, which load faster than TRI/list
#
# The questions come from the models themselves, so any phone set will do.

include $(RULES)/contexts.mk

TRI_PHONES ?= $(MONO:.mmf=.mlf)
TRI_DATA ?= $(MONO:.mmf=.scp)
TREE_GAIN ?= 600
TREE_FRAMES ?= 150
TRI_MIXTURES ?= 2 4 7 10
TRI_PASSES ?= 3
TRI_FLOOR ?= 0.3

# $(call train_triphones,LIST,PASSES) also leaves each state's frames beside the target.
train_triphones = $(call train,$1,TRI/train.mlf,$(TRI_DATA),$2,-B -m 0 -s $(@:.mmf=.stats))

TRI/decode.cfg: $(call setting,CONTEXTS)
	@$(call write,$(CONTEXT_CONFIG))

TRI/train.mlf: $(TRI_PHONES) $(call setting,CONTEXTS)
	@mkdir -p TRI && printf '$(CONTEXT_SCRIPT)' > TRI/contexts.led
	PLEd --prosody -b -n TRI/names -i $@.tmp TRI/contexts.led $<
	@LC_ALL=C sort -u TRI/names data/phones > TRI/untied.list && mv $@.tmp $@

# Trees are grown from single Gaussians. Those of the last monophones have the best alignment.
TRI/untied.mmf: $(MONO) TRI/train.mlf $(filter-out $(MONO:.mmf=.scp),$(TRI_DATA))
	PTrees clone data/phones TRI/untied.list | PHEd -B -H $< -w $@.tmp - data/phones
	$(call train_triphones,TRI/untied.list,1)

TRI/1.mmf: TRI/untied.mmf $(foreach name,TREE_GAIN TREE_FRAMES TRI_FLOOR TRI_PASSES,$(call setting,$(name)))
	{ printf 'RO $(TREE_FRAMES) TRI/untied.stats\nQA contexts\n'; PTrees tie data/phones $(TREE_GAIN); \
	  printf 'FA $(TRI_FLOOR)\nST TRI/trees\nCO TRI/seen.list\n'; } > TRI/tie.hed
	PHEd -B -H $< -w $@.tmp TRI/tie.hed TRI/untied.list
	$(call train_triphones,TRI/seen.list,$(TRI_PASSES))

# $(call more_triphone_components,FROM,TO): TO on average, and more in states with more frames.
define more_triphone_components
TRI/$2.mmf: TRI/$1.mmf $(call setting,TRI_MIXTURES)
	printf 'LS TRI/$1.stats\nPS $2 0.2\n' | PHEd -B -H $$< -w $$@.tmp - TRI/seen.list
	$$(call train_triphones,TRI/seen.list,$(TRI_PASSES))
endef
previous := 1
$(foreach size,$(filter-out 1,$(TRI_MIXTURES)),\
  $(eval $(call more_triphone_components,$(previous),$(size)))$(eval previous := $(size)))

TRI/hmmdefs: TRI/$(previous).mmf TRI/decode.cfg
	PTrees list data/phones $(CONTEXTS) > TRI/all.list
	printf 'LT TRI/trees\nAU TRI/all.list\nCO TRI/list\n' | PHEd -H $< -w $@.tmp - TRI/seen.list
	@mv $@.tmp $@
