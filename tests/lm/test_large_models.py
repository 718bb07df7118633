"""Counting in parts, books, pruning, interpolation and the compiled form."""

import itertools
import math
from collections import Counter
from pathlib import Path

import kenlm
import numpy as np
import pytest
from pytest import approx

from prosodytk import InputError, LanguageModel, estimate_ngrams, read_arpa, read_language_model
from prosodytk.lm import counts
from prosodytk.lm.automaton import read_ngrams
from prosodytk.lm.smoothing import SMOOTHINGS
from prosodytk.lm.sorting import sorting_order
from prosodytk.lm.texts import Text
from prosodytk.text.books import BookReader
from tests.support.twins import as_dictionary, backed_off, sentence_log10, write


def sentences(seed=0, count=300, words=9):
    rng = np.random.default_rng(seed)
    return [[f"w{min(n, words)}" for n in rng.zipf(1.4, rng.integers(1, 9))] for _ in range(count)]


@pytest.fixture
def text():
    write("text", "\n".join(map(" ".join, sentences())))


def assert_sums_to_one(model):
    entries = as_dictionary(model)
    for history in {words[:-1] for words in entries if "</s>" not in words[:-1]}:
        total = sum(10 ** backed_off(entries, (*history, word)) for word in model.vocabulary[1:])
        assert total == approx(1, abs=1e-5)


@pytest.mark.parametrize("bits", [3, 40, 62])
def test_sorting_order_is_a_stable_argsort(bits):
    keys = np.random.default_rng(0).choice(np.random.default_rng(1).integers(0, 2**bits, 300), 999)
    assert sorting_order(keys).tolist() == sorted(range(999), key=keys.__getitem__)


@pytest.mark.parametrize("part_tokens", [1, 200, 10**6])
def test_counts_in_parts_match_a_counter(monkeypatch, part_tokens):
    monkeypatch.setattr(counts, "PART_TOKENS", part_tokens)
    known = [f"w{n}" for n in range(1, 8)]
    counted = counts.count_ngrams(sentences(), 4, known)
    spelled = [
        [tuple(counted.vocabulary[w] for w in row) for row in o.words] for o in counted.orders
    ]
    for order, own in enumerate(counted.orders[1:], 2):
        padded = (["<s>", *words, "</s>"] for words in sentences())
        windows = (tuple(s[at : at + order]) for s in padded for at in range(len(s) - order + 1))
        expected = Counter(w for w in windows if not {"w8", "w9"} & set(w))
        assert dict(zip(spelled[order - 1], own.count, strict=True)) == expected
        assert [spelled[order - 2][row] for row in own.shorter] == [
            w[1:] for w in spelled[order - 1]
        ]
        histories = set(zip(own.history, (w[:-1] for w in spelled[order - 1]), strict=True))
        assert len(histories) == len({w[:-1] for w in expected}) == own.history.max() + 1


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("cutoffs", ["1", "1,2", "2,3,3"])
def test_parts_give_the_model_of_the_whole(tool, text, monkeypatch, smoothing, cutoffs):
    line = f"PLM --order 4 --smoothing {smoothing} --min-counts {cutoffs} text -o"
    tool(f"{line} whole")
    monkeypatch.setattr(counts, "PART_TOKENS", 100)
    tool(f"{line} parts")
    assert Path("parts").read_text() == Path("whole").read_text()
    assert_sums_to_one(read_arpa("parts"))


def test_a_rare_bigram_gives_its_share_to_backing_off(tool):
    write("text", "red fox\nred owl\nred fox")
    tool("PLM --smoothing witten-bell --min-counts 2 -o lm text")
    entries, fox = as_dictionary(read_arpa("lm")), (2 + 4 / 4) / (9 + 4)
    assert ("red", "owl") not in entries
    assert 10 ** entries["red", "fox"][0] == approx(2 / 5 + 3 / 5 * fox, rel=1e-5)


def test_the_commonest_words_and_unk(tool):
    write("text", "b a c\nb a d\nb e")
    write("more", "e")
    tool("PLM --order 1 --smoothing witten-bell --max-words 2 --vocabulary more --unk -o lm text")
    model = read_arpa("lm")
    assert model.vocabulary == ["<s>", "<unk>", "a", "b", "e", "</s>"]
    unknown, end = (2 + 1) / (11 + 5), (3 + 1) / (11 + 5)  # 11 tokens of 5 types
    write("test", "zebra")
    rows = dict(map(str.split, tool("PPlex --count-unknown lm text test").out.splitlines()))
    assert rows["unknown_words"] == "3"
    assert float(tool("PPlex --count-unknown --sentences lm text test").out.split()[-1]) == approx(
        math.log10(unknown * end), abs=1e-4
    )
    tool("PLM -o closed text")
    assert "--unk" in tool("PPlex --count-unknown closed text test", fails=True).err


def book_lines(content, **options):
    Path("book").write_bytes(content if isinstance(content, bytes) else content.encode())
    text = Text()
    BookReader(text, **options).add("book")
    spelled = " ".join(text.words[token] for block in text.blocks() for token in block)
    return [line.strip() for line in spelled.replace("<s>", "").split("</s>")[:-1]]


BOOK = """A licence.
*** START OF THIS PROJECT GUTENBERG EBOOK TALES ***

\u201cWhat!\u201d said Mr. Brown--the well-known _caf\u00e9_ owner;
\u2018I don\u2019t owe 21 pounds.\u2019  He left. Then Dr. J. Smith came in 1850, with 1,000
men.

The End
*** END OF THIS PROJECT GUTENBERG EBOOK TALES ***
More licence."""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_book_becomes_spoken_words(encoding):
    assert book_lines(BOOK.replace("\n", "\r\n").encode(encoding)) == [
        "what said mister brown the well known cafe owner i don't owe twenty one pounds",
        "he left then doctor j smith came in eighteen fifty with one thousand men",
        "the end",
    ]


def test_a_books_punctuation():
    assert book_lines(BOOK, upper_case=True, punctuation=True)[:2] == [
        "WHAT <comma> SAID MISTER BROWN <comma> THE WELL KNOWN CAFE OWNER <comma> I DON'T OWE "
        "TWENTY ONE POUNDS",
        "HE LEFT <stop> THEN DOCTOR J SMITH CAME IN EIGHTEEN FIFTY <comma> WITH ONE THOUSAND MEN",
    ]
    assert book_lines("... --- !") == []


def test_lines_with_a_test_sentence_are_dropped(tool):
    write("held", "u1 NINE TEN ALPHA BETA GAMMA DELTA KAPPA OMEGA\nu2 STAYS IN THE TEXT")
    Path("books").mkdir()
    write(
        "books/a",
        "One two three four five six seven eight nine ten. Alpha, beta\ngamma delta kappa "
        "omega and so on again. This line stays in the text as it was, "
        "nine ten alpha beta gamma delta kappa.",
    )
    write("text", "u3 well nine ten alpha beta gamma delta kappa omega\nu4 kept")
    run = tool("PLM --order 1 --books books --keyed --exclude held -o lm text")
    assert "dropped 3 lines" in run.err
    words = set(read_arpa("lm").vocabulary)
    assert {"stays", "kept", "kappa"} <= words and not {"one", "omega", "well"} & words


def divergence_without(entries, vocabulary, dropped):
    """P(history) times the relative entropy of the history's words, by definition."""
    history = dropped[:-1]
    listed = [w for w in vocabulary if (*history, w) in entries and w != dropped[-1]]
    old = {w: 10 ** backed_off(entries, (*history, w)) for w in vocabulary}
    lower = {w: 10 ** backed_off(entries, (*history[1:], w)) for w in vocabulary}
    weight = (1 - sum(old[w] for w in listed)) / (1 - sum(lower[w] for w in listed))
    change = sum(old[w] * math.log(old[w] / (weight * lower[w])) for w in old if w not in listed)
    chain = [("</s>",) if history[0] == "<s>" else history[:1]]
    chain += [history[: k + 1] for k in range(1, len(history))]
    return 10 ** sum(backed_off(entries, words) for words in chain) * change


def test_pruning_follows_the_relative_entropy(tool, text):
    tool("PLM --order 3 -o whole text")
    tool("PLM --model whole --prune 1e-3 -o pruned")
    whole, pruned = read_arpa("whole"), read_arpa("pruned")
    entries, left = as_dictionary(whole), as_dictionary(pruned)
    kept = {
        words
        for words in entries
        if len(words) == 1
        or math.expm1(divergence_without(entries, whole.vocabulary[1:], words)) >= 1e-3
    }
    kept |= {part for words in kept if len(words) == 3 for part in (words[1:], words[:-1])}
    assert set(left) == kept and 30 < len(kept) < len(entries) / 2
    assert [left[words][0] for words in kept] == approx([entries[w][0] for w in kept], abs=1e-5)
    assert_sums_to_one(pruned)


def test_models_of_other_words_and_orders_interpolate(tool, text):
    write("other", "\n".join(" ".join([*words, "more"]) for words in sentences(1, 40, 4)))
    tool("PLM --order 3 --compiled a text")
    tool("PLM --order 2 -o b other")
    tool("PLM --model a --model b --weights 3,1 -o mixed")
    a, b, mixed = (as_dictionary(read_ngrams(name)) for name in ("a", "b", "mixed"))
    assert set(mixed) == set(a) | set(b)
    for words in set(mixed) - {("<s>",)}:
        parts = [10 ** backed_off(own, words) if words[-1:] in own else 0 for own in (a, b)]
        assert 10 ** mixed[words][0] == approx(0.75 * parts[0] + 0.25 * parts[1], rel=1e-4)
    assert_sums_to_one(read_arpa("mixed"))
    assert "2 weights for 1 model" in tool("PLM --model a --weights 1,1", fails=True).err


def test_weights_by_em(tool):
    for name, (x, y) in {"a": (0.4, 0.1), "b": (0.1, 0.4)}.items():
        lines = [
            f"{math.log10(p)} {w}" for p, w in ((1e-99, "<s>"), (x, "x"), (y, "y"), (0.5, "</s>"))
        ]
        write(name, "\\data\\\nngram 1=4\n\\1-grams:\n" + "\n".join(lines) + "\n\\end\\\n")
    write("dev", "x x y")
    # The mixture is likeliest where P(x) is twice P(y): 0.1 + 0.3 w = 1 / 3.
    assert "0.7778,0.2222" in tool("PLM --model a --model b --dev dev -o mixed").err


@pytest.mark.parametrize("options", ["", "--min-counts 1,2", "--prune 1e-4"])
def test_the_compiled_form_and_kenlm_score_as_the_file_does(tool, text, options):
    tool(f"PLM --order 4 --unk {options} -o lm.arpa --compiled lm.bin text")
    entries, compiled = as_dictionary(read_arpa("lm.arpa")), read_language_model("lm.bin")
    peer = kenlm.Model("lm.arpa")
    for words in sentences(2, 60):
        expected = sentence_log10(entries, words)
        assert compiled.sentence_log10(words) == approx(expected, abs=1e-4)
        assert peer.score(" ".join(words)) == approx(expected, abs=1e-4)
    restored = as_dictionary(read_ngrams("lm.bin"))
    assert list(restored) == list(entries)
    assert np.array([*restored.values()]) == approx(np.array([*entries.values()]), abs=1e-5)
    assert tool("PPlex lm.bin text").out == tool("PPlex lm.arpa text").out


def test_a_damaged_compiled_model_is_refused_or_harmless(tool, text):
    tool("PLM --order 3 --compiled lm.bin text")
    data = Path("lm.bin").read_bytes()
    Path("cut").write_bytes(data[:-4])
    assert "cut or damaged" in tool("PPlex cut text", fails=True).err
    refused = 0
    for at in range(data.index(b"\n", 30) + 1, len(data), 128):
        Path(f"bad{at}").write_bytes(data[:at] + b"\xff\xff\xff\x7f" + data[at + 4 :])
        try:
            read_ngrams(f"bad{at}")
        except InputError:
            refused += 1
        else:
            pytest.fail(f"damage at byte {at} was not noticed")
    assert refused > 10


def test_a_history_that_nothing_follows_merges_with_its_suffix():
    model = LanguageModel(estimate_ngrams([["a", "b"], ["c", "b"]], 3))

    def state(*words):
        return list(
            itertools.accumulate(
                words, lambda s, w: model.kernel.step(s, model.index[w])[1], initial=0
            )
        )[-1]

    assert state("a", "b") != state("c", "b")
    assert state("b", "</s>") == state("</s>")
