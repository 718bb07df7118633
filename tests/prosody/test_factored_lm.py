"""The joint models of words and tags, the tag model, and PPlex."""

import itertools
import math
from pathlib import Path

import kenlm
import numpy as np
import pytest
from pytest import approx

from prosodytk import (
    InputError,
    LanguageModel,
    Scheme,
    estimate_ngrams,
    read_arpa,
    read_models,
    tag_name,
)
from prosodytk.hmm.parameters import count_parameters
from prosodytk.io.helsinki import read_helsinki
from prosodytk.io.prosody_table import Row, format_prosody_table
from prosodytk.io.slf import Link, Network, Node
from prosodytk.lm.backoff import mixture_weights
from prosodytk.lm.smoothing import SMOOTHINGS
from prosodytk.prosody.lm import joint
from prosodytk.prosody.lm.equations import from_word_model
from prosodytk.prosody.lm.joint import estimate_joint_ngrams
from prosodytk.prosody.lm.perplexity import measure_perplexity
from prosodytk.prosody.lm.syntax import SyntacticClasses
from prosodytk.prosody.lm.tables import PairTables
from prosodytk.prosody.lm.tag_model import estimate_tag_model, read_tag_model
from prosodytk.prosody.lm.text import tags_of, to_tagged, words_of
from prosodytk.prosody.tags.schemes import SCHEMES
from prosodytk.search.lattices import Lattice
from tests.support.twins import as_dictionary, backed_off, sentence_log10, write


def word_sequence(words):
    links = [Link(position, position + 1) for position in range(len(words) - 1)]
    return Network([Node(word) for word in words], links, 0, len(words) - 1)


def rows(sentence):
    """`dog!/N` is an accented noun."""
    words = (token.split("/") for token in sentence.split())
    return [Row(word.rstrip("!"), word.endswith("!"), False, pos=pos) for word, pos in words]


HAND = [rows(s) for s in ("that/D dog!/N", "that/D cat/N", "that!/D dog!/N", "that/D runs!/V")]
# Witten-Bell over its 12 tokens of 5 types, of which 4 tokens of 3 types follow "that".
UNIGRAM = {"that": 5 / 17, "dog": 3 / 17, "cat": 2 / 17, "runs": 2 / 17, "</s>": 5 / 17}
AFTER_THAT = {
    word: ({"dog": 2, "cat": 1, "runs": 1}.get(word, 0) + 3 * p) / (4 + 3)
    for word, p in UNIGRAM.items()
}
# p(no accent on "that" | the next word). No D stands before D, so that is p(no accent | D) = 3/4.
# Before </s> it is in proportion to that times p(no accent | before </s>) = 1/4.
UNACCENTED = {"dog": 2 / 3, "cat": 2 / 3, "runs": 1, "that": 3 / 4, "</s>": 1 / 2}


def by_hand(method, text=HAND, **settings):
    settings |= {"scheme": Scheme("accent"), "smoothing": "witten-bell", "prior_tokens": 1e-9}
    entries = as_dictionary(estimate_joint_ngrams(text, method, **settings))
    return lambda *words: 10 ** backed_off(entries, words)


def equation_6(word):
    return UNACCENTED[word] * AFTER_THAT[word] / sum(UNACCENTED[w] * AFTER_THAT[w] for w in UNIGRAM)


def test_equations_6_and_8_by_hand():
    p = by_hand("lpdc2")
    assert p("that", "cat!") == approx(equation_6("cat") * 1 / 2)  # a form that was never seen
    assert p("that", "runs!") == approx(equation_6("runs") * 1)
    accented = sum((1 - UNACCENTED[w]) * AFTER_THAT[w] for w in UNIGRAM)
    assert p("that!", "cat!") == approx(1 / 3 * AFTER_THAT["cat"] / accented * 1)


def test_equations_11_and_12_by_hand():
    left = 1 - sum(map(equation_6, ("dog", "cat", "runs")))
    weight = left / (UNIGRAM["that"] + UNIGRAM["</s>"])
    assert by_hand("lpdc2")("that", "that!") == approx(weight * UNIGRAM["that"] * 1 / 4)


def test_equation_8_alone_by_hand():
    # Three words of three types follow the unaccented "that".
    assert by_hand("lpdc1")("that", "cat!") == approx((1 + 3 * UNIGRAM["cat"]) / (3 + 3) * 1 / 2)


def test_equation_8_sums_over_parts_of_speech():
    text = [rows(s) for s in ("a/D run!/N", "a/D run/V", "a/D run/V", "a/D dog/N")]
    p = by_hand("lpdc2", text)
    assert p("a", "run!") / (p("a", "run!") + p("a", "run")) == approx(1 / 3 * 1 / 2 + 2 / 3 * 0)


def test_equation_13_by_hand():
    unigram = (0 + 6 / 9) / (12 + 6)  # 6 of the 9 forms were seen, but not "cat!"
    direct = 3 / (3 + 3) * unigram
    assert by_hand("lpdm")("that", "cat!") == approx(direct)
    mixed = by_hand("lpdc2", weight=0.3)
    assert mixed("that", "cat!") == approx(0.3 * equation_6("cat") / 2 + 0.7 * direct)


def test_em_by_hand():
    # (0.1 + 0.3 w)(0.3 - 0.2 w) is greatest at w = 7/12.
    assert mixture_weights([np.array([0.4, 0.1]), np.array([0.1, 0.3])])[0] == approx(
        7 / 12, abs=1e-5
    )


def test_the_weight_is_the_best_on_dev():
    dev = [rows(s) for s in ("that/D cat!/N", "that!/D dog/N", "that/D runs!/V")]
    first, second = by_hand("lpdc2"), by_hand("lpdm")
    sentences = (["<s>", *to_tagged(s, Scheme("accent")), "</s>"] for s in dev)
    pairs = [pair for sentence in sentences for pair in itertools.pairwise(sentence)]
    best = max(
        np.linspace(0, 1, 1001),
        key=lambda w: math.prod(w * first(*pair) + (1 - w) * second(*pair) for pair in pairs),
    )
    pair = ("that", "cat!")
    found = (by_hand("lpdc2", dev=dev)(*pair) - second(*pair)) / (first(*pair) - second(*pair))
    assert 0.1 < best < 0.9 and found == approx(best, abs=1e-3)


def random_text(seed, sentences=60):
    """Some words have two parts of speech."""
    rng = np.random.default_rng(seed)
    return [
        [
            Row(
                f"w{n}",
                rng.random() < n / 6,
                rng.random() < 0.3,
                pos="AB"[int(n > rng.integers(4))],
            )
            for n in np.minimum(rng.zipf(1.6, rng.integers(1, 6)), 5).tolist()
        ]
        for _ in range(sentences)
    ]


@pytest.fixture
def texts():
    for seed, name in enumerate(("train", "dev")):
        table = {f"u{k}": sentence for k, sentence in enumerate(random_text(seed))}
        write(f"{name}.tsv", format_prosody_table(table))
    write("words", "w1\nw2\nw3\nw4\nunseen\n")  # w5 is left out
    write("more", "w1 w4 w4 w2\nw3 w3\n")


def assert_sums_to_one(model):
    entries, words = as_dictionary(model), model.vocabulary[1:]
    for history in [(), *(h for h in entries if len(h) < len(model.tables))]:
        probabilities = [10 ** backed_off(entries, (*history, word)) for word in words]
        assert sum(probabilities) == approx(1, abs=1e-4)
        assert min(probabilities) > 1e-20


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "method", ["lpdm", "lpds", "lpdc1", "lpdc2", "lpdc1 --dev dev.tsv", "lpdc2 --dev dev.tsv"]
)
def test_histories_sum_to_one_and_kenlm_agrees(tool, texts, method, order, smoothing):
    options = f"--order {order} --smoothing {smoothing} --vocabulary words --untagged more"
    tool(f"PLM --joint {method} {options} -o lm train.tsv")
    assert_sums_to_one(read_arpa("lm"))
    if order > 1:  # KenLM has no unigram models
        lines = ["w1 w2! w1B4 w3B4!", "unseen! w1 w1 w1! w4B4", "w2B4"]
        ours = tool(f"PPlex --sentences lm {write('text', chr(10).join(lines))}").out.split()
        assert list(map(float, ours)) == approx(list(map(kenlm.Model("lm").score, lines)), abs=1e-4)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme(scheme):
    model = estimate_joint_ngrams(random_text(0), scheme=Scheme(scheme), dev=random_text(1))
    assert len(model.vocabulary) == 2 + 5 * len(Scheme(scheme).all_tags())
    assert_sums_to_one(model)


@pytest.mark.parametrize("order", [3, 4])
def test_the_denominator_of_equation_6_is_the_sum_over_all_words(order):
    text = random_text(0)
    model = estimate_ngrams(map(words_of, random_text(2, 12)), order, smoothing="katz")
    names, entries = model.vocabulary, as_dictionary(model)
    tags = [[int(row.accent) for row in sentence] for sentence in text]
    tables = PairTables(names, SyntacticClasses(text, [], 0), tags, 2, 1.0)
    *_, highest = from_word_model(model, tables)
    assert len(highest.words) > 20
    for (*history, word), (*_, tag), found in zip(*highest, strict=True):
        of_words = [10 ** backed_off(entries, (*(names[h] for h in history), w)) for w in names]
        pairs = np.array([[history[-1], w] for w in range(len(names))])
        products = tables.first(pairs)[:, tag] * of_words
        assert found == approx(products[word] / products.sum())


def test_a_word_model_stands_for_its_text(tool, texts):
    tool("PLM --order 3 -o words.arpa train.tsv")
    tool("PLM --joint lpdc2 --order 3 -o own train.tsv")
    write(
        "words.arpa",
        Path("words.arpa").read_text().replace("</s>", "!EXIT").replace("<s>", "!ENTER"),
    )
    tool("PLM --joint lpdc2 --word-model words.arpa -o given train.tsv")
    own, given = (as_dictionary(read_arpa(name)) for name in ("own", "given"))
    assert own.keys() == given.keys()
    assert [given[key][0] for key in own] == approx([own[key][0] for key in own], abs=1e-5)


@pytest.mark.parametrize(
    "name", ["kenlm_test.arpa", "kaldi_missing_backoffs.arpa", "kaldi_unused_backoffs.arpa"]
)
def test_other_toolkits_word_models(shared, name):
    word_model = read_arpa(shared / "samples/arpa" / name)
    model = estimate_joint_ngrams(HAND, scheme=Scheme("accent"), word_model=word_model)
    entries = as_dictionary(model)
    for history in (h for h in entries if len(h) < 3):
        total = sum(10 ** backed_off(entries, (*history, word)) for word in model.vocabulary[1:])
        assert total == approx(1, abs=1e-4)


@pytest.mark.parametrize("order", [2, 3])
def test_word_perplexity_is_the_sum_over_tag_paths(order):
    model = estimate_joint_ngrams(random_text(0), order=order, dev=random_text(1))
    entries, text = as_dictionary(model), [s[:4] for s in random_text(3, 5)]
    tokens, total = sum(len(sentence) + 1 for sentence in text), 0
    for sentence in text:
        forms = [[tag_name(row.word, tag) for tag in Scheme().all_tags()] for row in sentence]
        total += math.log10(
            sum(10 ** sentence_log10(entries, p) for p in itertools.product(*forms))
        )
    together = sum(sentence_log10(entries, to_tagged(sentence, Scheme())) for sentence in text)
    found = measure_perplexity(model, text)
    assert found.word == approx(10 ** (-total / tokens), rel=1e-5)
    assert found.joint == approx(10 ** (-together / tokens), rel=1e-5)


def test_pplex_by_hand(tool):
    tool(f"PLM --smoothing witten-bell -o lm {write('train', 'red fox')}")
    # Each unigram has 1/3. A seen bigram has 1/2 + 1/2 * 1/3, and any other 1/2 * 1/3.
    expected = (2 / 3 * 1 / 6 * 1 / 3 * 2 / 3) ** (-1 / 4)
    assert tool(f"PPlex --tsv S lm {write('test', 'red! RED hen foxB4')}").out.splitlines() == [
        f"S\tword_perplexity\t{expected:.2f}",
        "S\tunseen_bigrams\t1",
        "S\ttotal_bigrams\t3",
        "S\twords\t4",
        "S\tunknown_words\t1",
    ]


def test_a_plain_word_may_look_tagged(tool):
    write("text", "yahoo! " + " ".join(f"w{k}" for k in range(12)))
    tool("PLM -o lm text")
    out = tool("PPlex --tsv S lm text").out
    assert "joint" not in out and "unknown_words\t0" in out and "unseen_bigrams\t0" in out


@pytest.mark.parametrize("scheme", [*map(Scheme, SCHEMES)], ids=SCHEMES)
def test_the_tags_of_a_sentence_sum_to_one(scheme):
    model = estimate_tag_model(random_text(0), scheme=scheme, own_classes=1)
    labels = list(itertools.product((False, True), repeat=3))
    paths = {tuple(scheme.sentence_tags(a, b)) for a in labels for b in labels}
    assert sum(math.exp(model.log_prob(["w1", "new", "w3"], tags)) for tags in paths) == approx(1)


def test_tag_model_by_hand():
    text = [rows(s) for s in ("a/D dog!/N", "a/D dog!/N", "a/D cat/N", "a!/D cat/N")]
    text[0][0] = text[0][0]._replace(boundary=True)
    text = [[first, last._replace(boundary=True)] for first, last in text]
    model = estimate_tag_model(text, prior_tokens=1e-9)
    tags = Scheme().sentence_tags([False, True], [False, True])
    # No accent after <s>; then no boundary before N; an accent after that; a boundary before </s>.
    assert math.exp(model.log_prob(["a", "cat"], tags)) == approx(3 / 4 * 2 / 3 * 1 / 2 * 1)


@pytest.mark.parametrize("scheme", [*map(Scheme, SCHEMES)], ids=SCHEMES)
def test_on_the_fly_is_the_product_of_the_two_models(scheme):
    words = estimate_ngrams(map(words_of, random_text(2)), 3)
    tags = estimate_tag_model(random_text(0), scheme=scheme, own_classes=1)
    model = tags.added_to(LanguageModel(words))
    for sentence in random_text(1, 10):
        lattice = Lattice(word_sequence(["<s>", *to_tagged(sentence, scheme), "</s>"]))
        expected = math.log(10) * sentence_log10(as_dictionary(words), words_of(sentence))
        expected += tags.log_prob(words_of(sentence), tags_of(sentence, scheme))
        assert lattice.expanded(model).paths()[0].score == approx(expected, abs=1e-4)


def test_the_tag_model_file_and_the_tagger(tool):
    write("text", "the dog! sawB4 a cat!\n" * 3 + "a man! saw the dogB4!\n")
    write("words", "HORSES\nthe\n")
    tool("PLM --tag-model tags --vocabulary words text")
    lines = Path("tags").read_text().splitlines()
    assert {"word horses NNS", "word saw VBD", "pair VBD 0 1 DT 0 0 3"} <= set(lines)
    tool(f"PLM -o lm {write('plain', 'the dog saw a cat')}")
    write("test", "the dogB4!")
    plain, both = (
        float(tool(f"PPlex --sentences {o} lm test").out) for o in ("", "--tag-model tags")
    )
    tags = Scheme().sentence_tags([False, True], [False, True])
    expected = read_tag_model("tags").log_prob(["the", "dog"], tags) / math.log(10)
    assert both - plain == approx(expected, abs=1e-4)


def test_a_new_word_takes_the_part_of_speech_of_its_ending():
    syntax = SyntacticClasses([rows("le/D chat!/N chien/N chantait/V")], [], 0)
    assert [syntax.usual(word) for word in ("dansait", "zzz")] == ["V", "N"]


def test_helsinki(examples):
    assert read_helsinki("helsinki.txt") == {
        "first": [
            Row("Yes", True, False, approx(0.8), 0.45),
            Row("no", False, True, approx(0.1), 1),
        ]
    }
    with pytest.raises(InputError, match=r"bad:2: cannot read"):
        read_helsinki(write("bad", "<file> a\nword high 0\n"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("model 1", "model 2", "version 2"),
        ("end\n", "", "It is cut"),
        ("prior 20\n", "", "no prior line"),
        ("UH 1 0 2", "UH 1 2 2", r"prosody.tags:7: cannot use"),
        ("word no", "word yes", r"prosody.tags:6: cannot use"),
        ("four", "five", 'prosody.tags: "five" is not one of'),
    ],
)
def test_bad_tag_models(examples, old, new, message):
    write("prosody.tags", Path("prosody.tags").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_tag_model("prosody.tags")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("PLM --dev dev.tsv train.tsv", "--dev needs --joint lpdc1 or --joint lpdc2"),
        ("PLM --joint lpdc1 --word-model words.arpa train.tsv", "needs --joint lpdc2"),
        ("PLM --tag-model t -o lm train.tsv", "-o does not go with --tag-model"),
        ("PLM --joint lpdc2 more", "no word of the training text has an accent"),
        ("PLM --joint lpdc2 --dev more train.tsv", "no word of the dev text"),
        (
            "PLM --joint lpdc2 --word-model words.arpa --vocabulary words train.tsv",
            "no word of the",
        ),
        ("PPlex words.arpa more", "the model has no word of the text"),
    ],
)
def test_refusals(tool, texts, examples, line, message):
    assert message in tool(line, fails=True).err


def test_a_model_too_large_to_write_out_names_the_other_way(tool, texts, monkeypatch):
    monkeypatch.setattr(joint, "MAX_NGRAMS", 100)
    assert "--tag-model" in tool("PLM --joint lpdc2 train.tsv", fails=True).err


def test_tied_parameters_count_once():
    state = '<State> {} ~s "a"\n'
    gaussian = "<Mean> 2 0 0 <Variance> 2 1 1\n"
    text = f'~o <VecSize> 2 <USER>\n~s "a" <NumMixes> 2 <Mixture> 1 0.5 {gaussian}'
    text += f'<Mixture> 2 0.5 {gaussian}~h "h" <BeginHMM> <NumStates> 4\n'
    text += state.format(2) + state.format(3)
    text += "<TransP> 4 0 1 0 0  0 0.5 0.4 0.1  0 0 0.5 0.5  0 0 0 0 <EndHMM>\n"
    assert count_parameters(read_models(write("mmf", text))) == 2 * (2 + 2) + 1 + (2 + 1)
