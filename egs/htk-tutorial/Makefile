# The recipe of the HTK Book's tutorial, in command lines that both toolkits accept:
#   mono   monophones from a flat start, with mixtures
#   tri    triphones with states tied by decision trees
#   mllr   those, with their means adapted to each test speaker
#   sat    triphones trained adaptively, with CMLLR for each training and test speaker
#   semit  triphones with a semi-tied transform
#
#   make -C egs/htk-tutorial CORPUS=folder WORK=folder               with these tools
#   make -C egs/htk-tutorial CORPUS=folder WORK=folder TOOLS=H       with HTK, from HTK_BIN or PATH
#   make -C egs/htk-tutorial CORPUS=folder WORK=folder TOOLS="H P"   taking turns, stage by stage
#
# docs/htk.md describes the stages, the settings and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(patsubst %/,%,$(dir $(RECIPE)))
RULES := $(HERE)/../rules
ifndef IN_WORK
PATHS := HTK_BIN
include $(RULES)/enter.mk
else

MIXTURES ?= 2 4 8
include $(addprefix $(RULES)/,common.mk corpus.mk contexts.mk)

TOOLS ?= P
KIND ?= MFCC_0
PASSES ?= 3
TRI_MIXTURES ?= 2 4 6
TREE_GAIN ?= 350
TREE_FRAMES ?= 100
FLOOR ?= 0.3
WEIGHTS ?= 10,0 15,0 15,-20
CLASSES ?= 32
CLASS_FRAMES ?= 1000

$(if $(filter-out P H,$(or $(TOOLS),none)),$(error TOOLS=$(TOOLS): give P, H, or both to take turns))
H_PREFIX := $(HTK_BIN:%=%/)H
P_PREFIX := P
ifneq ($(filter H,$(TOOLS)),)
  $(if $(shell command -v $(H_PREFIX)ERest),,$(error TOOLS=$(TOOLS): there is no $(H_PREFIX)ERest. \
    Put HTK's programs on PATH, or give their folder's full path as HTK_BIN))
endif

# A stage is a folder, and a goal. HTK can leave half a file, so a stage counts only once it has its
# file `done`, which names the tools that ran it. Changing TOOLS redoes nothing.
STAGES := text features flat pauses aligned mixtures mono cloned tied tri \
  regtree supervision mllr canonical sat semit
turns := $(foreach stage,$(STAGES),$(TOOLS))
$(foreach pair,$(join $(STAGES:=/),$(wordlist 1,$(words $(STAGES)),$(turns))),\
  $(eval $(dir $(pair))done: private TURN := $(notdir $(pair))))
T = $($(TURN)_PREFIX)
begin = rm -rf $(@D) && mkdir $(@D)
end = echo $(TURN) > $@

.PHONY: all $(STAGES)
all: results.tsv
	@$(RUN) $(RULES)/table.py $<

$(STAGES): %: %/done

results.tsv: mono/done tri/done mllr/done sat/done semit/done
	@{ printf 'system\tmeasure\tvalue\n'; cat $(^:done=results.tsv); } > $@.tmp && mv $@.tmp $@

inputs/done: data/done
	@$(begin)
	$(call write_wav,inputs/wav)
	$(RUN) $(HERE)/htk_inputs.py
	@touch $@

text/done: inputs/done
	@$(begin)
	$(T)DMan -i -g $(HERE)/global.ded -n text/phones text/sp.dict data/lexicon
	awk '{ print } $$NF == "sp" { $$NF = "sil"; print }' text/sp.dict > text/dict
	grep -vx sp text/phones > text/phones0
	$(T)LEd -l '*' -d text/sp.dict -i text/phones0.mlf $(HERE)/phones0.led data/words.mlf
	$(T)LEd -l '*' -d text/sp.dict -i text/phones1.mlf $(HERE)/phones1.led data/words.mlf
	$(T)LStats -s '<s>' '</s>' -o -b text/bigram inputs/words inputs/lm.mlf
	printf '<s>\n</s>\n' | cat - inputs/words > text/words
	$(T)Build -s '<s>' '</s>' -n text/bigram text/words text/network
	@$(end)

# Each speaker's features get a mean of 0 and a variance of 1.
SPEAKER := features/static/%%%%%/*
features/done: inputs/done $(call setting,KIND)
	@$(begin) && mkdir features/{static,means,variances,mfc} && (cd features/static && \
	  xargs mkdir < ../../inputs/speakers)
	echo 'TARGETKIND = $(KIND)' | cat $(HERE)/audio.cfg - > features/static.cfg
	$(T)Copy -C features/static.cfg -S inputs/make_static.scp
	$(T)CompV -c features/means -k '$(SPEAKER)' -q m -S inputs/static.scp
	printf '%s = %s\n' TARGETKIND $(KIND)_D_A_Z CMEANDIR features/means CMEANMASK '$(SPEAKER)' \
	  > features/centred.cfg
	$(T)CompV -C features/centred.cfg -c features/variances -k '$(SPEAKER)' -q v -S inputs/static.scp
	{ echo '<VARSCALE> 39'; printf '1.0 %.0s' {1..39}; echo; } > features/unit
	printf '%s = %s\n' VARSCALEDIR features/variances VARSCALEMASK '$(SPEAKER)' VARSCALEFN features/unit \
	  > features/scaled.cfg
	$(T)Copy -C features/centred.cfg -C features/scaled.cfg -S inputs/make_mfc.scp
	@$(end)

# $(call passes,LIST,PHONES.mlf,DATA.scp[,OPTIONS]) re-estimates the stage's models.
passes = for pass in $$(seq $(PASSES)); do \
  $(T)ERest -t 250 250 2000 -w 1 -s $(@D)/stats $4 -I $2 -S $3 -H $(@D)/hmmdefs -M $(@D) $1; done
# $(call edit,FROM,SCRIPT,LIST[,OPTIONS]) edits the models of the stage FROM into this one's.
edit = $(T)HEd $4 -H $1/hmmdefs -M $(@D) $2 $3
# $(call align,FROM) chooses each word's pronunciation. What cannot be aligned is not trained on.
align = $(T)Vite -a -m -o SWT -b '<s>' -t 250 500 5000 -l '*' -y lab -I data/words.mlf -H $1/hmmdefs \
  -S inputs/train.scp -i $(@D)/phones.mlf text/dict text/phones && \
  sed -n 's|^"\*/\(.*\)\.lab"$$|features/mfc/\1.mfc|p' $(@D)/phones.mlf > $(@D)/train.scp
# $(call grow,SIZES,LIST,PHONES.mlf,DATA.scp[,OPTIONS]). Silence gets twice the components.
grow = for size in $1; do \
  printf 'MU %d {*.state[2-4].mix}\nMU %d {sil.state[2-4].mix}\n' $$size $$((2 * size)) > $(@D)/grow.hed; \
  $(call edit,$(@D),$(@D)/grow.hed,$2,-B); $(call passes,$2,$3,$4,-B $5); done

flat/done: text/done features/done $(call setting,PASSES)
	@$(begin)
	$(RUN) $(RULES)/prototype.py inputs/train.scp flat/proto
	$(T)CompV -f 0.01 -m -S inputs/train.scp -M flat flat/proto
	{ sed '/^~h/,$$d' flat/proto; cat flat/vFloors; while read -r phone; do \
	  echo "~h $$phone"; sed '1,/^~h/d' flat/proto; done < text/phones0; } > flat/hmmdefs
	$(call passes,text/phones0,text/phones0.mlf,inputs/train.scp)
	@$(end)

# The short pause is the middle state of silence, and can be skipped.
pauses/done: flat/done
	@$(begin)
	{ cat flat/hmmdefs; echo '~h "sp" <BEGINHMM> <NUMSTATES> 3 <STATE> 2'; \
	  awk '/^~h/ { sil = $$2 == "\"sil\"" } /^<STATE>/ { own = sil && $$2 == 3; next } own' flat/hmmdefs; \
	  echo '<TRANSP> 3 0 1 0 0 0.9 0.1 0 0 0 <ENDHMM>'; } > pauses/hmmdefs
	$(call edit,pauses,$(HERE)/sil.hed,text/phones)
	$(call passes,text/phones,text/phones1.mlf,inputs/train.scp)
	@$(end)

aligned/done: pauses/done
	@$(begin) && cp pauses/hmmdefs aligned
	$(call align,pauses)
	$(call passes,text/phones,aligned/phones.mlf,aligned/train.scp)
	@$(end)

mixtures/done: aligned/done $(call setting,MIXTURES)
	@$(begin) && cp aligned/hmmdefs mixtures
	$(call grow,$(MIXTURES),text/phones,aligned/phones.mlf,aligned/train.scp)
	@$(end)

# Triphones start from single Gaussians, but from the alignment of the mixtures.
cloned/done: mixtures/done $(call setting,CONTEXTS)
	@$(begin) && printf '$(CONTEXT_SCRIPT)' > cloned/contexts.led
	$(call align,mixtures)
	$(T)LEd -l '*' -n cloned/seen -i cloned/triphones.mlf cloned/contexts.led cloned/phones.mlf
	LC_ALL=C sort -u cloned/seen text/phones > cloned/list
	PTrees clone text/phones cloned/list | grep -v ^MD > cloned/clone.hed
	$(call edit,aligned,cloned/clone.hed,text/phones,-B)
	$(call passes,cloned/list,cloned/triphones.mlf,cloned/train.scp,-B -m 1)
	@$(end)

# Unseen triphones are added last, since the full list is slow to load.
tied/done: cloned/done $(foreach name,TRI_MIXTURES TREE_GAIN TREE_FRAMES FLOOR,$(call setting,$(name)))
	@$(begin)
	{ echo 'RO $(TREE_FRAMES) cloned/stats'; awk -f $(HERE)/questions.awk text/phones0 $(HERE)/classes; \
	  PTrees tie text/phones $(TREE_GAIN); printf 'ST tied/trees\nCO tied/seen\n'; } > tied/tie.hed
	$(call edit,cloned,tied/tie.hed,cloned/list,-B) > tied/tie.log
	$(call passes,tied/seen,cloned/triphones.mlf,cloned/train.scp,-B -m 0)
	printf 'LS tied/stats\nFA $(FLOOR)\n' > tied/floor.hed
	$(call edit,tied,tied/floor.hed,tied/seen,-B)
	$(call grow,$(TRI_MIXTURES),tied/seen,cloned/triphones.mlf,cloned/train.scp,-m 0)
	PTrees list text/phones $(CONTEXTS) > tied/all
	printf 'LT tied/trees\nAU tied/all\nCO tied/list\n' > tied/unseen.hed
	$(call edit,tied,tied/unseen.hed,tied/seen,-B)
	@$(end)

# $(call recognise,LIST,PART[,OPTIONS]) decodes with the shell's $weights and prints the word accuracy.
# The OPTIONS name the models and the data.
recognise = $(T)Vite -C $(@D)/decode.cfg -t 250 -s $${weights%,*} -p $${weights\#*,} -w text/network \
  $(or $3,-H $(<D)/hmmdefs -S inputs/$2.scp) -l '*' -i $(@D)/$2.mlf text/dict $1 >&2; \
  $(T)Results -I inputs/$2.mlf inputs/words $(@D)/$2.mlf | tee $(@D)/$2.report | \
  sed -n 's/^WORD:.*Acc=\([^ ]*\).*/\1/p'

# $(call score,LIST,STAGE[,OPTIONS]) decodes the test part with the first weights that did best in STAGE.
score = weights=$$(LC_ALL=C sort -s -k 2,2gr $2/dev.tsv | awk 'NR == 1 { print $$1 }'); \
  { printf '$(@D)\tword_accuracy\t'; $(call recognise,$1,test,$3); } > $(@D)/results.tsv

# $(call system,LIST,CONFIGURATION) tries each of the WEIGHTS on dev.
define system
@$(begin) && { cat $(RULES)/decode.cfg; printf '$2'; } > $(@D)/decode.cfg
for weights in $(WEIGHTS); do printf '%s ' $$weights; $(call recognise,$1,dev); done > $(@D)/dev.tsv
$(call score,$1,$(@D))
@$(end)
endef

mono/done: mixtures/done $(call setting,WEIGHTS)
	$(call system,text/phones)

tri/done: tied/done $(call setting,WEIGHTS)
	$(call system,tied/list,$(CONTEXT_CONFIG))

# Base classes name each component, so from here on a floor keeps every weight above HTK's least.
KEEP := -B -m 0 -w 2
ADAPT = -J regtree -h '$(SPEAKER)'
# $(call by_speaker,DATA.scp) gives the files names that $(SPEAKER) fits, in the order of the speakers.
by_speaker = awk -F/ 'NR == FNR { wanted[$$NF]; next } $$NF in wanted { print $$0 "=features/mfc/" $$NF }' \
  $1 inputs/static.scp | LC_ALL=C sort
# $(call transforms,KIND,MODELS,PHONES.mlf,DATA.scp) gives each speaker a global transform, and then,
# aligning under that, one for each node of the tree that has enough frames.
define transforms
printf 'HADAPT:%s = %s\n' TRANSKIND $1 BASECLASS global SPLITTHRESH $(CLASS_FRAMES) > $(@D)/global.cfg
printf 'HADAPT:%s = %s\n' ADAPTKIND TREE REGTREE rtree.tree | cat $(@D)/global.cfg - > $(@D)/tree.cfg
$(T)ERest -u a -C $(@D)/global.cfg $(ADAPT) -K $(@D) global \
  -t 250 250 2000 -H $2/hmmdefs -I $3 -S $4 tied/list
$(T)ERest -u a -C $(@D)/tree.cfg -a -J $(@D) global $(ADAPT) -K $(@D) tree \
  -t 250 250 2000 -H $2/hmmdefs -I $3 -S $4 tied/list
endef
# $(call adapted_system,KIND,MODELS)
define adapted_system
@$(begin) && cp tri/decode.cfg $(@D)
$(call transforms,$1,$2,supervision/phones.mlf,supervision/aligned.scp)
$(call score,tied/list,tri,-k -J $(@D) tree $(ADAPT) -H $2/hmmdefs -S supervision/test.scp)
@$(end)
endef

regtree/done: tied/done $(call setting,CLASSES)
	@$(begin) && cp $(HERE)/global regtree
	$(T)ERest $(KEEP) -u w -t 250 250 2000 -s regtree/stats -I cloned/triphones.mlf -S cloned/train.scp \
	  -H tied/hmmdefs -M regtree tied/list
	printf 'LS regtree/stats\nRC $(CLASSES) rtree {sil.state[2-4].mix}\n' > regtree/tree.hed
	$(call edit,regtree,regtree/tree.hed,tied/list)
	@$(end)

# The book adapts to a new speaker's transcribed prompts. Here the words are those that `tri` found.
supervision/done: tri/done
	@$(begin)
	$(T)Vite -C tri/decode.cfg -a -m -o SWT -b '<s>' -t 250 500 5000 -l '*' -y lab -X rec -I tri/test.mlf \
	  -H tied/hmmdefs -S inputs/test.scp -i supervision/phones.mlf text/dict tied/list
	sed -n 's|^"\*/\(.*\)\.lab"$$|\1.mfc|p' supervision/phones.mlf > supervision/aligned
	$(call by_speaker,supervision/aligned) > supervision/aligned.scp
	$(call by_speaker,inputs/test.scp) > supervision/test.scp
	@$(end)

mllr/done: regtree/done supervision/done $(call setting,CLASS_FRAMES)
	$(call adapted_system,MLLRMEAN,regtree)

canonical/done: regtree/done $(call setting,CLASS_FRAMES)
	@$(begin) && cp regtree/hmmdefs canonical
	$(call by_speaker,cloned/train.scp) > canonical/train.scp
	$(call transforms,CMLLR,regtree,cloned/triphones.mlf,canonical/train.scp)
	$(call passes,tied/list,cloned/triphones.mlf,canonical/train.scp,$(KEEP) \
	  -a -J canonical tree -E canonical tree $(ADAPT))
	@$(end)

sat/done: canonical/done supervision/done
	$(call adapted_system,CMLLR,canonical)

semit/done: regtree/done tri/done
	@$(begin) && cp tri/decode.cfg semit
	printf 'HADAPT:%s = %s\n' TRANSKIND SEMIT USEBIAS F BASECLASS global > semit/semit.cfg
	$(T)ERest $(KEEP) -u stw -C semit/semit.cfg -J regtree -K semit -t 250 250 2000 \
	  -I cloned/triphones.mlf -S cloned/train.scp -H regtree/hmmdefs -M semit tied/list
	$(call score,tied/list,tri,-J semit -J regtree -H semit/hmmdefs -S inputs/test.scp)
	@$(end)

endif
