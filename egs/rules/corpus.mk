# From a corpus folder to lists, transcripts, dictionaries and spectral features.

ifeq ($(CORPUS),)
  # One speaker and short prompts: subtracting each utterance's mean would remove the words.
  override CORPUS := corpus
  FEATURES ?= MFCC_0_D_A
  MIXTURES ?= 2 4 8
  CORPUS_FILES := corpus/done
else
  CORPUS_FILES := $(wildcard $(addprefix $(CORPUS)/,prosody.tsv lm_text lexicon.txt \
    $(foreach part,$(PARTS),$(addprefix $(part)/,wav.scp text utt2spk segments))))
endif
FEATURES ?= MFCC_0_D_A_Z
PROMPTS ?= prompts

prompts:
	$(RULES)/get_prompts.sh $@

corpus/done: | $(filter prompts,$(PROMPTS))
	$(RUN) $(RULES)/import_prompts.py "$(PROMPTS)" corpus
	@touch $@

data/done: $(CORPUS_FILES) $(call setting,CORPUS)
	$(RUN) $(RULES)/prepare.py $(CORPUS) "$(STARTED_IN)"
	@touch $@

# stress.dict keeps the stress digits, which allophones need. Any word may be followed by a pause.
data/stress.dict: data/done
	@printf 'AS sp\nMP sil sil sp\n' > data/pauses.ded
	PDMan -i -j -a '' -g data/pauses.ded $@ data/lexicon

data/plain.dict: data/stress.dict
	@printf 'RS cmu\n' > data/no_stress.ded
	PDMan -i -j -a '' -g data/no_stress.ded -n data/phones $@ $<

features.cfg: $(call setting,FEATURES)
	@$(call write,TARGETKIND = $(FEATURES)\nTARGETRATE = 100000\nWINDOWSIZE = 250000\nNUMCHANS = 26\n)

spectra/done: data/done features.cfg
	PCopy -C features.cfg -S data/make_spectra.scp
	@touch $@
