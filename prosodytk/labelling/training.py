"""Training a model for PLabel from a corpus, and measuring it from audio and words alone."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from prosodytk.batch import in_order
from prosodytk.corpus.folder import Corpus, CorpusUtterance
from prosodytk.errors import InputError, UtteranceError, plural
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.audio import Audio
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.prosody_table import Row
from prosodytk.io.textgrid import Interval
from prosodytk.labelling.acoustic_model import AcousticModel
from prosodytk.labelling.features import RATE, aligner_features
from prosodytk.labelling.model import LabelModel, format_model, load_model
from prosodytk.labelling.passages import Passage
from prosodytk.labelling.pronunciations import PronouncedToken, Pronouncer, checked_lexicon
from prosodytk.labelling.recordings import Labelled, label_passages
from prosodytk.labelling.stretches import Stretch, stretch_features, stretches
from prosodytk.labelling.word_times import find_times
from prosodytk.prosody.detectors import support_vectors
from prosodytk.prosody.detectors.evaluation import agreement, squared_correlations
from prosodytk.prosody.detectors.formula import label_prosody
from prosodytk.prosody.detectors.network import (
    OUTPUTS,
    NetworkDetector,
    fit_calibration,
    fit_networks,
)
from prosodytk.prosody.features.contours import Contours, Matrix
from prosodytk.prosody.features.phones import phone_norms
from prosodytk.prosody.views import to_rows
from prosodytk.search.utterance import Word

log = logging.getLogger(__name__)

_UTTERANCES_IN_A_CHUNK = 32  # each process gets the aligner anew with each chunk


class _Transcribed(NamedTuple):
    utterance: CorpusUtterance
    text: list[PronouncedToken]
    rows: Sequence[Row]  # whose labels may be unknown

    def passages(self, audio: Audio) -> list[Passage]:
        return [Passage(Interval(0, audio.duration, ""), self.text)]


class _Example(NamedTuple):
    stretch: Stretch
    rows: Sequence[Row]


def _transcribed(corpus: Corpus, part: str) -> list[_Transcribed]:
    if part not in corpus.parts:
        raise InputError(
            f"the corpus has no part {part}", f"Give one of {', '.join(corpus.parts)}."
        )
    pronouncer, labels = Pronouncer(checked_lexicon(corpus.lexicon)), corpus.labels or {}
    return [
        _Transcribed(
            own, pronouncer.of_words(own.words), labels.get(own.name) or [*map(Row, own.words)]
        )
        for own in corpus.parts[part]
    ]


def _aligned(aligner: AcousticModel, transcribed: _Transcribed) -> list[_Example]:
    """There are none if the words do not match the audio."""
    audio = transcribed.utterance.load(RATE)
    if not transcribed.text or not len(audio.samples):
        return []
    words = find_times(aligner, aligner_features(audio), transcribed.passages(audio)).words
    doubtful = sum((word.confidence or 0) < 0.5 for word in words)
    if 2 * doubtful > len(words) or not all(word.phones for word in words):
        return []
    rows = iter(transcribed.rows)
    return [_Example(s, [next(rows) for _ in s.utterance.words]) for s in stretches(audio, words)]


def _aligned_chunk(aligner: AcousticModel, chunk: Sequence[_Transcribed]) -> list[list[_Example]]:
    return [_aligned(aligner, transcribed) for transcribed in chunk]


def _examples(corpus: Corpus, part: str, aligner: AcousticModel) -> list[_Example]:
    transcribed, size = _transcribed(corpus, part), _UTTERANCES_IN_A_CHUNK
    chunks = [transcribed[first : first + size] for first in range(0, len(transcribed), size)]
    work = partial(_aligned_chunk, replace(aligner))  # a copy, whose kernels are not yet made
    found = [own for chunk in in_order(work, chunks, processes=True) for own in chunk]
    if not any(found):
        raise InputError(f"no utterance of {part} matches its words", "Try the packaged aligner.")
    if left_out := found.count([]):
        log.warning("left out %s of %s, for mismatches", plural(left_out, "utterance"), part)
    return [example for own in found for example in own]


def _targets(examples: Sequence[_Example]) -> Matrix:
    """(words, OUTPUTS). A score and its label stand in for each other, and the formula for both."""
    given = np.array([[getattr(r, n) for n in OUTPUTS] for e in examples for r in e.rows], float)
    words = [word for example in examples for word in label_prosody(*example.stretch).words]
    formula = np.array([[getattr(word, name) for name in OUTPUTS] for word in words], float)
    scores, labels = np.hsplit(given, 2)
    other = np.hstack([labels, np.where(np.isnan(scores), np.nan, scores >= 0.5)])
    return np.where(np.isnan(given), np.where(np.isnan(other), formula, other), given)


def _candidates(examples: Sequence[_Example]) -> dict[str, NetworkDetector]:
    """Each kind of detector, not yet calibrated."""
    pieces = [example.stretch for example in examples]
    norms = phone_norms((utterance, Contours(track, voice)) for utterance, track, voice in pieces)
    table, targets = stretch_features(pieces, norms), _targets(examples)
    scores = dict(zip(OUTPUTS[:2], targets.T, strict=False))
    regressor = support_vectors.fit_detector(
        table[:, : len(support_vectors.COLUMNS)], scores, norms
    )
    both = NetworkDetector(norms, fit_networks(table, targets), regressor, np.zeros((2, 2), "f4"))
    return {
        "regressor": replace(both, networks=None),
        "networks": replace(both, regressor=None),
        "both": both,
    }


def _merits(probabilities: Matrix, labels: Matrix) -> dict[str, float]:
    right = np.clip(np.where(labels, probabilities, 1 - probabilities), 1e-4, 1)
    accent, boundary = 100 * (right > 0.5).mean(axis=0)
    loss = float(-np.log(right).mean(axis=0).sum())
    return {"log_loss": loss, "accent_accuracy": accent, "boundary_accuracy": boundary}


def train_label_model(
    path: PathLike, corpus: Corpus, aligner: ModelSet | None = None
) -> dict[str, dict[str, float]]:
    """Write a model for PLabel, with the kind of detector that has the least log loss on dev.

    `aligner` is monophones of `label_model_features`; by default the packaged one is kept. Words
    without labels get the formula's. Returns each kind's figures on dev, with the log loss summed
    over both labels, in nats a word.
    """
    acoustic_model = AcousticModel.of(aligner) if aligner else load_model().aligner
    train, dev = (_examples(corpus, part, acoustic_model) for part in ("train", "dev"))
    detectors, labels, merits = _candidates(train), _targets(dev)[:, 2:], {}
    table = stretch_features((example.stretch for example in dev), detectors["both"].norms)
    for kind, detector in detectors.items():
        detector.calibration = fit_calibration(detector.estimates(table)[:, 2:], labels)
        merits[kind] = _merits(detector.predict(table)[:, 2:], labels)
    best = min(merits, key=lambda kind: merits[kind]["log_loss"])
    log.info("the best detector on dev is: %s", best)
    write_file(path, format_model(LabelModel(acoustic_model, detectors[best])))
    return merits


def _with_reference(
    model: PathLike | None, is_labelled: bool, transcribed: _Transcribed
) -> tuple[Labelled, Sequence[Row]]:
    """A word that is not heard counts as having no accent and no boundary."""
    utterance = transcribed.utterance
    audio = utterance.load(RATE)
    try:
        result = label_passages(
            load_model(model), audio, transcribed.passages(audio), utterance.name
        )
    except UtteranceError as error:
        log.warning("%s: %s", utterance.name, error.problems[0])
        result = Labelled(utterance.name, list(map(Word, utterance.words)))
    if is_labelled:
        return result, transcribed.rows
    said = [word for word in result.words if word.phones]
    pieces = stretches(audio, said) if said else []
    rows = (row for stretch in pieces for row in to_rows(label_prosody(*stretch)))
    return result, [next(rows) if word.phones else Row(word.text) for word in result.words]


def evaluate_label_model(
    path: PathLike | None, corpus: Corpus, part: str = "test"
) -> dict[str, float]:
    """How well a model's labels agree with the corpus's, or if it has none with the formula's.

    `flagged_utterances` is the percentage in which it finds a mismatch. None is the packaged model.
    """
    work = partial(_with_reference, path, bool(corpus.labels))
    pairs = list(in_order(work, _transcribed(corpus, part), processes=True))
    results, table = [result for result, _ in pairs], {result.name: rows for result, rows in pairs}
    has_labels = any({r.accent, r.boundary} != {None} for rows in table.values() for r in rows)
    measures = agreement(results, table) if has_labels else {}
    flagged = [bool(result.mismatches) or result.duration is None for result in results]
    measures |= squared_correlations(results, table)
    return measures | {"flagged_utterances": 100 * sum(flagged) / len(flagged)}
