# Without a Kaldi experiment: monophones and a bigram, whose lattices take the place of Kaldi's.

include $(addprefix $(RULES)/,corpus.mk monophones.mk)

STRESS_FILE := data/stress.dict
VOCABULARY := data/plain.dict
SETUP :=
dev_LATTICES := lattices/dev
test_LATTICES := lattices/test
dev_INPUTS := lattices/dev.mlf
test_INPUTS := lattices/test.mlf

train.mlf: $(MONO:.mmf=.mlf)
	@cp $< $@.tmp && mv $@.tmp $@

words.arpa: data/plain.dict
	PLM --keyed --vocabulary $< -o $@ data/train.text data/more.text

lattices/dev.mlf lattices/test.mlf: lattices/%.mlf: $(MONO) words.arpa
	@rm -rf lattices/$*
	PVite -C $(RULES)/decode.cfg -m -s 12 -t 140 100 240 -u 3000 --lattice-beam 50 -z lat \
	  -l lattices/$* --lm words.arpa -H $< -S data/$*.spectra.scp -i $@ data/plain.dict data/phones

parts/all.text: data/done
	PConvert data/words.mlf $@

$(PARTS:%=parts/%.text): parts/%.text: parts/all.text parts/%.pitch.scp
	@awk 'NR == FNR { own[$$1]; next } $$1 in own' $(word 2,$^) $< > $@.tmp && mv $@.tmp $@

parts/utt2spk: data/done
	@mkdir -p parts && cp data/utt2spk $@.tmp && mv $@.tmp $@

pitch/done: data/done features.cfg
	PPitch -C features.cfg -S data/make_pitch.scp
	@touch $@

parts/%.pitch.scp: pitch/done
	@mkdir -p parts && sed 's|^pitch/\(.*\)\.f0$$|\1 &|' data/$*.pitch.scp > $@.tmp && mv $@.tmp $@
