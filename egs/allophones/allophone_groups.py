"""Which of a phone's six allophones deserve a model of their own (Borys, sections 4 and 5)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from prosodytk import Scheme, Tag

Group = tuple[Tag, ...]  # allophones that share a model, in the order of SIX

SIX: Group = (
    Tag(),
    Tag(accent=True),
    Tag(final=True),
    Tag(initial=True),
    Tag(final=True, accent=True),
    Tag(initial=True, accent=True),
)
SILENCES = ("sil", "sp")

# In each set, the allophones that give the same answer share a model.
SETS: dict[str, Callable[[Tag], object]] = {
    "tied": lambda tag: None,
    "accent": Scheme("accent").reduce,
    "boundary": Scheme("boundary").reduce,
    "untied": lambda tag: tag,
}


class Decision(NamedTuple):
    """One model of a coarser set, against the untied models of the allophones that it covers."""

    allophone_set: str
    group: Group
    compared: Group  # those with enough tokens
    log_likelihood: float  # of a held-out token, under the one model
    weighted_average: float  # under the untied models

    @property
    def verdict(self) -> str:
        if len(self.compared) < 2:
            return "too_few"
        # The paper prints the opposite inequality, which would keep the worse models.
        return "separate" if self.weighted_average > self.log_likelihood else "merge"


def allophone_groups(answer: Callable[[Tag], object]) -> list[Group]:
    return list(dict.fromkeys(tuple(t for t in SIX if answer(t) == answer(tag)) for tag in SIX))


def proposed_groups(vowel: bool) -> list[Group]:
    """Figure 6: a vowel keeps all six. A consonant is strengthened, lengthened or neutral."""
    return allophone_groups(
        SETS["untied"] if vowel else lambda tag: tag.accent or tag.initial or tag
    )


def decisions(
    held_out: Mapping[Tag, int], totals: Mapping[Group, Mapping[Tag, float]], enough: Group
) -> Iterator[Decision]:
    """Section 4.2, for one phone.

    `totals` has, for each group's model, the summed log-likelihood of each allophone's `held_out`
    tokens. Allophones other than those with `enough` tokens keep the group's model on both sides.
    """
    for name in ("boundary", "accent", "tied"):
        for group in allophone_groups(SETS[name]):
            if count := sum(held_out.get(tag, 0) for tag in group):
                compared = tuple(tag for tag in group if tag in enough)
                together = sum(totals[group].get(tag, 0) for tag in group)
                apart = sum(totals[(t,) if t in compared else group].get(t, 0) for t in group)
                yield Decision(name, group, compared, together / count, apart / count)


def merged_groups(merges: Iterable[Group]) -> list[Group]:
    """Allophones share a model if a chain of merges joins them, as in her section 5."""
    owner = {tag: tag for tag in SIX}
    for merge in merges:
        owners = {owner[tag] for tag in merge}
        owner = {tag: merge[0] if own in owners else own for tag, own in owner.items()}
    return allophone_groups(owner.__getitem__)


def without_rare(wanted: Iterable[Group], common: Iterable[Group]) -> list[Group]:
    """Each other group joins the nearest common one: at its place in the phrase, or else medial."""
    owner = {tag: group for group in wanted for tag in group}
    kept = [tag for group in common for tag in group]

    def home(tag: Tag) -> Group:
        first = owner[tag][0]

        def distance(other: Tag) -> tuple[bool, bool, bool]:
            moved = (other.initial, other.final) != (first.initial, first.final)
            return moved, other.initial or other.final, other.accent != first.accent

        return owner[tag if tag in kept else min(kept, key=distance, default=Tag())]

    return allophone_groups(home)
