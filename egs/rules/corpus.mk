# From a corpus folder to lists, transcripts, dictionaries and spectral features.

# A LANGUAGE in the environment is the desktop's, not the corpus's.
SPOKEN ?= $(if $(filter command line,$(origin LANGUAGE)),$(LANGUAGE),en)
ifeq ($(filter en es,$(SPOKEN)),)
  $(error LANGUAGE=$(SPOKEN): give en or es. For another language, give en and a lexicon.txt)
endif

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
# English needs no record until the folder has been used for Spanish.
LANGUAGE_SETTING := $(if $(filter es,$(SPOKEN))$(wildcard settings/SPOKEN),$(call setting,SPOKEN))
DOWNLOAD := prompts$(if $(filter es,$(SPOKEN)),-es)
PROMPTS ?= $(DOWNLOAD)

$(DOWNLOAD):
	sh $(RULES)/get_prompts.sh $@ $(SPOKEN)

corpus/done: $(LANGUAGE_SETTING) | $(filter $(DOWNLOAD),$(PROMPTS))
	@rm -rf $(addprefix corpus/,$(PARTS))
	PCorpus --from asterisk-$(SPOKEN) "$(PROMPTS)" corpus
	@touch $@

data/done: $(CORPUS_FILES) $(call setting,CORPUS) $(LANGUAGE_SETTING)
	PCorpus --lists data --language $(SPOKEN) --audio-root "$(STARTED_IN)" $(CORPUS)
	@touch $@

# stress.dict keeps the stress digits, which allophones need. Any word may be followed by a pause.
data/stress.dict: data/done
	@printf 'AS sp\nMP sil sil sp\n' > data/pauses.ded
	PDMan -i -j -a '' -g data/pauses.ded $@ data/lexicon

data/plain.dict: data/stress.dict
	@printf 'RS cmu\n' > data/no_stress.ded
	PDMan -i -j -a '' -g data/no_stress.ded -n data/phones $@ $<

# A recipe may add lines with FRONT_END.
features.cfg: $(call setting,FEATURES)
	@$(call write,TARGETKIND = $(FEATURES)\nTARGETRATE = 100000\nWINDOWSIZE = 250000\nNUMCHANS = 26\n$(FRONT_END))

spectra/done: data/done features.cfg
	PCopy -C features.cfg -S data/make_spectra.scp
	@touch $@
