"""Lattices, N-best lists and class models, against enumeration and hand calculations."""

import itertools
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import (
    Aligner,
    Beam,
    Features,
    InputError,
    LanguageModel,
    Lattice,
    Recogniser,
    SearchOptions,
    read_arpa,
    read_slf,
    word_loop,
    write_slf,
)
from prosodytk.io.slf import Link, Network, Node, Segment, format_slf
from prosodytk.lm.classes import ClassModel
from tests.search.test_decoder import DICTIONARY, WORDS, best_for, random_arpa, sentences
from tests.support.twins import (
    as_dictionary,
    random_frames,
    random_models,
    score_table,
    sentence_log10,
    write,
)

WEIGHTS = {"lm_scale": 2.0, "word_penalty": 1.0}
LATTICE = """N=5 L=6
I=0 t=0
I=1 t=0.2 W=yes
I=2 t=0.3 W=no
I=3 t=0.6 W=yes
I=4 t=0.6
J=0 S=0 E=1 a=-10 l=-1
J=1 S=0 E=2 a=-14 l=-2
J=2 S=1 E=3 a=-20 l=-3
J=3 S=2 E=3 a=-17 l=-0.5
J=4 S=0 E=3 a=-40 l=-1
J=5 S=3 E=4 l=-0.25
"""


def said(utterance):
    return tuple(word.shown for word in utterance.words if word.shown)


@cache
def acoustic_scores(seed):
    """Of every sentence that fits five frames, with the word penalty."""
    models, options = random_models(seed), SearchOptions(**WEIGHTS)
    table = score_table(models, random_frames(seed, 5))
    fitting = [s for s in sentences(5) if sum({"A": 1, "AC": 3}.get(w, 2) for w in s) <= 5]
    return {s: best_for(models, ["<s>", *s, "</s>"], table, options)[0] for s in fitting}


def true_scores(seed, ngrams):
    entries = as_dictionary(ngrams)
    return {
        words: score + 2 * math.log(10) * sentence_log10(entries, words)
        for words, score in acoustic_scores(seed).items()
    }


def search(seed, language, **options):
    return Recogniser(
        random_models(seed), DICTIONARY, language, SearchOptions(**WEIGHTS, **options)
    ), Features(random_frames(seed, 5))


@pytest.mark.parametrize("phones", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_n_best_matches_enumeration(seed, phones):
    """Under a 4-gram the decoder tells these sentences' histories apart, so nothing is lost."""
    ngrams = random_arpa(seed, 4)
    scores = true_scores(seed, ngrams)
    recogniser, features = search(seed, LanguageModel(ngrams), phones=phones)
    paths = recogniser.n_best(features, 6)
    assert [path.score for path in paths] == approx(sorted(scores.values())[:-7:-1], abs=1e-3)
    for path in paths:
        assert path.score == approx(scores[said(path)], abs=1e-3)
        language = sum(word.language for word in path.words)
        expected = sentence_log10(as_dictionary(ngrams), said(path)) * math.log(10)
        assert language == approx(expected, abs=1e-4)
        for word in path.words if phones else ():
            assert sum(phone.score for phone in word.phones) == approx(word.acoustic, abs=1e-3)
            assert (word.phones[0].start, word.phones[-1].end) == (word.start, word.end)


@pytest.mark.parametrize("seed", range(4))
def test_expansion_gives_the_new_models_scores(seed):
    recogniser, features = search(seed, LanguageModel(random_arpa(seed, 2)))
    write_slf("first.lat", recogniser.lattice(features))
    first, ngrams = Lattice(read_slf("first.lat"), DICTIONARY), random_arpa(seed + 9, 3)
    acoustic = {said(p): p.score for p in first.weighted(lm_scale=0).paths(1000)}
    expanded = first.expanded(LanguageModel(ngrams))
    write_slf("second.lat", expanded.network())
    for lattice in (expanded, Lattice(read_slf("second.lat"), DICTIONARY)):
        found = {said(path): path.score for path in lattice.paths(1000)}
        assert len(found) > 20
        assert found == approx(
            {
                words: score + math.log(10) * sentence_log10(as_dictionary(ngrams), words)
                for words, score in acoustic.items()
            },
            abs=2e-3,
        )


@pytest.mark.parametrize("seed", range(4))
def test_class_model_matches_enumeration(seed):
    """AC is A to the n-gram model. Each state and class has two arcs."""
    rng, ngrams = np.random.default_rng(seed), random_arpa(seed, 2)
    words = {"A": ("A", 0), "AC": ("A", 1), "B": ("B", 1), "BEE": ("BEE", 2)}
    following, scores = rng.integers(3, size=(3, 3, 2)), -rng.exponential(size=(2, 3, 3, 2))
    final, entries = -rng.exponential(size=3), as_dictionary(ngrams)
    state, word_class, _ = np.indices((3, 3, 2))
    arcs = {"state": state, "word_class": word_class, "following": following}
    classes = ClassModel(words, 3, **arcs, score=scores[0], backed_off=scores[1], final=final)

    def language(sentence):
        plain, best = [words[word][0] for word in sentence], -math.inf
        for choices in itertools.product(range(2), repeat=len(sentence)):
            at, total = 0, 0
            for word, pair, arc in zip(
                sentence, itertools.pairwise(["<s>", *plain]), choices, strict=True
            ):
                total += scores[int(pair not in entries), at, words[word][1], arc]
                at = following[at, words[word][1], arc]
            best = max(best, total + final[at])
        return best + math.log(10) * sentence_log10(entries, plain)

    expected = {s: score + 2 * language(s) for s, score in acoustic_scores(seed).items()}
    model = LanguageModel(ngrams).with_classes(classes)
    recogniser, features = search(seed, model)
    found = recogniser.recognise(features)
    assert found.score == approx(max(expected.values()), abs=1e-3)
    assert found.score == approx(expected[said(found)], abs=1e-3)
    assert sum(word.language for word in found.words) == approx(language(said(found)), abs=1e-4)
    lattice = Lattice(search(seed, LanguageModel(ngrams))[0].lattice(features), DICTIONARY)
    for path in lattice.expanded(model).weighted(**WEIGHTS).paths(10):
        assert sum(word.language for word in path.words) == approx(language(said(path)), abs=1e-4)


@pytest.mark.parametrize(("share", "class_score"), [(0, -1), (0.0021, -1), (0.0019, -10)])
def test_a_rival_class_state_is_dropped_beyond_its_share_of_the_beam(share, class_score):
    """The first word leads to state 1 or, 2 scaled nats behind, to state 2, which ends better."""
    ngrams, words = random_arpa(0, 2), {word: (word, 0) for word in WORDS}
    arcs = {"state": [0, 0, 1, 2], "word_class": 0, "following": [1, 2, 1, 2]}
    classes = ClassModel(
        words, 1, **arcs, score=[0, -1, 0, 0], final=[-1000, -10, 0], beam_share=share
    )
    model = LanguageModel(ngrams).with_classes(classes)
    recogniser, features = search(0, model, beam=Beam(1000))
    best = max(score for sentence, score in true_scores(0, ngrams).items() if sentence)
    assert recogniser.recognise(features).score == approx(best + 2 * class_score, abs=1e-3)


def test_a_long_lattice_holds_true_scores():
    """Long enough for the traceback to be tidied."""
    models, features = random_models(1), Features(random_frames(1, 8_000))
    options = SearchOptions(beam=Beam(15), lattice_beam=0.5, word_penalty=3, phones=True)
    recogniser = Recogniser(models, DICTIONARY, word_loop(WORDS), options)
    lattice = Lattice(recogniser.lattice(features), DICTIONARY).weighted(word_penalty=3)
    best = recogniser.recognise(features)
    assert lattice.paths()[0].score == approx(best.score, abs=0.05)
    assert len(lattice.links) > 1.5 * len(best.words)
    aligner = Aligner(models, DICTIONARY)
    for word, _ in lattice.link_words()[:: len(lattice.links) // 200]:
        if word and word.text != "A":
            frames = features.frames[round(word.start * 100) : round(word.end * 100)]
            assert aligner.align(Features(frames), [word.text]).score == approx(
                word.acoustic, abs=0.02
            )


def test_paths_and_pruning_by_hand():
    lattice = Lattice(read_slf(write("l", LATTICE)))
    assert [(said(p), p.score) for p in lattice.paths(5)] == [
        (("no", "yes"), -14 - 2 - 17 - 0.5 - 0.25),
        (("yes", "yes"), -10 - 1 - 20 - 3 - 0.25),
        (("yes",), -40 - 1 - 0.25),
    ]
    assert said(lattice.weighted(word_penalty=-8).paths()[0]) == ("yes",)
    assert said(lattice.weighted(lm_scale=0).paths()[0]) == ("yes", "yes")
    assert said(lattice.rescored(extra=[0, 0, 0, 0, 8, 0]).paths()[0]) == ("yes",)
    assert [len(lattice.pruned(beam).network().links) for beam in (0, 0.5, 7.5)] == [3, 5, 6]
    assert lattice.pruned(most_links=5).network() == lattice.pruned(0.5).network()


@pytest.mark.usefixtures("examples")
def test_rescoring_from_the_command_line(tool):
    write("in/u.lat", LATTICE)
    found = tool("PLRescore -f --n-best 2 -s 0 -p -1 -l '*' -i - words.dict in/u.lat").out
    assert found.splitlines()[1:5] == [
        '"*/u.rec"',
        "0 2000000 yes -11.000000",
        "2000000 6000000 yes -21.000000",
        "///",
    ]
    assert "4 nodes, 3 links" in tool("PLRescore -c -w -u 0 -l out words.dict in/u.lat").out
    assert [node.word for node in read_slf("out/u.lat").nodes] == [None, "no", "yes", None]
    # With no word for the sentence's end in the lattice, its score still counts.
    tool("PLRescore -w -t 0 -n words.arpa -l out words.dict in/u.lat")
    language = sum(link.language for link in read_slf("out/u.lat").links) / math.log(10)
    model = LanguageModel(read_arpa("words.arpa"))
    assert language == approx(model.sentence_log10(["no", "yes"]), abs=1e-3)
    write("in/u.lat", LATTICE.replace("W=no", "W=maybe"))
    assert "lacks maybe" in tool("PLRescore -f -n words.arpa words.dict in/u.lat", fails=True).err


@pytest.mark.usefixtures("examples")
def test_each_file_under_its_own_lattice(tool):
    first = tool(
        "PVite --lm words.arpa -n 4 -z lat -l out -H hmmdefs -i - words.dict phones yes.fea"
    )
    second = tool("PVite -w -L out -X lat -l out -H hmmdefs -i - words.dict phones yes.fea")
    assert [line.split()[:3] for line in second.out.splitlines()] == [
        line.split()[:3] for line in first.out.splitlines()
    ]


def test_a_grammar_is_no_lattice():
    with pytest.raises(InputError, match="a grammar and not a lattice"):
        Lattice(word_loop(WORDS))


def test_fields_of_a_lattice():
    text = "UTTERANCE=u\ntscale=0.01\nN=2 L=1\nI=0 t=0\nI=1 t=50\n"
    network = read_slf(write("l", text + "J=0 S=0 E=1 W=a v=2 r=-1 d=:a:,0.2,-3:b,0.3,-4:"))
    assert network.nodes[1].time == 0.5 and network.header == {"UTTERANCE": "u"}
    assert network.links[0].segments == (Segment("a:", 0.2, -3), Segment("b", 0.3, -4))
    assert read_slf(write("again", format_slf(network))) == network
    assert format_slf(read_slf(write("l", LATTICE)), "Al").splitlines()[7] == (
        "J=0 S=0 E=1 W=yes l=-1.0000"
    )


def test_sub_lattices():
    digit = "SUBLAT=digit\nN=4 L=4\nI=0\nI=1 W=one\nI=2 W=two\nI=3\n"
    digit += "J=0 S=0 E=1\nJ=1 S=0 E=2 l=-1\nJ=2 S=1 E=3\nJ=3 S=2 E=3\n.\n"
    main = "N=3 L=2\nI=0 L=digit\nI=1 W=and\nI=2 L=digit\nJ=0 S=0 E=1\nJ=1 S=1 E=2\n"
    paths = Lattice(read_slf(write("n", digit + main))).paths(9)
    assert {" ".join(said(path)): path.score for path in paths} == {
        "one and one": 0,
        "one and two": -1,
        "two and one": -1,
        "two and two": -2,
    }
    with pytest.raises(InputError, match="no sub-lattice digit"):
        read_slf(write("n", main))


def test_other_peoples_lattices(shared):
    for path in (shared / "samples/slf").glob("*.lat.gz"):
        lattice = Lattice(read_slf(path))
        assert said(lattice.paths()[0]) == said(Lattice(lattice.pruned(5).network()).paths()[0])
    sphinx = Lattice(read_slf(shared / "samples/slf/generated_pocketsphinx.slf"))
    assert "go forward ten meters" in " ".join(said(sphinx.paths()[0]))


@pytest.mark.parametrize("fields", ["tvaldmn", "Atvaldm"])
def test_htk_reads_the_lattices(reference, htk, tool, fields):
    common = "-C in/wi.cfg -s 15 -H in/tri4.mmf -S in/test.scp in/dict in/tiedlist"
    tool(f"PVite -w in/bigram.slf -t 200 -m -n 4 -z lat -q {fields} -l out -i x.mlf {common}")
    write("lattices", "\n".join(map(str, sorted(Path("out").iterdir()))))
    rescore = "LRescore -C in/ends.cfg -f -s 8.0 -p -5.0 -o S -l '*' -S lattices -i {}.mlf in/dict"
    htk("H" + rescore.format("h")), tool("P" + rescore.format("p"))
    assert Path("p.mlf").read_text() == Path("h.mlf").read_text()
    again = "Vite -w -L out -X lat -m -o S -l '*' -i {}.mlf " + common
    htk("H" + again.format("h")), tool("P" + again.format("p"))
    assert Path("p.mlf").read_text() == Path("h.mlf").read_text()


def test_posteriors_are_sums_over_paths():
    nodes = [Node(), Node("H"), Node("L"), Node("HL"), Node()]
    links = [Link(0, 1, -1, -4), Link(1, 2, -2, -2), Link(0, 3, -3, -8), Link(2, 4), Link(3, 4)]
    two, one = math.exp(-1 - 2 + (-4 - 2 - 2 * 3) / 2), math.exp(-3 + (-8 - 3) / 2)
    found = Lattice(Network(nodes, links, 0, 4)).weighted(lm_scale=2, word_penalty=-3).posteriors(2)
    assert found == pytest.approx(np.array([two, two, one, two, one]) / (one + two))
