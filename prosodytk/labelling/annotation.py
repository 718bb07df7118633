"""Everything that is said of aligned words: labels, syllables, tones and measurements."""

from collections.abc import Sequence

from prosodytk.io.audio import Audio
from prosodytk.labelling.stretches import stretch_features, stretches
from prosodytk.prosody.detectors.formula import FormulaDetector
from prosodytk.prosody.detectors.network import NetworkDetector
from prosodytk.prosody.detectors.punctuation import favour_sentence_ends
from prosodytk.prosody.detectors.tones import mark_breaks, mark_tones
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.measurements import Melody, measure
from prosodytk.prosody.tags.word_syllables import cut_syllables
from prosodytk.prosody.views import voices
from prosodytk.search.utterance import Utterance, Word
from prosodytk.text.letter_to_sound import PHONES
from prosodytk.text.lexicon import without_stress


def _has_stress_marks(words: Sequence[Word]) -> bool:
    """Whether the phones are ARPAbet's with their digits, which tell the syllables."""
    names = {phone.name.lower() for word in words for phone in word.phones} - {"spn"}
    plain = set(map(without_stress, names))
    return plain <= set(PHONES) and plain != names


def _annotate_voice(
    audio: Audio,
    words: Sequence[Word],
    network: NetworkDetector | None,
    punctuation: bool,
    has_others: bool,
) -> None:
    if network or _has_stress_marks(words):
        for word in words:
            word.syllables = cut_syllables(word.phones, [phone.name for phone in word.phones])
    formula, first = FormulaDetector(), 0
    for stretch in stretches(audio, words, has_others):
        own = words[first : (first := first + len(stretch.utterance.words))]
        if network:
            table = stretch_features([stretch], network.norms, network.phrasing)
            network.mark_from_features(own, table)
            if punctuation:
                favour_sentence_ends(own)
        else:
            shifted: Utterance = stretch.utterance
            formula.mark([shifted], Contours(stretch.track, stretch.voice), None, ())
            for word, scored in zip(own, shifted.words, strict=True):
                word.p_score, word.b_score = scored.p_score, scored.b_score
            formula.thresholds.mark(own)
        origin = (own[0].start or 0) - (stretch.utterance.words[0].start or 0)
        melody = Melody(stretch.track, origin, stretch.voice)
        measure(own, audio, melody)
        mark_tones(own, melody)
        mark_breaks(own, (network or formula).probabilities(own)[:, 1])


def annotate(
    audio: Audio, words: Sequence[Word], network: NetworkDetector | None, punctuation: bool = False
) -> None:
    """In place, and each speaker against their own voice. Without networks, the formula labels."""
    found = voices([word for word in words if word.phones])
    for voice in found:
        _annotate_voice(audio, voice.words, network, punctuation, has_others=len(found) > 1)
