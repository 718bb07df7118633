"""The aligned utterances that the labelling tools read, each with its pitch track and voice."""

from argparse import Namespace

from prosodytk.cli.common import shared
from prosodytk.cli.common.tracks import tracks_and_voices
from prosodytk.errors import InputError, some
from prosodytk.frontend.loading import Source
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.features import Features
from prosodytk.io.files import stem
from prosodytk.search.labels import from_labels
from prosodytk.search.utterance import Utterance


def _is_partly_timed(utterance: Utterance) -> bool:
    phones = (phone for word in utterance.words for phone in word.phones)
    return len({time is None for phone in phones for time in (phone.start, phone.end)}) > 1


def _is_too_short(utterance: Utterance) -> bool:
    """As when the times count samples or milliseconds."""
    ends = [word.end for word in utterance.words if word.end is not None]
    return bool(ends) and max(ends) < 0.002 * len(ends)


def aligned_speech(args: Namespace) -> list[tuple[Utterance, Features, SpeakerStats]]:
    files = list(shared.data_files(args, audio=True))
    names = [Source.parse(file).name for file in files]
    if len(set(map(stem, names))) < len(names):
        raise InputError("two files have the same name", "Tell them apart with NAME=FILE.")
    aligned = list(map(from_labels, map(stem, names), shared.finder(args).find_all(names)))
    if partly := [utterance.name for utterance in aligned if _is_partly_timed(utterance)]:
        raise InputError(f"{some(partly)}: some labels lack a time", "Align them: PVite -a -m.")
    if hurried := [utterance.name for utterance in aligned if _is_too_short(utterance)]:
        raise InputError(
            f"{some(hurried)}: the words last under 2 ms each",
            "Label times count 100 ns. For samples at 16 kHz, give -G TIMIT.",
        )
    return [(u, *heard) for u, heard in zip(aligned, tracks_and_voices(args, files), strict=True)]
