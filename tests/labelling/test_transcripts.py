"""Transcripts in each layout, and the layouts that are refused."""

import json
import math

import pytest

from prosodytk.errors import InputError
from prosodytk.io.cues import Cue
from prosodytk.io.textgrid import Interval, TextGrid, Tier
from prosodytk.labelling.pronunciations import LexiconPronouncer, Pronouncer
from prosodytk.text.reductions import reduced_forms
from prosodytk.text.transcripts import from_grid, read_written
from prosodytk.text.written_forms import placed_tokens
from tests.support.twins import write

ONE, TWO = "Good morning.", "It is 42."
TIMED = [Cue(ONE, 0.5, 2), Cue(TWO, 62, 63.25)]
NAMED = [Cue(ONE, 0.5, 2, "Ann Lee"), Cue(TWO, 62, 63.25, "Bo")]
FIRST, SECOND = "00:00:00.500 --> 00:00:02.000", "00:01:02.000 --> 00:01:03.250"
SEGMENTS = [{"start": c.start, "end": c.end, "text": f" {c.text}"} for c in TIMED]
ELAN = f"""<?xml version="1.0" encoding="UTF-8"?><ANNOTATION_DOCUMENT><TIME_ORDER>
{"".join(f'<TIME_SLOT TIME_SLOT_ID="t{t}" TIME_VALUE="{t}"/>' for t in (500, 2000, 62000, 63250))}
</TIME_ORDER><TIER TIER_ID="ref@A" PARTICIPANT="Ann Lee"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a" TIME_SLOT_REF1="t500" TIME_SLOT_REF2="t2000">
<ANNOTATION_VALUE>001</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="tx@A" PARTICIPANT="Ann Lee" PARENT_REF="ref@A"><ANNOTATION>
<REF_ANNOTATION ANNOTATION_ID="b" ANNOTATION_REF="a"><ANNOTATION_VALUE>{ONE}</ANNOTATION_VALUE>
</REF_ANNOTATION></ANNOTATION></TIER><TIER TIER_ID="Bo"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="c" TIME_SLOT_REF1="t62000" TIME_SLOT_REF2="t63250">
<ANNOTATION_VALUE>{TWO}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""


def read(name, content):
    write(name, content)
    return read_written(name, name="talk", all_speakers=True)


@pytest.mark.parametrize(
    ("name", "content", "cues"),
    [
        ("t.srt", f"1\n{FIRST}\n<i>{ONE}</i>\n\n2\n{SECOND}\n{{\\an8}}- {TWO}\n", TIMED),
        ("t.srt", f"1\r\n{FIRST}\r\nAnn Lee: {ONE}\r\n2\r\n{SECOND}\r\nBo: {TWO}", NAMED),
        (
            "t.vtt",
            f"WEBVTT\n\nid\n{FIRST} line:0\n{ONE}\n\nNOTE no\n\nid 2\n{SECOND}\n{TWO}",
            TIMED,
        ),
        (
            "t",
            f"WEBVTT\n\n{FIRST}\n<v.a Ann Lee>{ONE}</v>\n\n{SECOND}\n<v Bo>&gt;&gt; {TWO}",
            NAMED,
        ),
        ("t.json", json.dumps({"text": "", "segments": SEGMENTS}), TIMED),
        ("t.json", json.dumps({"chunks": [{"timestamp": [0.5, 2], "text": ONE}]}), TIMED[:1]),
        (
            "t.json",
            json.dumps({"transcription": [{"offsets": {"from": 500, "to": 2000}, "text": ONE}]}),
            TIMED[:1],
        ),
        ("t.tsv", f"start\tend\ttext\n500\t2000\t{ONE}\n62000\t63250\t{TWO}\n", TIMED),
        ("t.txt", f"[00:00.500 --> 00:02.000]  {ONE}\n[01:02.000 --> 01:03.250]  {TWO}", TIMED),
        ("t.txt", f"0:01\n{ONE}\n1:02\n{TWO}", [Cue(ONE, 1, 62), Cue(TWO, 62, math.inf)]),
        (
            "t.txt",
            f"Ann Lee  00:01\n{ONE}\n\n[01:02] Bo: {TWO}",
            [Cue(ONE, 1, 62, "Ann Lee"), Cue(TWO, 62, math.inf, "Bo")],
        ),
    ],
)
def test_times_that_only_guide(name, content, cues):
    written = read(name, content)
    assert written.cues == cues and written.rough and not written.timed


@pytest.mark.parametrize(
    ("name", "content", "cues"),
    [
        ("t.txt", f"0.5\t2\t{ONE}\n\\\t80.0\t900.0\n3\t4\t\n62\t63,25\t{TWO}\n", TIMED),
        ("t.txt", f"AL\tAnn Lee\t0.5\t2\t{ONE}\nBo\t\t62\t63.25\t{TWO}\n", NAMED),
        ("t.csv", f'Speaker,Start,End,Text\nAnn Lee,0.5,2,"{ONE}"\nBo,1:02,1:03.25,{TWO}', NAMED),
        ("t.eaf", ELAN, NAMED),
        ("t.wrd", "8000 32000 good\n32000 40000 day", [Cue("good", 0.5, 2), Cue("day", 2, 2.5)]),
        ("t.lab", "0 5000000 sil\n5000000 20000000 good -31.5", [Cue("good", 0.5, 2)]),
        (
            "t.stm",
            f";; note\nx 1 al 0 1 no\ntalk A al 0.5 2 <o,f0,male> {ONE}\ntalk B bo 62 63.25 {TWO}\n"
            "talk A gap 2 62 ignore_time_segment_in_scoring",
            [Cue(ONE, 0.5, 2, "al", 0), Cue(TWO, 62, 63.25, "bo", 1)],
        ),
    ],
)
def test_exact_times(name, content, cues):
    written = read(name, content)
    assert written.cues == cues and len(written.timed) == len(cues)


def test_scrolled_lines_are_read_once_and_repeated_ones_twice():
    def texts(*cues):
        blocks = (f"00:0{n}.000 --> 00:0{n + 1}.000\n{cue}" for n, cue in enumerate(cues))
        return read("t.vtt", "WEBVTT\n\n" + "\n\n".join(blocks)).text.split()

    assert texts("a", "a\nb", "b\nc") == ["a", "b", "c"]
    assert texts("no", "no") == ["no", "no"]


@pytest.mark.parametrize(
    "text",
    [
        "He said: come in.\nShe said: no.",
        "Remember: the door is open.",
        "10:30 is when we meet.",
        "1 2 3 go",
        "3 2 1 go",
        "Chapter One: The Sea\nChapter Two: The Land",
        "[music] hello\n\tand an indented line",
    ],
)
def test_prose_is_left_as_it_is(text):
    assert read("t.txt", text).cues == [Cue(text)]


def test_a_speaker_goes_on_until_another_is_named():
    cues = read("t.txt", "ANN: So.\nAnd then?\nJan de Vries: Well: no.").cues
    assert [(c.speaker, c.text) for c in cues] == [
        ("ANN", "So."),
        ("ANN", "And then?"),
        ("Jan de Vries", "Well: no."),
    ]


@pytest.mark.parametrize("line", ["talk|It is 42.|It is forty two.", "*/talk It is forty two."])
def test_a_list_gives_the_recordings_own_line(line):
    assert read("metadata.csv", f"other|No.|No.\n{line}\n").text == "It is forty two."


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.txt", '{"results": [{"alternatives": []}]}', "not Whisper's"),
        ("t.json", '{"text": "cut', "damaged JSON"),
        ("t.eaf", ELAN[:-30], "damaged ELAN"),
        ("t", '<?xml version="1.0"?>\n<Trans scribe="x">', "Transcriber"),
        ("t", "{\\rtf1\\ansi hello}", "RTF"),
        ("t", "[Script Info]\nTitle: x", "SubStation"),
        ("t", "@UTF8\n@Begin\n*CHI:\thi .", "CHAT"),
        ("t", "SPEAKER talk 1 0.5 1.5 <NA> <NA> a <NA>", "RTTM"),
        ("t", "utt\tindex\tword\nu\t0\thi", "prosody table"),
        ("t", "id\tscore\tline\n1\t0.9\thello", "columns are not known"),
        ("t", "0.2;2.0;a\n\n2.1;2.2;\nb", "times in a layout that is not known"),
        ("t", "0 8000 a\n8000 16000 b", "not in seconds"),
        ("t", "0.1 0.5 a\n0.5 x b\n0.9 1.2 c", "t:2: cannot read"),
        ("t.srt", f"1\n{FIRST}\na\n\n2\n00:00:03,000 --> 00:00:xx\nb", "t.srt:6: cannot read"),
        ("t.srt", "just words", "not the layout that its name says"),
        ("t.stm", "a 1 x 0 1.0 hi\nb 1 x 0 1.0 ho", 'no lines for "talk"'),
    ],
)
def test_what_is_not_understood_is_refused(name, content, message):
    with pytest.raises(InputError, match=message):
        read(name, content)


def test_a_guessed_encoding_is_named(caplog):
    assert read("t.txt", "café".encode("cp1252")).text == "café" and "not UTF-8" in caplog.text


def test_tiers_are_speakers_unless_they_annotate_another(caplog):
    tiers = [
        Tier("ann", [Interval(0, 2, "good morning to you"), Interval(4, 5, "quite well")]),
        Tier("bo", [Interval(1, 1.5, "yeah")]),
        Tier("french", [Interval(0, 2, "bonjour a vous"), Interval(4, 5, "bien")]),
        Tier("notes", [Interval(2, 3, "door slams")]),
    ]
    cues = from_grid(TextGrid(tiers), all_speakers=True).cues
    assert [cue.speaker for cue in cues] == ["ann", "bo", "ann"]
    assert 'not from "french"' in caplog.text
    named = from_grid(TextGrid(tiers), "bo,notes", all_speakers=True).cues
    assert [cue.text for cue in named] == ["yeah", "door slams"]


def test_written_forms_keep_their_punctuation_and_place():
    text = '"\ufb01ne," cafe\u0301 (1\u00bd) well-known!'
    forms = [own.form for own in placed_tokens(text)]
    assert [f.text for f in forms] == [
        '"\ufb01ne,"',
        "cafe\u0301",
        "(1",
        "\u00bd)",
        "well-",
        "known!",
    ]
    assert all(text[offset:].startswith(written) for written, offset in forms)


def test_a_fragment_may_be_the_start_of_the_word_that_mends_it():
    fragment, *_ = words = [t[0][0] for t in Pronouncer().of_text("ch- chemistry, so--so, x-ray")]
    assert [word.text for word in words] == ["ch-", "chemistry", "so", "so", "x", "ray"]
    assert {("k",), ("k", "eh1")} <= set(fragment.pronunciations)


def test_reduced_forms():
    assert reduced_forms("just", (("jh", "ah1", "s", "t"),)) == [("jh", "ah1", "s")]
    assert reduced_forms("sing", (("s", "ih1", "ng"),)) == []


def test_another_language_is_read_by_its_lexicon_alone():
    pronouncer = LexiconPronouncer({"l'": [("l",)], "eau": [("o",)], "ਦੋ": [("d", "o")]})
    tokens = pronouncer.of_text("«L'eau» [rire] ਦੋ। 42 —")
    assert [word.text for token in tokens for word in token[0]] == ["L'", "eau", "ਦੋ", "42"]
    assert list(pronouncer.unknown) == ["42"] and pronouncer.remarks == ["[rire]"]
