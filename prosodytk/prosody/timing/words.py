"""Spoken words with their phones' lengths and their neighbours, from alignments or lattices."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, lru_cache
from operator import sub
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.hmm.names import is_silence
from prosodytk.io.tags import untag_name
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.tags.word_syllables import phone_of, plain_phone
from prosodytk.search.lattices import Lattice
from prosodytk.search.neighbours import best_neighbours
from prosodytk.search.utterance import Utterance, without_silence
from prosodytk.text.lexicon import cmudict_phones, without_stress

END = math.inf  # the pause after an utterance's last word, whose length says nothing


class TimedWord(NamedTuple):
    """Times are in seconds. `before` and `after` are positions in the same list, or -1."""

    text: str  # in lower case, without tags
    phones: tuple[str, ...]  # in lower case, with stress digits where they are known
    lengths: Sequence[float]
    pause: float  # after the word
    before: int
    after: int


@lru_cache(maxsize=1 << 16)
def _spelling(
    word: str, models: tuple[str, ...], silences: frozenset[str]
) -> tuple[str, tuple[str, ...], int]:
    """The plain word, its phones, and how many silent models come before them.

    Phones without stress digits get those of CMUdict's entry with the same phones, if it has one.
    """
    text, silent = untag_name(word)[0].lower(), [is_silence(name, silences) for name in models]
    if all(silent):
        return text, (), 0
    first, end = silent.index(False), len(models) - silent[::-1].index(False)
    phones = tuple(phone_of(name).lower() for name in models[first:end])
    if phones == tuple(map(plain_phone, phones)):
        entries = (tuple(entry.split()) for entry in cmudict_phones(text))
        phones = next((e for e in entries if tuple(map(without_stress, e)) == phones), phones)
    return text, phones, first


@lru_cache(maxsize=8)
def _silence_test(silences: frozenset[str]) -> Callable[[str], bool]:
    return cache(lambda name: is_silence(name, silences))


def _without_times(name: str) -> InputError:
    return InputError(
        f"{name}: the words have no phones with times",
        "Align or recognise with PVite -m. For Kaldi's files, give --model and --lang.",
    )


def pauses_after(utterance: Utterance, silences: Collection[str]) -> list[tuple[str, float]]:
    """Each spoken word, with the time until the next."""
    texts, starts, ends, is_silent = [], [], [], _silence_test(frozenset(silences))
    for word in utterance.words:
        sounds = [phone for phone in word.phones if not is_silent(phone.name)]
        if (
            not word.shown
            or word.text in MARKERS
            or word.text in silences
            or (word.phones and not sounds)
        ):
            continue
        start, end = (sounds[0].start, sounds[-1].end) if sounds else (word.start, word.end)
        if start is None or end is None:
            raise InputError(f"{utterance.name}: the words have no times", "Keep them: no -o T.")
        texts.append(word.text)
        starts.append(start)
        ends.append(end)
    return list(zip(texts, map(sub, [*starts[1:], END], ends), strict=False))


def from_alignments(utterances: Iterable[Utterance], silences: Collection[str]) -> list[TimedWord]:
    found, silences = list[TimedWord](), frozenset(silences)
    for utterance in utterances:
        spoken = []
        for word in without_silence(utterance, ()).words:
            if not word.phones or any(p.start is None or p.end is None for p in word.phones):
                raise _without_times(utterance.name)
            text, phones, first = _spelling(word.text, tuple(p.name for p in word.phones), silences)
            if phones:
                spoken.append((text, phones, word.phones[first : first + len(phones)]))
        for at, (text, phones, timed) in enumerate(spoken):
            lengths, is_last = [(p.end or 0) - (p.start or 0) for p in timed], at + 1 == len(spoken)
            pause = END if is_last else (spoken[at + 1][2][0].start or 0) - (timed[-1].end or 0)
            before, after = len(found) - 1 if at else -1, -1 if is_last else len(found) + 1
            found.append(TimedWord(text, phones, lengths, pause, before, after))
    return found


def from_lattice(lattice: Lattice, silences: Collection[str]) -> tuple[list[int], list[TimedWord]]:
    """The links that are spoken and on some path, and their words with their best neighbours."""
    links, margins, silences = (
        lattice.links[:-2],
        lattice.link_margins().tolist(),
        frozenset(silences),
    )
    spoken: dict[int, tuple[str, tuple[str, ...], Sequence[float], float]] = {}
    for at, (link, (word, variant)) in enumerate(zip(links, lattice.words, strict=False)):
        if word is None or margins[at] == math.inf or not lattice.shown(word, variant):
            continue
        models, lengths, _ = (
            zip(*link.segments, strict=True) if link.segments else ((), (None,), ())
        )
        if None in lengths or (start := lattice.nodes[link.start].time) is None:
            raise _without_times(lattice.name)
        text, phones, first = _spelling(word, models, silences)
        if phones:
            spoken[at] = (
                text,
                phones,
                lengths[first : first + len(phones)],
                start + sum(lengths[:first]),
            )
    before, after = best_neighbours(links, margins, [at in spoken for at in range(len(links))])
    position, words = {link: at for at, link in enumerate(spoken)} | {-1: -1}, []
    for at, (text, phones, timed, start) in spoken.items():
        pause = END if after[at] < 0 else spoken[after[at]][3] - start - sum(timed)
        words.append(
            TimedWord(text, phones, timed, pause, position[before[at]], position[after[at]])
        )
    return list(spoken), words
