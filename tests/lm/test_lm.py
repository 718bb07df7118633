import itertools
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import InputError, LanguageModel, estimate_ngrams, estimate_tagged_ngrams, read_arpa
from prosodytk.lm.smoothing import SMOOTHINGS
from tests.support.twins import as_dictionary, backed_off, write

TEXT = [s.split() for s in ("red fox", "red owl", "red fox")]


def probability(model, word, *history):
    return 10 ** LanguageModel(model).log10(word, after=history)


def zipf_text():
    rng = np.random.default_rng(0)
    return [[f"w{min(n, 14)}" for n in rng.zipf(1.5, rng.integers(1, 9))] for _ in range(150)]


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "text", [TEXT, zipf_text(), [["a"] * 9] * 9], ids=["tiny", "zipf", "one word"]
)
@pytest.mark.parametrize("closed", [False, True])
def test_every_history_sums_to_one(tool, smoothing, order, text, closed):
    write("text", "\n".join(map(" ".join, text)))
    write("words", "a\nred\nfox\nunseen\nw1\nw2\nw3\nw5")
    tool(f"PLM --order {order} --smoothing {smoothing} {'--vocabulary words' * closed} -o lm text")
    model = read_arpa("lm")
    entries, words = as_dictionary(model), model.vocabulary[1:]
    for history in itertools.product(model.vocabulary[:-1], repeat=order - 1):
        probabilities = [10 ** backed_off(entries, (*history, word)) for word in words]
        assert sum(probabilities) == approx(1, abs=1e-5)
        assert min(probabilities) > 1e-8


def test_witten_bell_by_hand():
    model = estimate_ngrams(TEXT, smoothing="witten-bell")
    fox, red = (2 + 4 / 4) / (9 + 4), (3 + 4 / 4) / (9 + 4)  # 9 tokens of 4 types
    assert probability(model, "fox") == approx(fox)
    assert probability(model, "fox", "red") == approx((2 + 2 * fox) / (3 + 2))
    assert probability(model, "red", "red") == approx(2 / (3 + 2) * red)


def test_kneser_ney_by_hand():
    model = estimate_ngrams(TEXT, smoothing="kneser-ney")
    # Words before: red, fox and owl have 1, </s> has 2. The discounts fall back to 0.5 and 1.
    fox = (1 - 0.5) / 5 + (3 * 0.5 + 1) / 5 / 4
    assert probability(model, "fox") == approx(fox)
    assert probability(model, "fox", "red") == approx((2 - 1) / 3 + (1 + 0.5) / 3 * fox)


def test_modified_discounts_by_hand():
    counts = [1] * 6 + [2] * 3 + [3] * 2 + [4]  # with </s>, 7 types occur once
    model = estimate_ngrams([[f"w{k}" for k, n in enumerate(counts) for _ in range(n)]], 1)
    y = 7 / (7 + 2 * 3)
    d1, d2, d3 = 1 - 2 * y * 3 / 7, 2 - 3 * y * 2 / 3, 3 - 4 * y * 1 / 2
    assert probability(model, "w6") == approx((2 - d2) / 23 + (7 * d1 + 3 * d2 + 3 * d3) / 23 / 13)


def test_katz_by_hand():
    model = estimate_ngrams(TEXT, smoothing="katz")
    red, fox, owl = ((count - 0.5) / 9 + 4 * 0.5 / 9 / 4 for count in (3, 2, 1))
    assert probability(model, "fox", "red") == approx((2 - 0.5) / 3)
    assert probability(model, "red", "red") == approx(
        (1 - 1.5 / 3 - 0.5 / 3) / (1 - fox - owl) * red
    )


def test_good_turing_by_hand():
    counts = [1] * 19 + [2] * 6 + [3] * 2  # with </s>, 20 types occur once; the range falls to 2
    text = [[f"w{k}" for k, n in enumerate(counts) for _ in range(n)]]
    common = 3 * 2 / 20
    ratio = (2 * 6 / 20 - common) / (1 - common)
    model = estimate_ngrams(text, 1, smoothing="katz")
    assert probability(model, "w0") == approx(ratio / 38 + 20 / 38 / 28)  # n1 / N is held back


def test_no_ngram_spans_an_unknown_word():
    model = estimate_ngrams([["red", "hen", "fox"]], 3, vocabulary=["red", "fox"])
    assert {k for k in as_dictionary(model) if len(k) > 1} == {("<s>", "red"), ("fox", "</s>")}


def test_an_unseen_tagged_form_follows_its_word():
    text = [["the", "fox!"], ["the", "owl!"]]
    vocabulary = [word + tag for word in ("the", "fox", "owl", "hen") for tag in ("", "!")]
    model = estimate_tagged_ngrams(text, 1, vocabulary=vocabulary)
    # Two of three words are accented; "the" was seen twice without.
    assert probability(model, "hen!") / probability(model, "hen") == approx(2)
    assert probability(model, "the!") / probability(model, "hen!") == approx(1 / (2 + 1))


def test_untagged_text_keeps_each_words_share_of_accents(tool):
    write("tagged", "so! endB4\n" + "so endB4\n" * 3)
    write("plain", "so end\n" * 8)
    tool("PLM --order 1 --smoothing witten-bell --untagged plain -o lm tagged")
    model = read_arpa("lm")
    assert set(model.vocabulary) == {"<s>", "so", "so!", "endB4", "</s>"}
    assert probability(model, "so!") == approx(3 / 40, abs=0.01)  # 1 of 4, then 2 of 8


def test_text_may_be_an_mlf_or_keyed(tool):
    write("a", "red fox\n'tis owl\n")
    write("b", "u1 red fox\nu2 'tis owl\n")
    write("c", '#!MLF!#\n"*/1.lab"\n0 1 !ENTER\n1 2 red\n2 3 fox\n.\n"*/2.lab"\n\\\'tis\nowl\n.\n')
    assert tool("PLM a").out == tool("PLM --keyed b").out == tool("PLM c").out
    assert "\t'tis owl\n" in tool("PLM a").out


def test_example_file(examples):
    model = LanguageModel(read_arpa("words.arpa"))
    assert model.log10("yes", after=["no"]) == approx(-0.30103 + -0.60206)  # backoff(no) + P(yes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\end\\", "", "ends before"),
        ("\\data\\", "", "not an ARPA file"),
        ("<s> yes", "<s> maybe", r'words.arpa:12: "maybe" is not among the unigrams'),
        ("-0.30103\t</s>", "0.5\t</s>", r"words.arpa:9: cannot read"),
    ],
)
def test_bad_arpa(examples, old, new, message):
    write("words.arpa", Path("words.arpa").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_arpa("words.arpa")
