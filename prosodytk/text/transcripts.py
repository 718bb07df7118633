"""Transcripts as people have them. A file's content tells its layout, and no markup is spoken."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from prosodytk.errors import InputError, some
from prosodytk.io.cues import CLOCK, Cue
from prosodytk.io.elan import is_elan, parse_elan
from prosodytk.io.files import PathLike, read_bytes, to_utf8
from prosodytk.io.stm import is_stm, parse_stm
from prosodytk.io.subtitles import is_subtitles, parse_subtitles
from prosodytk.io.textgrid import Interval, TextGrid, Tier, decode_text, is_textgrid, parse_textgrid
from prosodytk.io.timed_tables import parse_timed_table
from prosodytk.io.whisper import is_json, parse_whisper
from prosodytk.text.transcript_tiers import speaker_tiers, word_tier
from prosodytk.text.turns import turns, with_named_speakers

log = logging.getLogger(__name__)

# What aligners and ToBI labellers write where no word is said.
_NO_WORD = re.compile(r"sp|sil|spn|pau|brth|h#|!enter|!exit|!sil|<.*>|\{.*\}|\[.*\]|[\W_]*", re.I)
# Layouts that are not read, by how they begin.
_REFUSED = {
    "a PDF file": r"%PDF-",
    "a web page": r"(?i)<!doctype html|<html",
    "a Transcriber file": r"(?s)<.{0,300}<Trans\b",
    "TTML subtitles": r"(?s)(<.{0,300})?<tt[\s:>]",
    "XML": r"<\?xml|<\w+ [\w:]+=\"",
    "SubStation Alpha subtitles": r"\[Script Info\]",
    "SubViewer subtitles": rf"{CLOCK},{CLOCK}\n",
    "MicroDVD subtitles": r"\{[0-9]+\}\{[0-9]+\}",
    "a CHAT transcript": r"@(UTF8|Begin)\b",
    "an RTTM file": r"(SPEAKER|SPKR-INFO|LEXEME) \S+ [0-9]+ ",
    "a BAS Partitur file": r"LHD: *Partitur",
    "a file of xwaves labels": r"(?s)(signal|separator|nfields) .{0,400}\n#\n",
    "a master label file": r"#!MLF!#",
    "a prosody table": r"utt[\t,;]index[\t,;]word\b",
    "a Praat file that is no TextGrid": r'File type = "oo',
}
_CTM_LINE = re.compile(r"\S+[ \t]+\S+([ \t]+[0-9]*\.[0-9]+){2}[ \t]+\S")
_TABLE_LINE = re.compile(
    r"[^\t]+\t[^\t]+\t|[^|]+\||[^\t]*[0-9]\t|.*[\t,;][0-9]+\.[0-9]+[\t,;][0-9]"
)
_TWO_TIMES = re.compile(r'(?:^|[\t,;])"?[0-9]+\.[0-9]+"?[\t,;]"?[0-9]+\.[0-9]+"?[\t,;]')
_OTHER_LAYOUTS = "Export it as plain text, SRT, VTT, a TextGrid, or lines of start, end and text."


@dataclass
class Written:
    """A transcript. Either all its cues have times or none has.

    With `by_word` each cue is one word. Times that are `rough`, as subtitles' are, only guide the
    search. `tiers` are those of the `grid` that the cues come from.
    """

    cues: list[Cue] = field(default_factory=list)
    by_word: bool = False
    rough: bool = False
    grid: TextGrid | None = None
    tiers: list[Tier] = field(default_factory=list)

    @property
    def text(self) -> str:
        """What is said, with a line for each cue. A word's offset counts its characters."""
        return "\n".join(cue.text for cue in self.cues)

    @property
    def timed(self) -> list[Interval]:
        """The cues, if their times are exact."""
        return [
            Interval(cue.start, cue.end, cue.text)
            for cue in self.cues
            if cue.start is not None and cue.end is not None and not self.rough
        ]


def is_word(label: str) -> bool:
    return label in ("&", "%", "+") or not _NO_WORD.fullmatch(label)


def _is_speech(text: str) -> bool:
    """Also `[laughs] yes [coughs]`, which begins and ends as a remark does."""
    return is_word(text) or bool(re.search(r"[\]>}][^\[<{]*\w", text))


def _in_order(cues: Iterable[Cue]) -> list[Cue]:
    return sorted(cues, key=lambda cue: cue.start or 0)


def timed_text(cues: Sequence[Cue]) -> Written:
    """A lone interval is an utterance with silence round it, even if it holds one word."""
    said = _in_order(cue for cue in cues if _is_speech(cue.text))
    single = sum(len(cue.text.split()) == 1 for cue in said)
    labelled = sum(bool(cue.text) for cue in cues)
    return Written(said, by_word=labelled > 1 and single >= 0.9 * len(said))


def _from_tiers(grid: TextGrid, tiers: Sequence[tuple[str | None, Tier]]) -> Written:
    written = timed_text(
        [
            Cue(text, start, end, speaker)
            for speaker, tier in tiers
            for start, end, text in grid.with_layers(tier)
        ]
    )
    written.grid, written.tiers = grid, [tier for _, tier in tiers]
    first, *others = written.tiers
    if not others and len(first.labelled) == 1 and first.name.lower() in ("words", "word"):
        written.by_word = len(first.labelled[0].text.split()) == 1 < len(first.intervals)
    return written


def from_grid(
    grid: TextGrid,
    tier_name: str | None = None,
    all_speakers: bool = False,
    participants: Mapping[str, str] | None = None,
) -> Written:
    if all_speakers:
        return _from_tiers(grid, speaker_tiers(grid, tier_name, participants))
    return _from_tiers(grid, [(None, word_tier(grid, tier_name))])


def _rough(cues: Sequence[Cue]) -> Written:
    return Written(list(cues), rough=any(cue.start is not None for cue in cues))


def plain_text(text: str) -> Written:
    """With any speakers' names and time stamps."""
    return _rough(turns(text))


def listed_text(rest: str, separator: str) -> str:
    """What follows a recording's name in a list. LJSpeech's last column has the spoken form."""
    return next(filter(str.strip, rest.split("|")[::-1]), "") if "|" in separator else rest


def _refuse_markup(text: str, path: PathLike) -> None:
    head = text.lstrip()[:1000]
    for layout, beginning in _REFUSED.items():
        if re.match(beginning, head):
            raise InputError(f"{path}: this is {layout}, which is not read here", _OTHER_LAYOUTS)
    if "\0" in text:
        raise InputError(
            f"{path}: binary data where a transcript is expected",
            "Give plain text or a TextGrid, after the audio.",
        )
    if str(path).lower().endswith(".phn"):
        raise InputError(f"{path}: these are TIMIT's phones", "Give the .wrd or .txt file.")


def _refuse_table(text: str, path: PathLike) -> None:
    lines = [line.strip()[:500] for line in text.split("\n") if line.strip()]
    for layout, pattern, remedy in (
        ("a CTM file", _CTM_LINE, "Give PLabel a name that ends in .ctm."),
        ("a table whose columns are not known", _TABLE_LINE, _OTHER_LAYOUTS),
    ):
        if 2 * sum(bool(pattern.match(line)) for line in lines) > len(lines):
            raise InputError(f'{path}: this is {layout}: "{lines[0][:60]}"', remedy)
    if line := next(filter(_TWO_TIMES.search, lines), None):
        raise InputError(
            f'{path}: times in a layout that is not known: "{line[:60]}"', _OTHER_LAYOUTS
        )
    if re.search(r"\.(srt|vtt|json|eaf|tsv|csv)$", str(path), re.IGNORECASE) and lines:
        problem = f'{path}: not the layout that its name says: "{lines[0][:60]}"'
        raise InputError(problem, f"If it is plain text, name it .txt. {_OTHER_LAYOUTS}")


def _own_line(text: str, name: str) -> str | None:
    """In a list such as Kaldi's `text`, HTK's prompts or LJSpeech's metadata.csv."""
    separator = r"[ \t|]" if re.search("[0-9]", name) and not name.isdigit() else r"\|"
    key = re.escape(name)
    line = re.search(rf"^(?:\*/{key}(?=[ \t])|{key}(?={separator}))(.)(.*)", text, re.MULTILINE)
    return listed_text(line[2], line[1]) if name and line else None


def _of_recording(recordings: Mapping[str, list[Cue]], name: str, path: PathLike) -> list[Cue]:
    if name not in recordings and len(recordings) > 1:
        problem = f'{path}: no lines for "{name}"; it has {some(recordings)}'
        raise InputError(problem, "Name the audio after its recording.")
    return recordings.get(name) or next(iter(recordings.values()), [])


def _decoded(data: bytes, path: PathLike) -> str:
    text = decode_text(data, path)
    if "\0" not in text and not text.isascii() and not _is_utf8(to_utf8(data, path)):
        log.warning("%s is not UTF-8, and is read as Western European text", path)
    return text.replace("\ufeff", "")


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def read_written(
    path: PathLike, tier_name: str | None = None, name: str = "", all_speakers: bool = False
) -> Written:
    """`name` is the recording's, for a file that lists several.

    Of a file with tiers only one is read, unless `all_speakers` are wanted.
    """
    data = read_bytes(path)
    if is_textgrid(data):
        return from_grid(parse_textgrid(data, path), tier_name, all_speakers)
    text = _decoded(data, path)
    if is_elan(text):
        grid, participants = parse_elan(text, path)
        return from_grid(grid, tier_name, all_speakers, participants)
    _refuse_markup(text, path)
    if is_json(text):
        return _rough(parse_whisper(text, path))
    if is_subtitles(text):
        return _rough(with_named_speakers(parse_subtitles(text, path)))
    if is_stm(text, path):
        return Written(_in_order(_of_recording(parse_stm(text, path), name, path)))
    if table := parse_timed_table(text, path):
        if table.is_rough or all(cue.start == cue.end for cue in table.cues):
            return _rough([cue for cue in table.cues if _is_speech(cue.text)])
        return timed_text(table.cues)
    if (line := _own_line(text, name)) is not None:
        return Written([Cue(line)])
    if (written := plain_text(text)).cues == [Cue(text)]:
        _refuse_table(text, path)
    return written
