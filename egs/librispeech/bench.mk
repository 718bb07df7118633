# The goal `bench`: the CPU time of a pass that writes lattices, beside Kaldi's where KALDI_BIN is set.
# Both get baseline's models, its adapted features of a part of dev, and one pruned language model.

BENCH_PRUNE ?= 1e-6
BENCH_SAMPLING ?= 16
REPEATS ?= 3

BENCH := $(HERE)/../bench
bench_script = PYTHONPATH=$(BENCH) $(RUN) $(BENCH)/$1.py

.PHONY: bench
bench: bench/lattices.tsv ; @cat $<

bench/large/model.lm: lm/first.lm $(call setting,BENCH_PRUNE)
	PLM --model $< --prune $(BENCH_PRUNE) --compiled $@ -o $(@D)/model.arpa

bench/large/test.scp: baseline/dev/features.cfg $(call setting,BENCH_SAMPLING)
	@mkdir -p $(@D) && awk '(NR - 1) % $(BENCH_SAMPLING) == 0' data/dev.spectra.scp > $(@D)/spectra.scp
	PCopy -C $< -S <(sed 's|^spectra\(.*\)|& $(@D)/features\1|' $(@D)/spectra.scp)
	PCopy -C $< -S <(sed 's|$$| ark:$(@D)/kaldi/test.ark|' $(@D)/spectra.scp)
	PConvert --from text <(awk '(NR - 1) % $(BENCH_SAMPLING) == 0' data/dev.text) $(@D)/test.mlf
	@cat $(RULES)/decode.cfg $(HERE)/contexts.cfg > $(@D)/decode.cfg
	@sed 's|^spectra|$(@D)/features|' $(@D)/spectra.scp > $@

bench/large/options: $(call setting,WEIGHTS)
	@$(call write, $(WEIGHTS)\n)

bench/large/kaldi/HCLG.fst: bench/large/model.lm bench/large/options baseline/graph/done
	PConvert --to kaldi-model --model-list baseline/graph/list baseline/graph/hmmdefs $(@D)
	PATH="$(KALDI_BIN):$$PATH" $(call bench_script,kaldi_graph) $(@D) baseline/graph/dict \
	  bench/large/model.arpa bench/large/options

bench/lattices.tsv: bench/large/model.lm bench/large/test.scp bench/large/options \
    $(if $(KALDI_BIN),bench/large/kaldi/HCLG.fst) $(foreach name,REPEATS KALDI_BIN,$(call setting,$(name)))
	$(call bench_script,measure) lattices $(REPEATS) $@

# The goal `cores`: what all the cores gain over one, on train and on a part of dev.

.PHONY: cores
cores: bench/cores.tsv ; @cat $<

bench/large/commands: baseline/dev/features.cfg
	@mkdir -p $(@D) bench/out && awk '(NR - 1) % 4 == 0' data/dev.spectra.scp > $(@D)/quarter.scp
	@for name in PCopy PCopy.all_cores; do awk 'NR == FNR { own[$$0]; next } $$NF in own' data/train.spectra.scp \
	  data/make_spectra.scp | sed "s|spectra/\([^/]*\)$$|bench/out/cores.features.$$name/\1|" \
	  > bench/out/cores.features.$$name.scp; done
	@printf '%s\n' 'features PCopy -C features.cfg -S {out}.scp' \
	  'training PERest -B -m 0 -t 250 250 2000 -I methods/phones.mlf -M {out} $(call using,baseline) -S baseline/train.scp baseline/list' \
	  'alignment PVite -a -f -o S -b <s> -t 120 300 720 -l * -I data/words.mlf -i {out}/states.mlf $(call using,baseline) -C $(HERE)/contexts.cfg -S baseline/train.scp dict/train baseline/list' \
	  'recognition $(subst data/dev.spectra.scp,$(@D)/quarter.scp,$(call recognise,baseline,dev)) $(SEARCH) -C $< -H baseline/graph/hmmdefs -l * -i {out}/dev.mlf' > $@

bench/cores.tsv: bench/large/commands methods/phones.mlf $(call setting,REPEATS)
	$(call bench_script,measure) cores $(REPEATS) $@
