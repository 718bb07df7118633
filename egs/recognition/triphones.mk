# Tied triphones without and with prosody, from the same alignment.
# Triphones learn their training speakers more than monophones do, so each speaker is normalised.

TRI_PHONES := TRI/paused.mlf
TRI_DATA := TRI/train.scp
include $(RULES)/triphones.mk

# Each speaker gets the training part's mean and variance, so the monophones fit these features too.
speaker_spectra/done: spectra/done
	PCopy -C features.cfg --utt2spk data/utt2spk --like data/train.spectra.scp \
	  -S <(sed 's|spectra/[^/]*$$|speaker_&|' data/make_spectra.scp)
	@for part in $(PARTS); do \
	  sed 's/^/speaker_/' data/$$part.spectra.scp > data/$$part.speaker_spectra.scp; done
	@touch $@

speaker_observations/done: speaker_spectra/done pitch/done $(call setting,PITCH_STREAM)
	PPitch --append --columns $(PITCH_STREAM) --utt2spk data/utt2spk \
	  -S <(sed 's/ / speaker_/g' data/make_observations.scp)
	@for part in $(PARTS); do \
	  sed 's/^/speaker_/' data/$$part.observations.scp > data/$$part.speaker_observations.scp; done
	@touch $@

# $(call filter_into,COMMAND) writes the target from the first prerequisite.
filter_into = mkdir -p $(@D) && $1 $< > $@.tmp && mv $@.tmp $@

TRI/train.scp: $(MONO:.mmf=.mlf) speaker_spectra/done
	@$(call filter_into,sed -n 's|^"\*/\(.*\)\.lab"$$|speaker_spectra/\1.mfc|p')

TRIP/train.scp: TRI/train.scp speaker_observations/done
	@$(call filter_into,sed 's/_spectra/_observations/; s/mfc$$/obs/')

# Context passes through sp but not through sil. So a pause of 50 ms becomes sil in training, and in
# recognition every word may end in either.
mark_pauses = awk '$$3 == "sp" && $$2 - $$1 >= 500000 { $$3 = "sil" } \
  $$3 != "sil" || last != "sil" { print } { last = $$3 }'
allow_pauses = awk '{ print } $$NF == "sp" { $$NF = "sil"; print }'

TRI/paused.mlf: $(MONO:.mmf=.mlf) ; @$(call filter_into,$(mark_pauses))
TRIP/paused.mlf: tagged/phones.mlf ; @$(call filter_into,$(mark_pauses))
TRI/words.dict: data/plain.dict ; @$(call filter_into,$(allow_pauses))
TRIP/words.dict: tagged/words.dict ; @$(call filter_into,$(allow_pauses))

# As with the monophones, allophones share the spectral mixtures and own their pitch and durations.
TRIP/hmmdefs: TRI/hmmdefs TRIP/paused.mlf TRIP/train.scp
	@cp TRI/decode.cfg TRIP
	PLEd --prosody -b -i TRIP/train.mlf TRI/contexts.led TRIP/paused.mlf
	$(allo) -B -H $< --phone-list TRI/list -S TRIP/train.scp --models $@.tmp --model-list TRIP/list \
	  data/stress.dict
	$(call train,TRIP/list,TRIP/train.mlf,TRIP/train.scp,2,-B)

# Under tri's limit on active models, the four forms of each word crowd out the right path.
PITCH_WEIGHT ?= 0.5
tri_SEARCH = $(TRI_SEARCH)
tri_prosody_SEARCH = $$(cat tri/options) -u 12000 --stream-weights 1,$(PITCH_WEIGHT)
tri_prosody/options: tri/options $(call setting,PITCH_WEIGHT)

$(eval $(call system,tri,TRI,TRI/words.dict,LPI.arpa,speaker_spectra,RII))
$(eval $(call system,tri_prosody,TRIP,TRIP/words.dict,LPI.arpa LPDT.tags,speaker_observations,tri))
