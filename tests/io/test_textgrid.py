from pathlib import Path

import parselmouth
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from parselmouth.praat import call

from prosodytk import InputError
from prosodytk.io.textgrid import (
    Interval,
    Point,
    TextGrid,
    Tier,
    format_grid,
    parse_textgrid,
    read_textgrid,
)

LABEL = 'café "noir"\n! 3 [x] ə 𝄞'
GRID = TextGrid(
    [
        Tier("words", [Interval(0, 0.5, LABEL), Interval(0.5, 1, "")]),
        Tier("tones", points=[Point(0.25, "!H*")]),
    ],
    0,
    1,
)
FORMS = ["text", "short text", "binary", "chronological text"]


def saved_by_praat(form):
    grid = call("Create TextGrid", 0, 1, "words tones", "tones")
    call(grid, "Insert boundary", 1, 0.5)
    call(grid, "Set interval text", 1, 1, LABEL)
    call(grid, "Insert point", 2, 0.25, "!H*")
    call(grid, f"Save as {form} file", str(Path("a.TextGrid").resolve()))
    return Path("a.TextGrid").read_bytes()


@pytest.mark.parametrize("form", FORMS)
def test_reads_what_praat_saves(form):
    assert parse_textgrid(saved_by_praat(form), "a") == GRID


@pytest.mark.parametrize("form", FORMS[:3])
def test_a_cut_file_is_a_clear_error(form):
    data = saved_by_praat(form)
    for size in range(0, len(data) - 16, 2):
        with pytest.raises(InputError, match=r"^a:"):
            parse_textgrid(data[:size], "a")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings(encoding):
    grid = TextGrid([Tier("words", [Interval(0, 1, "café")])], 0, 1)
    assert parse_textgrid(format_grid(grid).replace("\n", "\r\n").encode(encoding), "a") == grid


def test_a_decimal_comma_is_named_with_its_line():
    with pytest.raises(InputError, match="a:17: 0,5 has a decimal comma"):
        parse_textgrid(format_grid(GRID).replace("0.5", "0,5").encode(), "a")


def test_gaps_are_filled_and_points_at_one_time_are_kept(caplog):
    points = [Point(0.9, "L-"), Point(0.9, "L%")]
    grid = TextGrid([Tier("words", [Interval(0.2, 0.9, "fox")]), Tier("t", points=points)], 0, 1)
    words, tones = parse_textgrid(format_grid(grid).encode(), "a").tiers
    assert words.intervals == [(0, 0.2, ""), (0.2, 0.9, "fox"), (0.9, 1, "")]
    assert tones.points == points
    assert "Praat keeps only one" in caplog.text


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(st.characters(codec="utf-8", exclude_characters="\r\0")), st.floats(0.001, 1e5))
def test_round_trip(text, end):
    grid = TextGrid([Tier(text, [Interval(0, end, text)]), Tier("", points=[])], 0, end)
    assert parse_textgrid(format_grid(grid).encode(), "a") == grid


def test_other_peoples_files_read_as_in_praat(shared):
    files = sorted((shared / "samples/textgrid").iterdir())
    files.remove(miscounted := shared / "samples/textgrid/utf8_bom.TextGrid")  # Praat refuses it
    assert [len(tier.intervals) for tier in read_textgrid(miscounted).tiers[:2]] == [6, 9]
    for file in files:
        grid, praat = read_textgrid(file), parselmouth.read(str(file))
        assert len(grid.tiers) == call(praat, "Get number of tiers")
        for n, tier in enumerate(grid.tiers, 1):
            kind, marks = ("point", tier.points) if tier.points else ("interval", tier.intervals)
            count = call(praat, f"Get number of {kind}s", n)
            expected = [call(praat, f"Get label of {kind}", n, k + 1) for k in range(count)]
            assert [mark.text for mark in marks] == expected, file.name
