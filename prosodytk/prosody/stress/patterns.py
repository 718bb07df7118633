"""Stress patterns: an H for each stressed syllable of a word, and an L for each other."""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.dictionary import Dictionary, Pronunciation, format_dictionary, read_dictionary
from prosodytk.io.files import PathLike
from prosodytk.io.spellings import usual_spelling
from prosodytk.io.structures import PATTERN, Structure, likeliest
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.tags.syllables import syllabify
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.scoring.word_errors import Errors, count_errors
from prosodytk.search.utterance import SILENCES, Utterance, Word
from prosodytk.text.function_words import FUNCTION_WORDS
from prosodytk.text.lexicon import without_stress

Patterns = Mapping[str, Sequence[str]]
"""Each word's patterns, in the order of its pronunciations. A silence has none."""


def language_of(lexicon: Dictionary) -> str:
    """es if the vowels are Spanish, a1 to u1, and otherwise en. They need stress digits."""
    phones = {phone for entries in lexicon.values() for entry in entries for phone in entry.phones}
    vowels = {without_stress(phone).lower() for phone in phones if without_stress(phone) != phone}
    if not vowels:
        raise InputError(
            "no vowel of the lexicon has a stress digit", "Write them like: beyond b iy0 y aa1 n d"
        )
    return "es" if vowels <= set("aeiou") else "en"


def _pattern(word: str, stresses: Iterable[int], language: str) -> str:
    if language not in FUNCTION_WORDS:
        raise InputError(f"no language {language}", f"Give {' or '.join(FUNCTION_WORDS)}.")
    weak = usual_spelling(word).lower() in FUNCTION_WORDS[language]
    return "".join("H" if stress == 1 and not weak else "L" for stress in stresses) or "L"


def stress_patterns(
    lexicon: Dictionary, language: str | None = None, silences: Collection[str] = SILENCES
) -> dict[str, list[str]]:
    """The patterns of a lexicon whose vowels end in a stress digit.

    Only primary stress is H, and the function words of the language, en or es, have none. By
    default the language is told from the vowels' names.
    """
    likely, patterns = language_of(lexicon), {}
    language = language or likely
    for word, entries in lexicon.items():
        spoken = ([phone for phone in e.phones if phone not in silences] for e in entries)
        cuts = [syllabify(phones) for phones in spoken if phones and word not in MARKERS]
        found = (_pattern(word, (syllable.stress for syllable in cut), language) for cut in cuts)
        patterns[word] = list(dict.fromkeys(found))
    return patterns


def format_patterns(patterns: Patterns) -> str:
    """A dictionary whose phones are H and L."""
    entries = {w: [Pronunciation(tuple(p)) for p in own or [""]] for w, own in patterns.items()}
    return format_dictionary(entries)


def read_patterns(path: PathLike) -> dict[str, list[str]]:
    """Each word's stress patterns, from a dictionary whose phones are H and L."""
    dictionary = read_dictionary(path)
    problems = [
        f'{entry.where}: "{" ".join(entry.phones)}" is not a stress pattern'
        for entries in dictionary.values()
        for entry in entries
        if not all(map(PATTERN.fullmatch, entry.phones))
    ]
    if problems or not dictionary:
        raise InputError(
            problems[:3] or f"{path}: no words", "PStress patterns makes them from a lexicon."
        )
    return {w: ["".join(e.phones) for e in own if e.phones] for w, own in dictionary.items()}


def require_patterns(patterns: Container[str], words: Iterable[str], where: str) -> None:
    if missing := [w for w in dict.fromkeys(words) if w not in patterns and w not in MARKERS]:
        raise InputError(
            [f'{where}: "{word}" has no stress pattern' for word in missing],
            "Make the patterns from a lexicon that has every word.",
        )


def reference_structure(words: Sequence[str], patterns: Patterns) -> Structure:
    """The theoretical structure of a transcript: the first pattern of each word."""
    require_patterns(patterns, words, "the transcript")
    return [{patterns[word][0]: 1.0} for word in words if patterns.get(word)]


def count_pattern_errors(pairs: Iterable[tuple[Structure, Structure]]) -> Errors:
    """The errors of (reference, estimate) pairs, counted over whole patterns as over words."""
    return count_errors((list(map(likeliest, a)), list(map(likeliest, b))) for a, b in pairs)


class PatternedWord(NamedTuple):
    """A word with timed syllables, and the pattern of the pronunciation that was heard."""

    word: Word
    pattern: str


def patterned_words(
    aligned: Utterance,
    lexicon: Dictionary,
    language: str | None = None,
    silences: Collection[str] = SILENCES,
) -> list[PatternedWord]:
    """A (word with syllables, pattern) pair for each spoken word of an utterance with phone times.

    The utterance may come from alignment or from recognition. The lexicon has stress digits.
    """
    language = language or language_of(lexicon)
    words = add_syllables(aligned, lexicon, silences).words
    if any(phone.start is None for w in words for s in w.syllables for phone in s.phones):
        raise InputError(f"{aligned.name}: no phone times", "Align or recognise with PVite -m.")
    return [
        PatternedWord(w, _pattern(w.text, (s.stress for s in w.syllables), language)) for w in words
    ]
