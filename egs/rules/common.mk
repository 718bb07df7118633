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

PARTS := train dev test
# The helper scripts need the interpreter that the tools were installed into.
RUN := $(firstword $(wildcard $(dir $(shell command -v PVite))python3) python3) -P
include $(RULES)/shards.mk

# $(call setting,NAME) is a file that changes when the variable does, to redo what depends on it.
setting = $(shell mkdir -p settings; [ "$$(cat settings/$1 2> /dev/null)" = "$1=$($1)" ] || \
  echo "$1=$($1)" > settings/$1)settings/$1

# $(call write,LINES) puts printf's output in the target, whole or not at all.
write = mkdir -p $(@D) && printf '$1' > $@.tmp && mv $@.tmp $@

# $(call train,LIST,PHONES.mlf,DATA.scp,PASSES[,OPTIONS]) re-estimates $@.tmp, then makes it the target.
train = for pass in $$(seq $4); do \
  PERest -t 250 250 2000 -w 1 $5 -I $2 -S $3 -H $@.tmp $1; done; mv $@.tmp $@
