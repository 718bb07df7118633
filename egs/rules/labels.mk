# Pitch, and each part's accents and boundaries: the corpus's own, or else PProsody's.

PITCH_STREAM ?= delta-f0,local-f0,local-energy
HAS_LABELS := $(wildcard $(CORPUS)/prosody.tsv)

pitch/done: data/done features.cfg
	PPitch -C features.cfg -S data/make_pitch.scp
	@touch $@

observations/done: pitch/done spectra/done $(call setting,PITCH_STREAM)
	PPitch --append --columns $(PITCH_STREAM) --utt2spk data/utt2spk -S data/make_observations.scp
	@touch $@

# PProsody needs word times for every part. Those of dev and test reach no model.
labels/%.mlf: $(MONO)
	$(align) --max-skipped 0 -H $< -S data/$*.spectra.scp -i $@ data/plain.dict data/phones

ifeq ($(HAS_LABELS),)
labels/train.tsv: $(MONO:.mmf=.mlf) pitch/done
	PProsody -I $< --utt2spk data/utt2spk -o $@ -S <(sed 's/^spectra/pitch/; s/mfc$$/f0/' $(MONO:.mmf=.scp))

labels/%.tsv: labels/%.mlf pitch/done
	PProsody -I $< --utt2spk data/utt2spk -o $@ -S data/$*.pitch.scp

labels/results.tsv: data/done
	@$(call write,labels\tautomatic\t1\n)
else
labels/%.tsv: data/done
	@mkdir -p labels && cp data/$*.given.tsv $@.tmp && mv $@.tmp $@

# How well PProsody would have done, with thresholds from dev.
labels/results.tsv: labels/dev.mlf labels/test.mlf pitch/done
	PProsody -I labels/dev.mlf -I labels/test.mlf --utt2spk data/utt2spk -o labels/automatic.tsv \
	  -S data/dev.pitch.scp -S data/test.pitch.scp --calibrate data/dev.given.tsv \
	  --evaluate data/test.given.tsv | sed $$'s/^/PProsody\t/' > $@.tmp
	@mv $@.tmp $@
endif
