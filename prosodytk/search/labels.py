"""Utterances to and from HTK labels."""

from collections.abc import Iterator, Mapping, Sequence

from prosodytk.hmm.names import centre_phone
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.labels import Label, Transcript
from prosodytk.io.state_labels import has_states, without_states
from prosodytk.lm.markers import MARKERS
from prosodytk.search.utterance import Phone, Utterance, Word

Above = tuple[tuple[str, float | None], ...]


def _ticks(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * TICKS_PER_SECOND)


def _seconds(ticks: int | None) -> float | None:
    return None if ticks is None else ticks / TICKS_PER_SECOND


def word_labels(utterance: Utterance) -> list[Label]:
    words = [word for word in utterance.words if word.shown]
    return [Label(w.shown, _ticks(w.start), _ticks(w.end), w.score) for w in words]


def has_language(scores: Sequence[float]) -> bool:
    """A word's first phone carries the word, and its language score if any word has one."""
    return max(map(abs, scores), default=0) > 0.005


def _phones_under_words(utterance: Utterance) -> Iterator[tuple[Phone, Above]]:
    language = [
        (word.score or 0) - sum(phone.score or 0 for phone in word.phones)
        for word in utterance.words
    ]
    is_scored = has_language(language)
    for word, score in zip(utterance.words, language, strict=True):
        above = ((word.text, score if is_scored else None),)
        for position, phone in enumerate(word.phones):
            yield phone, () if position else above


def phone_labels(utterance: Utterance, with_words: bool = True) -> list[Label]:
    return [
        Label(
            phone.name,
            _ticks(phone.start),
            _ticks(phone.end),
            phone.score,
            above if with_words else (),
        )
        for phone, above in _phones_under_words(utterance)
    ]


def _per_frame(score: float | None, start: float | None, end: float | None, step: float) -> float:
    """The score over the number of frames, or as it is if `step` is 0."""
    return (score or 0) / (max(round(((end or 0) - (start or 0)) / step), 1) if step else 1)


def _state_labels(utterance: Utterance, numbered: bool, style: str, step: float) -> list[Label]:
    """A state is called s2 if `numbered`, and then has its phone above it; otherwise aa[2]."""
    labels: list[Label] = []
    waiting: Above = ()  # a word that begins with a skipped model goes on its first state
    for phone, word in _phones_under_words(utterance):
        waiting = word or waiting
        # With no level of phones, entering or skipping a model counts towards the state before.
        if labels and not waiting and not numbered:
            entry = (phone.score or 0) - sum(state.score for state in phone.states)
            labels[-1] = labels[-1]._replace(score=(labels[-1].score or 0) + entry)
        model: Above = ((phone.name, _per_frame(phone.score, phone.start, phone.end, step)),)
        for number, start, end, score in phone.states:
            name = f"s{number}" if numbered else f"{phone.name}[{number}]"
            above = model if numbered and "M" not in style else ()
            if "W" not in style:
                above += waiting
            labels.append(Label(name, _ticks(start), _ticks(end), score, above))
            model = waiting = ()
    return labels


def styled_labels(
    utterance: Utterance, phones: bool, states: bool, style: str, period: float
) -> list[Label]:
    """Labels as HVite's -m, -f and -o letters ask for them. `period` is in 100 ns units."""
    step = period if "N" in style else 0
    if states:
        labels = _state_labels(utterance, phones, style, step / TICKS_PER_SECOND)
    else:
        labels = phone_labels(utterance, "W" not in style) if phones else word_labels(utterance)
    return _restyled(labels, style, period)


def _restyled(labels: list[Label], style: str, period: float) -> list[Label]:
    """The letters of -o that change a label without changing its levels, applied in place."""
    step = period if "N" in style else 0
    for at, (name, start, end, score, above) in enumerate(labels if style else []):
        score = _per_frame(score, start, end, step)
        if "C" in style and start is not None and end is not None and end > start:
            start, end = round(start + period / 2), round(end - period / 2)
        if "S" in style:
            score, above = None, tuple((level, None) for level, _ in above)
        if "T" in style:
            start = end = None
        labels[at] = Label(name, start, end, score, above)
    return labels


def printed_name(name: str, physical: Mapping[str, str]) -> str:
    """HVite prints the physical name. So does this, unless it is of another phone."""
    own = physical[name]
    return own if own != name and centre_phone(own) == centre_phone(name) else name


def use_physical_names(utterance: Utterance, physical: Mapping[str, str]) -> None:
    for word in utterance.words:
        for phone in word.phones:
            phone.name = printed_name(phone.name, physical)


def trace_line(utterance: Utterance, frames: int, active: float) -> str:
    """HVite's line for a file, which scripts parse."""
    words, total = " ".join(word.text for word in utterance.words), utterance.score or 0
    acoustic = sum(word.acoustic or 0 for word in utterance.words)
    language = round(total - acoustic, 1) + 0.0
    parts = f"[Ac={acoustic:.1f} LM={language:.1f}] (Act={active:.1f})"
    return f"{words}  ==  [{frames} frames] {total / frames:.4f} {parts}"


def from_labels(name: str, transcript: Transcript) -> Utterance:
    """Labels under another level are phones under words, as PVite -m writes. Others are words.

    States, as PVite -f writes them, are joined into their phones.
    """
    transcript = without_states(transcript) if has_states(transcript) else transcript
    words: list[Word] = []
    has_phones = any(label.above for label in transcript.labels)
    for label in transcript.labels:
        start, end = _seconds(label.start), _seconds(label.end)
        if not has_phones:
            words.append(Word(label.name, start, end, label.score))
            continue
        if label.above or not words:
            words.append(Word(label.above[0][0] if label.above else "", start))
        words[-1].phones.append(Phone(label.name, start, end, label.score))
        words[-1].end = end
    return Utterance(name, words)


def hypotheses_of(
    name: str, transcript: Transcript, dictionary: Dictionary | None = None
) -> list[Utterance]:
    """A word's score is its phones' and, beside its name, the weighted language model's.

    The dictionary gives the words' output symbols. Without one, only sentence markers are silent.
    """
    hypotheses = []
    for labels in (transcript.labels, *transcript.alternatives):
        hypotheses.append(from_labels(name, Transcript(name, labels)))
        firsts = (label for at, label in enumerate(labels) if label.above or not at)
        for word, label in zip(hypotheses[-1].words, firsts, strict=False):
            if word.phones:
                language = label.above[0][1] if label.above else None
                word.score = (language or 0) + sum(phone.score or 0 for phone in word.phones)
            if dictionary and word.text in dictionary:
                word.output = dictionary[word.text][0].output
            elif word.text in MARKERS:
                word.output = ""
    return hypotheses
