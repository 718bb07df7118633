# An older Make ignores .SHELLFLAGS, so a step could fail and still leave its target.
ifneq ($(filter 3.%,$(MAKE_VERSION)),)
  $(error this is GNU Make $(MAKE_VERSION), and the recipes need 4.0 or later. \
    On macOS, run "brew install make" and then type gmake in place of make)
endif

ifneq ($(shell bash -c '(( BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] >= 302 )) && echo yes' 2> /dev/null),yes)
  $(error the recipes need bash 3.2 or later on PATH. Install it with your system's package manager)
endif
