# Monophones from a flat start. mono/N.mmf has N components a state; MONO is the last.

MIXTURES ?= 2 4 6 8 12 16
PASSES ?= 4
MONO := mono/$(lastword 1 $(MIXTURES)).mmf

align = PVite -a -m -o S -b '<s>' -t 250 500 5000 -l '*' -y lab -I data/words.mlf

mono/proto: spectra/done
	$(RUN) $(RULES)/prototype.py data/train.spectra.scp $@

# The first passes know no pauses between words.
mono/flat.mmf: mono/proto data/plain.dict $(call setting,PASSES)
	@printf 'EX\nIS sil sil\nDE sp\n' > mono/expand.led
	PLEd -d data/plain.dict -i mono/flat.mlf mono/expand.led data/words.mlf
	PCompV -f 0.01 -m --clone data/phones -o $@.tmp -S data/train.spectra.scp $<
	$(call train,data/phones,mono/flat.mlf,data/train.spectra.scp,$(PASSES),-m 0)

# A pause is silence that can be skipped.
mono/1.mmf: mono/flat.mmf
	PHEd -H $< -w $@.tmp $(RULES)/pauses.hed data/phones
	@printf 'EX\nIS sil sil\n' > mono/pauses.led
	PLEd -d data/plain.dict -i mono/pauses.mlf mono/pauses.led data/words.mlf
	$(call train,data/phones,mono/pauses.mlf,data/train.spectra.scp,$(PASSES))

# Aligning chooses each word's pronunciation. What cannot be aligned is not trained on.
mono/%.mlf: mono/%.mmf
	$(align) -H $< -S data/train.spectra.scp -i $@.tmp data/plain.dict data/phones
	@sed -n 's|^"\*/\(.*\)\.lab"$$|spectra/\1.mfc|p' $@.tmp > mono/$*.scp
	@mv $@.tmp $@

# $(call more_components,FROM,TO)
define more_components
mono/$2.mmf: mono/$1.mmf mono/$1.mlf $(call setting,MIXTURES)
	echo 'MU $2 {*.state[2-4].mix}' | PHEd -H $$< -w $$@.tmp - data/phones
	$$(call train,data/phones,mono/$1.mlf,mono/$1.scp,$(PASSES))
endef
previous := 1
$(foreach size,$(filter-out 1,$(MIXTURES)),\
  $(eval $(call more_components,$(previous),$(size)))$(eval previous := $(size)))
