"""PStress's actions: each reads its files, makes one library call and writes the result."""

import logging
import math
from argparse import Namespace
from collections.abc import Iterable

from prosodytk.batch import Tally, in_order
from prosodytk.cli.common import shared
from prosodytk.cli.common.stress_options import stress_penalties, structures_of
from prosodytk.cli.common.tracks import tracks_and_voices
from prosodytk.errors import InputError, UtteranceError, plural, some
from prosodytk.frontend.loading import Source, load_features, naming
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import read_models, write_models
from prosodytk.io.arpa import read_arpa, write_arpa
from prosodytk.io.dictionary import read_dictionary, write_dictionary
from prosodytk.io.files import read_lines, stem, write_file
from prosodytk.io.neural_trees import read_stress_trees, write_stress_trees
from prosodytk.io.slf import write_slf
from prosodytk.io.strings import fields
from prosodytk.io.structures import Structure, likeliest, read_structures, write_structures
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.stress import patterns as stress
from prosodytk.prosody.stress.hmm_estimator import StressEstimator, train_stress_hmms
from prosodytk.prosody.stress.ntn_estimator import (
    PatternedSpeech,
    estimate_stress_with_trees,
    train_stress_trees,
)
from prosodytk.prosody.stress.tables import stress_tables
from prosodytk.prosody.stress.unrolled import unrolled_network
from prosodytk.search.labels import from_labels
from prosodytk.search.lattices import LANGUAGE, WORDS
from prosodytk.search.rescoring import LatticeRescorer
from prosodytk.search.utterance import Utterance, without_silence
from prosodytk.text.spanish import spanish_lexicon

log = logging.getLogger(__name__)


def _keys(names: Iterable[str]) -> list[str]:
    keys = list(map(stem, names))
    if len(set(keys)) < len(keys):
        raise InputError("two utterances have the same name", "Tell them apart with NAME=FILE.")
    return keys


def _names(args: Namespace) -> list[str]:
    return [Source.parse(file).name for file in args.files]


def _labelled(args: Namespace) -> list[Utterance]:
    """A file that the first pass or the aligner skipped has no labels, and so no words."""
    finder, tally, utterances = shared.finder(args), Tally(), []
    found = {name: finder.find(name) for name in _names(args)}
    if not any(found.values()):
        finder.find_all(list(found))  # fails, saying where it looked
    for name in _names(args):
        if transcript := found[name]:
            tally.done += 1
        else:
            tally.skipped.append(f"{name}: it has no labels")
        key = stem(name)
        utterances.append(from_labels(key, transcript) if transcript else Utterance(key, []))
    if tally.skipped:
        tally.report(args.most_skipped)
    return utterances


def _aligned(args: Namespace) -> list[list[stress.PatternedWord]]:
    words = read_dictionary(args.lexicon)
    with naming(args.lexicon):
        likely = stress.language_of(words)
    language = args.language or likely
    return [stress.patterned_words(u, words, language, args.silences) for u in _labelled(args)]


def _with_pitch(args: Namespace) -> list[PatternedSpeech]:
    speech: list[PatternedSpeech] = []
    pairs = zip(_aligned(args), tracks_and_voices(args, args.files), strict=True)
    for file, (words, (track, voice)) in zip(args.files, pairs, strict=True):
        Contours(track).times([word for word, _ in words], "labels", file)
        speech.append((words, track, voice))
    return speech


def _write_rows(args: Namespace, rows: Iterable[Iterable[object]]) -> None:
    write_file(args.output, "".join("\t".join(map(str, row)) + "\n" for row in rows))


def lexicon(args: Namespace) -> None:
    words = {word for file in args.files for _, line in read_lines(file) for word in fields(line)}
    entries = spanish_lexicon(words, {"s": True, "th": False, "both": None}[args.z])
    if others := sorted(words - entries.keys() - MARKERS):
        raise InputError(
            f"not spelled in Spanish letters: {some(others)}",
            "Write numbers as words, take out punctuation, and save the list as UTF-8.",
        )
    if not entries:
        raise InputError(f"no words in {some(args.files)}", "Give lists of words, or plain text.")
    write_dictionary(args.output, entries)


def patterns(args: Namespace) -> None:
    words = read_dictionary(args.lexicon)
    with naming(args.lexicon):
        found = stress.stress_patterns(words, args.language, args.silences)
    write_file(args.output, stress.format_patterns(found))


def tables(args: Namespace) -> None:
    rows: list[Iterable[object]] = [("table", "row", "all_words", "away_from_pauses")]
    for table, row, *values in stress_tables(
        (words, track) for words, track, _ in _with_pitch(args)
    ):
        shown = ("NA" if math.isnan(x) else f"{x:.{0 if table == 'I' else 2}f}" for x in values)
        rows.append((table, row, *shown))
    _write_rows(args, rows)


def reference(args: Namespace) -> None:
    known, transcripts = stress.read_patterns(args.patterns), shared.named_transcripts(args)
    texts = [[word.text for word in from_labels("", found).words] for found in transcripts]
    stress.require_patterns(known, (word for text in texts for word in text), args.patterns)
    structures = (stress.reference_structure(text, known) for text in texts)
    keys = _keys(transcript.name for transcript in transcripts)
    write_structures(args.output, dict(zip(keys, structures, strict=True)))


def train_hmm(args: Namespace) -> None:
    front_end = from_config(args.config)
    features = (load_features(file, front_end) for file in args.files)
    models, bigram = train_stress_hmms(
        [pair for pair in zip(_aligned(args), features, strict=True) if pair[0]],
        states=args.states,
        mixtures=args.mixtures,
        by_place=args.by_place,
    )
    write_arpa(args.lm, bigram)
    write_models(args.output, models)


def _tune_estimator(args: Namespace, estimator: StressEstimator) -> None:
    from prosodytk.cli.common.tuning import report_tuning
    from prosodytk.search.tuning import tune_weights

    front_end, truth = from_config(args.config), structures_of(args.reference, _names(args))

    files, tally = dict(zip(_names(args), args.files, strict=True)), Tally()
    lattices = tally.each(
        lambda f: estimator.lattice(load_features(f, front_end)), files, args.jobs
    )
    held_out = [(lattice, None, list(map(likeliest, truth[name]))) for name, lattice in lattices]
    tally.report(args.most_skipped)
    limits = {LANGUAGE: (0.1, 1e3)}  # as -s allows
    tuning = tune_weights(LatticeRescorer(), held_out, limits=limits, jobs=args.jobs)
    report_tuning(tuning, (patterns for _, _, patterns in held_out))
    write_file(args.output, f"-s {tuning.weights[LANGUAGE]:g} -p {tuning.weights[WORDS]:g}\n")


def hmm(args: Namespace) -> None:
    weights = {"lm_scale": args.lm_scale, "word_penalty": args.word_penalty}
    estimator = StressEstimator(read_models(args.mmfs), read_arpa(args.lm), **weights)
    if args.reference:
        _tune_estimator(args, estimator)
        return
    front_end, tally = from_config(args.config), Tally()
    first_pass = {}
    if args.mlfs or args.label_folder:
        spoken = (without_silence(u, args.silences).words for u in _labelled(args))
        first_pass = dict(zip(args.files, spoken, strict=True))

    def work(file: str) -> Structure | UtteranceError:
        features = load_features(file, front_end)
        try:
            with naming(file):
                return estimator.estimate(features, first_pass.get(file))
        except UtteranceError as error:
            return error

    structures: dict[str, Structure] = {}
    for key, found in zip(_keys(_names(args)), in_order(work, args.files, args.jobs), strict=True):
        if isinstance(found, UtteranceError):
            tally.skipped.append(str(found))
        else:
            tally.done += 1
        structures[key] = [] if isinstance(found, UtteranceError) else found
    tally.report(args.most_skipped)
    write_structures(args.output, structures)


def train_ntn(args: Namespace) -> None:
    trees = train_stress_trees(_with_pitch(args), cues=args.cues, trees=args.trees)
    write_stress_trees(args.output, trees)


def ntn(args: Namespace) -> None:
    structures = estimate_stress_with_trees(read_stress_trees(args.ntn), _with_pitch(args))
    write_structures(args.output, dict(zip(_keys(_names(args)), structures, strict=True)))


def score(args: Namespace) -> None:
    estimates = [pair for file in args.files for pair in read_structures(file).items()]
    truth = structures_of(args.structures, [name for name, _ in estimates])
    errors = stress.count_pattern_errors((truth[name], own) for name, own in estimates)
    _write_rows(args, [("pattern_accuracy", f"{errors.accuracy:.2f}")])
    log.info("%s in %s", plural(errors.words, "word"), plural(len(estimates), "utterance"))


def grammar(args: Namespace) -> None:
    if args.files:
        structures = structures_of(args.structures, _names(args))
        structures = dict(zip(_keys(structures), structures.values(), strict=True))
    else:
        structures = read_structures(args.structures)
    if (args.folder and args.output != "-") or (not args.folder and len(structures) != 1):
        raise InputError(
            "each utterance gets a network of its own",
            "Give either a folder with -l, or one utterance's name and -o.",
        )
    known, penalties = stress.read_patterns(args.patterns), stress_penalties(args)
    ngrams = read_arpa(args.lm)
    for name, structure in structures.items():
        with naming(args.lm):
            network = unrolled_network(ngrams, known, structure, penalties)
        file = f"{args.folder}/{name.rpartition('/')[2]}.slf" if args.folder else args.output
        write_slf(file, network)
