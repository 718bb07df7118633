"""From a dictionary's phones to context-dependent models, by the rules of HTK's networks."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.accumulator import chain_graph
from prosodytk.hmm.names import as_context, centre_phone, in_context
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.dictionary import require_entries
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.tags import untag_name
from prosodytk.search.options import SearchOptions

NO_CONTEXT = ""
REMEDY = "Add a model for it, or map it to another phone with PDMan."
TRIPHONE_REMEDY = "Make models for unseen triphones with PHEd's AU."


class Edge(NamedTuple):
    """A word's first or last phone, under cross-word context. None stands for the open side."""

    left: str | None
    phone: str
    right: str | None


Chain = tuple[int | Edge, ...]


def _distinct(keys: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """As `np.unique` with its inverse, by a table where that is quicker than sorting."""
    if keys.max(initial=0) > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_used = np.bincount(keys) > 0
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]


def _last_given(gives: NDArray[np.intp], lengths: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each phone, the last context that one before it in its word gives; 0 if none does."""
    places = np.arange(len(gives))
    giver = np.maximum.accumulate(np.where(np.roll(gives, 1) >= 0, places - 1, -1))
    return np.where(giver >= np.repeat(np.cumsum(lengths) - lengths, lengths), gives[giver], 0)


class Contexts:
    """Names the model of each phone. `expansion` is none, internal or cross-word.

    A phone that is neither the centre nor a context of any such name, like sp, is context-free. A
    phone that is no context itself counts as one without its tags or mark of position.
    Across words, `edge_context` is taken to come before and after the utterance.
    """

    def __init__(
        self,
        packed: PackedModels,
        dictionary: Entries,
        options: SearchOptions,
        edge_context: str = NO_CONTEXT,
    ) -> None:
        self._edge_context = edge_context
        self.packed, self._dictionary, self._options = packed, dictionary, options
        self.chain = cache(self._chain)
        self.name_of = cache(self._name_of)
        self.context = cache(self._context)
        self.expansion = options.contexts
        self._contexts: set[str] = set()
        self._centres: set[str] = set()
        entries = dictionary.values() if self.expansion == "auto" else ()
        spellings = {entry.phones for own in entries for entry in own}
        if self.expansion == "auto" and packed.by_name.keys() >= set().union(*spellings):
            self.expansion = "none"
        if self.expansion != "none":
            self._read_names(packed.by_name)
        if self.expansion == "auto":
            self._choose(spellings)

    def _read_names(self, names: Iterable[str]) -> None:
        lefts, rights = set(), set()
        for name in names:
            left, _, rest = name.partition("-")
            left, rest = (left, rest) if left and rest else (NO_CONTEXT, name)
            centre, _, right = rest.rpartition("+")
            centre, right = (centre, right) if centre and right else (rest, NO_CONTEXT)
            if left or right:
                lefts.add(left)
                rights.add(right)
                self._centres.add(centre)
        self._contexts = (lefts | rights) - {NO_CONTEXT}
        self._sees_left = any(lefts) and self._options.context_sides != "right"
        self._sees_right = any(rights) and self._options.context_sides != "left"
        if not self._centres:
            self.expansion = "none"

    def _choose(self, spellings: Iterable[tuple[str, ...]]) -> None:
        """Word-internal, unless the models that it lacks are mostly those of words' edges."""
        self.expansion, listed = "internal", self.packed.by_name
        names = [self._in_word(phones) for phones in spellings]
        if all(name in listed for word in names for name in word):
            return
        edges = {word[0] for word in names if len(word) > 2}
        if 2 * sum(name in listed for name in edges) < len(edges) or not edges:
            self.expansion = "cross-word"

    @cached_property
    def _names_by_model(self) -> dict[tuple[str, int], str]:
        """A name for each centre phone that a model serves: the physical one, where it has it."""
        by_name, names = self.packed.by_name, self.packed.models.physical
        in_order = (*reversed(names), *(name for name in names.values() if name in by_name))
        return {(centre_phone(name), by_name[name]): name for name in in_order}

    def _name_of(self, phones: tuple[str, ...], position: int, hmm: int) -> str:
        """A name for this model, as the phone at this position of a word."""
        name = self._in_word(phones)[position]
        if self.packed.by_name.get(name) == hmm:
            return name
        return self._names_by_model[centre_phone(phones[position]), hmm]

    @cached_property
    def min_frames(self) -> list[int]:
        """Of each model."""
        packed = self.packed
        firsts = np.unique(packed.hmm_transitions, return_index=True)[1].tolist()
        frames = np.array([chain_graph(packed, [hmm]).min_frames for hmm in firsts])
        return list(frames[packed.hmm_transitions].tolist())

    def _context(self, phone: str) -> str | None:
        """What the phone is to its neighbours; None if it is context-free."""
        return as_context(phone, self._contexts) or (phone if phone in self._centres else None)

    def group(self, phone: str) -> str:
        """One name for a phone and its tagged forms, unless they are different contexts."""
        return self.context(phone) or untag_name(phone)[0]

    def name(self, left: str, phone: str, right: str) -> str:
        """Unless expansion was asked for, a phone's own model stands in for a missing one."""
        if phone not in self._centres:
            return phone
        if self._edge_context and self.expansion == "cross-word":
            left, right = left or self._edge_context, right or self._edge_context
        name = in_context(left if self._sees_left else "", phone, right if self._sees_right else "")
        listed = self.packed.by_name
        stands_in = name not in listed and self._options.contexts == "auto" and phone in listed
        return phone if stands_in else name

    def models(self, lefts: Sequence[str], phone: str, rights: Sequence[str]) -> list[int | None]:
        """The phone's model between each left and each right context, or None if it has none."""
        find = self.packed.by_name.get
        if phone in self._centres and self._sees_left and self._sees_right:
            found = [find(f"{left}-{phone}+{right}") for left in lefts for right in rights]
            if None not in found:
                return found
        return [find(self.name(left, phone, right)) for left in lefts for right in rights]

    @property
    def _pauses_block(self) -> bool:
        return self.expansion == "internal" and self._options.pause_ends_context

    def _neighbours(self, phones: Sequence[str], edge: str | None) -> list[Edge]:
        blocks, sides = self._pauses_block, []
        for sequence in (phones, phones[::-1]):
            seen, side = edge, []
            for phone in sequence:
                side.append(seen)
                seen = self.context(phone) or (NO_CONTEXT if blocks else seen)
            sides.append(side)
        return list(map(Edge, sides[0], phones, sides[1][::-1]))

    def _in_word(self, phones: Sequence[str]) -> list[str]:
        if self.expansion == "none":
            return list(phones)
        return [self.name(a or "", p, b or "") for a, p, b in self._neighbours(phones, NO_CONTEXT)]

    def names(self, words: Sequence[Sequence[str]]) -> list[list[str]]:
        """The logical models of a sentence, given the phones of each word."""
        if self.expansion != "cross-word":
            return [self._in_word(phones) for phones in words]
        names = iter(self._in_word([phone for phones in words for phone in phones]))
        return [[next(names) for _ in phones] for phones in words]

    def _unit(self, edge: Edge) -> str | Edge:
        if None in edge and self.context(edge.phone):
            return edge
        return self.name(edge.left or "", edge.phone, edge.right or "")

    def _units(self, phones: tuple[str, ...]) -> Sequence[str | Edge]:
        if self.expansion != "cross-word":
            return self._in_word(phones)
        return list(map(self._unit, self._neighbours(phones, None)))

    def _chain(self, phones: tuple[str, ...]) -> Chain:
        by_name = self.packed.by_name
        return tuple(u if isinstance(u, Edge) else by_name[u] for u in self._units(phones))

    def chains(
        self, phones: Sequence[str], spelled: NDArray[np.intp], lengths: NDArray[np.intp]
    ) -> tuple[list[int | Edge], NDArray[np.intp]]:
        """As `chain`, for a whole dictionary: `spelled` numbers its words' phones, end to end.

        Returns the units, and each phone's number among them. Raises KeyError for a missing model.
        """
        by_name = self.packed.by_name
        if self.expansion == "none":
            return [by_name[phone] for phone in phones], spelled
        passed_on = NO_CONTEXT if self._pauses_block else None
        given = [self.context(phone) or passed_on for phone in phones]
        outside = None if self.expansion == "cross-word" else NO_CONTEXT
        names = list(dict.fromkeys([outside, *(name for name in given if name is not None)]))
        gives = np.array([-1 if name is None else names.index(name) for name in given])[spelled]
        lefts = _last_given(gives, lengths)
        rights = _last_given(gives[::-1], lengths[::-1])[::-1]
        keys = (spelled * len(names) + lefts) * len(names) + rights
        distinct, numbers = _distinct(keys)
        parts = np.unravel_index(distinct, (len(phones), len(names), len(names)))
        triples = zip(*(part.tolist() for part in parts), strict=True)
        units = (self._unit(Edge(names[a], phones[b], names[c])) for b, a, c in triples)
        return [u if isinstance(u, Edge) else by_name[u] for u in units], numbers

    def require(self, places: Mapping[str, Sequence[str]]) -> None:
        """Fail for every word without a pronunciation, or else for every phone without a model."""
        require_entries(self._dictionary, places)
        users: dict[str, list[str]] = {}
        for word, found_at in places.items():
            for entry in self._dictionary[word]:
                try:
                    self.chain(entry.phones)
                except KeyError:
                    for name in dict.fromkeys(self._units(entry.phones)):
                        if not isinstance(name, Edge):
                            use = f"{entry.where}: {word}, used by {found_at[0]}"
                            users.setdefault(name, []).append(use)
        self.packed.models.require(users, REMEDY if self.expansion == "none" else TRIPHONE_REMEDY)
