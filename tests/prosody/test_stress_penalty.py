"""The stress penalties: by hand, on the fly against the unrolled network, and in HTK."""

import math
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.io.features import Features
from prosodytk.io.kinds import USER
from prosodytk.io.structures import read_structures, write_structures
from prosodytk.prosody.stress.patterns import format_patterns, read_patterns
from prosodytk.prosody.stress.penalty import StressGrammar, StressPenalties
from prosodytk.prosody.stress.unrolled import unrolled_network
from tests.support.twins import write

PATTERNS = {
    "<s>": [],
    "</s>": [],
    "um": [],
    "la": ["L"],
    "sol": ["H"],
    "casa": ["HL"],
    "papel": ["LH"],
    "video": ["LHL", "HLL"],
}
MEANS = {word: 10.0 * at for at, word in enumerate(PATTERNS)}
# Backing off from "la" to "sol" would beat the listed bigram, so a plain back-off network is wrong.
ARPA = """\\data\\
ngram 1=8
ngram 2=6

\\1-grams:
-99 <s> -0.2
-0.8 </s>
-1.1 um -0.1
-0.6 la -0.3
-0.7 sol -0.1
-0.9 casa -0.2
-1.0 papel -0.4
-1.2 video 0

\\2-grams:
-0.3 <s> la
-0.4 la casa
-1.5 la sol
-0.5 casa papel
-0.6 casa </s>
-0.2 papel la

\\end\\
"""
SCALE = 3


@pytest.fixture(autouse=True)
def files():
    """Each word is one state, which emits a number near its own mean."""
    model = '~h "p{}" <BeginHMM> <NumStates> 3 <State> 2 <Mean> 1 {} <Variance> 1 1\n'
    model += "<TransP> 3 0 1 0 0 0.1 0.9 0 0 0 <EndHMM>\n"
    models = "".join(model.format(at, mean) for at, mean in enumerate(MEANS.values()))
    write("mmf", "~o <VecSize> 1 <USER>\n" + models)
    write("list", "".join(f"p{at}\n" for at in range(len(MEANS))))
    write("dict", "".join(f"{word} p{at}\n" for at, word in enumerate(MEANS)))
    write("arpa", ARPA)
    write("patterns", format_patterns(PATTERNS))


def said(sentence):
    return np.float32([[MEANS[word]] for word in ["<s>", *sentence.split(), "</s>"]])


def structure_of(text):
    return read_structures(write("structures", f"#!STRESS 1\nu {text}\n"))["u"]


def decode(frames, structure=None, penalties=None, unrolled=False, scale=SCALE):
    ngrams, models = ptk.read_arpa("arpa"), ptk.read_models("mmf")
    grammar = ptk.LanguageModel(ngrams)
    if unrolled:
        grammar = unrolled_network(ngrams, PATTERNS, structure, penalties)
    elif penalties:
        grammar = StressGrammar(PATTERNS).added_to(grammar, structure, penalties)
    options = ptk.SearchOptions(lm_scale=scale)
    recogniser = ptk.Recogniser(models, ptk.read_dictionary("dict"), grammar, options)
    best = recogniser.recognise(Features(frames, 100_000, USER))
    return " ".join(word.text for word in best.words[1:-1]), best.score


PAPER = {"ke": 2, "ks": 2, "kn": 4, "kw": 6}  # the divisors are 2, 3, 5 and 7
SLIP = PAPER | {"slips": 1, "kt": 1.5}


@pytest.mark.parametrize("unrolled", [False, True])
@pytest.mark.parametrize(
    ("sentence", "structure", "constants", "divisor"),
    [
        ("la casa papel", "L HL LH", PAPER, 1),
        ("la casa papel la", "L HL", PAPER, 2 * 2),  # Ke for each further word
        ("la casa papel", "H HL LH", PAPER, 3),  # Ks at the start
        ("la casa papel", "L HL HL", PAPER, 3),  # and at the end
        ("la papel la", "L HL L", PAPER, 5),  # Kn: "la papel" is not listed
        ("la casa papel", "L LH LH", PAPER, 7),  # Kw: "la casa" is
        ("la sol la", "L HL L", PAPER, 7),  # though backing off would be cheaper
        ("casa papel sol la sol", "L L L H", PAPER, 3 * 7 * 5 * 3 * 2),
        ("la casa", "L HL LH H", PAPER, 1),  # too few words cost nothing
        ("la um casa", "L HL", PAPER, 1),  # a silence takes no position
        ("video la video", "HLL L LHL", PAPER, 1),  # any pronunciation's pattern matches
        ("la casa papel", "", PAPER, 1),
        ("la casa papel", "L LH=0.9,HL=0.09 LH", PAPER, 7),
        ("la casa papel", "L LH=0.9,HL=0.09 LH", PAPER | {"soft": True}, 7 ** (1 / 3)),
        ("la casa papel", "L LH=0.9,H=0.1 LH", PAPER | {"soft": True}, 7),
        ("la sol casa papel", "L HL LH", PAPER, 7 * 3 * 2),
        ("la sol casa papel", "L HL LH", SLIP, 1.5),  # an inserted word
        ("la casa papel", "L H HL LH", SLIP, 1.5),  # a missed one
        ("la casa papel", "H L H HL LH", SLIP, 1.5 * 3 * 7),  # one is not enough here
        ("la casa papel", "H L H HL LH", SLIP | {"slips": 2}, 1.5 * 1.5),
    ],
)
def test_by_hand(sentence, structure, constants, divisor, unrolled):
    plain = decode(said(sentence))
    found = decode(said(sentence), structure_of(structure), StressPenalties(**constants), unrolled)
    assert found[0] == plain[0] == sentence
    assert plain[1] - found[1] == pytest.approx(SCALE * math.log(divisor), abs=1e-3)


def random_case(seed):
    """Frames halfway between words, so that the grammar decides."""
    rng, patterns = np.random.default_rng(seed), ["L", "H", "HL", "LH", "LHL"]
    inner = 5 + 10 * rng.integers(2, 7, rng.integers(2, 8))
    frames = np.float32([0, *(inner + rng.normal(0, 0.3, len(inner))), 10])[:, None]
    structure = [
        dict(zip(patterns, rng.dirichlet([0.3] * 5).tolist(), strict=True))
        for _ in range(rng.integers(1, 7))
    ]
    sizes = dict(zip(["ke", "ks", "kn", "kw", "kt"], 10 ** rng.uniform(0, 2, 5), strict=True))
    return frames, structure, StressPenalties(**sizes, soft=seed % 2 == 1, slips=seed % 3)


@pytest.mark.parametrize("kw", [0, 1e-9])
def test_neutral_constants_change_nothing(kw):
    for frames, structure, _ in map(random_case, range(10)):
        words, score = decode(frames)
        for unrolled in (False, True):
            found = decode(frames, structure, StressPenalties(kw=kw), unrolled)
            assert found == (words, pytest.approx(score, abs=1e-3))


def test_neutral_constants_do_not_enlarge_the_search():
    steps = StressGrammar(PATTERNS).steps(structure_of("L HL LH"), StressPenalties(slips=1, kt=9))
    assert {(step.state, step.following) for step in steps} == {(0, 0)}


def test_the_unrolled_network_and_the_penalty_on_the_fly_agree():
    changed = 0
    for case in map(random_case, range(40)):
        words, score = decode(*case)
        assert decode(*case, unrolled=True) == (words, pytest.approx(score, abs=1e-3))
        changed += words != decode(case[0])[0]
    assert changed >= 10  # or the comparison would show little


def recognised(path):
    rows = [line.split() for line in Path(path).read_text().splitlines() if line[0].isdigit()]
    return [row[2] for row in rows], pytest.approx(sum(float(row[3]) for row in rows), abs=0.01)


OPTIONS = "--stress s --patterns patterns --ke 9 --ks 30 --kn 5 --kw 80 --soft --slips 1 --kt 20"
DECODE = f"-H mmf -s {SCALE} -i rec dict list u.fea"


def prepare_case(tool, seed):
    frames, structure, _ = random_case(seed)
    ptk.write_features("u.fea", Features(frames, 100_000, USER))
    write_structures("s", {"u": structure})
    tool(f"PStress grammar {OPTIONS} --lm arpa -l nets")
    tool(f"PVite {OPTIONS} --lm arpa {DECODE}")
    words, score = recognised("rec")
    return words, score.expected


@pytest.mark.parametrize("seed", range(3))
def test_the_tools_agree(tool, seed):
    on_the_fly = prepare_case(tool, seed)
    tool(f"PVite -w nets/u.slf {DECODE}")
    assert recognised("rec") == on_the_fly
    tool(f"PVite --lm arpa -z lat -l . {DECODE}")
    tool(f"PLRescore {OPTIONS} -n arpa -f -s {SCALE} -i rec dict u.lat")
    assert recognised("rec") == on_the_fly


@pytest.mark.parametrize("seed", range(5))
def test_htk_decodes_the_network_alike(tool, htk, seed):
    on_the_fly = prepare_case(tool, seed)
    htk(f"HVite -w nets/u.slf {DECODE}")
    assert recognised("rec") == on_the_fly


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lm arpa --kw 3", "needs both --stress and --patterns"),
        ("--lm arpa --stress s --patterns patterns --ke 0.5", "not a number from 1"),
        ("--lm arpa --stress s --patterns patterns --kt 5", "without --slips"),
        ("--lm arpa --stress other --patterns patterns", "no structure for u"),
        ("--lm arpa --stress s --patterns few", '"sol" has no stress pattern'),
        ("--lm arpa --stress s --patterns dict", "is not a stress pattern"),
        ("--lm arpa --stress patterns --patterns patterns", "the first line is not"),
        ("-w nets/u.slf --stress s --patterns patterns", "needs an n-gram model"),
    ],
)
def test_mistakes(tool, options, message):
    prepare_case(tool, 0)
    write_structures("other", {"v": []})
    write("few", "la L\n")
    assert message in tool(f"PVite {options} {DECODE}", fails=True).err


def test_files():
    assert read_patterns("patterns") == PATTERNS
    structures = {"a b": [{"L": 1.0}, {"HL": 0.25, "LH": 0.75}], "empty": []}
    write_structures("s", structures)
    assert Path("s").read_text() == "#!STRESS 1\na\\040b L LH=0.75,HL=0.25\nempty\n"
    assert read_structures("s") == structures
    with pytest.raises(ptk.InputError) as caught:
        read_structures(write("s", "#!STRESS 1\nu HX H=2\nu L=0\n"))
    assert [problem[:3] for problem in caught.value.problems] == ["s:2", "s:2", "s:3", "s:3"]
