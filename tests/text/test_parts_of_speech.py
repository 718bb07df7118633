import pytest

from prosodytk.text.parts_of_speech import english_parts_of_speech


@pytest.mark.parametrize(
    "sentence, tags",
    [
        ("the old man walked slowly to his house", "DT JJ NN VBD RB IN PRP$ NN"),
        ("I WILL BOOK A ROOM", "PRP MD VB DT NN"),
        ("she read the book", "PRP VBD DT NN"),
        ("i don't think they\u2019re coming", "PRP VBP VB PRP VBG"),
        ("", ""),
    ],
)
def test_tags_follow_the_context_in_any_case(sentence, tags):
    assert english_parts_of_speech(sentence.split()) == tags.split()


def test_odd_words_get_one_tag_each():
    words = ["caf\udce9", "'s", "", "a\0b", "<unk>", "\u00e9t\u00e9"]
    assert len(english_parts_of_speech(words)) == len(words)
