"""Written English to the words that are spoken.

Numerals, symbols and abbreviations can be read in several ways. All are kept, so that an aligner
can choose by ear.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from prosodytk.io.spellings import usual_spelling
from prosodytk.text import numerals
from prosodytk.text.numerals import joined


def _table(text: str) -> dict[str, list[str]]:
    entries = (entry.strip().split("=") for entry in text.split(","))
    return {written: readings.split("|") for written, readings in entries}


# Abbreviations wherever they stand, since no word is spelled so.
_ABBREVIATIONS = _table("""
    mr=mister, mrs=missus, ms=ms, dr=doctor|drive, st=saint|street, jr=junior, sr=senior,
    mt=mount, ft=feet|fort|foot, vs=versus, etc=et cetera, ltd=limited, rd=road, blvd=boulevard,
    sgt=sergeant, lt=lieutenant, capt=captain, dept=department, govt=government, feb=february,
    approx=approximately, e.g=for example|e g, i.e=that is|i e, ph.d=p h d, phd=p h d""")
# Abbreviations only before a full stop, and even then they may be said as written.
_DOTTED = _table("""
    prof=professor, gen=general, col=colonel, rev=reverend, gov=governor, sen=senator,
    rep=representative, hon=honorable, pres=president, ave=avenue, co=company, corp=corporation,
    inc=incorporated, bros=brothers, fig=figure, vol=volume, ch=chapter, pp=pages, esq=esquire,
    jan=january, mar=march, apr=april, jun=june, jul=july, aug=august, sep=september,
    sept=september, oct=october, nov=november, dec=december, mon=monday, tue=tuesday, cf=compare,
    tues=tuesday, thu=thursday, thurs=thursday, fri=friday, viz=namely, al=al""")
# After a numeral: the plural, then the singular.
_UNITS = _table("""
    km=kilometers|kilometer, m=meters|meter|million, cm=centimeters|centimeter, k=thousand,
    mm=millimeters|millimeter, kg=kilograms|kilogram|kilos, g=grams|gram, mg=milligrams|milligram,
    lb=pounds|pound, lbs=pounds, oz=ounces|ounce, mph=miles per hour|miles an hour, bn=billion,
    ml=milliliters|milliliter, hz=hertz, khz=kilohertz, mhz=megahertz, db=decibels|decibel,
    ms=milliseconds|millisecond, sec=seconds|second, min=minutes|minute, hr=hours|hour, hrs=hours,
    kb=kilobytes|kilobyte, mb=megabytes|megabyte, gb=gigabytes|gigabyte, am=a m, pm=p m""")
_SYMBOLS = _table("""
    &=and, %=percent, +=plus, @=at, #=number|pound|hash, °=degrees|degree, §=section, ¢=cents,
    \u00d7=times|by, ÷=divided by, ±=plus or minus, $=dollars|dollar, £=pounds|pound, €=euros|euro,
    °c=degrees celsius|degrees c|degrees, °f=degrees fahrenheit|degrees f|degrees""")
_SYMBOLS["="] = ["equals"]
_CURRENCIES = {
    "$": ("dollar", "dollars", "cent", "cents"),
    "£": ("pound", "pounds", "penny", "pence"),
    "€": ("euro", "euros", "cent", "cents"),
    "¥": ("yen", "yen", "sen", "sen"),
}
_SCALES = {"k": "thousand", "m": "million", "b": "billion", "bn": "billion"}
_MONTH = re.compile(r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*", re.IGNORECASE)
_ROMAN = re.compile(r"(?=..)(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_VALUES = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}

_TYPOGRAPHY = str.maketrans("\u2212\u2044", "-/", "\u00ad\u200b\ufeff")
_INTEGER = r"(?:[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)"
_NUMBER = rf"(?:{_INTEGER}(?:\.[0-9]+)*|(?<![\w.])\.[0-9]+)"
_LETTER = r"(?:[^\W0-9_][\u0300-\u036f]*)"  # with any accents that have no composed form
_TOKEN = re.compile(
    rf"""(?P<aside>\[[^][\n]{{0,80}}\]|<[^<>\s][^<>\n]{{0,80}}>|\{{[^{{}}\n]{{0,80}}\}})
    |(?P<currency>[$£€¥])\ ?(?P<amount>{_NUMBER})
        (?:(?P<scale>\s(?:thousand|[mb]illion|trillion)|k|m|bn?)\b)?
    |(?P<hours>[0-9]{{1,2}}):(?P<minutes>[0-5][0-9])(?![0-9])
    |(?<![0-9/])(?P<above>[0-9]{{1,3}})/(?P<below>[0-9]{{1,3}})(?![0-9/])
    |(?P<ordinal>{_INTEGER})(?:st|nd|rd|th)\b
    |(?P<decade>[0-9]*0)'?s\b
    |(?P<sign>(?<![^\s(])-|(?<=[0-9])[-\u2013])?(?P<number>{_NUMBER})
    |(?P<word>ph\.d\b|e\.g\b|i\.e\b|{_LETTER}+(?:'{_LETTER}+)*(?:(?<=in)'(?!\w))?)(?P<stop>\.)?
    |(?P<symbol>°[cf]\b|[{re.escape("".join(s for s in _SYMBOLS if len(s) == 1))}])""",
    re.VERBOSE | re.IGNORECASE,
)


class Token(NamedTuple):
    """Something written, and the words for each way to say it. A remark in brackets has none."""

    written: str
    readings: list[tuple[str, ...]]


def _number(match: re.Match[str], before: str, after: str) -> list[str]:
    written = match["number"]
    readings = numerals.decimal(written)
    if len(written) < 3 and written.isdigit() and any(map(_MONTH.fullmatch, (before, after))):
        days = numerals.ordinal(written)[:1]
        readings = readings[:1] + joined(["", "the"], days, ["", "of"])
    if not match["sign"]:
        return readings
    in_range = before[-1:].isdigit() and not match.string[match.start() - 1].isspace()
    signs = ["", "to"] if in_range else ["minus", "negative", ""]
    return [reading for sign in signs for reading in joined([sign], dict.fromkeys(readings))]


def _roman(word: str) -> list[str]:
    values = [_ROMAN_VALUES[letter] for letter in word]
    total = str(sum(-v if v < w else v for v, w in zip(values, [*values[1:], 0], strict=True)))
    return numerals.cardinal(total)[:1] + joined(["the", ""], numerals.ordinal(total)[:1])


def _word(match: re.Match[str], before: str, after: str) -> list[str]:
    word = match["word"]
    key = word.lower()
    if before[-1:].isdigit() and key in _UNITS:
        return [*_UNITS[key][:: -1 if before == "1" else 1], " ".join(key), word]
    if key in _ABBREVIATIONS:
        return _ABBREVIATIONS[key] + ([" ".join(word)] if word.isupper() and word.isalpha() else [])
    if match["stop"] and key == "no" and after[:1].isdigit():
        return ["number", word]
    if match["stop"] and key in _DOTTED:
        return [*_DOTTED[key], word]
    if _ROMAN.fullmatch(word):
        return [*_roman(word), " ".join(word), word]
    if word in ("I", "V", "X") and before.lower() in ("chapter", "part", "act", "book", "war"):
        return [word, *_roman(word)]
    if match["stop"] and after in ("com", "org", "net", "edu", "gov"):
        return [f"{word} dot"]
    return [word]


def _readings(match: re.Match[str], before: str, after: str) -> list[str]:
    if match["word"]:
        return _word(match, before, after)
    if match["number"]:
        return _number(match, before, after)
    if match["currency"]:
        scale = (match["scale"] or "").strip().lower()
        names = _CURRENCIES[match["currency"]]
        return numerals.money(match["amount"], _SCALES.get(scale, scale), names)
    if match["hours"]:
        return numerals.clock(match["hours"], match["minutes"])
    if match["above"]:
        return numerals.fraction(match["above"], match["below"])
    if match["ordinal"]:
        return numerals.ordinal(match["ordinal"])
    if match["decade"]:
        return numerals.plural_number(match["decade"])
    return _SYMBOLS[match["symbol"].lower()] if match["symbol"] else []


def normalised(text: str) -> str:
    """With plain characters in place of typographic ones."""
    text = re.sub("(?=[¼-¾⅐-⅞])", " ", text)  # or else one and a half would become 11/2
    return unicodedata.normalize("NFKC", usual_spelling(text)).translate(_TYPOGRAPHY)


def tokens(text: str) -> Iterator[Token]:
    """Words keep their case. Punctuation, hyphens included, only separates them."""
    matches = list(_TOKEN.finditer(normalised(text)))
    written = ["", *(match["word"] or match[0] for match in matches), ""]
    for at, match in enumerate(matches, 1):
        readings = _readings(match, written[at - 1], written[at + 1])
        yield Token(written[at], list(dict.fromkeys(tuple(r.split()) for r in readings)))


def spoken_words(text: str) -> list[str]:
    """The likeliest reading, in lower case. `*` and `#` are a telephone's keys."""
    found = tokens(text.replace("*", " star ").replace("#", " pound "))
    return [word.lower() for token in found for words in token.readings[:1] for word in words]
