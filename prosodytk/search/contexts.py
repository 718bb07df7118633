"""From a dictionary's phones to context-dependent models, by the rules of HTK's networks."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.hmm.names import as_context, centre_phone
from prosodytk.hmm.packed import PackedModels, ints
from prosodytk.io.dictionary import require_entries
from prosodytk.io.dictionary_table import Entries, entry_columns
from prosodytk.io.files import encode
from prosodytk.io.strings import split_names
from prosodytk.io.tags import untag_name
from prosodytk.search.options import SearchOptions

NO_CONTEXT = ""
REMEDY = "Add a model for it, or map it to another phone with PDMan."
TRIPHONE_REMEDY = "Make models for unseen triphones with PHEd's AU."


_MISSING, _OPEN = -1, -2  # in place of a model

Rows = NDArray[np.int32]  # (phones, 3): the numbers of a left context, a phone and a right context


class Edge(NamedTuple):
    """A word's first or last phone, under cross-word context. None stands for the open side."""

    left: str | None
    phone: str
    right: str | None


class _Numbers(dict[str, int]):
    """Numbers that the kernel gives out as names are met, in any thread."""

    def __init__(self, add: Callable[[str], int]) -> None:
        self._add, self._lock = add, threading.Lock()

    def __missing__(self, name: str) -> int:
        with self._lock:
            return self.get(name, 0) if name in self else self.setdefault(name, self._add(name))

    def of(self, names: Iterable[str]) -> NDArray[np.int32]:
        return ints(map(self.__getitem__, names))


def _distinct(keys: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """As `np.unique` with its inverse, by a table where that is quicker than sorting."""
    if keys.max(initial=0) > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_used = np.bincount(keys) > 0
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]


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
        self.name_of = cache(self._name_of)
        self.context = cache(self._context)
        self.expansion = options.contexts
        self._contexts: set[str] = set()
        self._centres: set[str] = set()
        self._sees_left = self._sees_right = False
        words = list(dictionary) if self.expansion == "auto" else []
        spelled = entry_columns(dictionary, words)
        if self.expansion == "auto" and packed.models.physical.keys() >= set(spelled.phones):
            self.expansion = "none"
        if self.expansion != "none":
            self._read_names()
        self._make_kernel()
        if self.expansion == "auto":
            self._choose(self.phone_numbers.of(spelled.phones)[spelled.spelled], spelled.lengths)

    def _make_kernel(self) -> None:
        """While the expansion is still to be chosen, it is taken to be word-internal."""
        crosses = self.expansion == "cross-word"
        kernel = self.kernel = core.ContextModels(
            self.packed.names,
            cross_word=crosses,
            sees_left=self._sees_left,
            sees_right=self._sees_right,
            pauses_block=self._options.pause_ends_context and not crosses,
            phones_stand_in=self._options.contexts == "auto",
            edge_context=encode(self._edge_context),
        )

        def add_phone(phone: str) -> int:
            context = self.context(phone)
            number = self.context_numbers[context] if context else -1
            return kernel.add_phone(encode(phone), number, phone in self._centres)

        self.phone_numbers = _Numbers(add_phone)
        self.context_numbers = _Numbers(lambda context: kernel.add_context(encode(context)))
        self.context_numbers[NO_CONTEXT] = 0

    def _read_names(self) -> None:
        lefts, centres, rights = map(split_names, core.name_parts(self.packed.names))
        self._contexts, self._centres = {*lefts, *rights}, set(centres)
        self._sees_left = any(lefts) and self._options.context_sides != "right"
        self._sees_right = any(rights) and self._options.context_sides != "left"
        if not self._centres:
            self.expansion = "none"

    def _choose(self, phones: NDArray[np.int32], lengths: NDArray[np.intp]) -> None:
        """Word-internal, unless the models that it lacks are mostly those of words' edges."""
        self.expansion = "internal"
        rows = self.kernel.neighbours(phones, lengths.astype(np.int32), False)
        if (self.kernel.models(rows) != _MISSING).all():
            return
        firsts = rows[(np.cumsum(lengths) - lengths)[lengths > 2]]
        edges = set(split_names(self.kernel.names(firsts)))
        if 2 * sum(name in self.packed.models.physical for name in edges) < len(edges) or not edges:
            self.expansion = "cross-word"
            self._make_kernel()

    @cached_property
    def _names_by_model(self) -> dict[tuple[str, int], str]:
        """A name for each centre phone that a model serves: the physical one, where it has it."""
        by_name, names = self.packed.by_name, self.packed.models.physical
        in_order = (*reversed(names), *(name for name in names.values() if name in by_name))
        return {(centre_phone(name), by_name[name]): name for name in in_order}

    def _name_of(self, phones: tuple[str, ...], position: int, hmm: int) -> str:
        """A name for this model, as the phone at this position of a word."""
        name = self.model_names([phones])[position]
        if self.packed.by_name.get(name) == hmm:
            return name
        return self._names_by_model[centre_phone(phones[position]), hmm]

    def _context(self, phone: str) -> str | None:
        """What the phone is to its neighbours; None if it is context-free."""
        return as_context(phone, self._contexts) or (phone if phone in self._centres else None)

    def group(self, phone: str) -> str:
        """One name for a phone and its tagged forms, unless they are different contexts."""
        return self.context(phone) or untag_name(phone)[0]

    def row(self, edge: Edge) -> tuple[int, int, int]:
        left, right = (
            -1 if x is None else self.context_numbers[x] for x in (edge.left, edge.right)
        )
        return left, self.phone_numbers[edge.phone], right

    def after_each(self, edges: Sequence[Edge], lefts: Sequence[str]) -> NDArray[np.int32]:
        """(edges, lefts): each first phone's model after each context, or -1 if it has none."""
        rows = np.array([self.row(edge) for edge in edges], np.int32).reshape(-1, 1, 3)
        rows = rows.repeat(len(lefts), axis=1)
        rows[:, :, 0] = self.context_numbers.of(lefts)
        return self.kernel.models(rows.reshape(-1, 3)).reshape(len(edges), len(lefts))

    def _rows(self, words: Sequence[Sequence[str]], as_sentence: bool) -> Rows:
        """Under cross-word context, a word that is not in a sentence has open sides."""
        phones, crosses = self.phone_numbers.of(chain(*words)), self.expansion == "cross-word"
        lengths = [len(phones)] if crosses and as_sentence else map(len, words)
        return self.kernel.neighbours(phones, ints(lengths), crosses and not as_sentence)

    def model_names(self, words: Sequence[Sequence[str]]) -> list[str]:
        """The logical models of a sentence, given the phones of each word."""
        if self.expansion == "none":
            return list(chain(*words))
        return split_names(self.kernel.names(self._rows(words, as_sentence=True)))

    def names(self, words: Sequence[Sequence[str]]) -> list[list[str]]:
        """As `model_names`, word by word."""
        names = iter(self.model_names(words))
        return [list(islice(names, len(phones))) for phones in words]

    def chains(
        self, phones: Sequence[str], spelled: NDArray[np.intp], lengths: NDArray[np.intp]
    ) -> tuple[list[int | Edge], NDArray[np.intp]]:
        """A dictionary's models and open phones. `spelled` numbers its words' phones, end to end.

        Returns those units, and each phone's number among them. Raises KeyError if one is missing.
        """
        if self.expansion == "none":
            return [self.packed.by_name[phone] for phone in phones], spelled
        numbers, crosses = self.phone_numbers.of(phones), self.expansion == "cross-word"
        rows = self.kernel.neighbours(numbers[spelled], lengths.astype(np.int32), crosses)
        names = [None, *sorted(self.context_numbers, key=self.context_numbers.__getitem__)]
        keys = (spelled * len(names) + rows[:, 0] + 1) * len(names) + rows[:, 2] + 1
        distinct, places = _distinct(keys)
        centres, lefts, rights = np.unravel_index(distinct, (len(phones), len(names), len(names)))
        hmms = self.kernel.models(
            np.stack([lefts - 1, numbers[centres], rights - 1], 1).astype("i4")
        )
        if _MISSING in hmms:
            raise KeyError("a phone has no model")
        units = zip(*(part.tolist() for part in (hmms, lefts, centres, rights)), strict=True)
        return [
            Edge(names[left], phones[centre], names[right]) if hmm == _OPEN else hmm
            for hmm, left, centre, right in units
        ], places

    def require(self, places: Mapping[str, Sequence[str]]) -> None:
        """Fail for every word without a pronunciation, or else for every phone without a model."""
        require_entries(self._dictionary, places)
        entries = [(word, entry) for word in places for entry in self._dictionary[word]]
        spellings = [entry.phones for _, entry in entries]
        rows = self._rows(spellings, as_sentence=False)
        is_missing = self.kernel.models(rows) == _MISSING
        owners = np.arange(len(entries)).repeat(ints(map(len, spellings)))[is_missing]
        names = split_names(self.kernel.names(rows[is_missing]))
        users: dict[str, list[str]] = {}
        for owner, name in dict.fromkeys(zip(owners.tolist(), names, strict=True)):
            word, entry = entries[owner]
            users.setdefault(name, []).append(f"{entry.where}: {word}, used by {places[word][0]}")
        self.packed.models.require(users, REMEDY if self.expansion == "none" else TRIPHONE_REMEDY)
