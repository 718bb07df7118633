"""usage: import_prompts.py UNPACKED CORPUS"""

import sys

from prosodytk.cli.runner import guarded
from prosodytk.corpus.prompts import prepare_prompts

if __name__ == "__main__":
    sys.exit(guarded("import_prompts", lambda: prepare_prompts(sys.argv[1], sys.argv[2])))
