"""Whether a recogniser's files fit each other: models, lists, dictionary, words and features."""

import logging
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from prosodytk.errors import InputError, some
from prosodytk.hmm.modelset import ModelSet, read_models
from prosodytk.hmm.packed import PackedModels, load_observations
from prosodytk.io.dictionary import Dictionary, require_entries
from prosodytk.io.faults import noting
from prosodytk.lm.markers import MARKERS, UNKNOWN_WORDS
from prosodytk.search.contexts import Contexts
from prosodytk.search.options import SearchOptions

log = logging.getLogger(__name__)

Contents = Mapping[str, Mapping[str, Any]]  # by format, then by file
Places = dict[str, list[str]]  # the places where each name is found


def _of(contents: Contents, *formats: str) -> dict[str, Any]:
    return {path: x for format in formats for path, x in contents.get(format, {}).items()}


def _vocabularies(contents: Contents) -> Iterator[tuple[str, Places]]:
    """Each file's names, as "words" or as "labels", which may be words or phones."""
    for path, model in _of(contents, "arpa").items():
        yield "words", {w: [path] for w in model.vocabulary if w not in MARKERS | UNKNOWN_WORDS}
    for path, network in _of(contents, "slf", "grammar").items():
        yield "words", {x.word: [path] for x in (*network.nodes, *network.links) if x.word}
    for transcripts in _of(contents, "mlf", "labels").values():
        places: Places = {}
        for transcript in transcripts:
            for name in dict.fromkeys(label.name for label in transcript.labels):
                places.setdefault(name, []).append(transcript.where)
        yield "labels", places


def _are_words(names: Mapping[str, object], dictionary: Dictionary, phones: set[str]) -> bool:
    return sum(name in dictionary for name in names) >= sum(name in phones for name in names)


def _require_models(models: ModelSet, dictionary: Dictionary) -> None:
    contexts = Contexts(PackedModels(models), dictionary, SearchOptions())
    contexts.require({word: ["the dictionary"] for word in dictionary})


def _require_listed(places: Places, known: set[str], kind: str, remedy: str) -> None:
    if absent := [name for name in places if name not in known]:
        raise InputError([f'{some(places[x], 3)}: "{x}" is not in {kind}' for x in absent], remedy)


def _checks(contents: Contents, faults: list[InputError]) -> Iterator[Callable[[], object]]:
    dictionaries, mmfs = _of(contents, "dictionary", "kaldi-lexicon"), _of(contents, "mmf")
    defined = [name for mmf in mmfs.values() for letter, name in mmf.macros if letter == "h"]
    dictionary: Dictionary = next(iter(dictionaries.values()), {})
    used: Places = {}
    for entry in (entry for entries in dictionary.values() for entry in entries):
        used |= {phone: [entry.where] for phone in entry.phones if phone not in used}
    lists, phones = _of(contents, "list"), {*defined, *used}
    word_lists = {
        p: x for p, x in lists.items() if dictionary and _are_words(x, dictionary, phones)
    }
    model_list = [path for path in lists if path not in word_lists] if mmfs or dictionary else []
    if len(dictionaries) > 1 or len(set(defined)) < len(defined):
        log.info("files were not checked against each other, as there are several of one kind")
        return
    if len(model_list) > 1:
        log.info("there are several model lists, so none was checked against the other files")
        model_list = []
    listed = set(lists[model_list[0]] if model_list else defined)
    models = None
    if defined:
        with noting(faults):
            models = read_models(mmfs, *model_list)
    if models and dictionary:
        yield partial(_require_models, models, dictionary)
    elif model_list and not any("+" in name or "-" in name for name in listed):
        yield partial(_require_listed, used, listed, model_list[0], "Add it, or edit with PDMan.")
    for path in _of(contents, "features") if models else ():
        assert models
        yield partial(load_observations, models, path)
    in_lists = [("words", {word: [path] for word in words}) for path, words in word_lists.items()]
    language = {word for model in _of(contents, "arpa").values() for word in model.vocabulary}
    for kind, places in (*_vocabularies(contents), *in_lists):
        if kind == "labels" and not _are_words(places, dictionary, phones | listed):
            if listed:
                yield partial(
                    _require_listed, places, listed, "the models", "Add a model for each."
                )
            continue
        if dictionary:
            yield partial(require_entries, dictionary, places)
        if kind == "labels" and language and (unseen := sorted(places.keys() - language - MARKERS)):
            log.warning("the language model lacks these words of the transcripts: %s", some(unseen))


def check_together(contents: Contents) -> list[InputError]:
    """Every fault between the files. A kind of file that is absent is not missed."""
    faults: list[InputError] = []
    for check in _checks(contents, faults):
        with noting(faults):
            check()
    return faults
