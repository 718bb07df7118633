"""Align speech with its words (-a), or recognise it under a network (-w) or an n-gram (--lm).

Examples:
  PVite -a -m -b '<s>' -I words.mlf -t 250 -H hmmdefs -S train.scp -i aligned.mlf words.dict phones
  PVite --lm trigram.arpa -s 14 -t 200 -u 5000 -H hmmdefs -S test.scp -i rec.mlf words.dict phones
"""

import re
from argparse import ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.options import Parser, real, reals, whole
from prosodytk.errors import InputError, UtteranceError

if TYPE_CHECKING:
    from collections.abc import Callable

    from prosodytk.hmm.modelset import ModelSet
    from prosodytk.io.features import Frames
    from prosodytk.search.utterance import Utterance


def _letters(text: str) -> str:
    if not re.fullmatch("[NSCTWM]*", text):
        raise ArgumentTypeError(f'"{text}" has letters other than N, S, C, T, W and M')
    return text


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "the pronunciations")
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files()
    parser.flag("-a", "align", "align each file with its transcript")
    parser.value("-b", "boundary", "WORD", "with -a, add this word at both ends")
    parser.value("-w", "network", "SLF", "recognise under a word network")
    parser.value("--lm", "lm", "ARPA", "recognise under an n-gram model of any order")
    parser.model_inputs()
    parser.label_inputs()
    parser.label_outputs()
    parser.value("-y", "extension", "EXT", "extension of the output labels", default="rec")
    parser.flag("-m", "phones", "write phones under the words")
    parser.flag("-f", "states", "write states under the words")
    help = "leave out scores (S), times (T), words (W) or models (M); "
    help += "score per frame (N); times at frame centres (C)"
    parser.value("-o", "style", "LETTERS", help, type=_letters)
    parser.value("-s", "lm_scale", "X", "language-model scale", type=real(0, 1e6), default=1.0)
    parser.value(
        "-p", "word_penalty", "X", "log probability added per word", type=real(), default=0.0
    )
    parser.value(
        "-r", "pronunciation_scale", "X", "pronunciation scale", type=real(0, 1e6), default=1.0
    )
    parser.beam()
    parser.value(
        "-v", "word_beam", "X", "beam for word ends; 0 for none", type=real(0, 1e8), default=0.0
    )
    parser.value(
        "-u", "most_models", "N", "most active models; 0 for all", type=whole(0, 10**8), default=0
    )
    parser.value("--stream-weights", "stream_weights", "X,Y", "replace the models' own", type=reals)
    parser.most_skipped()
    parser.jobs()
    parser.refuse({"-n": "N-best lists", "-z -q": "lattices", "-e -g": "live audio"})
    parser.refuse({"-h -j -k -E -J -K": "adaptation", "-c": "tied-mixture pruning"})


def _searcher(
    args: Namespace, models: "ModelSet", names: list[str]
) -> "Callable[[Frames, float, str], Utterance]":
    from prosodytk.cli import shared
    from prosodytk.hmm.beams import Beam
    from prosodytk.io.arpa import read_arpa
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.io.slf import read_slf
    from prosodytk.lm.automaton import LanguageModel
    from prosodytk.search.decoding import Aligner, Recogniser
    from prosodytk.search.options import SearchOptions

    options = SearchOptions(
        lm_scale=args.lm_scale,
        word_penalty=args.word_penalty,
        pronunciation_scale=args.pronunciation_scale,
        beam=Beam(*args.beam),
        word_beam=args.word_beam,
        most_models=args.most_models,
        stream_weights=args.stream_weights,
        phones=args.phones or args.states,
        force_output=args.config.flag("FORCEOUT"),
    )
    dictionary = read_dictionary(args.dictionary)
    if not args.align:
        grammar = LanguageModel(read_arpa(args.lm)) if args.lm else read_slf(args.network)
        return Recogniser(models, dictionary, grammar, options).recognise_frames
    aligner, edge = Aligner(models, dictionary, options), [args.boundary] * bool(args.boundary)
    words: dict[str, list[str]] = {}
    places = {word: ["-b"] for word in edge}
    for name, transcript in zip(names, shared.finder(args).find_all(names), strict=True):
        words[name] = [*edge, *(label.name for label in transcript.labels), *edge]
        for word in dict.fromkeys(label.name for label in transcript.labels):
            places.setdefault(word, []).append(f"{transcript.where} ({name})")
    aligner.check(places)
    return lambda frames, period, name: aligner.align_frames(frames, period, words[name], name)


def run(args: Namespace) -> None:
    from prosodytk.batch import Tally, in_order
    from prosodytk.cli import shared
    from prosodytk.frontend.loading import Source
    from prosodytk.frontend.settings import from_config
    from prosodytk.hmm.packed import load_observations
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.labels import Transcript
    from prosodytk.search.transcripts import styled_labels, trace_line

    if args.align + bool(args.network) + bool(args.lm) != 1:
        raise InputError("give one of -a, -w and --lm", "-a aligns; the other two recognise.")
    files, front_end = shared.need_files(args), from_config(args.config)
    models = shared.load_models(args)
    search = _searcher(args, models, [Source.parse(file).name for file in files])

    def work(file: str) -> tuple[Transcript, str] | UtteranceError:
        frames, period = load_observations(models, file, front_end)
        try:
            utterance = search(frames, period, Source.parse(file).name)
        except UtteranceError as error:
            return error
        labels = styled_labels(utterance, args.phones, args.states, args.style or "", period)
        name = sibling(utterance.name, extension=args.extension)
        return Transcript(name, labels), trace_line(utterance, len(frames))

    transcripts, tally = [], Tally()
    for file, outcome in zip(files, in_order(work, files, args.jobs), strict=True):
        if isinstance(outcome, UtteranceError):
            tally.skipped.append(f"{file}: {outcome}")
            continue
        tally.done += 1
        transcripts.append(outcome[0])
        if args.trace:
            print(f"File: {file}\n{outcome[1]}")
    tally.report(args.most_skipped)
    write_files(shared.label_files(args, transcripts))
