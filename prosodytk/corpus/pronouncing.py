"""Pronunciations for any English words, as a corpus folder's words get them."""

from collections.abc import Iterable
from pathlib import Path

from prosodytk.corpus.folder import read_corpus_lexicon
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.files import PathLike
from prosodytk.text.letter_to_sound import guess_missing
from prosodytk.text.lexicon import english_lexicon


def pronounce(words: Iterable[str], lexicon: PathLike | None = None) -> Dictionary:
    """Each word's pronunciations from the lexicon, or else from CMUdict, or else one guess.

    Vowels have their stress digits. A word with digits or symbols gets no guess, and is left out.
    """
    wanted = set(words)
    if lexicon is None:
        known = english_lexicon(wanted)
    else:
        known = read_corpus_lexicon(Path(lexicon), wanted, english_lexicon)
    return dict(sorted((known | guess_missing(known, wanted)).items()))
