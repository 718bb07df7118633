"""The HMM estimator: H and L models of syllables, recognised under a bigram of patterns."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.hmm.baum_welch import accumulate_segments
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
from prosodytk.prosody.stress.patterns import PatternedWord
from prosodytk.search.decoding import Recogniser
from prosodytk.search.lattices import Lattice
from prosodytk.search.options import SearchOptions
from prosodytk.search.utterance import Word

_SILENCE, _SILENCE_STATES = "sil", 3
_SLACK = 5  # frames by which the features may be shorter than the alignment
_PASSES = 3  # for each size of mixture
_LATTICE_BEAM, _PREDECESSORS = 6, 5  # the beam is in units of the language model's scale
_RARE = 1e-3  # of the best pattern's probability: the soft distance tells nothing below it apart


def _units(pattern: str, by_place: bool) -> list[str]:
    """A model for each syllable. By place, it also says where in its word the syllable is."""
    places = ["only"] if len(pattern) == 1 else ["first", *["inner"] * (len(pattern) - 2), "last"]
    return [f"{a}_{b}" if by_place else a for a, b in zip(pattern, places, strict=True)]


def _frames_of(start: float | None, end: float | None, features: Features) -> slice:
    """The frames between two times, and at least one."""
    step, count = features.period / TICKS_PER_SECOND, len(features.frames)
    first, last = round((start or 0) / step), round((end or 0) / step)
    if last > count + _SLACK:
        raise InputError(
            f"the labels reach {end:g} s, and the data only {count * step:g} s",
            "Check that both come from the same recording.",
        )
    first = min(first, count - 1)
    return slice(first, max(last, first + 1))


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
                frames = features.frames[_frames_of(start, end, features)]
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
    segments = [
        (name, frames)
        for name, own in examples.items()
        for frames in own
        if 2 * len(frames) >= len(models.hmm(name).states)  # every other state may be skipped
    ]
    accumulator = accumulate_segments(PackedModels(models), segments)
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

    def _weighted(self, network: Network) -> Lattice:
        options = self._options
        return Lattice(network).weighted(
            lm_scale=options.lm_scale, word_penalty=options.word_penalty
        )

    def lattice(self, features: Features) -> Lattice:
        # Its words are patterns.
        return self._weighted(self._recogniser.lattice(features))

    def estimate(self, features: Features, words: Sequence[Word] | None = None) -> Structure:
        """A pattern's probability at a word is its posterior, averaged over the word's time.

        The words are those of the best path, unless a first pass gives their times.
        """
        if any(word.start is None or word.end is None for word in words or ()):
            raise InputError("the first pass has no word times", "Recognise without -o T.")
        network = self._recogniser.lattice(features)
        lattice = self._weighted(network)
        nodes, links = network.nodes, network.links
        patterns, codes = np.unique(
            [link.word or nodes[link.end].word or "" for link in links], return_inverse=True
        )
        starts = np.array([nodes[link.start].time or 0 for link in links])
        ends = np.array([nodes[link.end].time or 0 for link in links])
        posteriors = lattice.posteriors(self._options.lm_scale)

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
