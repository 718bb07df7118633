# Speed and memory of whole processes, beside HTK's and Kaldi's where HTK_BIN and KALDI_BIN are set.
#
#   make -C egs/bench CORPUS=folder WORK=folder          everything
#   make -C egs/bench CORPUS=folder WORK=folder growth   one group; see GROUPS
#
# The models are those of egs/recognition, which may share WORK. Measuring needs an idle machine.
# docs/performance.md has the method and the results.

RECIPE := $(lastword $(MAKEFILE_LIST))
HERE := $(patsubst %/,%,$(dir $(RECIPE)))
RULES := $(HERE)/../rules
ifndef IN_WORK
include $(RULES)/enter.mk
else
include $(RULES)/common.mk

GROUPS := features training alignment triphone_training triphone_alignment monophones triphones tags \
  one_file scorer start growth reading
REPEATS ?= 3
# Two measurements at once would disturb each other.
.NOTPARALLEL:

MEASURING := bench/inputs $(foreach name,REPEATS HTK_BIN KALDI_BIN,$(call setting,$(name)))

.PHONY: all $(GROUPS)
all: $(GROUPS:%=bench/%.tsv) bench/beams.png
	@{ printf 'system\tmeasure\tvalue\n'; cat $(filter %.tsv,$^); } > bench/all
	@cmp -s bench/all results.tsv || { cp bench/all results.tsv.tmp && mv results.tsv.tmp results.tsv; }
	@awk -F'\t' '{ printf "%-34s %-18s %s\n", $$1, $$2, $$3 }' results.tsv
	@echo; echo "In $$PWD: results.tsv and bench/beams.png"

$(GROUPS): %: bench/%.tsv ; @cat $<

bench/inputs: $(call setting,CORPUS)
	$(MAKE) -f $(RULES)/../recognition/Makefile RII/options RDC2/options tri_prosody/options
	$(call write_wav,bench/wav)
	$(call script,bench_inputs)
	@touch $@

bench/%.tsv: $(MEASURING)
	$(call script,measure) $* $(REPEATS) $@

bench/reading.tsv:
	$(RUN) $(HERE)/reading.py bench/reading > $@.tmp && mv $@.tmp $@

bench/scorer.tsv: $(MEASURING)
	$(RUN) $(HERE)/scorer.py API/hmmdefs data/test.spectra.scp > $@.tmp && mv $@.tmp $@

bench/triphone_training.tsv: bench/states.mlf
bench/triphone_training.tsv bench/triphone_alignment.tsv: $(if $(KALDI_BIN),bench/kaldi/ali.ark)

bench/states.mlf: bench/inputs
	PVite -a -f -o S -b '<s>' -t 250 500 2000 -y lab -l '*' -C TRI/decode.cfg -H bench/tri.mmf \
	  -S bench/triphones.scp -I data/words.mlf -i $@ TRI/words.dict TRI/list

bench/kaldi/ali.ark: bench/kaldi/HCLG.fst
	PCopy -S <(sed 's|$$| ark:$(@D)/train.ark|' bench/triphones.scp)
	cd $(@D) && PATH="$(KALDI_BIN):$$PATH" && \
	awk 'NR == FNR { id[$$1] = $$2; next } { for (at = 2; at <= NF; at++) $$at = id[$$at]; print }' \
	  words.txt ../triphones.text | \
	compile-train-graphs --read-disambig-syms=disambig.int tree final.mdl L.fst ark:- ark:graphs.ark && \
	gmm-align-compiled --beam=25 --retry-beam=200 --acoustic-scale=0.1 final.mdl ark:graphs.ark \
	  ark:train.ark ark:$(@F)

bench/triphones.tsv: $(if $(KALDI_BIN),bench/kaldi/HCLG.fst)

bench/kaldi/HCLG.fst: bench/inputs
	PConvert --to kaldi-model --model-list TRI/list TRI/hmmdefs $(@D)
	PCopy -S bench/to_archive
	PATH="$(KALDI_BIN):$$PATH" $(call script,kaldi_graph) $(@D) TRI/words.dict LPI.arpa tri/options

bench/beams.png: bench/monophones.tsv bench/triphones.tsv
	$(call script,plot_beams) $^ $@

endif
