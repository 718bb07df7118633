"""From a back-off model's tables to an automaton, and back."""

import math
from itertools import pairwise

import numpy as np

from prosodytk.io.arpa import Ngrams, NgramTable
from prosodytk.io.compiled_ngrams import Automaton, CompiledNgrams
from prosodytk.lm.sorting import Indices
from prosodytk.lm.trie import Trie

_TO_NATURAL = math.log(10)


def _suffix_states(trie: Trie, order: int, states: list[Indices]) -> Indices:
    """For each n-gram of this order, the state that its words less the first lead to."""
    words, at = trie.tables[order - 1].words, trie.suffixes[order - 1]
    found, waiting = np.zeros(len(at), np.int64), np.arange(len(at))
    for length in range(order - 1, 0, -1):
        if length < order - 1:
            at = trie.find(words[waiting, -length:])
        found[waiting[at >= 0]] = states[length][at[at >= 0]]
        waiting = waiting[at < 0]
    return found


def compile_ngrams(ngrams: Ngrams) -> CompiledNgrams:
    """State 0 is the empty history. Then come the words, and the longer histories that matter.

    One that nothing follows and that has no back-off weight is the same as its suffix, so paths
    that end in either may merge.
    """
    trie, first_states = Trie(ngrams), [0, 1]
    states = [np.zeros(1, np.int64)]  # by order, the state after each n-gram
    sizes, shorter, weights = [np.array([trie.size])], [np.array([-1])], [np.zeros(1)]
    for order, table in enumerate(trie.tables, 1):
        states.append(_suffix_states(trie, order, states))
        if order < len(trie.tables):
            followers = np.bincount(trie.keys[order] // trie.size, minlength=len(table.words))
            own = np.flatnonzero((followers > 0) | (table.backoffs != 0) | (order == 1))
            sizes.append(followers[own])
            shorter.append(states[order][own])
            weights.append(table.backoffs[own] * _TO_NATURAL)
            states[order][own] = np.arange(len(own)) + first_states[-1]
            first_states.append(first_states[-1] + len(own))
    automaton = Automaton(
        np.cumsum(np.concatenate([[0], *sizes]), dtype=np.int32),
        np.concatenate([table.words[:, -1] for table in trie.tables], dtype=np.int32),
        np.concatenate(states[1:], dtype=np.int32),
        np.concatenate([table.log_probs * _TO_NATURAL for table in trie.tables], dtype=np.float32),
        np.concatenate(shorter, dtype=np.int32),
        np.concatenate(weights, dtype=np.float32),
    )
    return CompiledNgrams(ngrams.vocabulary, first_states, automaton)


def decompile(model: CompiledNgrams) -> Ngrams:
    """The scores have the automaton's single precision."""
    automaton, firsts, tables = model.automaton, model.first_states, []
    histories = np.zeros((1, 0), np.int32)
    for first, end in pairwise(firsts):
        offsets = automaton.arc_offsets[first : end + 1]
        arcs = slice(offsets[0], offsets[-1])
        before = histories.repeat(np.diff(offsets), axis=0)
        words, following = (
            np.column_stack([before, automaton.arc_word[arcs]]),
            automaton.arc_next[arcs],
        )
        is_history = following >= end
        backoffs = np.where(is_history, automaton.backoff_weight[following], 0).astype(np.float64)
        log_probs = automaton.arc_score[arcs].astype(np.float64)
        tables.append(NgramTable(words, log_probs / _TO_NATURAL, backoffs / _TO_NATURAL))
        histories = words[is_history]
    return Ngrams(model.vocabulary, tables)
