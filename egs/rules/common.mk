# What every recipe needs once it is inside $(WORK).

SHELL := bash
.SHELLFLAGS := -e -o pipefail -c
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:
.DEFAULT_GOAL := all
MAKEFLAGS += --no-builtin-rules

# The helper scripts run threads of their own, as the tools do.
export OPENBLAS_NUM_THREADS ?= 1

# $(call quoted,TEXT) is one word for the shell, whatever it holds.
quoted = '$(subst ','\'',$1)'

PARTS := train dev test
# The helper scripts need the interpreter that the tools were installed into.
RUN := $(call quoted,$(shell python="$$(dirname "$$(command -v PVite)")/python3"; \
  [ -x "$$python" ] && echo "$$python" || echo python3)) -P
include $(RULES)/shards.mk

# $(call setting,NAME) is a file that changes when the variable does, to redo what depends on it.
setting = $(shell mkdir -p settings; [ "$$(cat settings/$1 2> /dev/null)" = $(call quoted,$1=$($1)) ] || \
  printf '%s\n' $(call quoted,$1=$($1)) > settings/$1)settings/$1

# The same for a variable that is usually empty. It needs no record until it has had a value.
optional_setting = $(if $($1)$(wildcard settings/$1),$(call setting,$1))

# $(call write,LINES) puts printf's output in the target, whole or not at all.
write = mkdir -p $(@D) && printf '$1' > $@.tmp && mv $@.tmp $@

# $(call train,LIST,PHONES.mlf,DATA.scp,PASSES[,OPTIONS]) re-estimates $@.tmp, then makes it the target.
train = for pass in $$(seq $4); do \
  PERest -t 250 250 2000 -w 1 $5 -I $2 -S $3 -H $@.tmp $1; done; mv $@.tmp $@

# $(call script,NAME) runs a script of the recipe's own, which may import the others beside it.
script = PYTHONPATH=$(HERE) $(RUN) $(HERE)/$1.py

# $(call tune,OPTIONS AND OPERANDS OF PVITE) writes the weights that suit dev to the target, with the
# beams. Those below suit these first weights, and tuning widens them if it raises the scale.
tune = mkdir -p $(@D) && PVite -C $(RULES)/decode.cfg --tune data/words.mlf $1 > $@.tmp && mv $@.tmp $@
MONO_SEARCH := -s 9 -p -8 -v 67.2 -t 112 100 212 -u 3000
TRI_SEARCH := -s 11 -p -8 -v 76.8 -t 168 100 268 -u 3000

# $(call write_wav,FOLDER) writes each utterance as a 16-bit WAV file, since HTK reads no FLAC.
write_wav = PCopy -O WAV -S <(sed 's|spectra/\([^/]*\)\.mfc$$|$1/\1.wav|' data/make_spectra.scp)
