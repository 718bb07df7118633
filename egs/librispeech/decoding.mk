# Recognition. A system decodes a part into SYSTEM/PART/lattices under the pruned language model,
# and the whole model rescores those.

# The weights of the search, and those that tuning starts from.
WEIGHTS ?= -s 16 -p -10 -r 5
SEARCH ?= -t 175 100 275 -v 100 -u 5000 --lattice-beam 105
FIRST_SEARCH ?= -t 130 100 230 -v 55 -u 1000
# The earlier stages decode one test utterance in this many.
SAMPLING ?= 8

DECODING := $(foreach name,WEIGHTS SEARCH FIRST_SEARCH,$(call setting,$(name)))

data/dev.spectra.scp data/test.spectra.scp: data/done ;

data/sample.spectra.scp data/sample.text: data/done $(call setting,SAMPLING)
	@awk '(NR - 1) % $(SAMPLING) == 0' $(subst sample,test,$@) > $@.tmp && mv $@.tmp $@

# The models again, with every triphone that the vocabulary needs.
%/graph/done: %/done dict/all_triphones
	@$(begin)
	for models in $*/hmmdefs $$(ls $*/hmmdefs.ali 2> /dev/null); do \
	  printf 'LT $(subst baseline,sat,$*)/trees\nAU dict/all_triphones\nCO $(@D)/list\n' | \
	  PHEd -B -H $$models -M $(@D) - $*/list; done
	$(if $(filter baseline,$*),PPron -o $(@D)/dict dict/words $*/states.mlf,ln -s ../../dict/words $(@D)/dict)
	@touch $@

# $(call recognise,SYSTEM,PART) has what every pass needs.
recognise = PVite -C $(RULES)/decode.cfg -C $(HERE)/contexts.cfg --lm lm/first.lm $(WEIGHTS) \
  -S data/$2.spectra.scp $1/graph/dict $1/graph/list

# $(call adapted,SYSTEM,PART): a first pass without transforms gives each speaker's.
define adapted
$1/$2/features.cfg: $1/graph/done lm/first.lm data/$2.spectra.scp $(DECODING)
	@$$(begin)
	$(call recognise,$1,$2) $(FIRST_SEARCH) -C lda_mllt/features.cfg -H $1/graph/hmmdefs.ali \
	  -f -o SW --logical -l '*' -y lab -i $1/$2/states.mlf
	PTransform fmllr --passes 2 --silence-weight 0.01 $$(ALIGNED) -C lda_mllt/features.cfg \
	  -H $1/graph/hmmdefs -S data/$2.spectra.scp -o ark:$1/$2/trans.1 $1/graph/list
	@$$(adapted_features)
endef

define unadapted
$1/$2/features.cfg: $1/graph/done lm/first.lm data/$2.spectra.scp $(DECODING)
	@$$(begin) && cp $1/features.cfg $$@
endef

# $(call decoding,SYSTEM,PART,adapted or unadapted)
define decoding
$(call $3,$1,$2)

$1/$2/lattices.scp: $1/$2/features.cfg
	$(call recognise,$1,$2) $(SEARCH) -C $$< -H $1/graph/hmmdefs \
	  -m --logical -z lat -q tvalrdm -l $1/$2/lattices -i $1/$2/first_pass.mlf
	@sed 's|^spectra|$1/$2/lattices|; s|mfc$$$$|lat|' data/$2.spectra.scp > $$@.tmp && mv $$@.tmp $$@
endef
$(eval $(call decoding,tri,sample,unadapted))
$(eval $(call decoding,lda_mllt,sample,unadapted))
$(eval $(call decoding,sat,sample,adapted))
$(eval $(call decoding,baseline,dev,adapted))
$(eval $(call decoding,baseline,test,adapted))

# $(call rescore,OPTIONS) takes the lattices among the prerequisites.
rescore = PLRescore -n lm/whole.lm $1 -S $(filter %.scp,$^) $(@D)/graph/dict
write_words = --words $(@D)/test.ctm --words $(@D)/test.text && mv $(@D)/test.text $@

$(addsuffix /test.txt,tri lda_mllt sat): %/test.txt: %/sample/lattices.scp
	$(call rescore,$(WEIGHTS)) $(write_words)

baseline/options: baseline/dev/lattices.scp
	$(call rescore,$(WEIGHTS) --tune data/dev.text) > $@.tmp && mv $@.tmp $@

baseline/dev.txt: baseline/options baseline/dev/lattices.scp
	$(call rescore,$$(cat baseline/options)) --words baseline/dev.text && mv baseline/dev.text $@

baseline/test.txt: baseline/options baseline/test/lattices.scp
	$(call rescore,$$(cat baseline/options)) $(write_words)
