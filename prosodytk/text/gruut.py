"""The English CRF models that the package gruut-lang-en ships."""

import importlib.util
import os
from functools import cache
from typing import Any

from prosodytk.errors import InputError


@cache
def english_crf(folder: str, what: str) -> Any:
    """The pycrfsuite tagger in this folder of the package. `what` names it in an error."""
    package = importlib.util.find_spec("gruut_lang_en")
    if package is None or package.origin is None or not importlib.util.find_spec("pycrfsuite"):
        raise InputError(
            f"the English {what} is not installed", "pip install gruut-lang-en python-crfsuite"
        )
    tagger = importlib.import_module("pycrfsuite").Tagger()
    tagger.open(os.path.join(os.path.dirname(package.origin), folder, "model.crf"))
    return tagger
