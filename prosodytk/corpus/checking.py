"""Everything that is wrong with a corpus folder, in one report."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from prosodytk.batch import in_order
from prosodytk.corpus.folder import PARTS, CorpusUtterance, read_corpus_lexicon, read_part
from prosodytk.errors import InputError, some
from prosodytk.io.audio import audio_size, read_resampled
from prosodytk.io.files import PathLike
from prosodytk.io.prosody_table import Row, read_prosody_table
from prosodytk.io.strings import loosely
from prosodytk.text.letter_to_sound import guess_missing
from prosodytk.text.lexicon import english_lexicon

_SHORTEST_WORD, _SLACK = 0.06, 0.1  # seconds


@dataclass
class CorpusReport:
    """A recipe would fail or lose data for a fault. A note is only worth a look."""

    utterances: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += error.problems


def _listen(path: Path) -> tuple[float, int] | InputError:
    """Its duration and rate. The whole file is decoded, since a header does not show damage."""
    try:
        audio = read_resampled(path, audio_size(path)[1])
    except InputError as error:
        return error
    is_silent = not audio.samples.any()
    return InputError(f"{path}: silent") if is_silent else (audio.duration, round(audio.rate))


def _check_audio(recordings: Sequence[CorpusUtterance], report: CorpusReport) -> dict[str, float]:
    """The duration of each utterance whose audio can be read."""
    files = [file for file in dict.fromkeys(r.audio for r in recordings) if file != Path()]
    sizes, durations = {}, {}
    for file, outcome in zip(files, in_order(_listen, files), strict=True):
        if isinstance(outcome, InputError):
            report.faults += outcome.problems
        else:
            sizes[file] = outcome
    for usual, _ in Counter(rate for _, rate in sizes.values()).most_common(1):
        report.faults += [
            f"{f}: {hz} Hz, not {usual}" for f, (_, hz) in sizes.items() if hz != usual
        ]
    for r in (r for r in recordings if r.audio in sizes):
        whole = sizes[r.audio][0]
        start, end = (r.segment.start, r.segment.end or whole) if r.segment else (0, whole)
        durations[r.name] = end - start
        if max(start, end) > whole + _SLACK:
            report.faults.append(
                f"{r.name}: the segment goes beyond the {whole:.2f} s of {r.audio}"
            )
        elif end - start < _SHORTEST_WORD * len(r.words):
            report.faults.append(f"{r.name}: {len(r.words)} words in only {end - start:.2f} s")
    return durations


def _check_words(root: Path, recordings: Sequence[CorpusUtterance], report: CorpusReport) -> None:
    places: dict[str, dict[str, None]] = {}
    for recording in recordings:
        for word in recording.words:
            places.setdefault(word, {})[recording.name] = None
    lexicon = read_corpus_lexicon(root / "lexicon.txt", set(places), english_lexicon)
    guessed = guess_missing(lexicon, places)
    for word in sorted(places.keys() - lexicon.keys()):
        line = f'unknown word "{word}" in {some(places[word], 3)}'
        if word in guessed:
            report.notes.append(f"{line}; it will be said as: {' '.join(guessed[word][0].phones)}")
        else:
            report.faults.append(f"{line}; add it to lexicon.txt")


def _label_faults(
    recording: CorpusUtterance, rows: Sequence[Row], duration: float | None
) -> Iterator[str]:
    if not rows:
        yield "has no rows"
        return
    pairs = zip_longest((row.word for row in rows), recording.words, fillvalue="")
    for index, (labelled, said) in enumerate(pairs):
        if loosely(labelled) != loosely(said):
            yield f'has "{labelled}" as word {index}, where its transcript has "{said}"'
            break
    if not all(0 <= (score or 0) <= 1 for row in rows for score in (row.p_score, row.b_score)):
        yield "has a score outside 0 to 1"
    if duration is not None and max(row.end or 0 for row in rows) > duration + _SLACK:
        yield f"has words after the end of its {duration:.2f} s"


def _check_labels(
    path: Path,
    recordings: Sequence[CorpusUtterance],
    durations: Mapping[str, float],
    report: CorpusReport,
) -> None:
    table = read_prosody_table(path)
    for r in recordings:
        faults = _label_faults(r, table.get(r.name, []), durations.get(r.name))
        report.faults += [f"{path}: {r.name} {fault}" for fault in faults]
    if unused := sorted(table.keys() - {recording.name for recording in recordings}):
        report.notes.append(f"{path}: rows for utterances that are in no part: {some(unused)}")


def check_corpus(folder: PathLike) -> CorpusReport:
    """Every unknown word, unreadable recording and mismatched label of a corpus folder."""
    root, report, parts = Path(folder), CorpusReport(), {}
    if not any((root / part).is_dir() for part in PARTS):
        raise InputError(f"{root}: not a corpus folder", "Make one: PCorpus --check SOURCE FOLDER")
    for part in PARTS:
        if (root / part).is_dir():
            with report.noting():
                parts[part] = read_part(root / part, Path(), report.faults)
        elif part != "dev":
            report.faults.append(f"{root}: no {part} folder")
    recordings = [recording for own in parts.values() for recording in own]
    report.utterances = len(recordings)
    counts = Counter(recording.name for recording in recordings)
    report.faults += [f"{name}: in more than one part" for name in counts if counts[name] > 1]
    report.faults += [f"{r.name}: its transcript is empty" for r in recordings if not r.words]
    durations = _check_audio(recordings, report)
    with report.noting():
        _check_words(root, recordings, report)
    if (root / "prosody.tsv").exists():
        with report.noting():
            _check_labels(root / "prosody.tsv", recordings, durations, report)
    train, test = ({r.speaker for r in parts.get(part, [])} for part in ("train", "test"))
    if train & test:
        report.notes.append(f"speakers in both train and test: {some(sorted(train & test))}")
    return report
