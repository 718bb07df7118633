"""PLabel's --aligner and --train-aligner."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from prosodytk.convert.aligners import aligner_for
from prosodytk.corpus.transcribed import Transcribed
from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.modelset import write_models
from prosodytk.io.kaldi.lexicons import read_lexicon
from prosodytk.io.spellings import usual_spelling
from prosodytk.labelling.aligner_training import (
    LONGEST_UTTERANCE,
    TrainingUtterance,
    train_aligner,
    training_utterances,
)
from prosodytk.labelling.aligners import ForeignAligner
from prosodytk.labelling.channels import Channels
from prosodytk.labelling.passages import (
    exact_passages,
    pronounced_cues,
    require_sayable,
    whole_passage,
)
from prosodytk.labelling.pronunciations import Lexicon, LexiconPronouncer, foreign_lexicon

log = logging.getLogger(__name__)

_loaded: list[tuple[str, ForeignAligner]] = []  # the one that this process read last


def load_aligner(path: str, lexicon: Lexicon, again: bool = False) -> ForeignAligner:
    """A worker reads it once for all its recordings."""
    if again or not _loaded or (_loaded[0][0], _loaded[0][1].lexicon) != (path, lexicon):
        _loaded[:] = [(path, aligner_for(path, lexicon))]
    return _loaded[0][1]


def needed_lexicon(path: str, recordings: Sequence[Transcribed], word_tier: str | None) -> Lexicon:
    """Only the transcripts' words, since a triphone model lists every context of its lexicon."""
    pronouncer, needed = LexiconPronouncer(foreign_lexicon(read_lexicon(path))), Lexicon()
    for recording in recordings:
        with suppress(InputError):  # it is reported when the recording's turn comes
            for cue in pronounced_cues(recording.written(word_tier), pronouncer):
                words = (word for token in cue.text for word in token[0])
                needed |= {
                    w.text: w.pronunciations for w in words if w.text not in pronouncer.unknown
                }
    return {usual_spelling(word): ways for word, ways in needed.items()}


def _utterances(
    recording: Transcribed, lexicon: Lexicon, word_tier: str | None, channel: int | None
) -> Iterator[TrainingUtterance]:
    """A short recording is taken whole, so that its silences are trained on too."""
    written, channels = recording.written(word_tier), Channels(recording.audio, channel)
    written = replace(written, cues=channels.own_cues(written.cues))
    heard_on = channels.of_cues(written.cues)
    cues = pronounced_cues(written, LexiconPronouncer(lexicon))
    for heard in dict.fromkeys(heard_on):
        audio = channels.audio(heard)
        require_sayable(written.text, audio.duration)
        own = [cue for cue, on in zip(cues, heard_on, strict=True) if on == heard]
        is_short = audio.duration <= LONGEST_UTTERANCE
        if own[0].cue.start is None or (is_short and (written.rough or written.by_word)):
            yield from training_utterances(audio, whole_passage(own, audio.duration))
        else:
            yield from training_utterances(audio, exact_passages(own, audio.duration, False))


def write_trained_aligner(
    path: str,
    recordings: Sequence[Transcribed],
    lexicon: Lexicon,
    word_tier: str | None,
    channel: int | None,
    jobs: int | None,
) -> None:
    utterances, unused = list[TrainingUtterance](), list[str]()
    for recording in recordings:
        count = len(utterances)
        with suppress(InputError):  # it is reported when the recording is labelled
            utterances += _utterances(recording, lexicon, word_tier, channel)
        if len(utterances) == count:
            unused.append(recording.name)
    if unused:
        message = "not trained on %s, for unknown words, faults or a length over %g s: %s"
        log.warning(message, plural(len(unused), "recording"), LONGEST_UTTERANCE, some(unused))
    write_models(path, train_aligner(utterances, lexicon, jobs))
