"""The words spoken in the Spanish telephone prompts, whose transcript lacks most accent marks."""

import re
from collections.abc import Callable
from functools import cache

from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.spellings import usual_spelling
from prosodytk.text.accent_marks import restore_marks
from prosodytk.text.spanish import spanish_lexicon

# The corrections and pronunciations here are model-written, from the transcript alone.
_TYPOS = {
    "an": "en",
    "atravez": "a través",
    "cient": "cien",
    "contrasenia": "contraseña",
    "defeto": "defecto",
    "demonstracion": "demostración",
    "entidade": "entidades",
    "ingese": "ingrese",
    "introdusca": "introduzca",
    "mesaje": "mensaje",
    "nimbre": "nombre",
    "numbre": "nombre",
    "paracambiar": "para cambiar",
    "trés": "tres",
    "ó": "o",
}
# These are words without their marks too, so a word list cannot tell that the marks are missing.
_MARKED = """
    aún ayudarán comenzará cortés escucharás guiaré ingresará intentaré logré maría más navegará
    óscar será tecleó veintidós veintiséis víctor
"""
_IN_CONTEXT = {
    r"\besta\b(?! (conferencia|demostración|es|grabacion|persona|prueba|vez)\b)": "está",
    r"\bque(?= carpeta)": "qué",
    r"\bno se quien\b": "no sé quién",
    r"\bre enviado\b": "reenviado",
}
_UNLISTED = {"billonésimo", "decrementar", "despausar", "intra", "pbx"}
_FOREIGN = {"asterisk": "a1 s t e0 r i0 s k", "digium": "d i1 y j u0 m"}
_UNMARKED = {word.translate(str.maketrans("áéíóú", "aeiou")): word for word in _MARKED.split()}


class SpanishPrompts:
    """`is_word` says whether a spelling is in a Spanish word list."""

    # Half an hour of short prompts: dev needs a larger share to tune the stress penalties on.
    parts = ("test",) * 3 + ("dev",) * 2 + ("train",) * 7

    def __init__(self, is_word: Callable[[str], bool]) -> None:
        self._restored = cache(lambda word: restore_marks(word, is_word))

    def words(self, text: str) -> list[str]:
        from num2words import num2words

        text = re.sub(r"\d+", lambda number: f" {num2words(int(number[0]), lang='es')} ", text)
        typed = re.findall(r"[^\W_]+", usual_spelling(text).lower())
        text = " ".join(_TYPOS.get(word) or _UNMARKED.get(word, word) for word in typed)
        for pattern, replacement in _IN_CONTEXT.items():
            text = re.sub(pattern, replacement, text)
        return [self._restored(word) or word for word in text.split()]

    def lexicon(self, words: list[str]) -> Dictionary:
        """The speaker has seseo. The rules would misread a word that is not Spanish."""
        spanish = [word for word in words if word in _UNLISTED or self._restored(word)]
        foreign = {w: [Pronunciation(tuple(_FOREIGN[w].split()))] for w in words if w in _FOREIGN}
        return spanish_lexicon(spanish, seseo=True) | foreign

    def can_say(self, words: list[str]) -> bool:
        return self.lexicon(words).keys() == set(words)
