RECIPE := $(abspath $(lastword $(MAKEFILE_LIST)))
HERE := $(abspath $(dir $(RECIPE)))
RULES := $(abspath $(HERE)/../rules)
include $(RULES)/common.mk
include $(HERE)/acoustic.mk
