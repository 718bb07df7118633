"""Training a model for PLabel from a corpus, and measuring it from audio and words alone."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import in_order
from prosodytk.corpus.folder import Corpus, CorpusUtterance
from prosodytk.errors import InputError, UtteranceError, plural
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.prosody_table import Row
from prosodytk.io.textgrid import Interval
from prosodytk.labelling.acoustic_model import AcousticModel
from prosodytk.labelling.acoustic_network import fit_network
from prosodytk.labelling.features import RATE, aligner_features
from prosodytk.labelling.model import LabelModel, format_model, load_model
from prosodytk.labelling.passages import Passage
from prosodytk.labelling.pause_cutting import without_pauses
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
from prosodytk.prosody.features.phones import PhoneNorms, phone_norms
from prosodytk.prosody.features.phrasing import PhrasingModel, fit_phrasing
from prosodytk.prosody.views import to_rows
from prosodytk.search.utterance import Phone, Word

log = logging.getLogger(__name__)

Mask = NDArray[np.bool_]

_LEFT_OF_PAUSES = (0.0, 0.02, 0.04)  # seconds, in turn
_UTTERANCES_IN_A_CHUNK = 32  # each process gets the aligner anew with each chunk


class _Transcribed(NamedTuple):
    utterance: CorpusUtterance
    text: list[PronouncedToken]
    rows: Sequence[Row]  # whose labels may be unknown

    def passages(self, audio: Audio) -> list[Passage]:
        return [Passage(Interval(0, audio.duration, ""), self.text)]


class _Example(NamedTuple):
    stretch: Stretch
    targets: Matrix  # (words, OUTPUTS)
    is_cut: bool = False  # whether its pauses are cut out


class _AlignedUtterance(NamedTuple):
    speaker: str
    audio: Audio
    words: list[Word]
    targets: Matrix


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


def _targets(pieces: Sequence[Stretch], rows: Sequence[Row]) -> Matrix:
    """(words, OUTPUTS). A score and its label stand in for each other, and the formula for both."""
    given = np.array([[getattr(row, name) for name in OUTPUTS] for row in rows], float)
    words = [word for stretch in pieces for word in label_prosody(*stretch).words]
    formula = np.array([[getattr(word, name) for name in OUTPUTS] for word in words], float)
    scores, labels = np.hsplit(given, 2)
    other = np.hstack([labels, np.where(np.isnan(scores), np.nan, scores >= 0.5)])
    return np.where(np.isnan(given), np.where(np.isnan(other), formula, other), given)


def _with_targets(pieces: Sequence[Stretch], targets: Matrix, is_cut: bool) -> list[_Example]:
    parts = np.split(targets, np.cumsum([len(own.utterance.words) for own in pieces]))
    return [_Example(*own, is_cut) for own in zip(pieces, parts, strict=False)]


def _aligned(aligner: AcousticModel, audio: Audio, transcribed: _Transcribed) -> list[Word]:
    """There are none if the words do not match the audio."""
    if not transcribed.text or not len(audio.samples):
        return []
    words = find_times(aligner, aligner_features(audio), transcribed.passages(audio)).words
    doubtful = sum((word.confidence or 0) < 0.5 for word in words)
    return words if 2 * doubtful <= len(words) and all(word.phones for word in words) else []


def _aligned_chunk(aligner: AcousticModel, chunk: Sequence[_Transcribed]) -> list[list[_Example]]:
    """Each utterance's examples. Two in a row by one speaker are also joined, with no pauses."""
    found, waiting = list[list[_Example]](), None
    for at, transcribed in enumerate(chunk):
        audio = transcribed.utterance.load(RATE)
        if not (words := _aligned(aligner, audio, transcribed)):
            found.append([])
            continue
        pieces = stretches(audio, words)
        targets = _targets(pieces, transcribed.rows)
        own = _AlignedUtterance(transcribed.utterance.speaker, audio, words, targets)
        found.append(_with_targets(pieces, targets, is_cut=False))
        if waiting is None or waiting.speaker != own.speaker:
            waiting = own
            continue
        pair, left = [(waiting.audio, waiting.words), (audio, words)], _LEFT_OF_PAUSES[at % 3]
        joined = stretches(*without_pauses(pair, left))
        found[-1] += _with_targets(joined, np.vstack([waiting.targets, targets]), is_cut=True)
        waiting = None
    return found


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


def _table(
    examples: Sequence[_Example], norms: PhoneNorms, phrasing: PhrasingModel | None
) -> tuple[Matrix, Matrix, Mask]:
    """The words' features and targets, and which words are those of uncut speech."""
    features = stretch_features((example.stretch for example in examples), norms, phrasing)
    is_whole = np.concatenate([np.full(len(own.targets), not own.is_cut) for own in examples])
    return features, np.vstack([example.targets for example in examples]), is_whole


def _candidates(
    examples: Sequence[_Example], phrasing: PhrasingModel | None
) -> dict[str, NetworkDetector]:
    """Each kind of detector, not yet calibrated. The regressor is slow, and gets no cut speech."""
    pieces = [example.stretch for example in examples if not example.is_cut]
    norms = phone_norms((utterance, Contours(track, voice)) for utterance, track, voice in pieces)
    table, targets, is_whole = _table(examples, norms, phrasing)
    scores = dict(zip(OUTPUTS[:2], targets[is_whole].T, strict=False))
    regressor = support_vectors.fit_detector(
        table[is_whole, : len(support_vectors.COLUMNS)], scores, norms
    )
    networks, calibration = fit_networks(table, targets), np.zeros((2, 2), "f4")
    both = NetworkDetector(norms, networks, regressor, calibration, phrasing)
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


def train_aligner_network(
    path: PathLike, monophones: ModelSet, speech: Iterable[tuple[Features, Sequence[Phone]]]
) -> None:
    """Write a model for PLabel in which a new network scores the states of these monophones.

    `speech` is `label_model_features`, each with its timed phones. All other time counts as
    silence, so it may hold music and noise. The model has the packaged labeller.
    """
    aligner = AcousticModel.of(monophones)
    aligner.network = fit_network(speech, aligner.phones)
    write_file(path, format_model(LabelModel(aligner, load_model().detector)))


def train_label_model(
    path: PathLike,
    corpus: Corpus,
    aligner: ModelSet | PathLike | None = None,
    books: Sequence[PathLike] = (),
) -> dict[str, dict[str, float]]:
    """Write a model for PLabel, with the kind of detector that has the least log loss on dev.

    `aligner` is monophones of `label_model_features`, or a model whose aligner is kept; by default
    the packaged one. `books` are files or folders of prose for the model of phrasing, which is
    otherwise the packaged one too. Words without labels get the formula's. Train and dev also serve
    with their pauses cut out. Returns each kind's figures on dev as it is, with the log loss summed
    over both labels, in nats a word.
    """
    acoustic_model = (
        AcousticModel.of(aligner) if isinstance(aligner, ModelSet) else load_model(aligner).aligner
    )
    train, dev = (_examples(corpus, part, acoustic_model) for part in ("train", "dev"))
    phrasing = fit_phrasing(books) if books else load_model().detector.phrasing
    detectors, merits, losses = _candidates(train, phrasing), {}, {}
    table, targets, is_whole = _table(dev, detectors["both"].norms, phrasing)
    labels = targets[:, 2:]
    for kind, detector in detectors.items():
        detector.calibration = fit_calibration(detector.estimates(table)[:, 2:], labels)
        probabilities = detector.predict(table)[:, 2:]
        merits[kind] = _merits(probabilities[is_whole], labels[is_whole])
        losses[kind] = _merits(probabilities, labels)["log_loss"]
    best = min(losses, key=losses.__getitem__)
    log.info("the best detector on dev is: %s", best)
    write_file(path, format_model(LabelModel(acoustic_model, detectors[best])))
    return merits


def _with_reference(
    model: PathLike | None, is_labelled: bool, cut_pauses: bool, transcribed: _Transcribed
) -> tuple[Labelled, Sequence[Row]]:
    """A word that is not heard counts as having no accent and no boundary."""
    utterance = transcribed.utterance
    audio = utterance.load(RATE)
    loaded = load_model(model)
    if cut_pauses and (words := _aligned(loaded.aligner, audio, transcribed)):
        audio = without_pauses([(audio, words)])[0]
    try:
        result = label_passages(loaded, audio, transcribed.passages(audio), utterance.name)
    except UtteranceError as error:
        log.warning("%s: %s", utterance.name, error.problems[0])
        result = Labelled(utterance.name, list(map(Word, utterance.words)))
    if is_labelled:
        return result, transcribed.rows
    said = [word for word in result.words if word.phones]
    pieces = stretches(audio, said) if said else []
    rows = (row for stretch in pieces for row in to_rows(label_prosody(*stretch)))
    return result, [next(rows) if word.phones else Row(word.text) for word in result.words]


def _found_boundaries(pairs: Sequence[tuple[Labelled, Sequence[Row]]]) -> dict[str, float]:
    """Precision and recall in percent, where there is anything to divide by."""
    counts = Counter(
        (bool(word.boundary), row.boundary)
        for result, rows in pairs
        for word, row in zip(result.words, rows, strict=True)
    )
    right = counts[True, True]
    totals = {"precision": right + counts[True, False], "recall": right + counts[False, True]}
    return {f"boundary_{name}": 100 * right / total for name, total in totals.items() if total}


def evaluate_label_model(
    path: PathLike | None, corpus: Corpus, part: str = "test", cut_pauses: bool = False
) -> dict[str, float]:
    """How well a model's labels agree with the corpus's, or if it has none with the formula's.

    `flagged_utterances` is the percentage in which it finds a mismatch. None is the packaged model.
    With `cut_pauses`, each utterance is labelled after the pauses between its words are cut out.
    """
    work = partial(_with_reference, path, bool(corpus.labels), cut_pauses)
    pairs = list(in_order(work, _transcribed(corpus, part), processes=True))
    results, table = [result for result, _ in pairs], {result.name: rows for result, rows in pairs}
    has_labels = any({r.accent, r.boundary} != {None} for rows in table.values() for r in rows)
    measures = agreement(results, table) if has_labels else {}
    flagged = [bool(result.mismatches) or result.duration is None for result in results]
    measures |= _found_boundaries(pairs)
    measures |= squared_correlations(results, table)
    return measures | {"flagged_utterances": 100 * sum(flagged) / len(flagged)}
