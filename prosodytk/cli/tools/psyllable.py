"""Label accents and boundaries on syllables and words, with coupled HMMs and a syntactic n-gram.

With --train or --tune it writes the labeller, a folder. Otherwise it labels the data, and writes a
prosody.tsv with each label's probability. The alignments must have phones (PVite -a -m).

Examples:
  PSyllable --train train.tsv --tune dev.tsv -I aligned.mlf -S train.scp -S dev.scp labeller
  PSyllable -I aligned.mlf -o prosody.tsv --textgrids grids labeller audio/*.flac
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.errors import InputError

_SYSTEMS = ("chance", "syntax", "acoustics", "combined", "lexical")
_COUPLINGS = ("coupled", "free", "synchronous")
_TRAINING = ("short_states", "long_states", "mixtures", "coupling", "max_drift", "passes")
_LABELLING = ("o", "system", "viterbi", "pos", "syllables", "textgrids", "evaluate")


def _sizes(text: str) -> tuple[int, ...]:
    return tuple(map(whole(1, 1000), text.split(",")))


def add_options(parser: Parser) -> None:
    parser.operand("labeller", "LABELLER", "the labeller's folder")
    parser.data_files("audio, or tracks from PPitch")
    parser.label_inputs()
    help = "stress-marked pronunciations, for the syllables (default: CMUdict)"
    parser.value("--lexicon", "lexicon", "DICT", help)
    help = "a table of timed syllables, which places the accents of the tables of words"
    parser.value("--syllable-labels", "syllable_labels", "TSV", help)

    parser.value("--train", "train", "TSV", "train on the utterances of this table")
    parser.value("--tune", "tune", "TSV", "choose the weights on those of this one, held out")
    for size, states in (("short", "3,2,1"), ("long", "5,2,1")):
        help = f"states for energy, pitch and duration in a {size} syllable (default {states})"
        parser.value(f"--{size}-states", f"{size}_states", "E,P,D", help, type=_sizes)
    help = "components in each chain's states (default 4,4,5)"
    parser.value("--mixtures", "mixtures", "E,P,D", help, type=_sizes)
    help = "transitions: coupled (the default), free, or synchronous"
    parser.value("--coupling", "coupling", "KIND", help, choices=_COUPLINGS)
    help = "keep the chains within N states of each other"
    parser.value("--max-drift", "max_drift", "N", help, type=whole())
    help = "Baum-Welch passes at each mixture size (default 4)"
    parser.value("--passes", "passes", "N", help, type=whole(1, 1000))
    parser.value("--order", "order", "N", "the n-gram's order (default 3)", type=whole(1, 5))
    help = "seconds over which energy, pitch and rate are levelled; 0 is the paper's (default 0.4)"
    parser.value("--reach", "reach", "X", help, type=real(0, 60))
    help = "as the paper does, leave out the lengths of syllables and words, and words' prominence"
    parser.add_argument("--no-word-cues", action="store_true", default=None, help=help)
    help = "also write the streams and unit transcripts, for PERest or HTK"
    parser.value("--export", "export", "DIR", help)

    parser.value("-o", "o", "TSV", "the table of words to write (default -)")
    help = f"one of {', '.join(_SYSTEMS)} (default combined)"
    parser.value("--system", "system", "NAME", help, choices=_SYSTEMS)
    help = "give the best path's labels, as the paper does, not each word's likelier ones"
    parser.add_argument("--viterbi", action="store_true", default=None, help=help)
    help = "take parts of speech from this table, if it has them (default: the English tagger)"
    parser.value("--pos", "pos", "TSV", help)
    parser.value("--syllables", "syllables", "TSV", "also write a table of syllables")
    parser.value("--textgrids", "textgrids", "DIR", "also write a TextGrid for each file")
    help = "print the agreement with this table, as rows of measure and value"
    parser.value("--evaluate", "evaluate", "TSV", help)
    parser.speakers()
    parser.silences()
    parser.pitch_tracker()
    parser.jobs()


def _refuse(args: Namespace, names: tuple[str, ...], why: str) -> None:
    given = [name.replace("_", "-") for name in names if getattr(args, name) is not None]
    if given:
        options = ", ".join("-" * min(len(name), 2) + name for name in given)
        raise InputError(f"cannot use {options} {why}", "Train in one run, and label in another.")


def run(args: Namespace) -> None:
    from prosodytk.cli.common import syllable_runs

    if not args.train:
        others = "order", "reach", "no_word_cues", "export"
        _refuse(args, (*_TRAINING, *others), "without --train")
    if args.train or args.tune:
        _refuse(args, _LABELLING, "with --train or --tune")
        syllable_runs.train_labeller(args)
    else:
        if not args.evaluate:
            _refuse(args, ("syllable_labels",), "without a table of words")
        syllable_runs.label_syllables(args)
