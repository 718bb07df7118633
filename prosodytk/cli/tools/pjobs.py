"""Run a command once for each job number, on this machine or on Slurm, as Kaldi's run.pl does.

The number replaces JOB in the command and in the log's name. The command goes to bash, so an
escaped | or > works as it does there. A job that fails is tried again, then reported with its log.

Examples:
  PJobs JOB=1:8 log/JOB.log PERest -p JOB -S train.JOB.scp -I phones.mlf -H hmmdefs -M acc phones
  PJobs --slurm --mem 2G JOB=1:100 log/mfcc.JOB.log PCopy -C mfcc.cfg -S copy.JOB.scp
"""

import re
import signal
from argparse import ArgumentTypeError, Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole
from prosodytk.errors import InputError

_RANGE = re.compile(r"([A-Za-z_]\w*)=([0-9]{1,7})(?::([0-9]{1,7}))?")


def _range(text: str) -> tuple[str, range]:
    match = _RANGE.fullmatch(text)
    if not match or not 0 < int(match[2]) <= int(match[3] or match[2]):
        raise ArgumentTypeError(f'"{text}" is not a range such as JOB=1:8')
    return match[1], range(int(match[2]), int(match[3] or match[2]) + 1)


def add_options(parser: Parser) -> None:
    parser.operand(
        "range", "[JOB=1:N]", "the job numbers (default: one job)", nargs="?", type=_range
    )
    parser.operand("log", "LOG", "each job's log")
    parser.command(after=lambda word: not re.match(r"\w+=", word))
    parser.flag("--slurm", "slurm", "submit the jobs as a Slurm job array")
    help = "how often to try a failed job again"
    parser.value("--retries", "retries", "N", help, type=whole(0, 100), default=1)
    help = "the most jobs at once (default: what the cores or the queue allow)"
    parser.value("--max-jobs-run", "at_once", "N", help, type=whole(1))
    parser.value("--num-threads", "threads", "N", "cores for each job", type=whole(1), default=1)
    parser.value("--mem", "mem", "SIZE", "on Slurm, memory for each job, such as 2G")
    parser.value("--time", "time", "TIME", "on Slurm, the time limit")
    parser.value("--partition", "partition", "NAME", "on Slurm, the partition")
    help = "on Slurm, any other option, as in --sbatch=--account=lab; may be repeated"
    parser.value("--sbatch", "sbatch", "OPTION", help, action="append", default=[])
    parser.refuse({"--gpu": "asking for GPUs", "--config": "Kaldi's queue configuration"})


def run(args: Namespace) -> None:
    from prosodytk.jobs.launch import run_jobs

    if not args.command:
        raise InputError("no command", "Give it after the log's name.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    name, numbers = args.range or ("", [1])
    named = [
        f"--{key}={vars(args)[key]}" for key in ("mem", "time", "partition") if vars(args)[key]
    ]
    run_jobs(
        args.command,
        args.log,
        numbers,
        name=name,
        retries=args.retries,
        threads=args.threads,
        at_once=args.at_once,
        slurm=[*named, *args.sbatch] if args.slurm else None,
    )
