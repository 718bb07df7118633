"""The labeller: syllable units and a syntactic-prosodic n-gram, weighted and searched together."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.io.files import encode
from prosodytk.prosody.coupled.streams import Streams, typical_nucleus
from prosodytk.prosody.coupled.syntax import SyntaxModel, estimate_syntax, parts_of_speech
from prosodytk.prosody.coupled.units import Example, UnitDesign, UnitScorer, train_units, unit_of
from prosodytk.prosody.coupled.variants import Labels, Scores, Variants, with_labels
from prosodytk.prosody.features.syllables import syllables_of
from prosodytk.prosody.tags.word_syllables import add_syllables, spread_labels
from prosodytk.search.utterance import Syllable, Utterance, Word, without_silence

Speech = tuple[
    Utterance, Features, SpeakerStats
]  # an aligned utterance, its pitch track, its speaker


class LabellerWeights(NamedTuple):
    """The two models' scales, what each label adds, and the streams' and prominence's weights."""

    language: float = 0.35
    acoustic: float = 3.5
    accent: float = 0.0
    boundary: float = -0.6
    energy: float = 0.3
    pitch: float = 0.25
    duration: float = 0.15
    prominence: float = 0.0

    @property
    def streams(self) -> tuple[float, float, float]:
        return self.energy, self.pitch, self.duration

    def applied(
        self, acoustic: Scores, language: Scores, prominence: Scores
    ) -> tuple[Scores, Scores]:
        """The scores of the syllables, and those of the words."""
        bias = (0, self.accent, self.boundary, self.accent + self.boundary)
        of_accents = self.prominence * prominence[:, None, None] * (0, 1, 0, 1)
        return self.acoustic * acoustic + bias, self.language * language + of_accents


# A scale of 0 leaves a model out. The numbers are round ones near those tuned on read English.
DEFAULT_WEIGHTS = {
    "syntax": LabellerWeights(language=0.7, acoustic=0, boundary=-0.4),
    "acoustics": LabellerWeights(language=0, acoustic=4, boundary=-1.2),
    "combined": LabellerWeights(),
    "lexical": LabellerWeights(),
}
SYSTEMS = ("chance", *DEFAULT_WEIGHTS)


def default_weights(streams: Streams) -> dict[str, LabellerWeights]:
    """With word cues, the prominence takes over a part of the units' and the n-gram's weight."""
    return {
        system: own._replace(
            language=0.6 * own.language, acoustic=0.6 * own.acoustic, prominence=0.6
        )
        if streams.word_cues and own.acoustic
        else own
        for system, own in DEFAULT_WEIGHTS.items()
    }


def with_syllables(utterance: Utterance) -> Utterance:
    spoken = without_silence(utterance)
    return spoken if all(word.syllables for word in spoken.words) else add_syllables(spoken)


def variants_of(utterance: Utterance, system: str) -> Variants:
    """Syntax alone gets one carrier a word too, so that longer words are not favoured."""
    return Variants.of(utterance, lexical=system in ("syntax", "lexical"))


@dataclass(eq=False)
class CoupledLabeller:
    """Labels the syllables and words of aligned utterances. Threads may share one.

    Make one with `train_coupled_labeller` or `read_coupled_labeller`. `rates` holds the shares of
    the training words, and then of their syllables, with an accent and with a boundary.
    """

    units: ModelSet
    syntax: SyntaxModel
    streams: Streams
    rates: Sequence[Sequence[float]]
    weights: dict[str, LabellerWeights] = field(default_factory=DEFAULT_WEIGHTS.copy)
    _scorers: dict[Sequence[float], UnitScorer] = field(
        default_factory=dict, init=False, repr=False
    )

    def label(
        self,
        utterance: Utterance,
        track: Features,
        voice: SpeakerStats | None = None,
        *,
        system: str = "combined",
        viterbi: bool = False,
    ) -> Utterance:
        """The spoken words and their syllables, with labels and the probability of each.

        The utterance needs timed phones; syllables that it lacks come from `add_syllables`. `track`
        comes from `track_pitch`. Without a voice, the track's own is used. `system` is chance,
        syntax, acoustics, combined, or lexical, where only a stressed syllable can be accented.
        A label is given if it is more likely than not, or with `viterbi` if the best path has it.
        """
        if system not in SYSTEMS:
            raise InputError(f'"{system}" is not one of {", ".join(SYSTEMS)}')
        utterance = with_syllables(utterance)
        utterance = replace(utterance, duration=utterance.duration or track_duration(track))
        if not utterance.words:
            return utterance
        if system == "chance":
            return self._by_chance(utterance)
        weights, syllables = self.weights[system], syllables_of(utterance)
        acoustic, language = np.zeros((len(syllables), 4)), np.zeros((len(utterance.words), 4, 4))
        voice = voice or SpeakerStats.of([track])
        if weights.acoustic:
            if weights.streams not in self._scorers:
                self._scorers[weights.streams] = UnitScorer(self.units, weights.streams)
            frames = self.streams.frames(utterance, track, voice)
            acoustic = self._scorers[weights.streams].scores(syllables, frames)
        if weights.language:
            language = self.syntax.scores(parts_of_speech(utterance))
        scores = weights.applied(
            acoustic, language, self.streams.prominence(utterance, track, voice)
        )
        variants = variants_of(utterance, system)
        probabilities = variants.probabilities(*scores)
        best = variants.viterbi(*scores) if viterbi else variants.likeliest(*probabilities)
        words, parts = map(Labels, best, probabilities)
        return with_labels(utterance, words, parts if weights.acoustic else None)

    def _by_chance(self, utterance: Utterance) -> Utterance:
        """Independent draws at the training rates, the same in every run."""
        generator = np.random.default_rng(zlib.crc32(encode(utterance.name)))
        counts = len(utterance.words), len(syllables_of(utterance))
        chances = [np.tile(own, (n, 1)) for own, n in zip(self.rates, counts, strict=True)]
        return with_labels(utterance, *(Labels(generator.random(p.shape) < p, p) for p in chances))


def track_duration(track: Features) -> float:
    return len(track.frames) * track.period / TICKS_PER_SECOND


def _rates(labelled: Sequence[Word] | Sequence[Syllable]) -> list[float]:
    flags = [(bool(item.accent), bool(item.boundary)) for item in labelled]
    return [float(rate) for rate in np.mean(flags, axis=0)]


def labelled_speech(speech: Sequence[Speech]) -> list[Speech]:
    """The utterances that have labels, with those on their syllables too."""
    spread = [(spread_labels(with_syllables(u)), track, voice) for u, track, voice in speech]
    kept = [s for s in spread if any((w.accent, w.boundary) != (None, None) for w in s[0].words)]
    if not kept:
        raise InputError("no word has an accent or a boundary label", "Give labelled utterances.")
    return kept


def unit_examples(speech: Speech, streams: Streams) -> list[Example]:
    frames = streams.frames(*speech)
    return list(zip(map(unit_of, syllables_of(speech[0])), frames, strict=True))


def train_coupled_labeller(
    speech: Sequence[Speech],
    design: UnitDesign | None = None,
    *,
    order: int = 3,
    reach: float = Streams.reach,
    word_cues: bool = True,
    jobs: int | None = None,
) -> CoupledLabeller:
    """Train on (utterance, pitch track, voice) triples whose words have labels and timed phones.

    Where the syllables have no labels, a word's accent falls on its lexically stressed one. `order`
    is the n-gram's, and `reach` the seconds over which energy, pitch and rate are levelled. Without
    `word_cues` the features are the paper's.
    """
    speech = labelled_speech(speech)
    utterances = [utterance for utterance, _, _ in speech]
    syntax = SyntaxModel(estimate_syntax(utterances, order))
    nucleus = typical_nucleus(utterances)
    streams = Streams(reach=reach, typical_nucleus=nucleus, word_cues=word_cues)
    examples = [example for own in speech for example in unit_examples(own, streams)]
    words = [word for utterance in utterances for word in utterance.words]
    rates = [_rates(words), _rates([syllable for word in words for syllable in word.syllables])]
    units = train_units(examples, design or UnitDesign(), jobs, streams.widths)
    return CoupledLabeller(units, syntax, streams, rates, default_weights(streams))
