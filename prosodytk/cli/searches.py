"""From PVite's options to a search, and where it and PLRescore keep lattices."""

from argparse import Namespace
from collections.abc import Callable, Sequence

from prosodytk.cli import shared
from prosodytk.errors import InputError
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.arpa import read_arpa
from prosodytk.io.config import Config
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.features import Frames
from prosodytk.io.files import sibling
from prosodytk.io.filters import stored_name
from prosodytk.io.slf import read_slf
from prosodytk.lm.automaton import LanguageModel
from prosodytk.search.decoding import Aligner, Recogniser, Search
from prosodytk.search.found import Found
from prosodytk.search.options import SearchOptions

Searcher = Callable[[Frames, float, str], Found]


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
        most_models=args.most_models,
        stream_weights=args.stream_weights,
        phones=args.phones or args.states,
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
    model = LanguageModel(read_arpa(args.lm))
    if not args.tag_model:
        return model
    from prosodytk.prosody.factored.tag_model import read_tag_model

    return read_tag_model(args.tag_model).added_to(model)


def _aligning(args: Namespace, aligner: Aligner, names: Sequence[str], lattice: bool) -> Searcher:
    edge = [args.boundary] * bool(args.boundary)
    words: dict[str, list[str]] = {}
    places = {word: ["-b"] for word in edge}
    for name, transcript in zip(names, shared.finder(args).find_all(names), strict=True):
        words[name] = [*edge, *(label.name for label in transcript.labels), *edge]
        for word in dict.fromkeys(label.name for label in transcript.labels):
            places.setdefault(word, []).append(f"{transcript.where} ({name})")
    aligner.check(places)
    return lambda frames, period, name: aligner.search(frames, period, words[name], name, lattice)


def searcher(args: Namespace, models: ModelSet, names: Sequence[str], lattice: bool) -> Searcher:
    dictionary, options = read_dictionary(args.dictionary), search_options(args)
    model = language_model(args)
    if args.align:
        return _aligning(args, Aligner(models, dictionary, options), names, lattice)
    if args.network == "":
        search = Search(models, dictionary, options)

        def under_its_own(frames: Frames, period: float, name: str) -> Found:
            network = read_slf(sibling(name, args.label_folder, args.label_extension))
            return search.search_network(frames, period, network, name, lattice)

        return under_its_own
    grammar = model or read_slf(args.network)
    recogniser = Recogniser(models, dictionary, grammar, options)
    return lambda frames, period, name: recogniser.search(frames, period, name, lattice)


def lattice_paths(args: Namespace, names: Sequence[str], extension: str | None) -> dict[str, str]:
    if "*" in (args.output_folder or ""):
        raise InputError("lattices cannot go in the folder *", "Give -l a real folder.")
    paths = {
        name: stored_name(sibling(name, args.output_folder, extension), "HNETO") for name in names
    }
    if len(set(paths.values())) < len(paths):
        raise InputError(
            "two lattices would get the same file name", "Leave out -l, or rename one."
        )
    return paths
