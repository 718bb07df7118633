"""The syllables of an utterance's words, and the way from a word's labels to theirs."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

from prosodytk.errors import InputError
from prosodytk.hmm.names import centre_phone
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.kaldi.symbols import split_position
from prosodytk.io.spellings import usual_spelling
from prosodytk.io.tags import untag_name
from prosodytk.prosody.tags.syllables import accent_bearer, syllabify
from prosodytk.search.utterance import (
    SILENCES,
    Phone,
    Syllable,
    Utterance,
    Word,
    changed_word,
    without_silence,
)
from prosodytk.text.lexicon import english_lexicon, without_stress


@lru_cache(maxsize=1 << 16)
def phone_of(model: str) -> str:
    """A model's name without its contexts, tags and mark of position."""
    return split_position(untag_name(centre_phone(model))[0])[0]


@lru_cache(maxsize=4096)
def plain_phone(name: str) -> str:
    """As `phone_of`, without the stress digit and in lower case."""
    return without_stress(phone_of(name)).lower()


def _pronunciations(
    text: str, lexicon: Dictionary | None, silences: Collection[str]
) -> list[list[str]]:
    plain = untag_name(text)[0]
    if lexicon is None:
        lexicon = english_lexicon([plain])
    usual = usual_spelling(plain)
    spellings = (text, plain, plain.upper(), plain.lower(), usual, usual.upper(), usual.lower())
    entries = next((lexicon[spelling] for spelling in spellings if spelling in lexicon), [])
    return [[phone for phone in entry.phones if phone not in silences] for entry in entries]


def marked_phones(word: Word, lexicon: Dictionary | None, silences: Collection[str]) -> list[str]:
    """The word's phones with stress digits: their own, or those of the entry that has them."""
    names = [phone_of(phone.name) for phone in word.phones]
    if any(without_stress(name) != name for name in names):
        return names
    heard = [name.lower() for name in names]
    entries = _pronunciations(word.text, lexicon, silences)
    for phones in entries:
        if phones and heard in ([], [without_stress(phone).lower() for phone in phones]):
            return phones
    said = f' as "{" ".join(names)}"' if entries else ""
    raise InputError(f'the lexicon does not have "{word.text}"{said}')


def cut_syllables(phones: Sequence[Phone], marked: Sequence[str]) -> list[Syllable]:
    syllables = [
        Syllable(list(phones[first:end]), nucleus - first, stress)
        for first, nucleus, end, stress in syllabify(marked)
    ]
    return syllables or [Syllable(list(phones), len(phones) // 2)]


def add_syllables(
    utterance: Utterance, lexicon: Dictionary | None = None, silences: Collection[str] = SILENCES
) -> Utterance:
    """The spoken words of an utterance, each cut into syllables with their lexical stress.

    Stress comes from the phones' own digits, or else from the lexicon, by default CMUdict. A word
    without phones gets the untimed syllables of its first pronunciation. A word without a vowel is
    one unstressed syllable.
    """
    spoken, words, problems = without_silence(utterance, silences), [], []
    for word in spoken.words:
        try:
            marked = marked_phones(word, lexicon, silences)
        except InputError as error:
            problems.append(f"{utterance.name}: {error}")
            continue
        phones = word.phones or [Phone(without_stress(name)) for name in marked]
        words.append(changed_word(word, syllables=cut_syllables(phones, marked)))
    if problems:
        raise InputError(
            dict.fromkeys(problems), "Add it, or align with a dictionary made from this lexicon."
        )
    return replace(spoken, words=words)


def spread_labels(utterance: Utterance) -> Utterance:
    """Give each word's accent to its lexically stressed syllable, and its boundary to its last.

    The other syllables get False. A label that a syllable has already is kept.
    """

    def spread(word: Word, label: str, bearer: Syllable) -> list[bool | None]:
        value = getattr(word, label)
        own = [getattr(syllable, label) for syllable in word.syllables]
        if value is None or None not in own:
            return own
        return [value and syllable is bearer for syllable in word.syllables]

    words = []
    for word in utterance.words:
        if word.syllables:
            accents = spread(word, "accent", accent_bearer(word.syllables))
            boundaries = spread(word, "boundary", word.syllables[-1])
            labelled = zip(word.syllables, accents, boundaries, strict=True)
            word = replace(
                word, syllables=[replace(s, accent=a, boundary=b) for s, a, b in labelled]
            )
        words.append(word)
    return replace(utterance, words=words)
