"""usage: parameters.py MMF LIST

Prints how many free parameters the listed models have.
"""

import sys

from prosodytk import read_models
from prosodytk.cli.runner import guarded
from prosodytk.hmm.parameters import count_parameters


def main(mmf: str, names: str) -> None:
    print(count_parameters(read_models(mmf, names)))


if __name__ == "__main__":
    sys.exit(guarded("parameters", lambda: main(*sys.argv[1:])))
