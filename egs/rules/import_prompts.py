"""usage: import_prompts.py UNPACKED CORPUS [LANGUAGE]"""

import sys

from prosodytk.cli.runner import guarded
from prosodytk.corpus.prompts import prepare_prompts

if __name__ == "__main__":
    sys.exit(guarded("import_prompts", lambda: prepare_prompts(*sys.argv[1:])))
