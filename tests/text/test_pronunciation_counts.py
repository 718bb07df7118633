"""PPron, against counts by hand."""

from pytest import approx

from prosodytk import read_dictionary
from tests.support.twins import write

DICTIONARY = "<s> [] sil\nTHE dh ah sp\nTHE dh ah sil\nTHE dh iy sp\nTHE dh iy sil\n"
DICTIONARY += "END eh n d sp\nEND eh n d sil\nOWL aw l sp\nOWL aw l sil\n"
SAID = ["THE dh+ah dh-ah sp", "THE dh ah sil", "THE dh ah sp", "THE dh iy sp", "END eh n d sil"]


def write_alignment(said):
    labels = [
        (phone, "" if at else f" {word}")
        for word, *phones in map(str.split, said)
        for at, phone in enumerate(phones)
    ]
    lines = (f"{k}00000 {k + 1}00000 {phone}{word}\n" for k, (phone, word) in enumerate(labels, 1))
    return write("u.lab", "".join(lines))


def test_pronunciations_and_pauses(tool):
    tool(f"PPron -o new {write('dict', DICTIONARY)} {write_alignment(SAID)}")
    found = {word: [e.probability for e in own] for word, own in read_dictionary("new").items()}
    # One pause in four chances, since the last word has none. Each kind gets one count more.
    share = (1 + 1) / (4 + 2)
    after_ah, after_iy, iy = (1 + 2 * share) / (3 + 2), 2 * share / (1 + 2), (1 + 1) / (3 + 1)
    expected = [1 - after_ah, after_ah, iy * (1 - after_iy), iy * after_iy]
    assert found["THE"] == approx(expected, abs=1e-5) and found["<s>"] == [1]
    assert found["END"] == found["OWL"] == approx([1 - share, share], abs=1e-5)


def test_alignments_of_another_dictionary(tool):
    write("dict", DICTIONARY)
    assert "OWL uw l" in tool(f"PPron dict {write_alignment([*SAID, 'OWL uw l sp'])}").err
    run = tool(f"PPron dict {write_alignment(['OWL uw l sp'])}", fails=True)
    assert "have no pronunciation of dict" in run.err
