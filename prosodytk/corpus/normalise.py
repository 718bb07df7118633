"""Written English to the words that are spoken."""

import re

_SYMBOLS = str.maketrans({"*": " star ", "#": " pound ", "&": " and ", "\u2019": "'"})


def spoken_words(text: str) -> list[str]:
    """Lower-case words with no punctuation. Numbers are spelled out."""
    from num2words import num2words

    text = text.translate(_SYMBOLS)
    text = re.sub(r"\d+", lambda number: f" {num2words(int(number[0]))} ", text)
    return re.findall(r"[^\W_]+(?:'[^\W_]+)*", text.lower())
