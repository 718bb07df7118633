"""Make what a recogniser with prosodic allophones needs: dictionary, transcripts and models.

The lexicon is a dictionary whose vowels end in a stress digit: beyond b iy0 y aa1 n d.
B4 before a name is phrase-initial, B4 after it phrase-final, and a last ! accented.

Examples:
  PAllo --scheme six --consonants after --dictionary tagged.dict lexicon
  PAllo --labels prosody.tsv -I aligned.mlf --words words.mlf --phones phones.mlf lexicon
  PAllo -H mono/hmmdefs -S train.obs.scp --models split/hmmdefs --model-list allophones lexicon
"""

from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.errors import InputError
from prosodytk.prosody.tags.schemes import CONSONANT_RULES, SCHEMES, Scheme

if TYPE_CHECKING:
    from prosodytk.cli.common.shared import Outputs
    from prosodytk.prosody.tags.allophones import Allophones


def add_options(parser: Parser) -> None:
    parser.operand("lexicon", "LEXICON", "the stress-marked dictionary")
    parser.data_files("features with a pitch stream, from which the models gain that stream")
    parser.value(
        "--scheme",
        "scheme",
        "NAME",
        "the tags: " + ", ".join(SCHEMES),
        choices=SCHEMES,
        default="four",
    )
    help = (
        "the accented consonants of an accented syllable: all, after or before the vowel, or none"
    )
    parser.value("--consonants", "consonants", "RULE", help, choices=CONSONANT_RULES, default="all")
    parser.silences()
    parser.flag("--keep-stress", "keep_stress", "keep the stress digits in phone names")
    parser.value("--dictionary", "dictionary", "FILE", "write the dictionary of tagged words")
    help = "write a dictionary of plain words, with every tagged form as a pronunciation"
    parser.value("--variants", "variants", "FILE", help)
    parser.value("--labels", "labels", "TSV", "the accents and boundaries, as in prosody.tsv")
    parser.mlfs("alignments to tag, from PVite -a -m (default: every utterance of the labels)")
    parser.value("--words", "words", "MLF", "write the tagged words")
    parser.value("--phones", "phones", "MLF", "write the allophones")
    help = "write the alignments of PVite -a -f again, with their models' centre phones tagged"
    parser.value("--states", "states", "MLF", help)
    parser.model_inputs()
    parser.value(
        "--phone-list", "model_list", "LIST", "the phone models' list (default: all in -H)"
    )
    parser.value("--models", "models", "MMF", "write the allophone models")
    parser.value("--model-list", "new_list", "LIST", "write their list")
    parser.flag("--untied", "untied", "allophones share no parameters, not even spectral ones")
    parser.flag("-B", "binary", "write binary models")
    parser.set_defaults(output_folder=None)


def _transcripts(args: Namespace, allophones: "Allophones") -> "Outputs":
    from prosodytk.io.files import stem
    from prosodytk.io.labels import Transcript, format_mlf, read_transcripts
    from prosodytk.io.names import by_name
    from prosodytk.io.prosody_table import read_prosody_table
    from prosodytk.prosody.tags.allophones import tagged_states
    from prosodytk.prosody.views import copy_labels, from_rows
    from prosodytk.search.labels import from_labels, phone_labels, word_labels

    if not args.labels:
        raise InputError(
            "--words, --phones and --states need --labels", "PProsody can make the table."
        )
    table = read_prosody_table(args.labels)
    if all(row.accent is None and row.boundary is None for rows in table.values() for row in rows):
        raise InputError(f"{args.labels}: no accent or boundary column", "PProsody can make them.")
    if args.states and not args.mlfs:
        raise InputError("--states needs the alignments", "Give them with -I.")
    aligned = [transcript for mlf in args.mlfs for transcript in read_transcripts(mlf)]
    utterances = [from_labels(stem(transcript.name), transcript) for transcript in aligned]
    by_name(((own.name, own) for own in utterances), "Give each alignment a name of its own.")
    for utterance in utterances:
        copy_labels(
            table.get(utterance.name, []), allophones.spoken_words(utterance), utterance.name
        )
    if not args.mlfs:
        utterances = [from_rows(name, rows) for name, rows in table.items()]
    tagged = {
        f"*/{u.name}.lab": allophones.tag(u, with_phones=bool(args.phones))
        for u in (utterances if args.words or args.phones else ())
    }
    states = (tagged_states(t, u, allophones) for t, u in zip(aligned, utterances, strict=True))
    words = (Transcript(name, word_labels(u)) for name, u in tagged.items())
    phones = (Transcript(name, phone_labels(u, with_words=False)) for name, u in tagged.items())
    kinds = (args.words, words), (args.phones, phones), (args.states, states)
    return {path: format_mlf(transcripts) for path, transcripts in kinds if path}


def _models(args: Namespace, allophones: "Allophones") -> "Outputs":
    from prosodytk.cli.common import shared
    from prosodytk.frontend.loading import load_features
    from prosodytk.io.lists import format_model_list
    from prosodytk.prosody.tags.allophone_models import add_pitch_stream, split_models

    if not args.mmfs and not args.model_list:
        raise InputError("--models and --model-list need the phone models", "Load them with -H.")
    models = shared.load_models(args)
    if args.files:
        add_pitch_stream(models, map(load_features, args.files))
    split_models(models, allophones.names(), untied=args.untied)
    outputs = shared.model_files(args, models, args.models) if args.models else {}
    return outputs | ({args.new_list: format_model_list(models.physical)} if args.new_list else {})


def run(args: Namespace) -> None:
    from prosodytk.io.dictionary import format_dictionary, read_dictionary
    from prosodytk.io.files import write_files
    from prosodytk.prosody.tags.allophones import Allophones

    scheme = Scheme(args.scheme, args.consonants)
    allophones = Allophones(read_dictionary(args.lexicon), scheme, args.silences, args.keep_stress)
    outputs: Outputs = {
        path: format_dictionary(allophones.dictionary(tagged_words=tagged))
        for path, tagged in ((args.dictionary, True), (args.variants, False))
        if path
    }
    if args.words or args.phones or args.states:
        outputs |= _transcripts(args, allophones)
    if args.models or args.new_list:
        outputs |= _models(args, allophones)
    if not outputs:
        raise InputError("nothing to write", "Give --dictionary, --words, --phones or --models.")
    write_files(outputs)
