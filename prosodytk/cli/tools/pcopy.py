"""Turn audio into features, or features into features of another kind.

The configuration says what to make. Give pairs of a source and a target; A + B joins sources.
Audio may be WAV, FLAC, MP3, Ogg or SPHERE, or with ffmpeg M4A or WebM. A source may be a Kaldi
table or data folder; its target is then a table, or a folder for one file each.

Examples:
  PCopy -C mfcc.cfg speech.flac speech.mfc
  PCopy -C mfcc.cfg data/train ark,scp:feats.ark,feats.scp
with mfcc.cfg holding:
  TARGETKIND = MFCC_0_D_A_Z
  TARGETRATE = 100000
  WINDOWSIZE = 250000
"""

from argparse import Namespace
from functools import partial

from prosodytk.cli.common import labelled_copies
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real
from prosodytk.errors import InputError


def add_options(parser: Parser) -> None:
    parser.data_files("sources and targets", "SOURCE TARGET")
    parser.value("-s", "start", "TIME", "start, in 100 ns units", type=real(0, 1e15), default=0)
    help = "end; 0 or less counts from the end of the file"
    parser.value("-e", "end", "TIME", help, type=real(-1e15, 1e15), default=0)
    parser.value("-O", "target_format", "FORMAT", "TARGETFORMAT for audio: HTK, WAV, FLAC or NIST")
    help = "write each speaker's CMVN statistics to the target table, and no features"
    parser.flag("--cmvn-statistics", "statistics", help)
    help = "give each speaker's features mean 0 and variance 1, from lines of NAME SPEAKER"
    parser.value("--utt2spk", "utt2spk", "FILE", help)
    help = "with --utt2spk, give them the mean and variance of the feature files in this script"
    parser.value("--like", "like", "SCP", help)
    help = "succeed if no more than this share of the sources is bad"
    parser.value("--max-skipped", "most_skipped", "SHARE", help, type=real(0, 1), default=0)
    parser.jobs()
    labelled_copies.add_options(parser)
    parser.refuse({"-t": "trace width"})


def run(args: Namespace) -> None:
    from dataclasses import replace

    from prosodytk.cli.common.batches import convert_all, groups, jobs_of, normalise_all
    from prosodytk.frontend.copying import Storage, copied
    from prosodytk.frontend.data import Data, speaker_statistics
    from prosodytk.frontend.settings import from_config
    from prosodytk.io.kaldi.tables import write_table

    front_end, pairs = from_config(args.config), groups(args, "source target", joiner="+")
    is_cut = args.start or args.end or labelled_copies.is_wanted(args) or max(map(len, pairs)) > 2
    if args.utt2spk and (is_cut or args.statistics):
        raise InputError("--utt2spk normalises whole files", "Cut, join or count in another run.")
    if args.like and not args.utt2spk:
        raise InputError("--like needs --utt2spk", "Give both, or neither.")
    if args.statistics:
        front_end = replace(front_end, kaldicmvn="")
        for target in dict.fromkeys(pair[-1] for pair in pairs):
            sources = [source for pair in pairs if pair[-1] == target for source in pair[:-1]]
            totals = speaker_statistics(Data(sources, front_end), front_end)
            write_table(target, {speaker: totals[speaker] for speaker in sorted(totals)})
        return
    storage = Storage.from_config(args.config, args.target_format)
    if labelled_copies.is_wanted(args):
        labelled_copies.run(args, pairs, front_end, storage)
        return
    if args.utt2spk:
        normalise_all(list(jobs_of(pairs, front_end)), front_end, storage, args)
        return
    make = partial(copied, front_end=front_end, times=(args.start, args.end))
    convert_all(make, jobs_of(pairs, front_end), storage, args)
