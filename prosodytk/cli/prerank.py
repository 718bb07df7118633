"""Give another recogniser's lattices accents and boundaries, and re-rank them by their prosody.

The recogniser is not retrained, and may be a neural one. Its best sentences are scored by how well
the tags that their words call for (--tag-model) fit the F0, energy and durations that are heard.
Without a tag model the best path is only labelled. Outputs are in any of PConvert's transcript
formats, found from their names; a name without a known ending is a folder of TextGrids.

Examples:
  PRerank --lang exp/tri1/graph -o prosody.tsv exp/tri1/decode data/test
  PRerank --lang graph --tag-model tags --tune data/dev/text exp/decode_dev data/dev > options
  PRerank --lang graph --tag-model tags $(cat options) -o best.ctm exp/decode_test data/test
"""

import logging
from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from prosodytk.cli import kaldi_options
from prosodytk.cli.options import Parser
from prosodytk.cli.parsing import real, whole
from prosodytk.errors import InputError, plural

if TYPE_CHECKING:
    from prosodytk.convert.setup import Setup
    from prosodytk.frontend.pitch import Voice
    from prosodytk.io.features import Features
    from prosodytk.prosody.reranking import Reranker
    from prosodytk.search.lattices import Lattice

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("lattices", "LATTICES", "a table or a decoding folder of Kaldi's, or SLF files")
    parser.data_files("audio or tracks from PPitch: a data folder, a table or files", "AUDIO")
    help = "write the best sentences; may be repeated (default: prosody.tsv on standard output)"
    parser.value("-o", "outputs", "OUT", help, action="append", default=[])
    parser.flag("--tagged", "tagged", "spell the words with their tags, as in beyondB4!")
    help = "write the re-ranked sentences as Kaldi lattices, to be read at the same scale"
    parser.value("--lattices", "new_lattices", "TABLE", help)
    parser.value("--tag-model", "tag_model", "FILE", "from PLM --tag-model")
    parser.value("--detector", "detector", "FILE", "from PProsody --train (default: its formula)")
    help = "a dictionary with stress digits, for the detector (default: CMUdict)"
    parser.value("--stress", "stress", "DICT", help)
    help = "language-model scale, 1 / Kaldi's acoustic scale"
    parser.value("-s", "lm_scale", "X", help, type=real(1e-3, 1e6), default=10.0)
    parser.value("-p", "word_penalty", "X", "log probability per word", type=real(), default=0.0)
    help = "weight of the prosodic score (default: that of -s)"
    parser.value("--prosody-scale", "prosody_scale", "X", help, type=real(0, 1e6))
    parser.value("-n", "count", "N", "sentences to re-rank", type=whole(1, 10**5), default=50)
    help = "print the three weights that best give this text file, such as a dev set's"
    parser.value("--tune", "reference", "TEXT", help)
    kaldi_options.add_setup(parser)
    parser.speakers()
    parser.pitch_tracker()
    parser.jobs()


def _reranker(args: Namespace, setup: "Setup") -> "Reranker":
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.prosody.detector import read_detector
    from prosodytk.prosody.factored.tag_model import read_tag_model
    from prosodytk.prosody.reranking import Reranker

    return Reranker(
        tag_model=read_tag_model(args.tag_model) if args.tag_model else None,
        detector=read_detector(args.detector) if args.detector else None,
        lexicon=read_dictionary(args.stress) if args.stress else None,
        silences=frozenset(setup.silences),
    )


def _inputs(
    args: Namespace, setup: "Setup"
) -> "Iterator[tuple[str, tuple[Lattice, Features, Voice]]]":
    from prosodytk.cli.shared import data_files
    from prosodytk.cli.tracks import named_tracks
    from prosodytk.convert.conversion import read_as
    from prosodytk.convert.detection import source_format
    from prosodytk.convert.lattices import UNTIMED
    from prosodytk.convert.places import key_of
    from prosodytk.search.lattices import Lattice

    kind = source_format(args.lattices, "lattices", "kaldi-lattice")
    networks = read_as(args.lattices, kind, "lattices", setup)
    tracks = named_tracks(args, data_files(args, audio=True))
    heard = {key_of(name): (track, voice) for name, track, voice in tracks}
    for position, (key, network) in enumerate(networks):
        if not position and kind == "kaldi-lattice":
            if setup.words is None:
                log.warning("found no words.txt, so the words may be numbers; give --lang")
            if UNTIMED in setup.losses:
                log.warning("unknown: %s", UNTIMED)
        if key not in heard:
            raise InputError(f"{args.lattices}: no audio for {key}", "Give both the same keys.")
        yield key, (Lattice(network), *heard[key])


def _tune(args: Namespace, setup: "Setup", reranker: "Reranker") -> None:
    from prosodytk.io.kaldi_data import read_kaldi_text
    from prosodytk.prosody.reranking import tune_weights

    references, data = read_kaldi_text(args.reference), dict(_inputs(args, setup))
    if absent := [f"{args.reference}: no line for {key}" for key in data if key not in references]:
        raise InputError(absent, "Give the text of these lattices' utterances.")
    found = tune_weights(reranker, data, references, args.count)
    (_, before), (weights, after) = found["plain"], found["prosody"]
    words = plural(sum(len(references[key]) for key in data), "word")
    log.info("errors in %s: %d without prosody, %d with it", words, before, after)
    print("-s {:g} -p {:g} --prosody-scale {:g}".format(*weights))


def run(args: Namespace) -> None:
    from prosodytk.batch import in_order
    from prosodytk.convert.conversion import write_as
    from prosodytk.convert.detection import target_format
    from prosodytk.convert.reranked import as_network
    from prosodytk.convert.setup import Setup
    from prosodytk.prosody.reranking import RerankWeights, with_tagged_words

    setup = Setup(kaldi_options.conversion_options(args), args.lattices)
    reranker = _reranker(args, setup)
    if args.reference:
        if args.outputs or args.new_lattices:
            raise InputError("--tune only prints weights", "Run again with them to write results.")
        _tune(args, setup, reranker)
        return
    outputs = {o: target_format(o, "transcripts", "textgrid") for o in args.outputs if o != "-"}
    outputs |= {"-": "tsv"} if "-" in args.outputs or not (outputs or args.new_lattices) else {}
    prosody = args.lm_scale if args.prosody_scale is None else args.prosody_scale
    weights = RerankWeights(args.lm_scale, args.word_penalty, prosody)
    count = args.count if args.new_lattices or (args.tag_model and prosody) else 1
    best, networks = [], []
    for key, ranked in in_order(
        lambda item: (item[0], reranker.rerank(*item[1], weights, count)),
        _inputs(args, setup),
        args.jobs,
    ):
        ranked[0].utterance.name = key
        best.append(with_tagged_words(ranked[0].utterance) if args.tagged else ranked[0].utterance)
        networks += [(key, as_network(ranked, weights))] if args.new_lattices else []
    for name, kind in outputs.items():
        write_as(name, kind, best, setup)
    if args.new_lattices:
        write_as(args.new_lattices, "kaldi-lattice", networks, setup)
    log.info("%s labelled automatically", plural(len(best), "utterance"))
