"""A folder of recordings, each with a text file or a TextGrid beside it."""

from pathlib import Path

from prosodytk.batch import Tally
from prosodytk.corpus.importers import items
from prosodytk.corpus.importers.items import ImportOptions, Item
from prosodytk.corpus.importers.tobi import with_tobi
from prosodytk.corpus.pairing import TRANSCRIPTS, beside, find_recordings
from prosodytk.errors import InputError
from prosodytk.io.audio import audio_size
from prosodytk.io.files import read_bytes
from prosodytk.io.prosody_table import Row
from prosodytk.io.textgrid import Interval, TextGrid, is_textgrid, parse_textgrid
from prosodytk.io.xwaves import read_xwaves
from prosodytk.text.transcripts import Written, from_grid, read_written

_LONGEST_WHOLE, _PAUSE = 30.0, 0.5  # seconds: a longer recording is cut at such pauses
_TONES = (("tones", "tone", "tobi"), (".tones", ".tone", ".ton"))
_BREAKS = (("breaks", "break", "break index", "break indices", "bi"), (".breaks", ".brk"))


def xwaves_points(audio: Path, extensions: tuple[str, ...]) -> list[Interval] | None:
    for file in beside(audio, extensions):
        return [Interval(time, time, text) for _, time, text in read_xwaves(file)]
    return None


def _marks(
    audio: Path, grid: TextGrid | None, name: str | None, usual: tuple[tuple[str, ...], ...]
) -> list[Interval] | None:
    """From the named tier, or a usual one, or a file of xwaves labels."""
    tier = grid and (grid.tier(name) if name else grid.find(*usual[0]))
    return tier.labelled if tier else xwaves_points(audio, usual[1])


def _with_own_tiers(rows: list[Row], grid: TextGrid) -> list[Row]:
    """The labels of a TextGrid that PLabel wrote, and that someone may have corrected."""
    for label in ("accent", "boundary"):
        marks = tier.labelled if (tier := grid.find(label)) else []
        if marks and {mark.text for mark in marks} <= {"0", "1"}:
            yes = [mark for mark in marks if mark.text == "1"]
            middles = (((row.start or 0) + (row.end or 0)) / 2 for row in rows)
            values = [any(mark.start <= time <= mark.end for mark in yes) for time in middles]
            rows = [
                row._replace(accent=value) if label == "accent" else row._replace(boundary=value)
                for row, value in zip(rows, values, strict=True)
            ]
    return rows


def _labelled(audio: Path, written: Written, options: ImportOptions) -> list[Row]:
    rows = [row for mark in written.timed for row in items.timed_rows(mark)]
    tones = _marks(audio, written.grid, options.tone_tier, _TONES)
    breaks = _marks(audio, written.grid, options.break_tier, _BREAKS)
    if tones or breaks:
        return with_tobi(rows, tones or None, breaks or None, options.boundary_index, audio)
    return _with_own_tiers(rows, written.grid) if written.grid else rows


def _read(audio: Path, source: Path, options: ImportOptions) -> list[Item]:
    transcripts = beside(audio, TRANSCRIPTS)
    if not transcripts:
        raise InputError(f"{audio}: no text file or TextGrid of the same name")
    folders, (samples, rate) = audio.relative_to(source).parts[:-1], audio_size(audio)
    data = read_bytes(path := transcripts[0])
    speakers = parse_textgrid(data, path).by_speaker() if is_textgrid(data) else {}
    if options.word_tier or not speakers:
        whole = Item(audio.stem, folders[-1] if folders else audio.stem, audio, [])
        written = read_written(path, options.word_tier, audio.stem)
        return _utterances(whole, written, samples / rate, path, options)
    found = []
    for name, grid in speakers.items():
        whole = Item(f"{audio.stem}-{name}", name, audio, [])
        found += _utterances(whole, from_grid(grid), samples / rate, path, options, has_others=True)
    return found


def _utterances(
    whole: Item,
    written: Written,
    duration: float,
    path: Path,
    options: ImportOptions,
    has_others: bool = False,
) -> list[Item]:
    """One speaker's. A recording that `has_others` is always cut, so that their turns stay out."""
    audio = whole.audio
    if written.timed and written.timed[-1].end > duration + 0.1:
        message = (
            f"the words end at {written.timed[-1].end:.2f} s, and the audio at {duration:.2f} s"
        )
        raise InputError(f"{path}: {message}")
    if not written.by_word and written.grid and (options.tone_tier or options.break_tier):
        raise InputError(f"{path}: ToBI labels need a tier with an interval for each word")
    if not written.timed:
        whole.rows = items.spoken_rows(written.text)
        return [whole]
    if not written.by_word:
        return [
            Item(f"{whole.name}-{n:04d}", whole.speaker, audio, items.spoken_rows(text), (a, b))
            for n, (a, b, text) in enumerate(written.timed, 1)
        ]
    whole.rows = _labelled(audio, written, options)
    if duration <= _LONGEST_WHOLE and not has_others:
        return [whole]
    runs = enumerate(items.split_at_pauses(whole.rows, _PAUSE), 1)
    return [items.segment(whole, n, rows, (0, duration)) for n, rows in runs]


def import_loose(source: Path, options: ImportOptions, tally: Tally) -> list[Item]:
    """A recording's speaker is named by its tiers, or is its folder below the source, or itself."""
    return items.from_each(find_recordings(source), lambda f: _read(f, source, options), tally)
