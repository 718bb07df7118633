"""Run one command line of a tool as several jobs, and put their outputs together.

Each job takes a stretch of the line's -S list. The result is that of the line by itself, but for
rounding in PERest's sums. A line that cannot be split runs as it is. The jobs' scripts and logs are
in shards/, until all have succeeded.

Examples:
  PShard --shards 8 PERest -I phones.mlf -S train.scp -H hmmdefs -M next phones
  PShard --shards 100 --launcher "PJobs --slurm --mem 2G" PCopy -C mfcc.cfg -S copy.scp
"""

import sys
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole

_TOOLS = ["PCopy", "PPitch", "PERest", "PVite", "PLRescore", "PNBest"]


def add_options(parser: Parser) -> None:
    parser.operand(
        "tool", "TOOL", f"one of {', '.join(_TOOLS)}; its arguments follow", choices=_TOOLS
    )
    parser.command(after=lambda word: True)
    parser.value("--shards", "shards", "N", "the number of jobs", type=whole(1), default=1)
    help = "what runs them: PJobs with any options, or Kaldi's run.pl, queue.pl or slurm.pl"
    parser.value("--launcher", "launcher", "COMMAND", help, default="PJobs")


def run(args: Namespace) -> None:
    from prosodytk.cli.common.sharding import run_sharded

    if code := run_sharded(args.tool, args.command, args.shards, args.launcher):
        sys.exit(code if code > 0 else 128 - code)  # as a shell reports a signal
