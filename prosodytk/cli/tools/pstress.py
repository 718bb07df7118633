"""Lexical stress as a cue in the grammar: patterns, their statistics, estimators and penalties.

A pattern has an H for each stressed syllable of a word and an L for each other. A sentence's
patterns are its accentual structure. PVite --stress recognises with the structures.

  lexicon    Spanish pronunciations, with stress digits, of the words in word lists
  patterns   each word's patterns, from a lexicon with stress digits
  tables     where stress lies, and whether energy, F0 and duration show it
  reference  the theoretical structures of transcripts
  train-hmm  H and L models, and a bigram of patterns, from features and alignments
  hmm        estimate structures with them; with -I, at the words of a first pass
  train-ntn  neural tree networks, from audio or pitch tracks and alignments
  ntn        estimate structures with them, on the syllables of a first pass (PVite -m)
  score      the accuracy of estimated structures
  grammar    each utterance's unrolled, penalised bigram, as a word network

Examples:
  PStress lexicon -o lexicon words.list
  PStress patterns --lexicon lexicon -o patterns
  PStress tables --lexicon lexicon -I aligned.mlf -S audio.scp
  PStress reference --patterns patterns -o true.stress words.mlf
  PStress train-hmm --lexicon lexicon -I aligned.mlf -S train.scp -o hl --lm hl.arpa
  PStress hmm -H hl --lm hl.arpa -S test.scp -o hmm.stress
  PStress train-ntn --lexicon lexicon -I aligned.mlf -S audio.scp -o trees.ntn
  PStress ntn --ntn trees.ntn --lexicon lexicon -I first.mlf -X rec -S audio.scp -o ntn.stress
  PStress score --stress true.stress hmm.stress
  PStress grammar --stress hmm.stress --patterns patterns --lm words.arpa --kw 9 -l networks
"""

from argparse import Namespace
from typing import NamedTuple

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import names, real, whole
from prosodytk.cli.common.stress_options import PENALTIES, add_stress_options
from prosodytk.errors import InputError


class _Action(NamedTuple):
    needs: str
    takes: str


_ALIGNED = "-o -F -I -L -X --language --silence --jobs --max-skipped"
_TRACKED = f"{_ALIGNED} --utt2spk --tracker --min-f0 --max-f0"
_ACTIONS = {
    "lexicon": _Action("FILE", "-o --z"),
    "patterns": _Action("--lexicon", "-o --language --silence"),
    "tables": _Action("FILE --lexicon", _TRACKED),
    "reference": _Action("FILE --patterns", "-o -I -L -X"),
    "train-hmm": _Action("FILE --lexicon -o --lm", f"{_ALIGNED} --states --mixtures --by-place"),
    "hmm": _Action("FILE -H --lm", "-o -F -I -L -X --silence -s -p --tune --jobs --max-skipped"),
    "train-ntn": _Action("FILE --lexicon", f"{_TRACKED} --cues --trees"),
    "ntn": _Action("FILE --lexicon --ntn", _TRACKED),
    "score": _Action("FILE --stress", "-o"),
    "grammar": _Action("--stress --patterns --lm", "FILE -o -l --" + " --".join(PENALTIES)),
}


def add_options(parser: Parser) -> None:
    parser.operand("action", "ACTION", "one of the above", choices=list(_ACTIONS))
    parser.data_files("what the action reads; for grammar, the utterances (default: all)", "FILE")
    parser.value("-o", "output", "FILE", "the output (default: standard output)")
    parser.value("-l", "folder", "DIR", "grammar: the folder for each utterance's NAME.slf")
    parser.value("--lexicon", "lexicon", "FILE", "a dictionary whose vowels end in a stress digit")
    help = "whose function words are unstressed: en or es (default: by the lexicon's vowels)"
    parser.value("--language", "language", "NAME", help, choices=["en", "es"])
    help = "lexicon: z and soft c are s, th or both"
    parser.value("--z", "z", "SOUND", help, choices=["s", "th", "both"], default="both")
    parser.label_inputs()
    parser.value("--lm", "lm", "ARPA", "the bigram of patterns; for grammar, that of words")
    parser.value("--states", "states", "N", "states of a syllable", type=whole(2, 30), default=7)
    help = "mixture components of a state"
    parser.value("--mixtures", "mixtures", "N", help, type=whole(1, 1024), default=16)
    help = "model a word's first, inner, last and only syllables apart"
    parser.flag("--by-place", "by_place", help)
    parser.model_files()
    parser.value("-s", "lm_scale", "X", "scale of the bigram", type=real(0.1, 1e3), default=8)
    parser.value("-p", "word_penalty", "X", "log probability per word", type=real(), default=0)
    help = "hmm: tune -s and -p on these true structures, and write them as options"
    parser.value("--tune", "reference", "FILE", help)
    help = "what the trees see of a syllable: energy, pitch, duration"
    parser.value("--cues", "cues", "A,B", help, type=names, default="energy,pitch")
    parser.value("--trees", "trees", "N", "trees to average", type=whole(1, 1000), default=1)
    parser.value("--ntn", "ntn", "FILE", "the neural trees, from train-ntn")
    add_stress_options(parser)
    parser.speakers()
    parser.silences()
    parser.pitch_tracker()
    parser.most_skipped()
    parser.jobs()


def _given(args: Namespace) -> set[str]:
    """The actions' options that differ from their defaults."""
    parser = Parser("PStress", "")
    add_options(parser)
    defaults = vars(parser.parse([args.action]))
    flags = {action.dest: (action.option_strings or ["FILE"])[0] for action in parser._actions}
    given = {flags[dest] for dest in flags.keys() & defaults if vars(args)[dest] != defaults[dest]}
    return given & {flag for action in _ACTIONS.values() for flag in " ".join(action).split()}


def run(args: Namespace) -> None:
    from prosodytk.cli.common import stress_actions

    needs, takes = (flags.split() for flags in _ACTIONS[args.action])
    given = _given(args)
    problems = [f"{args.action} needs {flag}" for flag in needs if flag not in given]
    problems += [f"{args.action} takes no {flag}" for flag in sorted(given - {*needs, *takes})]
    if problems:
        raise InputError(problems, "PStress --help has an example of each action.")
    args.output = args.output or "-"
    getattr(stress_actions, args.action.replace("-", "_"))(args)
