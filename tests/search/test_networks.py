"""Grammars, old forms of bigram and random sentences, against regular expressions and HTK."""

import itertools
import math
import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from prosodytk import InputError, read_slf
from prosodytk.io.word_pairs import read_matrix_bigram
from prosodytk.search.grammars import grammar_network
from tests.support.twins import write


def language(network, longest=4):
    """Each short sentence with its best score, by walking every path."""
    exits, found = {}, {}
    for link in network.links:
        exits.setdefault(link.start, []).append(link)
    pending, best = [(network.first, (), 0.0)], {}
    while pending:
        node, words, score = pending.pop()
        words += tuple(filter(None, [network.nodes[node].word]))
        if len(words) <= longest and score > best.get((node, words), -1e9):
            best[node, words] = score
            pending += [(link.end, words, score + link.language) for link in exits.get(node, ())]
    for (node, words), score in best.items():
        if node == network.last:
            found[" ".join(words)] = score
    return found


def _wrapped(opening, closing, suffix):
    return lambda part: (f"{opening} {part[0]} {closing}", f"(?:{part[1]}){suffix}")


EXPRESSIONS = st.recursive(
    st.sampled_from([("a", "a"), ("b", "b"), ("$v", "(?:ab|c)"), ("!NULL", "")]),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda p: (f"{p[0][0]} {p[1][0]}", p[0][1] + p[1][1])),
        st.tuples(inner, inner).map(
            lambda p: (f"({p[0][0]}|{p[1][0]})", f"(?:{p[0][1]}|{p[1][1]})")
        ),
        *(inner.map(_wrapped(*marks)) for marks in ("[]?", "{}*", "<>+")),
    ),
    max_leaves=6,
)


@given(EXPRESSIONS)
def test_a_grammar_accepts_what_its_regular_expression_does(expression):
    network = grammar_network(write("gram", f"$v = a b | c; /* note */ ({expression[0]})"))
    short = (words for n in range(5) for words in itertools.product("abc", repeat=n))
    expected = {" ".join(words) for words in short if re.fullmatch(expression[1], "".join(words))}
    assert language(network).keys() == expected
    nulls = {k for k, node in enumerate(network.nodes) if not node.word} - {0, network.last}
    assert not any({link.start, link.end} <= nulls for link in network.links)


@pytest.mark.parametrize(
    "grammar",
    [
        "(a [b] <c|d> e)",
        "$x=a; $y=$x b; $x=c; ($y {it's | d\\*e} f%g)",
        "( s << a-b+c | b-c+a | c-a+b | c+a >> )",
        "$F=a|b; $G=b|TLOOP_END; $E=a; (<< TLOOP_BEGIN+F | E-TLOOP_END | a+G | b+F | c >> e)",
        "$V=a|b; (<< V+c | c >>)",
    ],
)
def test_grammars_against_hparse(tool, htk, grammar):
    write("gram", grammar + "\n")
    tool("PParse -l gram ours"), htk("HParse -l gram theirs")
    assert language(read_slf("ours")) == approx(language(read_slf("theirs")), abs=0.03)


@pytest.mark.parametrize(
    ("grammar", "theirs"), [("pizza", "pizza_hparse"), ("julius_loop", "julius_hparse_loop")]
)
def test_other_peoples_grammars(shared, grammar, theirs):
    ours = grammar_network(shared / f"samples/grammar/{grammar}.gram")
    assert language(ours, 5) == language(read_slf(shared / f"samples/slf/{theirs}.slf"), 5)
    assert len(language(grammar_network(shared / "samples/grammar/6dmg.gram"))) == 26


@pytest.mark.parametrize(
    ("grammar", "message"),
    [
        ("$a = x\n(a)", "gram:2: found the end of the file where ';' is"),
        ("(a |\n)", 'gram:2: found ")" where a word'),
        ("($a\n$b)", "gram:1: $a is not defined\n  gram:2: $b is not"),
        ("(a) b", 'found "b" where the end'),
        ("(a /* b)", 'found "/"'),
        ("(" * 5000, "nested more than 100"),
        ("$a = x; $a = $a x; ($a)", "refer to themselves"),
        ("$v0=a;" + "".join(f"$v{k + 1}=$v{k} $v{k};" for k in range(60)) + "($v60)", "expands"),
        ("$v0=a;" + "".join(f"$v{k + 1}=[$v{k}];" for k in range(2000)) + "($v2000)", "too deep"),
        ("(<< a b >>)", "only lists"),
        ("(<< a+b | c-TLOOP_END >>)", "no sentence"),
    ],
    ids=range(11),
)
def test_bad_grammars(grammar, message):
    with pytest.raises(InputError, match=re.escape(message)):
        grammar_network(write("gram", grammar))


def test_two_long_lists_meet_at_one_node():
    words = "|".join(f"w{k}" for k in range(1000))
    assert len(grammar_network(write("gram", f"$w = {words}; ($w $w)")).links) == 4000


def test_random_sentences_follow_the_scores(tool):
    write("dict", "s [] sil\nyes [Y] y\nno n\n")
    nodes = "I=0 W=s\nI=1 W=yes\nI=2 W=no\nI=3 W=!NULL\n"
    links = f"J=0 S=0 E=1 l={math.log(0.3)}\nJ=1 S=0 E=2 l={math.log(0.1)}\n"
    write("net", f"N=4 L=4\n{nodes}{links}J=2 S=1 E=3\nJ=3 S=2 E=3\n")
    *sentences, size, entropy, lengths = tool("PSGen -s -n 2000 --seed 1 net dict").out.splitlines()
    counts = Counter(sentences)
    assert counts.keys() == {"Y", "no"} and counts["Y"] == approx(1500, abs=60)  # 3 deviations
    bits = -(counts["Y"] * math.log2(0.75) + counts["no"] * math.log2(0.25)) / 4000
    assert entropy == f"Entropy = {bits:f},  Perplexity = {2**bits:f}"
    assert size == "Number of Nodes = 4 [1 null], Vocab Size = 3"
    assert lengths == "2000 Sentences: average len = 2.0, min=2, max=2"
    assert re.fullmatch(r"1\. (Y|no)\n", tool("PSGen -l -n 1 net dict").out)
    write("dict", "s s\nyes y")
    assert '"no" is not in' in tool("PSGen net dict", fails=True).err


@pytest.fixture
def text():
    write("a.lab", "a\nb\na\nunknown\n0.5\n"), write("b.lab", "b\nb\n")
    write("list", "0.5\nb\na\nd\n")


def test_matrix_bigram_by_hand(tool, text):
    tool("PLStats -b matrix -f 0.01 list a.lab b.lab"), tool("PBuild -m matrix list net")
    scores = language(read_slf("net"))
    assert scores["!ENTER a b !EXIT"] == approx(math.log(0.97 / 2 * 0.96 * 0.98 / 3), abs=1e-3)
    assert scores["!ENTER d 0.5 !EXIT"] == approx(math.log(0.01 / 5 * 0.96), abs=1e-3)
    write("matrix", Path("matrix").read_text().replace("*5", "*4"))
    assert "5 numbers, for 6 words" in tool("PBuild -m matrix list net", fails=True).err


@pytest.mark.parametrize("floor", ["", "-f 0.001"])
def test_matrix_bigram_against_htk(tool, htk, reference, floor):
    line = f"LStats {floor} -b OUT in/wlist in/train.words.mlf"
    tool("P" + line.replace("OUT", "ours")), htk("H" + line.replace("OUT", "theirs"))
    ours, theirs = read_matrix_bigram("ours"), read_matrix_bigram("theirs")
    assert ours.words == theirs.words
    assert ours.rows == [approx(row, rel=1e-4) for row in theirs.rows]
    tool("PBuild -m theirs in/wlist.ends a"), htk("HBuild -m ours in/wlist.ends b")
    a, b = (
        {(n.nodes[k.start].word, n.nodes[k.end].word): k.language for k in n.links}
        for n in map(read_slf, "ab")
    )
    heard = {word for pair in a for word in pair}  # HBuild also keeps words that nothing leads to
    assert a == approx({k: x for k, x in b.items() if x > -1e9 and k[0] in heard}, abs=0.006)


def test_word_pair_grammar(tool):
    write("pairs", "/*\n * A note\n */\n>SENTENCE-END\n a\n>a\n b\n SENTENCE-END\n>b\n a\n")
    write("list", "a\nb")
    tool("PBuild -t s e -w pairs list net")
    expected = {"s a e": math.log(1 / 2), "s a b a e": math.log(1 / 4)}
    assert language(read_slf("net"), 5) == approx(expected, abs=1e-3)
