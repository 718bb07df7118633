"""Which tiers of a TextGrid hold its transcript, and whose each is."""

import logging
import re
from collections.abc import Mapping

from prosodytk.errors import InputError
from prosodytk.io.textgrid import TextGrid, Tier
from prosodytk.text.lexicon import cmudict_phones

log = logging.getLogger(__name__)

_WORD_TIERS = (
    *("words", "word", "text", "transcript"),
    *("transcription", "orthography", "ort", "ort-mau"),
)
_ANNOTATION = re.compile(
    r"(?<![a-z])(phon(e|eme|etic)|syllable|tone|break|accent|boundary|prominence|mismatch|note"
    r"|comment|misc|gloss|translation|gesture|noise|event|topic|pos|ref)s?(?![a-z])",
    re.IGNORECASE,
)
_MOST_OVERLAP = 0.6  # of a speaker's time, that may be another's too
_SAME_TIME = 0.02  # seconds


def _english_words(tier: Tier) -> int:
    """Different words of three letters or more, so that phones and tags count for little."""
    found = {w for mark in tier.labelled for w in re.findall(r"[a-z']{3,}", mark.text.lower())}
    return sum(bool(cmudict_phones(word)) for word in found)


def _is_usual(tier: Tier) -> bool:
    return tier.name.lower() in _WORD_TIERS or tier.name.lower().endswith("words")


def _merit(tier: Tier) -> tuple[int, bool, int]:
    return _english_words(tier) * (3 if _is_usual(tier) else 1), _is_usual(tier), len(tier.labelled)


def _with_text(grid: TextGrid) -> list[Tier]:
    if tiers := [tier for tier in grid.tiers if tier.points is None and tier.labelled]:
        return tiers
    raise InputError(f"{grid.where}: no interval tier has any text")


def _warn_of_others(grid: TextGrid, chosen: list[Tier], others: list[Tier]) -> None:
    if others and chosen[0].name.lower() not in _WORD_TIERS:
        taken, left = ('", "'.join(tier.name for tier in own) for own in (chosen, others))
        message = '%s: the transcript is taken from tier "%s", and not from "%s"'
        log.warning(message, grid.where, taken, left)


def word_tier(grid: TextGrid, name: str | None = None) -> Tier:
    """The named tier, or `words`, or else the one with most English, preferring a usual name."""
    if name or grid.find("words"):
        tier = grid.tier(name or "words", remedy="Name the one that has the words.")
        if tier.points is not None:
            raise InputError(f'{grid.where}: tier "{tier.name}" has points, not intervals')
        return tier
    tiers = _with_text(grid)
    best = max(tiers, key=_merit)
    least = _merit(best)[0] / 6 + 2
    _warn_of_others(grid, [best], [t for t in tiers if t is not best and _english_words(t) > least])
    return best


def _annotates(tier: Tier, other: Tier) -> bool:
    """Whether it says more about the other's speech, as a gloss does, and is no other speaker."""
    own, theirs, shared, first = tier.labelled, other.labelled, 0.0, 0
    for start, end, _ in own:
        while first < len(theirs) and theirs[first].end <= start:
            first += 1
        for at in range(first, len(theirs)):
            if theirs[at].start >= end:
                break
            shared += min(end, theirs[at].end) - max(start, theirs[at].start)
    shortest = min(sum(end - start for start, end, _ in marks) for marks in (own, theirs))
    starts = {round(mark.start / _SAME_TIME) for mark in theirs}
    aligned = sum(round(mark.start / _SAME_TIME) in starts for mark in own)
    return shared > _MOST_OVERLAP * shortest and 2 * aligned >= min(len(own), len(theirs))


def _speakers_by_content(grid: TextGrid) -> list[Tier]:
    """Tiers that are named after their speakers, as the Montreal Forced Aligner takes them."""
    tiers = _with_text(grid)
    spoken = [tier for tier in tiers if not _ANNOTATION.search(tier.name)] or tiers
    best, *rest = sorted(spoken, key=_merit, reverse=True)
    chosen, others = [best], []
    for tier in rest if best.name.lower() not in _WORD_TIERS else ():
        is_text = _english_words(tier) or any(" " in mark.text for mark in tier.labelled)
        if is_text and not any(_annotates(tier, own) for own in chosen):
            chosen.append(tier)
        elif any(re.search(r"[^\W\d_]{2}", mark.text) for mark in tier.labelled):
            others.append(tier)
    _warn_of_others(grid, chosen, others)
    return [tier for tier in tiers if any(tier is own for own in chosen)]


def speaker_tiers(
    grid: TextGrid, names: str | None = None, participants: Mapping[str, str] | None = None
) -> list[tuple[str | None, Tier]]:
    """Each speaker's name and tier. `names` has commas between the tiers to take.

    A lone tier has a speaker only if it is called like `Ann - words`, or has a participant.
    """
    if names:
        listed = [names] if grid.find(names) else names.split(",")
        tiers = [word_tier(grid, name.strip()) for name in listed]
    elif grid.by_speaker():
        tiers = [tier for tier in grid.tiers if re.fullmatch(r"(?i).+ - words?", tier.name)]
    else:
        tiers = [word_tier(grid)] if grid.find("words") else _speakers_by_content(grid)

    def speaker(tier: Tier) -> str | None:
        if named := re.fullmatch(r"(?i)(.+) - words?", tier.name):
            return named[1]
        own = (participants or {}).get(tier.name)
        if tiers[1:]:
            return own or tier.name
        return None if own is None or own.lower() in (*_WORD_TIERS, "default") else own

    return [(speaker(tier), tier) for tier in tiers]
