# The system `prosody`: RII's lattices, rescored by the lengths of their phones.

# The demo's dev part is too small to tune on, so it keeps RII's weights and PRerank's own.
TUNE_TIMING ?= $(if $(IS_DEMO),,1)
TIMING_BEAM := 60

prosody/timing: $(MONO:.mmf=.mlf)
	PTiming -o $@ $<

prosody/%.lattices: RII/options API/hmmdefs data/plain.dict LPI.arpa
	@rm -rf prosody/$*
	PVite -C $(RULES)/decode.cfg $$(cat $<) --lm LPI.arpa -H API/hmmdefs -m -z lat -q tvalrdm -l prosody/$* \
	  --lattice-beam $(TIMING_BEAM) -S data/$*.spectra.scp -i prosody/$*.first_pass.mlf data/plain.dict API/list
	@touch $@

# RII's options also have its beams, which are no options of PRerank.
rerank = PRerank --timing prosody/timing $$(xargs -n 1 < RII/options | grep -A 1 -x -e -s -e -p | grep -vx -e --)

prosody/options: prosody/timing prosody/dev.lattices $(call setting,TUNE_TIMING)
	$(if $(TUNE_TIMING),$(rerank) --tune data/dev.text prosody/dev,:) > $@.tmp && mv $@.tmp $@

# By way of CTM, the MLF has the words without their phones.
prosody/dev.mlf prosody/test.mlf: prosody/%.mlf: prosody/options prosody/%.lattices pitch/done
	$(rerank) $$(cat $<) --tagged --utt2spk data/utt2spk -o prosody/$*.ctm prosody/$* -S data/$*.pitch.scp
	PConvert prosody/$*.ctm $@

prosody/results.tsv: prosody/test.mlf RII/test.mlf tagged/test.mlf
	$(score) --tsv prosody --compare RII/test.mlf $< > $@.tmp
	$(RUN) $(RULES)/word_errors.py prosody word_error_rate data/test.text $< RII/test.mlf | grep fewer >> $@.tmp
	@mv $@.tmp $@
