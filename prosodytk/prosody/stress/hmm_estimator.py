"""The HMM estimator: H and L models of syllables, recognised under a bigram of patterns."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.flat_start import flat_start
from prosodytk.hmm.mixtures import split_mixtures
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.hmm.update import Updates, update
from prosodytk.io.arpa import Ngrams
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.io.mmf.pools import Gaussian, Hmm, Mixture, State
from prosodytk.io.slf import Link, Network, Node
from prosodytk.io.structures import PATTERN, Structure
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.estimate import estimate_ngrams
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.stress.cues import frames_of
from prosodytk.prosody.stress.patterns import PatternedWord
from prosodytk.search.decoding import Recogniser
from prosodytk.search.lattices import Lattice
from prosodytk.search.options import SearchOptions
from prosodytk.search.utterance import Word

_SILENCE, _SILENCE_STATES = "sil", 3
_PASSES = 3  # for each size of mixture
_LATTICE_BEAM, _PREDECESSORS = 6, 5  # the beam is in units of the language model's scale
_RARE = 1e-3  # of the best pattern's probability: the soft distance tells nothing below it apart


def _units(pattern: str, by_place: bool) -> list[str]:
    """A model for each syllable. By place, it also says where in its word the syllable is."""
    places = ["only"] if len(pattern) == 1 else ["first", *["inner"] * (len(pattern) - 2), "last"]
    return [f"{a}_{b}" if by_place else a for a, b in zip(pattern, places, strict=True)]


def _examples(
    utterances: Iterable[tuple[Sequence[PatternedWord], Features]], by_place: bool
) -> dict[str, list[Frames]]:
    examples: dict[str, list[Frames]] = {}
    for words, features in utterances:
        spans: list[tuple[str, float | None, float | None]] = []
        end: float | None = 0.0
        for word, pattern in words:
            units = zip(_units(pattern, by_place), word.syllables, strict=True)
            spans += [(_SILENCE, end, word.start), *((u, s.start, s.end) for u, s in units)]
            end = word.end
        spans.append((_SILENCE, end, len(features.frames) * features.period / TICKS_PER_SECOND))
        for unit, start, end in spans:
            if (end or 0) > (start or 0):
                frames = features.frames[frames_of(start, end, features)]
                examples.setdefault(unit, []).append(frames)
    return examples


def _add_model(models: ModelSet, name: str, states: int) -> None:
    """Left to right. Any state may be skipped, since a syllable may be a vowel alone."""
    size = states + 2
    matrix = 0.6 * np.eye(size) + 0.3 * np.eye(size, k=1) + 0.1 * np.eye(size, k=2)
    matrix[0, 0] = 0
    matrix /= matrix.sum(axis=1, keepdims=True)
    matrix[-1] = 0

    def state() -> int:
        mean, variance = np.ones((2, models.stream_widths[0]), np.float32)
        gaussian = models.add("m", Gaussian(models.add("u", mean), models.add("v", variance)))
        return models.add("s", State([models.add("p", Mixture([gaussian], [1.0]))]))

    hmm = Hmm([state() for _ in range(states)], models.add("t", matrix.astype(np.float32)))
    models.macros["h", name], models.physical[name] = models.add("h", hmm), name


def _reestimate(models: ModelSet, examples: dict[str, list[Frames]]) -> None:
    accumulator = Accumulator(PackedModels(models))
    for name, own in examples.items():
        fewest = (len(models.hmm(name).states) + 1) // 2
        for frames in own:
            if len(frames) >= fewest:
                accumulator.add_utterance([accumulator.packed.by_name[name]], frames, Beam())
    update(accumulator, Updates(weight_floor=1, fewest_examples=0))


def train_stress_hmms(
    utterances: Sequence[tuple[Sequence[PatternedWord], Features]],
    *,
    states: int = 7,
    mixtures: int = 16,
    by_place: bool = False,
) -> tuple[ModelSet, Ngrams]:
    """Syllable models and a bigram of patterns, from (aligned words, features) pairs.

    With `by_place`, H and L each have a model for a word's first, inner, last and only syllable.
    """
    examples = _examples(utterances, by_place)
    if lacking := [u for u in ("H", "L", _SILENCE) if not any(n.startswith(u) for n in examples)]:
        raise InputError(
            f"the alignments have no example of {' or '.join(lacking)}",
            "Give more speech, aligned with silence at its ends.",
        )
    if len({(f.kind.without("CK"), f.frames.shape[1]) for _, f in utterances}) > 1:
        raise InputError("the features are of several kinds or sizes", "Make them all alike.")
    first = utterances[0][1]
    models = ModelSet(kind=first.kind.without("CK"), stream_widths=[first.frames.shape[1]])
    for name in sorted(examples):
        _add_model(models, name, _SILENCE_STATES if name == _SILENCE else states)
    flat_start(models, (features.frames for _, features in utterances))
    for doublings in range(math.ceil(math.log2(mixtures)) + 1):
        used = (mixture for state in models.states_in_use() for mixture in state.mixtures)
        split_mixtures(models, dict.fromkeys(used, min(2**doublings, mixtures)))
        for _ in range(_PASSES * (1 if doublings else 2)):
            _reestimate(models, examples)
    return models, estimate_ngrams([word.pattern for word in words] for words, _ in utterances)


def _link_posteriors(lattice: Network, lm_scale: float, word_penalty: float) -> list[float]:
    """Forward-backward, with the scores brought down to the language model's scale."""
    links = sorted(enumerate(lattice.links), key=lambda pair: pair[1].start)
    scores = [
        (link.acoustic + word_penalty * bool(link.word or lattice.nodes[link.end].word)) / lm_scale
        + link.language
        for link in lattice.links
    ]
    forward, backward = np.full((2, len(lattice.nodes)), -np.inf)
    forward[lattice.first] = backward[lattice.last] = 0
    for at, link in links:
        forward[link.end] = np.logaddexp(forward[link.end], forward[link.start] + scores[at])
    for at, link in reversed(links):
        backward[link.start] = np.logaddexp(backward[link.start], backward[link.end] + scores[at])
    return [
        math.exp(forward[link.start] + score + backward[link.end] - forward[lattice.last])
        for link, score in zip(lattice.links, scores, strict=True)
    ]


def _pattern_network(language: LanguageModel, patterns: Sequence[str]) -> Network:
    """A link for every pair. Each pattern is then searched once, and not once for each history."""
    words = [language.markers[0], *patterns, language.markers[1]]
    links = [
        Link(start, end, language.log10(words[end], [words[start]]) * math.log(10))
        for start in range(len(words) - 1)
        for end in range(1, len(words))
    ]
    return Network(list(map(Node, words)), links, 0, len(words) - 1)


class StressEstimator:
    """Estimates accentual structures with the result of `train_stress_hmms`."""

    def __init__(
        self, models: ModelSet, bigram: Ngrams, *, lm_scale: float = 8, word_penalty: float = 0
    ) -> None:
        patterns = [word for word in bigram.vocabulary if word not in MARKERS]
        if odd := [word for word in patterns if not PATTERN.fullmatch(word)]:
            raise InputError(
                f'"{odd[0]}" in the language model is not a stress pattern',
                "Give the bigram that PStress train-hmm wrote.",
            )
        if lm_scale <= 0:
            raise InputError(f"lm_scale cannot be {lm_scale:g}", "Give more than 0.")
        language = LanguageModel(bigram)
        words: Dictionary = {word: [Pronunciation((_SILENCE,), "")] for word in language.markers}
        for pattern in patterns:
            units = tuple(_units(pattern, by_place="H" not in models.physical))
            words[pattern] = [Pronunciation(units), Pronunciation((*units, _SILENCE))]
        width = 60 + 10 * lm_scale
        self._options = SearchOptions(
            lm_scale=lm_scale,
            word_penalty=word_penalty,
            beam=Beam(width, width, 4 * width),
            lattice_beam=_LATTICE_BEAM * lm_scale,
            predecessors=_PREDECESSORS,
        )
        network = _pattern_network(language, patterns)
        self._recogniser = Recogniser(models, words, network, self._options)

    def estimate(self, features: Features, words: Sequence[Word] | None = None) -> Structure:
        """A pattern's probability at a word is its posterior, averaged over the word's time.

        The words are those of the best path, unless a first pass gives their times.
        """
        if any(word.start is None or word.end is None for word in words or ()):
            raise InputError("the first pass has no word times", "Recognise without -o T.")
        weights = {"lm_scale": self._options.lm_scale, "word_penalty": self._options.word_penalty}
        lattice = Lattice(self._recogniser.lattice(features)).weighted(**weights)
        network = lattice.network()
        nodes, links = network.nodes, network.links
        patterns, codes = np.unique(
            [link.word or nodes[link.end].word or "" for link in links], return_inverse=True
        )
        starts = np.array([nodes[link.start].time or 0 for link in links])
        ends = np.array([nodes[link.end].time or 0 for link in links])
        posteriors = np.array(_link_posteriors(network, **weights))

        def position(word: Word) -> dict[str, float]:
            overlaps = np.minimum(ends, word.end or 0) - np.maximum(starts, word.start or 0)
            sums = np.bincount(codes, posteriors * np.maximum(overlaps, 0)).tolist()
            found = {
                p: x for p, x in zip(patterns.tolist(), sums, strict=True) if PATTERN.fullmatch(p)
            }
            least, total = _RARE * max(found.values(), default=0), sum(found.values())
            return {pattern: x / total for pattern, x in found.items() if x > least}

        if words is None:
            words = [word for word in lattice.paths()[0].words if word.shown]
        return [found for found in map(position, words) if found]
