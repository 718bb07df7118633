"""usage: dictionaries.py CORPUS [MODEL]

Writes dictionaries in dict/. Phones carry their lexical stress and their place in the word, and any
word may end in a pause.
  train   the words of the training part, with `mono` in plain phones, and the lists of phones
  words   with MODEL, that language model's words and no others
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence

import prosodytk as ptk

Entries = Mapping[str, Sequence[ptk.Pronunciation]]
Phones = tuple[str, ...]

SILENCE = "sil"
NOT_WORDS = re.compile(r"</?s>|<unk>|!ENTER|!EXIT", re.IGNORECASE)


def with_positions(phones: Phones) -> Phones:
    marks = "S" if len(phones) == 1 else "B" + "I" * (len(phones) - 2) + "E"
    return tuple(f"{phone}_{mark}" for phone, mark in zip(phones, marks, strict=True))


def without_stress(phones: Phones) -> Phones:
    return tuple(phone.rstrip("012") for phone in phones)


def write(name: str, lexicon: Entries, spell: Callable[[Phones], Phones]) -> set[str]:
    """Returns the phones."""
    silence = [ptk.Pronunciation((SILENCE,), "")]
    dictionary = {"<s>": silence, "</s>": silence}
    for word, entries in lexicon.items():
        spellings = dict.fromkeys(spell(entry.phones) for entry in entries)
        paused = [(*phones, SILENCE) for phones in spellings]
        dictionary[word] = [ptk.Pronunciation(phones) for phones in (*spellings, *paused)]
    ptk.write_dictionary(f"dict/{name}", dictionary)
    return {phone for entries in dictionary.values() for entry in entries for phone in entry.phones}


def in_phones(lexicon: Entries, known: set[str]) -> Entries:
    """A phone that the training part lacks has no model."""
    kept = {
        word: [entry for entry in entries if known.issuperset(without_stress(entry.phones))]
        for word, entries in lexicon.items()
    }
    return {word: entries for word, entries in kept.items() if entries}


def main(corpus: str, model: str = "") -> None:
    lexicon = own if os.path.exists(own := os.path.join(corpus, "lexicon.txt")) else None
    if model:
        words = (w for w in ptk.read_language_model(model).vocabulary if not NOT_WORDS.fullmatch(w))
        trained = set(ptk.read_script("dict/base_phones"))
        write("words", in_phones(ptk.pronounce(words, lexicon), trained), with_positions)
        return
    with open("data/train.text", encoding="utf-8") as text:
        training = ptk.pronounce((word for line in text for word in line.split()[1:]), lexicon)
    ptk.write_word_list("dict/base_phones", sorted(write("mono", training, without_stress)))
    ptk.write_word_list("dict/phones", sorted(write("train", training, with_positions)))


if __name__ == "__main__":
    ptk.run_main(main)
