"""Alignment with any model set, of a transcript that may not match the speech."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from prosodytk.errors import InputError, UtteranceError
from prosodytk.hmm.garbage import with_garbage_model
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, observations
from prosodytk.io.dictionary import Dictionary, require_entries
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.search.long_alignment import align_in_windows
from prosodytk.search.options import SearchOptions
from prosodytk.search.tolerant import AlignedWord, TolerantSearch
from prosodytk.search.utterance import SILENCES, Phone, Utterance, Word

UNKNOWN_SPEECH = "<unk>"


class TolerantAligner:
    """Aligns recordings of any length with words that may not match. Threads may share one.

    In the result, a word that was not said has no phones, and ends when it starts. Speech that the
    words lack is the word <unk>. A pause between words is a silent word, whose model is the one
    among `silences` that cannot be skipped. The search sets its own beams.
    """

    def __init__(
        self,
        models: ModelSet,
        dictionary: Dictionary,
        options: SearchOptions | None = None,
        *,
        silences: Collection[str] = SILENCES,
    ) -> None:
        listed = sorted(name for name in silences if name in models.physical)
        lasting = [n for n in listed if not models.transitions[models.hmm(n).transitions][0, -1]]
        if not lasting:
            raise InputError(
                f"{models.where}: no model of silence that cannot be skipped",
                "Name it with --silence.",
            )
        self._silence, self._garbage = lasting[0], "spn"
        while self._garbage in models.physical:
            self._garbage += "_"
        self._dictionary, self._options = dictionary, options or SearchOptions()
        extended = with_garbage_model(models, self._garbage)
        self._packed = PackedModels(extended, self._options.stream_weights)
        self.physical = extended.physical

    def align(self, features: Features, words: Sequence[str], name: str = "") -> Utterance:
        """Raises UtteranceError if none of the words is heard."""
        frames = observations(self._packed.models, features)
        return self.align_frames(frames, features.period, words, name)

    def align_frames(
        self, frames: Frames, period: float, words: Sequence[str], name: str
    ) -> Utterance:
        require_entries(self._dictionary, {word: [name or "the transcript"] for word in words})
        if not words:
            raise UtteranceError("its transcript is empty")
        search = TolerantSearch(
            self._packed,
            self._dictionary,
            self._options,
            frames,
            period,
            [[[word]] for word in words],
            silence=self._silence,
            garbage=self._garbage,
        )
        loud = search.speech > search.silence
        path = align_in_windows(search, loud, range(len(frames)), range(len(words)))
        if not any(aligned.word.shown for aligned in path.words):
            raise UtteranceError("none of its words is heard")

        def seconds(frame: int) -> float:
            return round(frame * period) / TICKS_PER_SECOND

        def filler(first: int, end: int, is_speech: bool) -> Word:
            score = float((search.speech if is_speech else search.silence)[first:end].sum())
            span = seconds(first), seconds(end), score
            if is_speech:
                return Word(UNKNOWN_SPEECH, *span, phones=[Phone(self._garbage, *span)])
            return Word(self._silence, *span, output="", phones=[Phone(self._silence, *span)])

        def fillers(first: int, end: int) -> Iterator[Word]:
            for start, stop in (own for own in path.unknown_speech if first <= own[0] < end):
                if first < start:
                    yield filler(first, start, is_speech=False)
                yield filler(start, stop, is_speech=True)
                first = stop
            if first < end:
                yield filler(first, end, is_speech=False)

        def timed(aligned: AlignedWord) -> Word:
            times = list(map(seconds, aligned.edges))
            spans = zip(aligned.word.phones, times, times[1:], strict=False)
            phones = [replace(phone, start=start, end=end) for phone, start, end in spans]
            score = sum(phone.score or 0 for phone in phones)
            word = replace(aligned.word, start=times[0], end=times[-1], phones=phones)
            word.score = word.acoustic = score
            return word

        said, result, frame = {aligned.token: aligned for aligned in path.words}, list[Word](), 0
        for token, text in enumerate(words):
            if aligned := said.get(token):
                result += [*fillers(frame, aligned.first), timed(aligned)]
                frame = aligned.end
            else:
                output = self._dictionary[text][0].output
                result.append(Word(text, seconds(frame), seconds(frame), 0.0, output))
        result += fillers(frame, len(frames))
        return Utterance(
            name, result, sum(word.score or 0 for word in result), seconds(len(frames))
        )


def mismatches(utterance: Utterance) -> Iterator[str]:
    """Where the result of a TolerantAligner departs from its transcript."""
    for word in utterance.words:
        if word.shown and not word.phones:
            yield f"{word.text} is not said at {word.start:.2f} s"
        elif word.text == UNKNOWN_SPEECH and word.variant is None:
            yield f"{word.start:.2f} to {word.end:.2f} s is not transcribed"
