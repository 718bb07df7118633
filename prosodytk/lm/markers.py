"""The words that begin and end a sentence, under each toolkit's names."""

from collections.abc import Container

from prosodytk.errors import InputError

START, END = "<s>", "</s>"
HTK_START, HTK_END = "!ENTER", "!EXIT"
MARKER_PAIRS = ((START, END), (HTK_START, HTK_END), ("!SENT_START", "!SENT_END"), ("<S>", "</S>"))
MARKERS = frozenset(word for pair in MARKER_PAIRS for word in pair)
UNKNOWN = "<unk>"
UNKNOWN_WORDS = frozenset([UNKNOWN, "<UNK>", "!!UNK", "!NULL"])
# What stands for punctuation in a model that keeps it: within a sentence, and at its end.
PUNCTUATION = COMMA, STOP = "<comma>", "<stop>"


def find_markers(vocabulary: Container[str]) -> tuple[str, str]:
    for start, end in MARKER_PAIRS:
        if start in vocabulary and end in vocabulary:
            return start, end
    raise InputError(
        "the language model has no words for the start and end of a sentence",
        f"It needs {START} and {END}, or {HTK_START} and {HTK_END}.",
    )
