"""From words with scores to the variables that go with each frame."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from prosodytk.errors import InputError
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.polynomials import Span
from prosodytk.io.features import TICKS_PER_SECOND, Frames
from prosodytk.io.prosody_table import Row
from prosodytk.prosody.views import require_same_words
from prosodytk.prosody.vphmm.coefficients import polynomials_of
from prosodytk.search.results import DecodeResult
from prosodytk.search.utterance import SILENCES, Utterance, Word, without_silence

Scored = Word | Row
_MAX_SEARCHES = 3
_LATEST = 0.1  # seconds by which a word may end after the last frame


def has_times(words: Iterable[Scored]) -> bool:
    return all(word.start is not None and word.end is not None for word in words)


def require_scores(
    table: Mapping[str, Sequence[Scored]], names: Iterable[str], columns: Iterable[str]
) -> None:
    """Each named utterance needs rows, and each column a value somewhere and none out of range."""
    problems = [f"no scores for {name}" for name in names if name not in table]
    for column in columns:
        values = [(n, v) for n in table for w in table[n] if (v := getattr(w, column)) is not None]
        if not values:
            problems.append(f"no word has a {column}")
        problems += [f"{n} has a {column} of {v:g}" for n, v in values if not 0 <= v <= 1]
    if problems:
        raise InputError(
            problems,
            "Scores run from 0 to 1, and utt is a data file's name without folder and extension.",
        )


def timed_as(
    rows: Sequence[Row], alignment: Utterance, silences: Collection[str] = SILENCES
) -> list[Row]:
    """The rows, with the times of the alignment's spoken words."""
    words = without_silence(alignment, silences).words
    if not has_times(words):
        raise InputError(
            f"the words of {alignment.name} have no times",
            "Give the table start and end columns, as PProsody does, or align with PVite -a -m.",
        )
    require_same_words(rows, words, alignment.name)
    return [row._replace(start=w.start, end=w.end) for row, w in zip(rows, words, strict=True)]


def with_scores(models: ModelSet, frames: Frames, period: float, words: Iterable[Scored]) -> Frames:
    """The frames as a VPHMM takes them. Silence, and a missing score, count as the average."""
    polynomials, spans = polynomials_of(models), []
    for word in words:
        if word.start is None or word.end is None:
            raise InputError("a word has scores but no times", "Align the words first.")
        if word.end > len(frames) * period / TICKS_PER_SECOND + _LATEST:
            raise InputError(
                f"a word ends at {word.end:g} s, after the data", "Times are in seconds."
            )
        values = [(getattr(word, name), centre) for name, centre, _ in polynomials.variables]
        spans.append(Span(word.start, word.end, [c if v is None else v for v, c in values]))
    return polynomials.extend(frames, period, spans)


def search_with_scores(
    search: Callable[[Frames], DecodeResult],
    models: ModelSet,
    frames: Frames,
    period: float,
    rows: Sequence[Row],
    silences: Collection[str] = SILENCES,
) -> DecodeResult:
    """Rows without times take those of a search without scores, and follow them as they move."""
    if has_times(rows):
        return search(with_scores(models, frames, period, rows))
    found, timed = search(frames), list[Row]()
    for _ in range(_MAX_SEARCHES):
        before, timed = timed, timed_as(rows, found.utterance(), silences)
        if timed == before:
            break
        found = search(with_scores(models, frames, period, timed))
    return found
