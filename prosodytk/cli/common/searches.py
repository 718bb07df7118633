"""From PVite's options to a search, and where it and PLRescore keep lattices."""

import math
from argparse import Namespace
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from prosodytk.cli.common import shared
from prosodytk.cli.common.speaker_transforms import SpeakerTransforms, untransformed
from prosodytk.cli.common.stress_options import stress_classes
from prosodytk.errors import InputError
from prosodytk.frontend.entries import holds_many
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.log_likelihoods import load_log_likelihoods
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import Observed, PackedModels, load_observations
from prosodytk.io.config import Config
from prosodytk.io.dictionary import read_dictionary, require_entries
from prosodytk.io.dictionary_table import Entries, read_entries
from prosodytk.io.files import sibling, write_file
from prosodytk.io.filters import stored_name
from prosodytk.io.slf import Network, format_slf, read_slf
from prosodytk.lm.automaton import LanguageModel, read_language_model
from prosodytk.search.decoding import Aligner, Recogniser, Search
from prosodytk.search.graphs import SearchGraph
from prosodytk.search.options import SearchOptions
from prosodytk.search.results import DecodeResult

if TYPE_CHECKING:
    from prosodytk.search.tolerant_aligner import TolerantAligner

Searcher = Callable[[Observed, float, str], DecodeResult]
Observer = Callable[[str], tuple[Observed, float]]  # a data file for the search, and its period
WordsOf = Callable[[str], list[str]]  # from an utterance's name to its transcript


_PAUSES = ("sp", "sil")  # HDecode's


def observer(args: Namespace, models: ModelSet, listed: Sequence[str]) -> Observer:
    """The transforms of the `listed` files are sought beforehand."""
    front_end = from_config(args.config)

    def from_scores(file: str) -> tuple[Observed, float]:
        scores = load_log_likelihoods(file, front_end)
        return scores, scores.period

    if args.loglikes:
        return from_scores
    if not (args.use_transforms or models.parent_transform) or args.coefficients:
        return lambda file: load_observations(models, file, front_end)
    transforms = SpeakerTransforms.inputs(args, PackedModels(models, args.stream_weights))
    transforms.names(listed)
    plain = untransformed(models)

    def adapted(file: str) -> tuple[Observed, float]:
        frames, period = load_observations(plain, file, front_end)
        return transforms.of(file).observe(frames), period

    return adapted


def widen_beams(args: Namespace, factor: float) -> None:
    args.beam = [width * factor for width in args.beam]
    args.word_beam *= factor
    args.max_active = math.ceil(args.max_active * factor)


def _contexts(config: Config) -> str:
    if not config.flag("ALLOWCXTEXP", True):
        return "none"
    if not config.flag("FORCECXTEXP"):
        return "auto"
    return "cross-word" if config.flag("ALLOWXWRDEXP") else "internal"


def search_options(args: Namespace, force_output: bool = False) -> SearchOptions:
    config = args.config
    sides = [side for side in ("left", "right") if config.flag(f"FORCE{side.upper()}BI")]
    return SearchOptions(
        lm_scale=args.lm_scale,
        word_penalty=args.word_penalty,
        pronunciation_scale=args.pronunciation_scale,
        beam=Beam(*args.beam),
        word_beam=args.word_beam,
        max_active=args.max_active,
        stream_weights=args.stream_weights,
        phones=args.phones or args.states or args.lattice_phones,
        force_output=config.flag("FORCEOUT", force_output),
        contexts=_contexts(config),
        context_sides=sides[0] if sides else "both",
        pause_ends_context=config.flag("CFWORDBOUNDARY", True),
        lattice_beam=args.lattice_beam,
        predecessors=int(args.n_best[0]) if args.n_best else 0,
    )


def language_model(args: Namespace) -> LanguageModel | None:
    if not args.lm:
        if args.tag_model:
            raise InputError("--tag-model needs an n-gram model", "Give one of plain words.")
        return None
    model = read_language_model(args.lm)
    if not args.tag_model:
        return model
    from prosodytk.prosody.lm.tag_model import read_tag_model

    return read_tag_model(args.tag_model).added_to(model)


def language_models(
    args: Namespace, dictionary: Entries, names: Sequence[str]
) -> Callable[[str], LanguageModel] | None:
    """Each utterance's n-gram model, if one is given. They differ only under --stress."""
    spoken = (word for word, entries in dictionary.items() if any(e.output != "" for e in entries))
    model, penalty = language_model(args), stress_classes(args, names, spoken)
    if not model:
        return None
    if penalty and model.classes:
        raise InputError("--stress and --tag-model cannot be used together")
    return lambda name: model.with_classes(penalty(name)) if penalty else model


def _for_alignment(
    args: Namespace, models: ModelSet, names: Sequence[str]
) -> tuple[Aligner, Entries, WordsOf]:
    """The words of the listed utterances are checked beforehand."""
    edge, finder = [args.boundary] if args.boundary else [], shared.finder(args)
    transcripts = dict(zip(names, finder.names(names), strict=True))
    used = dict.fromkeys(chain(edge, *transcripts.values()), ("-b",))
    # An archive's words are not known yet, and the whole dictionary decides how contexts expand.
    is_undecided = _contexts(args.config) == "auto"
    needs_all = any(map(holds_many, args.files)) or (
        is_undecided and any("+" in name or "-" in name for name in models.physical)
    )
    path = args.dictionary
    dictionary = read_entries(path) if needs_all else read_dictionary(path, needed=used)
    language_models(args, dictionary, names)  # which refuses options that need a language model
    aligner = Aligner(models, dictionary, search_options(args))
    try:
        aligner.check(used)
    except InputError:  # only the message needs to know where each word stands
        places = {word: ["-b"] for word in edge}
        for name, transcript in zip(names, finder.find_all(names), strict=True):
            for word in dict.fromkeys(label.name for label in transcript.labels):
                places.setdefault(word, []).append(f"{transcript.where} ({name})")
        aligner.check(places)
        raise

    def words_of(name: str) -> list[str]:
        words = transcripts[name] if name in transcripts else finder.names([name])[0]
        return [*edge, *words, *edge]

    return aligner, dictionary, words_of


def tolerant_aligner(
    args: Namespace, models: ModelSet, names: Sequence[str]
) -> "tuple[TolerantAligner, WordsOf]":
    from prosodytk.search.tolerant_aligner import TolerantAligner

    _, dictionary, words_of = _for_alignment(args, models, names)
    options = search_options(args)
    return TolerantAligner(models, dict(dictionary), options, silences=args.silences), words_of


def _dictionary(args: Namespace) -> Entries:
    """For PDecode, each pronunciation has a form with each pause after it."""
    if not args.adds_pauses:
        return read_entries(args.dictionary)
    dictionary = read_dictionary(args.dictionary)
    ends = {"STARTWORD": "<s>", "ENDWORD": "</s>"}
    markers = {args.config.text(variable, word): [variable] for variable, word in ends.items()}
    require_entries(dictionary, markers)
    for word, entries in dictionary.items():
        if word not in markers and all(e.phones and e.phones[-1] not in _PAUSES for e in entries):
            dictionary[word] = [replace(e, phones=(*e.phones, p)) for p in _PAUSES for e in entries]
    return dictionary


def _prepared(
    args: Namespace, models: ModelSet, names: Sequence[str]
) -> tuple[Search, Callable[..., DecodeResult]]:
    """A search, and what runs it: `run(search, lattice, observed, period, name)`."""
    if args.align:
        aligner, _, words_of = _for_alignment(args, models, names)
        return aligner, lambda search, lattice, observed, period, name: search.search(
            observed, period, words_of(name), name, lattice
        )
    dictionary, options = _dictionary(args), search_options(args)
    model_for = language_models(args, dictionary, names)

    def under_its_own(
        search: Search, lattice: bool, observed: Observed, period: float, name: str
    ) -> DecodeResult:
        network = read_slf(finder.label_file(name))
        return search.search_network(observed, period, network, name, lattice)

    def recognise(
        search: Recogniser, lattice: bool, observed: Observed, period: float, name: str
    ) -> DecodeResult:
        classes = model_for(name).classes if model_for and args.structures else None
        return search.search(observed, period, name, lattice, classes)

    if args.network == "":
        finder = shared.finder(args)
        return Search(models, dictionary, options), under_its_own
    if args.structures and not names:
        raise InputError("--stress cannot read an archive as it streams", "Give scp: instead.")
    grammar = model_for(names[0] if names else "") if model_for else read_slf(args.network)
    return Recogniser(models, dictionary, grammar, options), recognise


class TranscriptSearcher:
    """A Searcher that aligns, and can make an utterance's graph ahead of its turn."""

    def __init__(self, aligner: Aligner, words_of: WordsOf, lattice: bool) -> None:
        self._aligner, self._words_of, self._lattice = aligner, words_of, lattice
        self._graphs: dict[str, SearchGraph] = {}

    def expect(self, name: str) -> None:
        self._graphs[name] = self._aligner.graph(self._words_of(name))

    def __call__(self, observed: Observed, period: float, name: str) -> DecodeResult:
        words, graph = self._words_of(name), self._graphs.pop(name, None)
        return self._aligner.search(observed, period, words, name, self._lattice, graph)


def searcher(args: Namespace, models: ModelSet, names: Sequence[str], lattice: bool) -> Searcher:
    """`names` are the utterances known beforehand. An archive's are met as it is read."""
    search: Search
    if args.align:
        search, _, words_of = _for_alignment(args, models, names)
        made: Searcher = TranscriptSearcher(search, words_of, lattice)
    else:
        search, run = _prepared(args, models, names)
        made = partial(run, search, lattice)
    if not args.states and not args.coefficients:
        search.forget_states()
    return made


def two_searchers(
    args: Namespace, models: ModelSet, names: Sequence[str], lattice: bool
) -> tuple[Searcher, Searcher]:
    """Over one graph: a first pass at narrower beams, which keeps its phones, and the final one."""
    (search, run), first = _prepared(args, models, names), copy(args)
    widen_beams(first, args.first_pass)
    options = replace(search_options(first), phones=True, force_output=False)
    return partial(run, search.with_pruning(options), False), partial(run, search, lattice)


class LatticeWriter:
    """Writes each lattice as it comes, in the folder of -l, and never one over another."""

    def __init__(self, args: Namespace, extension: str | None) -> None:
        if "*" in (args.output_folder or ""):
            raise InputError("lattices cannot go in the folder *", "Give -l a real folder.")
        self._folder, self._extension, self._fields = args.output_folder, extension, args.fields
        self._written: dict[str, str] = {}

    def write(self, name: str, network: Network) -> None:
        path = stored_name(sibling(name, self._folder, self._extension), "HNETO")
        if (other := self._written.setdefault(path, name)) != name:
            raise InputError(
                f"the lattices of {other} and {name} would both be {path}",
                "Leave out -l, or rename one.",
            )
        write_file(path, format_slf(network, self._fields))
