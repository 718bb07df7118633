"""PLabel on recordings with several speakers, music and gaps, and its further outputs."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile
from pytest import approx

import prosodytk as ptk
from prosodytk.io.prosody_table import read_prosody_table
from tests.labelling.test_plabel import praat_tiers
from tests.support.twins import write

SHOES, ROOM = "he put his shoes on the table", "the room was empty when he entered"
# The starts of those words, in the case two-speaker-tiers.
STARTS = [0.29, 0.4, 0.61, 0.73, 1.09, 1.23, 1.31, 2.5, 2.6, 2.8, 2.94, 3.27, 3.45, 3.53]


@pytest.fixture
def case(shared):
    """Copies a case's files into the scratch folder."""

    def copy(name):
        folder = shared / "cases" / name
        for file in filter(Path.is_file, folder.rglob("*")):
            write(str(file.relative_to(folder)), file.read_bytes())

    return copy


@pytest.fixture
def labelled(tool):
    """The rows of a run that finds no mismatch."""

    def run(line):
        tool(f"PLabel {line} --table all.out --strict --jobs 1")
        return [row for rows in read_prosody_table("all.out").values() for row in rows]

    return run


def said(rows):
    return " ".join(row.word for row in rows).lower()


@pytest.mark.parametrize(
    ("name", "transcript"),
    [
        *(("vtt-markup-as-words", f"{own}.vtt") for own in ("notes", "ids", "rolling")),
        *(("times-read-as-words", f"{own}.txt") for own in ("audacity", "whole_seconds", "fave")),
        ("times-read-as-words", "whisper.tsv"),
    ],
)
def test_only_the_words_of_a_transcript_are_aligned(case, labelled, name, transcript):
    case(name)
    rows = labelled(f"talk.flac {transcript}")
    assert said(rows) == f"{SHOES} {ROOM}"
    assert [row.start for row in rows] == approx(STARTS, abs=0.06)


@pytest.mark.parametrize(
    ("name", "line", "speakers"),
    [
        ("two-speaker-tiers", "rec/talk.flac", {"Ann": 7, "Bo": 7}),
        ("speaker-names", "talk.flac names.txt", {"INTERVIEWER": 13, "ROBERT": 11}),
        ("speaker-names", "talk.flac stamps.txt", {"Speaker 1": 13, "Speaker 2": 11}),
        ("speaker-names", "talk.flac zoom.vtt", {"Ann Smith": 13, "Robert Jones": 11}),
        ("stereo-channels", "st.flac st.ctm", {"A": 7, "B": 7}),
        ("stereo-channels", "st.flac st.ctm --channel 2", {"B": 7}),
        ("whisper-json", "talk.flac talk.eaf", {"Bob": 11}),
        ("whisper-json", "talk.flac talk.json", {None: 11}),
        ("times-read-as-words", "talk.flac timit.wrd", {None: 7}),
        ("ljspeech-metadata", "wavs metadata.csv", {None: 14}),
        ("ljspeech-metadata", "wavs prompts", {None: 14}),
        ("same-name-in-mlf", "rec words.mlf", {None: 14}),
        ("cmudict-comments", "talk.flac --lexicon words.dict", {None: 7}),
    ],
)
def test_every_word_has_its_speaker(case, labelled, name, line, speakers):
    case(name)
    assert list(Counter(row.speaker for row in labelled(line)).items()) == list(speakers.items())


def test_speakers_who_talk_at_once_are_heard_on_their_own_channels(case, labelled):
    case("stereo-channels")
    samples, rate = soundfile.read("st.flac")
    ann, bo = np.pad(samples[:, 0], (rate, 0)), np.pad(samples[:, 1], (0, rate))
    soundfile.write("st.wav", np.c_[ann, bo], rate)
    write("t.txt", f"B\tBo\t0\t2\t{ROOM}\nA\tAnn\t1.2\t3\t{SHOES}\n")
    rows = labelled("st.wav t.txt -o out --format textgrid,ctm")
    truth = [float(line.split()[2]) for line in Path("st.ctm").read_text().splitlines()]
    assert [row.start for row in rows] == approx(truth[7:] + [1 + t for t in truth[:7]], abs=0.04)
    assert "".join(line.split()[1] for line in Path("out.ctm").read_text().splitlines()) == (
        "2" * 7 + "1" * 7
    )
    assert praat_tiers("out.TextGrid")[:12:6] == ["Bo - words", "Ann - words"]


def test_words_that_overlap_go_on_a_second_tier(case, labelled):
    case("overlap-dropped")
    labelled("talk.flac talk.txt -o out")
    grid = ptk.read_textgrid("out.TextGrid")
    tiers = [" ".join(m.text for m in grid.tier(name).labelled) for name in ("words", "words (2)")]
    assert [text.lower() for text in tiers] == [SHOES, ROOM]


@pytest.mark.parametrize("transcript", ["talk.txt", "talk.srt"])
def test_music_is_not_called_speech(case, labelled, transcript):
    case("music-intro")
    rows = labelled(f"talk.flac {transcript}")
    assert (rows[0].start, rows[-1].start) == approx((5.47, 8.39), abs=0.05)


def test_words_stay_out_of_speech_that_the_transcript_lacks(case):
    case("untranscribed-tail")
    result = ptk.label("talk.opus", SHOES)
    assert (result.words[4].start, result.words[6].end) == approx((1.09, 1.77), abs=0.05)
    assert [mismatch.text for mismatch in result.mismatches] == ["not transcribed"]


def test_a_fragment_has_its_own_time(case, labelled):
    case("cut-off-words")
    first, second, *_ = labelled("talk.flac talk.txt")
    assert (first.word, first.break_index) == ("wh-", "1p")
    assert (first.start, second.start) == approx((0.39, 0.55), abs=0.04)


def test_fast_speech_keeps_all_its_words(case, labelled):
    case("fast-speech")
    assert [r.end > r.start and r.accent is not None for r in labelled("talk.flac")] == [True] * 20


def test_a_sentence_ends_without_a_pause(case, labelled):
    case("sentence-end")
    her, alone = (labelled(f"talk.flac {option}")[12] for option in ("", "--no-punctuation"))
    assert (her.written, her.boundary, her.break_index) == ("her.", True, "4")
    assert alone.boundary_probability < her.boundary_probability


def test_subtitles_tell_which_of_two_sayings_is_meant(case, tool):
    case("cmudict-comments")
    samples, rate = soundfile.read("talk.flac")
    soundfile.write("twice.wav", np.tile(np.pad(samples, (0, 5 * rate - len(samples))), 2), rate)
    for second in (0, 5):
        write("t.srt", f"1\n00:00:0{second},200 --> 00:00:0{second + 2},000\n{SHOES}\n")
        assert ptk.label("twice.wav", "t.srt").words[0].start == approx(second + 0.29, abs=0.04)


def test_subtitles_with_wrong_times_are_aligned_without_them(case, labelled):
    case("vtt-markup-as-words")
    write("t.srt", f"1\n00:00:03,000 --> 00:00:05,000\n{SHOES} {ROOM}\n")
    assert [row.start for row in labelled("talk.flac t.srt")] == approx(STARTS, abs=0.06)


def test_trust_places_every_word_that_there_is_time_for(case):
    case("cmudict-comments")
    text = f"{SHOES} beside seventeen purple umbrellas"
    assert not all(word.phones for word in ptk.label("talk.flac", text).words)
    result = ptk.label("talk.flac", text, trust=True)
    edges = [time for word in result.words for time in (word.start, word.end)]
    assert all(word.phones for word in result.words) and edges == sorted(edges)
    assert result.mismatches
    with pytest.raises(ptk.UtteranceError, match="cannot all be said"):
        ptk.label("talk.flac", " ".join([SHOES] * 9), trust=True)


def test_an_output_never_outranks_its_transcript(case, tool):
    case("cmudict-comments")
    tool("PLabel talk.flac -o talk --format textgrid,tsv,json,vtt,srt")
    write("talk.txt", "She put his shoes on the table.")
    tool("PLabel talk.flac -o talk")
    assert read_prosody_table("talk.tsv")["talk"][0].word == "She"
    for name in ("talk.txt", "talk.srt"):
        Path(name).unlink()
    write("talk.json", json.dumps({"text": SHOES}))
    assert tool("PLabel talk.flac").out.split("\n")[1].split("\t")[2] == "he"
    assert "would take this output" in tool("PLabel talk.flac -o talk.srt", fails=True).err


@pytest.mark.parametrize(
    ("text", "limit"), [("a " * 10**6, "1,000"), ("a" * 200_000, "100")], ids=["words", "letters"]
)
def test_too_much_text_is_refused(text, limit):
    with pytest.raises(ptk.UtteranceError, match=f"the limit is {limit}"):
        ptk.label(ptk.Audio(np.ones(64000, np.float32), 16000), text)


def test_json_subtitles_and_a_stretch_of_the_picture(case, tool):
    case("vtt-markup-as-words")
    write("t.txt", 'ANN: He put his "shoes" on the table.\nBO: The room was empty when he entered!')
    tool("PLabel talk.flac t.txt -o o --format json,srt,vtt --plot-span 1,3")
    document = json.loads(Path("o.json").read_text())
    shoes = document["words"][3]
    assert (shoes["written"], shoes["offset"], shoes["speaker"]) == ('"shoes"', 11, "ANN")
    assert [phone["phone"] for phone in shoes["phones"]] == ["sh", "uw1", "z"]
    number, times, text = Path("o.srt").read_text().split("\n\n")[1].split("\n")
    assert (number, text) == ("2", "BO: The room was empty when he entered!")
    assert times.startswith("00:00:02,") and " --> 00:00:03," in times
    assert '\n<v ANN>He put his "shoes" on the table.\n' in Path("o.vtt").read_text()
    assert Path("o.png").read_bytes().startswith(b"\x89PNG")
    assert "earlier start" in tool("PLabel talk.flac t.txt -o o --plot-span 9,10", fails=True).err


def test_measurements_are_near_praats(case, labelled):
    case("cmudict-comments")
    sound = parselmouth.Sound("talk.flac")
    pitch = sound.to_pitch()
    for row in labelled("talk.flac")[2:6]:
        part = sound.extract_part(row.start, row.end)
        mean = parselmouth.praat.call(pitch, "Get mean", row.start, row.end, "Hertz")
        assert row.intensity == approx(part.get_intensity(), abs=0.2)
        assert row.f0_mean == approx(mean, rel=0.03)
        assert row.duration == approx(part.duration, abs=1e-3)


def test_speech_in_another_language_is_called_that(shared, tool):
    folder = shared / "data/commonvoice-es"
    name, text = (folder / "text").read_text().split("\n")[0].split(maxsplit=1)
    write("t.txt", text)
    assert "does not fit the English model" in tool(f"PLabel {folder}/flac/{name}.flac t.txt").err
