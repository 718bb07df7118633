"""usage: prototype.py FEATURES.scp OUT

Writes a left-to-right model of three states that fits the features.
"""

import sys

from prosodytk import read_features
from prosodytk.cli.runner import guarded
from prosodytk.io.files import write_file
from prosodytk.io.lists import read_script

TRANSITIONS = "0 1 0 0 0\n0 0.6 0.4 0 0\n0 0 0.6 0.4 0\n0 0 0 0.7 0.3\n0 0 0 0 0"


def main(script: str, output: str) -> None:
    features = read_features(read_script(script)[0])
    size = features.frames.shape[1]
    gaussian = f"<Mean> {size}\n{' 0' * size}\n<Variance> {size}\n{' 1' * size}\n"
    write_file(
        output,
        f"~o <VecSize> {size} <{features.kind.without('CK')}>\n"
        + '~h "proto"\n<BeginHMM> <NumStates> 5\n'
        + "".join(f"<State> {state}\n{gaussian}" for state in (2, 3, 4))
        + f"<TransP> 5\n{TRANSITIONS}\n<EndHMM>\n",
    )


if __name__ == "__main__":
    sys.exit(guarded("prototype", lambda: main(*sys.argv[1:])))
