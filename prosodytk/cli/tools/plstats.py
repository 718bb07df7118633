"""Count labels and their durations, and estimate HTK's bigrams. PLM has better smoothing.

Example:
  PLStats -b bigram.arpa -o words train.mlf
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole


def add_options(parser: Parser) -> None:
    parser.operand("label_list", "LIST", "the labels to count: a word or model list")
    parser.files("LABELS", "label files or MLFs")
    parser.value("-b", "bigram", "FILE", "write a bigram: a matrix, unless -o is given")
    parser.flag("-o", "backoff", "make it a back-off bigram in ARPA form")
    parser.value("-s", "markers", ("START", "END"), "sentence markers (default !ENTER !EXIT)")
    parser.value(
        "-t", "threshold", "N", "leave out pairs seen no more often", type=whole(), default=0
    )
    parser.value("-u", "unigram_floor", "X", "least count of a word", type=real(0), default=1.0)
    parser.value("-f", "floor", "X", "least probability in a matrix", type=real(0, 1), default=0.0)
    parser.value("-c", "logical", "N", "print the labels seen N times or fewer", type=whole())
    parser.value("-p", "physical", "N", "the same for physical models", type=whole())
    parser.flag("-d", "durations", "print each label's mean, least and greatest duration")
    parser.value("-l", "covering", "FILE", "write a list of the labels that occur")
    parser.value("-h", "hash_size", "N", "accepted for HTK's scripts; tables size themselves")
    parser.mlfs()


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.io.arpa import format_arpa
    from prosodytk.io.files import write_files
    from prosodytk.io.filters import stored_name
    from prosodytk.io.lists import format_word_list, read_model_list
    from prosodytk.io.word_pairs import format_matrix_bigram
    from prosodytk.lm.htk_bigram import estimate_htk_bigram
    from prosodytk.lm.markers import HTK_END, HTK_START
    from prosodytk.lm.matrix_bigram import estimate_matrix_bigram
    from prosodytk.text.label_statistics import label_durations, rare_labels

    physical, transcripts = read_model_list(args.label_list), shared.named_transcripts(args)
    labels = [label for t in transcripts for label in t.labels if label.name in physical]
    outputs: shared.Outputs = {}
    sentences = ([label.name for label in transcript.labels] for transcript in transcripts)
    start, end = args.markers or (HTK_START, HTK_END)
    if args.bigram and not args.backoff:
        matrix = estimate_matrix_bigram(sentences, physical, (start, end), args.floor)
        outputs[stored_name(args.bigram, "HLANGMODO")] = format_matrix_bigram(matrix)
    elif args.bigram:
        if not 0 < (discount := args.config.real("DISCOUNT", 0.5)) < 1:
            raise args.config.error("DISCOUNT", "Give a value between 0 and 1.")
        bigram = estimate_htk_bigram(
            sentences,
            physical,
            markers=(start, end),
            discount=discount,
            threshold=args.threshold,
            unigram_floor=args.unigram_floor,
        )
        escaped = not args.config.flag("RAWMITFORMAT")
        outputs[stored_name(args.bigram, "HLANGMODO")] = format_arpa(bigram, for_htk=escaped)
    if args.covering:
        outputs[args.covering] = format_word_list(sorted({label.name for label in labels}))
    write_files(outputs)
    if args.logical is not None:
        logical = {name: name for name in physical}
        print("Logical Model Counts:", *rare_labels(labels, logical, args.logical), sep="\n")
    if args.physical is not None:
        print("Physical Model Counts:", *rare_labels(labels, physical, args.physical), sep="\n")
    if args.durations:
        print("Duration Statistics:", *label_durations(labels), sep="\n")
