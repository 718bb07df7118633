"""Prosodic allophones in dictionaries and transcripts (Borys, section 3)."""

import logging
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.names import around_centre, centre_phone, is_silence
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.labels import Label, Transcript
from prosodytk.io.state_labels import has_states, named_states
from prosodytk.io.tags import Tag, tag_name
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.tags.schemes import Scheme
from prosodytk.prosody.tags.syllables import SyllableSpan, accent_bearer, syllabify
from prosodytk.prosody.tags.word_syllables import marked_phones, phone_of
from prosodytk.search.utterance import SILENCES, Phone, Utterance, Word
from prosodytk.text.lexicon import without_stress

log = logging.getLogger(__name__)


def phone_tags(marked: Sequence[str], tag: Tag, scheme: Scheme) -> list[Tag]:
    """For each phone of a stress-marked pronunciation, in a word with this tag."""
    if not marked or not any(tag):
        return [Tag()] * len(marked)
    syllables = syllabify(marked) or [SyllableSpan(0, len(marked) // 2, len(marked), 0)]
    bearer, rule = accent_bearer(syllables), scheme.consonants
    accented = range(
        bearer.first if rule in ("all", "before") else bearer.nucleus,
        bearer.end if rule in ("all", "after") else bearer.nucleus + 1,
    )
    return [
        Tag(
            initial=tag.initial and position <= syllables[0].nucleus,
            final=tag.final and position >= syllables[-1].nucleus,
            accent=tag.accent and position in accented,
        )
        for position in range(len(marked))
    ]


def tagged_models(
    word: Word, tag: Tag, scheme: Scheme, lexicon: Dictionary | None, silences: Collection[str]
) -> list[str]:
    """The names of a word's models, with their contexts and marks, and with their centres tagged.

    Stress comes from the phones' own digits, or else from the lexicon, by default CMUdict. A
    pronunciation that has none counts as one syllable.
    """
    names = [phone.name for phone in word.phones]
    centres = {at: centre_phone(n) for at, n in enumerate(names) if not is_silence(n, silences)}
    marked = list(map(phone_of, centres.values()))
    with suppress(InputError):
        if marked:
            marked = marked_phones(Word(word.text, phones=[*map(Phone, marked)]), lexicon, silences)
    for (at, centre), own in zip(centres.items(), phone_tags(marked, tag, scheme), strict=True):
        names[at] = tag_name(centre, own).join(around_centre(names[at]))
    return names


@dataclass(frozen=True)
class Allophones:
    """Spells a stress-marked lexicon's words and phones under a scheme.

    Silence phones are never tagged, nor are words made only of them.
    """

    lexicon: Dictionary = field(repr=False)
    scheme: Scheme = field(default_factory=Scheme)
    silences: Collection[str] = SILENCES
    keep_stress: bool = False

    def __post_init__(self) -> None:
        spoken = [word for word in self.lexicon if not self._is_silence(word)]
        unmarked = [w for w in spoken if not any(syllabify(e.phones) for e in self.lexicon[w])]
        if len(unmarked) == len(spoken):
            raise InputError(
                "the lexicon has no stress marks",
                "End each vowel in 0, 1 or 2, as CMUdict does: beyond b iy0 y aa1 n d.",
            )
        if unmarked:
            message = "%s with no stress mark count as one syllable: %s"
            log.warning(message, plural(len(unmarked), "word"), some(unmarked))

    def _is_silence(self, word: str) -> bool:
        entries = self.lexicon.get(word)
        if entries is None:
            return word in self.silences or word in MARKERS
        return all(e.output == "" or set(e.phones) <= set(self.silences) for e in entries)

    def phones(self, pronunciation: Sequence[str], tag: Tag) -> tuple[str, ...]:
        """A stress-marked pronunciation as the allophones of a word with this tag."""
        names = [phone if self.keep_stress else without_stress(phone) for phone in pronunciation]
        spoken = [at for at, phone in enumerate(pronunciation) if phone not in self.silences]
        own = phone_tags([pronunciation[at] for at in spoken], tag, self.scheme)
        tags = dict(zip(spoken, own, strict=True))
        return tuple(tag_name(name, tags.get(at, Tag())) for at, name in enumerate(names))

    def dictionary(self, *, tagged_words: bool = True) -> Dictionary:
        """An entry for every word under every tag.

        Without `tagged_words` the variants are pronunciations of the plain word, and the tagged
        word is their output symbol: that is for a language model that has no tags.
        """
        result: Dictionary = {}
        for word, entries in self.lexicon.items():
            silence = self._is_silence(word)
            for tag in [Tag()] if silence else self.scheme.all_tags():
                name = tag_name(word, tag) if tagged_words and not silence else word
                known = result.setdefault(name, [])
                for entry in entries:
                    output = entry.output if silence else tag_name(entry.output or word, tag)
                    phones = self.phones(entry.phones, tag)
                    variant = replace(
                        entry, phones=phones, output=None if output == name else output
                    )
                    if variant not in known:
                        known.append(variant)
        return result

    def names(self) -> list[str]:
        """Every allophone that the dictionary uses."""
        entries = (entry for entries in self.dictionary().values() for entry in entries)
        return sorted({phone for entry in entries for phone in entry.phones})

    def tag(self, utterance: Utterance, *, with_phones: bool = True) -> Utterance:
        """The utterance with tagged words and allophones, from its words' accents and boundaries.

        A word keeps the phones that it has, with their times, or else takes its first
        pronunciation. Silence words get an empty output symbol.
        """
        words = []
        for word, tag in self.words_and_tags(utterance):
            phones = []
            if with_phones:
                names = self.phones(self._marked_phones(word, utterance.name), tag or Tag())
                phones = word.phones or [Phone(name) for name in names]
                phones = [replace(old, name=name) for old, name in zip(phones, names, strict=True)]
            if tag is None:
                words.append(replace(word, output="", phones=phones))
            else:
                words.append(
                    replace(word, text=tag_name(word.text, tag), output=None, phones=phones)
                )
        return replace(utterance, words=words)

    def words_and_tags(self, utterance: Utterance) -> list[tuple[Word, Tag | None]]:
        # A silence has None.
        spoken = self.spoken_words(utterance)
        accents, boundaries = [bool(w.accent) for w in spoken], [bool(w.boundary) for w in spoken]
        tags = iter(self.scheme.sentence_tags(accents, boundaries))
        return [(w, None if self._is_silence(w.text) else next(tags)) for w in utterance.words]

    def spoken_words(self, utterance: Utterance) -> list[Word]:
        return [word for word in utterance.words if not self._is_silence(word.text)]

    def _marked_phones(self, word: Word, utterance: str) -> Sequence[str]:
        """The word's phones, with the stress marks of the lexicon entry that they came from."""
        names = [phone.name for phone in word.phones]
        if self._is_silence(word.text) and (names or word.text not in self.lexicon):
            return names or [word.text]
        entries: list[Pronunciation] = self.lexicon.get(word.text, [])
        if entries and not names:
            return entries[0].phones
        heard = [without_stress(name) for name in names if name not in self.silences]
        for entry in entries:
            marked = [phone for phone in entry.phones if phone not in self.silences]
            if [without_stress(phone) for phone in marked] == heard:
                return [name if name in self.silences else marked.pop(0) for name in names]
        said = f' as "{" ".join(heard)}"' if entries else ""
        raise InputError(
            f'{utterance}: the lexicon does not have "{word.text}"{said}',
            "Add it, or align with a dictionary made from this lexicon.",
        )


def tagged_states(states: Transcript, labelled: Utterance, allophones: Allophones) -> Transcript:
    """An alignment of states, with the tags of the utterance that was read from it."""
    if not has_states(states):
        raise InputError(
            f"{states.where}: no states", "Align with PVite -a -f, and keep the times."
        )
    settings = allophones.scheme, allophones.lexicon, allophones.silences
    models, labels = dict[float | None, str](), list[Label]()
    for word, tag in allophones.words_and_tags(labelled):
        names = tagged_models(word, tag or Tag(), *settings)
        models.update(zip((phone.start for phone in word.phones), names, strict=True))
    model = ""
    for name, start, end, score, above in named_states(states):
        model = models.get((start or 0) / TICKS_PER_SECOND, model)
        labels.append(Label(model + name[name.rindex("[") :], start, end, score, above))
    return states._replace(labels=labels)
