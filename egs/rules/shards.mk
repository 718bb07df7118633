# NJ=N splits the long steps into N jobs, which the launcher CMD runs: PJobs by default, or
# "PJobs --slurm", or a site's queue.pl or slurm.pl. Rules need not know: for the tools that can be
# split, a stand-in that calls PShard comes first on PATH.

ifneq ($(filter-out 1,$(NJ))$(CMD),)
ifneq ($(shell [[ "$(or $(NJ),1)" =~ ^[1-9][0-9]*$$ ]] || echo bad),)
  $(error NJ=$(NJ) is not a number of jobs)
endif
SHARDED := PCopy PPitch PERest PVite PLRescore PNBest
PSHARD := PShard --shards "$${NJ:-1}" --launcher "$${CMD:-PJobs}"
# Kaldi's launchers read path.sh.
$(shell mkdir -p shards/bin; [ -e path.sh ] || : > path.sh; for tool in $(SHARDED); do \
  text=$$(printf '#!/bin/sh\nexec $(PSHARD) %s "$$@"' $$tool); file=shards/bin/$$tool; \
  [ -x $$file ] && [ "$$(cat $$file)" = "$$text" ] || { echo "$$text" > $$file; chmod +x $$file; }; done)
export NJ CMD
# PATH cannot hold a folder whose name has a colon.
export PATH := $(if $(findstring :,$(CURDIR)),.,$(CURDIR))/shards/bin:$(PATH)
endif
