"""One command line of a tool as several jobs, each on a stretch of its -S list."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from prosodytk.batch import THREADS_VARIABLE
from prosodytk.cli.runner import parse_tool
from prosodytk.errors import InputError
from prosodytk.io.files import read_lines, read_text, write_file
from prosodytk.io.rereading import is_pipe

MLF_HEADER = "#!MLF!#\n"
_NEED_ALL_DATA = {
    "PERest": ("-p", "-r"),
    "PCopy": ("--utt2spk", "--cmvn-statistics"),
    "PLRescore": ("--words",),
    "PNBest": ("--explain",),
    "PVite": ("--fmllr", "--alimdl"),
}


def _without(arguments: Sequence[str], *options: str) -> list[str]:
    """The line less these options and their values."""
    pairs = pairwise(["", *arguments])
    return [word for before, word in pairs if word not in options and before not in options]


def _can_split(tool: str, arguments: Sequence[str]) -> bool:
    """Tuning and each speaker's statistics need all the data, and a pipe can be read only once."""
    whole = {"--append", "--tune", *_NEED_ALL_DATA.get(tool, ())}
    letters = dict(pairwise(arguments)).get("-u", "") if tool == "PERest" else ""
    if "a" in letters or "p" in letters:
        return False
    piped = any(word.startswith("ark") or is_pipe(word.rpartition("=")[2]) for word in arguments)
    return arguments.count("-S") == 1 and not piped and not whole & set(arguments)


def _run_here(tool: str, arguments: Sequence[str]) -> int:
    """In a process of its own, which inherits any pipes that the line names."""
    command = [sys.executable, "-P", "-m", "prosodytk", tool, *arguments]
    return subprocess.run(command, close_fds=False).returncode


def _own_outputs(tool: str, args: Namespace, folder: Path) -> list[str]:
    """A shard's own output options. `$1` is its number."""
    if tool == "PERest":
        return ["-p", '"$1"', "-M", shlex.quote(str(folder))]
    return ["-i", shlex.quote(f"{folder}/") + '"$1".mlf'] if vars(args).get("output_mlf") else []


def _launch(tool: str, line: Sequence[str], folder: Path, count: int, launcher: str) -> None:
    """A launcher passes its words through a shell, so it gets only a script's name and a number."""
    threads = f"${{{THREADS_VARIABLE}:-${{SLURM_CPUS_PER_TASK:-${{NSLOTS:-1}}}}}}"
    start = f"{THREADS_VARIABLE}={threads} exec {shlex.quote(sys.executable)} -P -m prosodytk"
    script = f"cd {shlex.quote(os.getcwd())} && {start} {tool} {' '.join(line)}\n"
    write_file(folder / "job.sh", script)
    command = shlex.split(launcher)
    command += [f"JOB=1:{count}", f"{folder}/JOB.log", "bash", f"{folder}/job.sh", "JOB"]
    if subprocess.run(command).returncode:
        raise InputError(
            f"a shard of {tool} failed", f"Its script and log are in {folder.resolve()}."
        )
    for number in range(1, count + 1):
        for _, text in read_lines(folder / f"{number}.log"):
            if text.startswith(f"{tool}: warning"):
                print(text, file=sys.stderr)


def _merge(tool: str, arguments: Sequence[str], args: Namespace, folder: Path, count: int) -> int:
    numbers = range(1, count + 1)
    if tool == "PERest":
        files = [f"{folder}/HER{number}.acc" for number in numbers]
        return _run_here(
            tool, ["-p", "0", "--shards", str(count), *_without(arguments, "-S"), *files]
        )
    if vars(args).get("output_mlf"):
        parts = (read_text(folder / f"{n}.mlf").removeprefix(MLF_HEADER) for n in numbers)
        write_file(args.output_mlf, MLF_HEADER + "".join(parts))
    return 0


def run_sharded(tool: str, arguments: Sequence[str], shards: int, launcher: str) -> int:
    """Returns the exit code. A line that cannot be split runs as it is."""
    if not _can_split(tool, arguments):
        return _run_here(tool, arguments)
    args = parse_tool(tool, _without(arguments, "-S"))
    lines = [text + "\n" for _, text in read_lines(arguments[arguments.index("-S") + 1])]
    count = min(shards, len(lines))
    if args.files or not count:
        return _run_here(tool, arguments)
    os.makedirs("shards", exist_ok=True)
    # A launcher replaces JOB wherever it finds it, and these names have no capitals.
    folder = Path("shards", Path(tempfile.mkdtemp(prefix=tool.lower() + ".", dir="shards")).name)
    edges = [len(lines) * number // count for number in range(count + 1)]
    for number, (first, last) in enumerate(pairwise(edges), 1):
        write_file(folder / f"{number}.scp", "".join(lines[first:last]))
    own = _own_outputs(tool, args, folder)
    line = [*own, "-S", f'{folder}/"$1".scp']
    line += map(shlex.quote, _without(arguments, "-S", *(word for word in own if word[0] == "-")))
    _launch(tool, line, folder, count, launcher)
    if code := _merge(tool, arguments, args, folder, count):
        return code
    shutil.rmtree(folder)
    return 0
