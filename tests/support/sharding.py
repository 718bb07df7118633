"""Training through PShard, for the tests of local and of Slurm jobs."""

import shlex
import subprocess
from pathlib import Path

import numpy as np

from prosodytk import read_models, write_models
from prosodytk.hmm.packed import PackedModels
from tests.support.twins import random_frames, random_models, save, write

# A launcher whose third job is killed the first time, together with the shell that logs it.
KILLS_ONCE = """\
if [ $3 = 3 ] && mkdir killed 2> /dev/null; then kill -KILL $(cut -d' ' -f4 /proc/$1/stat) $1 $$; fi
exec bash $2 $3
"""


def training_data():
    write_models("first.mmf", random_models(0))
    write("list", "a\nb\nsp\nc\n")
    write("train.scp", "\n".join(save(f"u{k}.fea", random_frames(k, 40 + k)) for k in range(24)))
    write("phones.mlf", '#!MLF!#\n"*.lab"\na\nb\nsp\nc\na\nb\n.\n')


def sharded(line, jobs, launcher="PJobs"):
    command = ["PShard", "--shards", str(jobs), "--launcher", launcher, *shlex.split(line)]
    return subprocess.run(command, capture_output=True, text=True)


def killing_once(launcher):
    write("victim.sh", KILLS_ONCE)
    write("launch.sh", f"exec {launcher} $1 $2 bash victim.sh '$$' $4 $5 '&&' :\n")
    return "bash launch.sh"


def trained(jobs, launcher="PJobs"):
    """Every parameter after a pass, and what the launcher said."""
    done = sharded("PERest -I phones.mlf -S train.scp -H first.mmf -M new list", jobs, launcher)
    assert done.returncode == 0, done.stderr
    assert not list(Path("shards").iterdir())
    models = read_models("new/first.mmf")
    packed = PackedModels(models)
    weights = [mixture.weights for mixture in models.mixtures]
    parts = [packed.means, packed.variances, *weights, *models.transitions]
    return np.concatenate(parts, axis=None), done.stderr
