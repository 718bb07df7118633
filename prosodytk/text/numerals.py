"""The ways in which English numerals are read aloud, the likeliest first."""

import re
from collections.abc import Iterable
from itertools import product

_LONGEST_CARDINAL = 15  # digits; anything longer is a code
_MAX_READINGS = 8
_DENOMINATORS = {"2": ["half"], "4": ["quarter", "fourth"]}


def joined(*parts: Iterable[str]) -> list[str]:
    """Each reading of the first part, followed by each of the second, and so on."""
    readings = [""]
    for part in parts:
        readings = [f"{a} {b}".strip() for a, b in product(readings, part)][:_MAX_READINGS]
    return readings


def _words(digits: str, kind: str = "cardinal") -> str:
    from num2words import num2words

    return re.sub("[ ,-]+", " ", num2words(int(digits), to=kind))


def _variants(reading: str) -> list[str]:
    """With and without `and`, and with `a` for the one of one hundred."""
    forms = [reading, reading.replace(" and ", " ")]
    return forms + [re.sub("^one (?=hundred|thousand|[mb]illion)", "a ", form) for form in forms]


def digit_by_digit(digits: str) -> list[str]:
    reading = " ".join(map(_words, digits))
    return [reading, reading.replace("zero", "oh")]


def _pair(digits: str) -> list[str]:
    """The last two digits of a year or a time."""
    return [f"oh {_words(digits)}"] if digits[0] == "0" else [_words(digits)]


def cardinal(written: str) -> list[str]:
    """Digits, with or without commas. Without, they may be a year, a room or a code."""
    digits = written.replace(",", "")
    if len(digits) > _LONGEST_CARDINAL:
        return digit_by_digit(digits)
    plain, in_pairs = _variants(_words(digits)), []
    if len(digits) > 1 and digits[0] == "0":
        return digit_by_digit(digits) + plain
    if len(digits) in (3, 4) and not digits.endswith("000"):
        tail = ["hundred"] if digits.endswith("00") else _pair(digits[-2:])
        in_pairs = joined([_words(digits[:-2])], tail)
    if "," in written or len(digits) == 1:
        return plain + in_pairs + (["oh"] if digits == "0" else [])
    is_year = 1100 <= int(digits) < 2000 or 2010 <= int(digits) < 2100
    return (in_pairs + plain if is_year else plain + in_pairs) + digit_by_digit(digits)


def decimal(written: str) -> list[str]:
    """Digits with any number of points, as in 3.14, .5 and version 1.2.3."""
    whole, *fractions = written.split(".")
    if not fractions:
        return cardinal(whole)
    before = (
        ["zero", "", "oh", "nought"] if whole == "0" else cardinal(whole)[:2] if whole else [""]
    )
    after = [
        joined(["point"], dict.fromkeys(digit_by_digit(part) + cardinal(part)[: len(part) == 2]))
        for part in fractions
    ]
    return joined(dict.fromkeys(before), *after)


def ordinal(written: str) -> list[str]:
    digits = written.replace(",", "")
    if len(digits) > _LONGEST_CARDINAL:
        return digit_by_digit(digits)
    return _variants(_words(digits, "ordinal"))


def plural_number(written: str) -> list[str]:
    """As in the 1990s."""
    return [re.sub("(?<=x)$", "e", re.sub("y$", "ie", r)) + "s" for r in cardinal(written)[:1]]


def clock(hours: str, minutes: str) -> list[str]:
    after = ["", "o'clock", "hundred"] if minutes == "00" else _pair(minutes)
    return joined([_words(hours)], after)


def fraction(above: str, below: str) -> list[str]:
    """Or else two numbers that a slash only separates, as in 24/7."""
    names = _DENOMINATORS.get(below) or ordinal(below)[:1]
    if above == "1":
        proper = joined(["one", "a", "and a"], names)
    else:
        proper = joined(cardinal(above)[:1], [re.sub("lf$", "lve", name) + "s" for name in names])
    apart = joined(cardinal(above)[:1], ["", "over", "out of", "slash"], cardinal(below)[:1])
    return proper + apart if int(above) < int(below) <= 10 else apart + proper


def money(amount: str, scale: str, names: tuple[str, str, str, str]) -> list[str]:
    """`names` are the unit, its plural, the hundredth and its plural. `scale` is as in million."""
    whole, _, cents = amount.partition(".")
    if scale or len(cents) not in (0, 2) or not whole:
        return joined(decimal(amount)[:3], [scale], [names[1], names[0]])
    number, unit = list(dict.fromkeys(cardinal(whole)))[:4], names[whole != "1"]
    if not cents.strip("0"):
        return joined(number, dict.fromkeys([unit, names[0]]))
    small = f"{_words(cents)} {names[2 + (cents != '01')]}"
    tails = [f"{unit} and {small}", f"{unit} {small}", f"{unit} {_words(cents)}", *_pair(cents)]
    return ([small] if whole == "0" else []) + joined(number[:2], tails)
