"""Pronunciations: HTK's dictionaries, Kaldi's lexicons, and the folder for prepare_lang.sh."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial

from prosodytk.convert.census import listed, read_back
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, some
from prosodytk.io.dictionary import Dictionary, Pronunciation, format_dictionary, read_dictionary
from prosodytk.io.files import write_file, write_files
from prosodytk.io.kaldi import lexicons
from prosodytk.io.kaldi.symbols import EPSILON, has_positions, split_position, with_positions
from prosodytk.io.tags import Tag, untag_name
from prosodytk.lm.markers import END, MARKERS, START, UNKNOWN_WORDS
from prosodytk.text.lexicon import without_stress

_NOISE = "spn"


def read_dict(name: str, setup: Setup) -> Dictionary:
    return read_dictionary(name)


def read_lexicon(name: str, setup: Setup) -> Dictionary:
    return lexicons.read_lexicon(name)


def read_lexiconp(name: str, setup: Setup) -> Dictionary:
    if "silprob" in os.path.basename(name):
        setup.lose("the probabilities of silence around each word")
    return lexicons.read_lexicon(name, probabilities=True)


def read_kaldi_dict(name: str, setup: Setup) -> Dictionary:
    setup.lose("the lists of phones and the questions")
    weighted = os.path.join(name, "lexiconp.txt")
    return read_lexicon(weighted if os.path.exists(weighted) else f"{name}/lexicon.txt", setup)


def for_model(lexicon: Dictionary, phones: Collection[str], silences: Iterable[str]) -> Dictionary:
    """What prepare_lang.sh makes of a lexicon: marks of position, and silence that is optional."""
    silence = next(((name,) for name in silences if name in phones), None)
    if silence is None:
        raise InputError("the model has no silence phone", "Name it with --silence.")
    spelled: Dictionary = {START: [Pronunciation(silence, ""), Pronunciation((), "")]}
    spelled[END] = [Pronunciation((), "")]
    is_marked, unknown = has_positions(list(phones)), dict[str, str]()
    for word in lexicon.keys() - MARKERS:
        for entry in lexicon[word]:
            own = with_positions(entry.phones) if is_marked else entry.phones
            unknown |= {phone: f"{entry.where}: {word}" for phone in own if phone not in phones}
            spelled.setdefault(word, []).extend(
                replace(entry, phones=own + s) for s in ((), silence)
            )
    if unknown:
        raise InputError(
            [f'{where}: the model has no phone "{p}"' for p, where in sorted(unknown.items())],
            "Give the lexicon that the model was trained with.",
        )
    return spelled


def _write(
    name: str, content: str, given: Dictionary, read: Callable[[str], Dictionary], setup: Setup
) -> None:
    """Names the words that do not come back with all their pronunciations."""
    found = read_back(content, name, read)
    if changed := [
        word
        for word, entries in given.items()
        if Counter(e.phones for e in entries) - Counter(e.phones for e in found.get(word, []))
    ]:
        setup.lose(f"pronunciations of {listed(changed)}")
    write_file(name, content)


def write_dict(name: str, dictionary: Dictionary, setup: Setup) -> None:
    if setup.options.phones or setup.options.model or setup.options.lang:
        dictionary = for_model(dictionary, set(setup.phones.values()), setup.silences)
    _write(name, format_dictionary(dictionary), dictionary, read_dictionary, setup)


def _for_kaldi(dictionary: Dictionary, setup: Setup, trim: bool = False) -> Dictionary:
    """With `trim`, without the pauses after words, since Kaldi puts silence there itself."""
    kept: Dictionary = {}
    for word, entries in dictionary.items():
        distinct: dict[tuple[str, ...], Pronunciation] = {}
        for entry in entries if word not in {*MARKERS, EPSILON, "#0"} else []:
            phones = entry.phones
            while trim and len(phones) > 1 and phones[-1] in setup.silences:
                phones = phones[:-1]
                setup.lose("the pauses after words, for which Kaldi has its optional silence")
            if entry.output is not None:
                setup.lose("the output symbols")
            if phones and entry.probability > 0:
                distinct.setdefault(phones, replace(entry, phones=phones))
            else:
                setup.lose("the pronunciations that have no phones or no probability")
        if distinct:
            kept[word] = list(distinct.values())
    if left_out := sorted(dictionary.keys() - kept.keys()):
        setup.lose(f"words that Kaldi's lexicon cannot have: {some(left_out)}")
    return kept


def _write_lexicon(name: str, dictionary: Dictionary, probabilities: bool, setup: Setup) -> None:
    content = lexicons.format_lexicon(kept := _for_kaldi(dictionary, setup), probabilities)
    read = partial(lexicons.read_lexicon, probabilities=probabilities)
    _write(name, content, {word: dictionary[word] for word in kept}, read, setup)


def write_lexicon(name: str, dictionary: Dictionary, setup: Setup) -> None:
    if any(entry.probability != 1 for entries in dictionary.values() for entry in entries):
        setup.lose("the probabilities, which lexiconp would keep")
    _write_lexicon(name, dictionary, False, setup)


def write_lexiconp(name: str, dictionary: Dictionary, setup: Setup) -> None:
    _write_lexicon(name, dictionary, True, setup)


def _lines(groups: Iterable[Iterable[str]]) -> str:
    return "".join(" ".join(group) + "\n" for group in groups)


def write_kaldi_dict(name: str, dictionary: Dictionary, setup: Setup) -> None:
    """The forms of a phone share a tree's root, and questions on tags and stress part them."""
    lexicon = _for_kaldi(dictionary, setup, trim=True)
    used = {phone for entries in dictionary.values() for entry in entries for phone in entry.phones}
    pause = next((phone for phone in setup.silences if phone in used), setup.silences[0])
    if not UNKNOWN_WORDS & lexicon.keys():
        lexicon["<unk>"] = [Pronunciation((_NOISE,))]
    phones = sorted({phone for entries in lexicon.values() for e in entries for phone in e.phones})
    if bad := [p for p in phones if p[0] == "#" or p == EPSILON or split_position(p)[1]]:
        raise InputError(
            f"prepare_lang.sh takes no phones like {some(bad)}",
            "Rename them. It adds the marks _B, _I, _E and _S itself.",
        )
    quiet = sorted({pause, *(p for p in phones if p in setup.silences or p.lower() == _NOISE)})
    roots: dict[str, list[str]] = {}
    questions: dict[tuple[Tag, str], list[str]] = {}
    for phone in (phone for phone in phones if phone not in quiet):
        plain, tag = untag_name(phone)
        roots.setdefault(root := without_stress(plain), []).append(phone)
        questions.setdefault((tag, plain.removeprefix(root)), []).append(phone)
    files = {
        "lexicon.txt": lexicons.format_lexicon(lexicon, False),
        "lexiconp.txt": lexicons.format_lexicon(lexicon, True),
        "silence_phones.txt": _lines([phone] for phone in quiet),
        "optional_silence.txt": pause + "\n",
        "nonsilence_phones.txt": _lines(roots.values()),
        "extra_questions.txt": _lines([quiet, *questions.values()]),
    }
    write_files({os.path.join(name, file): content for file, content in files.items()})
