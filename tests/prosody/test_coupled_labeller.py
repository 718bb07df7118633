"""The coupled-HMM labeller: its streams, its search, its tool and its recipe."""

import json
import math
from dataclasses import replace
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np
import parselmouth
import pytest
from pytest import approx
from scipy.special import logsumexp

from prosodytk import (
    Features,
    InputError,
    LanguageModel,
    Phone,
    SpeakerStats,
    Transcript,
    Utterance,
    Word,
    label_prosody,
    read_features,
    read_models,
    write_features,
    write_mlf,
)
from prosodytk.frontend.line_fit import fit_lines
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.prosody_table import Row, format_prosody_table, read_prosody_table
from prosodytk.prosody.coupled.labeller import LabellerWeights, train_coupled_labeller
from prosodytk.prosody.coupled.references import as_labelled
from prosodytk.prosody.coupled.storage import read_coupled_labeller, write_coupled_labeller
from prosodytk.prosody.coupled.streams import Streams
from prosodytk.prosody.coupled.syntax import SyntaxModel, estimate_syntax
from prosodytk.prosody.coupled.units import UnitDesign, prototypes
from prosodytk.prosody.coupled.variants import Variants
from prosodytk.prosody.features.syllables import syllables_of
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.prosody.views import to_rows
from prosodytk.scoring.agreement import label_measures
from prosodytk.search.labels import phone_labels
from tests.conftest import ROOT
from tests.egs.test_recipe import (
    corpus,  # noqa: F401
    make,
    results,
    times,
)
from tests.support.twins import write

WORDS = {
    "the": "dh ah0",
    "cat": "k ae1 t",
    "record": "r ah0 k ao1 r d",
    "melody": "m eh1 l ah0 d iy0",
}
PARTS = {"the": "DT", "cat": "NN", "record": "VB", "melody": "NN"}
SMALL = UnitDesign(mixtures=(2, 1, 1), passes=2)


def sentence(seed, name="u", frames_a_phone=4):
    """An accent raises, lengthens and strengthens its vowel, and a pause follows a boundary."""
    rng, words, rows = np.random.default_rng(seed), [], []
    for at, text in enumerate(rng.choice(list(WORDS), 6).tolist()):
        accent, boundary = text != "the" and rng.random() < 0.6, at == 5 or rng.random() < 0.25
        phones = []
        for phone in WORDS[text].split():
            strong = accent and phone.endswith("1")
            count = frames_a_phone * (1 + strong)
            phones.append(Phone(phone, len(rows) / 100, (len(rows) + count) / 100))
            rows += [(120 + 50 * strong, 18 + 3 * strong)] * count
        rows += [(0, 8)] * 20 * boundary
        times = phones[0].start, phones[-1].end
        words.append(
            Word(text, *times, phones=phones, accent=accent, boundary=boundary, pos=PARTS[text])
        )
    frames = np.array(rows) * rng.uniform(0.97, 1.03, (len(rows), 2))
    return (
        Utterance(name, words),
        Features(frames.astype(np.float32)),
        SpeakerStats(math.log(120), 0.2, 18, 2),
    )


def labels(items):
    return [(item.accent, item.boundary) for item in items]


@pytest.fixture(scope="module")
def labeller():
    return train_coupled_labeller([sentence(seed) for seed in range(40)], SMALL, jobs=1)


@pytest.mark.parametrize("count", [1, 2, 7, 13])
def test_the_lines_are_the_best_of_all_cuts(count):
    contour = np.random.default_rng(count).normal(size=count).cumsum()

    def cost(cuts):
        spans = [contour[a:b] for a, b in pairwise(cuts)]
        return sum(0.5 + np.polyfit(range(len(y)), y, 1, full=True)[1].sum() for y in spans)

    inner = (cuts for n in range(5) for cuts in combinations(range(1, count), n))
    allowed = [c for c in ([0, *c, count] for c in inner) if set(np.diff(c)) <= {3, 4, 5, 6}]
    lines = fit_lines(contour, 0.5, 3, 6)
    assert [0, *(line.end for line in lines)] == min(allowed, key=cost, default=[0, count])
    for first, end, slope, centre in lines if count > 1 else []:
        assert slope == approx(np.polyfit(range(end - first), contour[first:end], 1)[0])
        assert centre == approx(contour[first:end].mean())


def test_streams_by_hand():
    """Two words of 0.3 s, 0.15 s apart. Log F0 rises by 0.01 a frame in the first, then is 0."""
    first = Word("a", phones=[Phone("t", 0, 0.1), Phone("aa1", 0.1, 0.3)])
    second = Word("b", phones=[Phone("iy1", 0.45, 0.5), Phone("t", 0.5, 0.75)])
    log_f0 = np.append(np.arange(40) / 100, np.zeros(35))
    track = Features(np.column_stack([np.exp(log_f0), [3] * 40 + [1] * 35]).astype(np.float32))
    utterance = add_syllables(Utterance("u", [first, second]))
    a, b = Streams(reach=0, typical_nucleus=0.1).frames(utterance, track, SpeakerStats())
    length, mean = math.log(0.3 / 0.2), 0.145
    expected = [math.exp(1 / 2), 0.1, length, mean / 2, math.log(2), math.sqrt(0.15 / 0.6)]
    assert a == approx(np.tile(expected, (30, 1)), abs=1e-5)
    assert b == approx(
        np.tile([math.exp(-1 / 2), 0, length, -mean / 2, -math.log(2), 1], (30, 1)), abs=1e-5
    )


@pytest.mark.parametrize(("coupling", "states"), [("coupled", (6, 10)), ("synchronous", (3, 5))])
def test_the_units_have_the_papers_sizes(coupling, states):
    design = UnitDesign(coupling=coupling, passes=1)
    units = train_coupled_labeller([sentence(seed) for seed in range(10)], design).units
    assert [len(units.hmm(name).states) for name in units.names] == np.repeat(states, 4).tolist()
    assert len(PackedModels(units).gaussians) == 4 * ((3 + 5) * 4 + (2 + 2) * 4 + (1 + 1) * 5)


def test_a_bound_on_drift_leaves_tuples_out():
    units = prototypes(UnitDesign(most_drift=0))
    assert [len(units.hmm(name).states) for name in ("u_short", "u_long")] == [4, 6]


@pytest.mark.parametrize("lexical", [False, True])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_search_equals_enumeration(order, lexical):
    ngrams = estimate_syntax([sentence(seed)[0] for seed in range(20)], order)
    model, texts, parts = (
        LanguageModel(ngrams),
        ["the", "melody", "record", "cat"],
        ["DT", "NN", "XX", "NN"],
    )
    utterance = add_syllables(
        Utterance("u", [Word(t, phones=list(map(Phone, WORDS[t].split()))) for t in texts])
    )
    acoustic = np.random.default_rng(order).normal(size=(7, 4)) * 2
    spans, finals = list(pairwise([0, 1, 4, 6, 7])), [0, 3, 5, 6]
    paths, scores = [], []
    for accents, ends in product(product((0, 1), repeat=7), product((0, 1), repeat=4)):
        if lexical and (accents[2] or accents[3] or accents[4]):
            continue
        words = [(max(accents[a:b]), end) for (a, b), end in zip(spans, ends, strict=True)]
        syllables = [(a, at in finals and ends[finals.index(at)]) for at, a in enumerate(accents)]
        names = [
            p.replace("XX", "<other>") + "B4" * b + "!" * a
            for p, (a, b) in zip(parts, words, strict=True)
        ]
        heard = sum(acoustic[at, a + 2 * b] for at, (a, b) in enumerate(syllables))
        paths.append(words + syllables)
        scores.append(heard + math.log(10) * model.sentence_log10(names))
    variants, language = Variants.of(utterance, lexical), SyntaxModel(ngrams).scores(parts)
    expected = np.tensordot(np.exp(scores - logsumexp(scores)), np.array(paths, float), 1)
    assert np.vstack(variants.probabilities(acoustic, language)) == approx(expected, abs=1e-9)
    assert (np.vstack(variants.viterbi(acoustic, language)) == paths[np.argmax(scores)]).all()


@pytest.mark.parametrize("system", ["acoustics", "combined", "lexical"])
@pytest.mark.parametrize("viterbi", [False, True])
def test_new_sentences_are_labelled(labeller, system, viterbi):
    for seed in range(100, 105):
        utterance, track, voice = sentence(seed)
        blank = replace(
            utterance, words=[replace(w, accent=None, boundary=None) for w in utterance.words]
        )
        found = labeller.label(blank, track, voice, system=system, viterbi=viterbi)
        assert labels(found.words) == labels(utterance.words)
        for word in found.words:
            assert [s.accent for s in word.syllables] == [
                word.accent and s.stress == 1 for s in word.syllables
            ]
            assert not any(s.boundary_probability for s in word.syllables[:-1])


def test_syllables_shorter_than_their_models_are_trained_on_and_labelled():
    speech = [sentence(seed, frames_a_phone=1) for seed in range(40)]
    labeller = train_coupled_labeller(speech, SMALL)
    utterance, *heard = sentence(100, frames_a_phone=1)
    assert labels(labeller.label(utterance, *heard).words) == labels(utterance.words)
    for phone in utterance.words[0].phones:
        phone.start = phone.end = 0
    assert all(
        0 <= s.accent_probability <= 1 for s in syllables_of(labeller.label(utterance, *heard))
    )


def test_a_stored_labeller_gives_the_same_probabilities(labeller):
    write_coupled_labeller("stored", labeller)
    a, b = (own.label(*sentence(100)) for own in (labeller, read_coupled_labeller("stored")))
    for x, y in zip(syllables_of(a), syllables_of(b), strict=True):
        assert x.accent_probability == approx(y.accent_probability, rel=1e-3)
    settings = json.loads(Path("stored/labeller.json").read_text())
    for change, message in (
        ({"version": 3}, "later version"),
        ({"rates": 1}, "rates.words.0 is not"),
    ):
        write("stored/labeller.json", json.dumps(settings | change))
        with pytest.raises(InputError, match=f"labeller.json: .*{message}"):
            read_coupled_labeller("stored")


def test_prominence_alone_gives_the_formula_s_scores(labeller):
    alone = {"lexical": LabellerWeights(language=0, acoustic=0, prominence=1)}
    found = replace(labeller, weights=alone).label(*sentence(100), system="lexical")
    expected = [word.p_score for word in label_prosody(*sentence(100)).words]
    assert [word.accent_probability for word in found.words] == approx(expected, abs=1e-3)


def test_without_word_cues_the_labeller_is_the_paper_s():
    paper = train_coupled_labeller([sentence(seed) for seed in range(20)], SMALL, word_cues=False)
    assert paper.units.stream_widths == [1, 3, 2]
    assert not any(weights.prominence for weights in paper.weights.values())


def test_unusable_utterances(labeller):
    utterance, track, voice = sentence(0)
    assert labeller.label(Utterance("empty", []), track).words == []
    with pytest.raises(InputError, match="the phones have no times"):
        labeller.label(Utterance("u", [Word("cat", 0, 1)]), track)
    with pytest.raises(InputError, match=r"but the audio at 0\.50 s"):
        labeller.label(utterance, Features(track.frames[:50]), voice)


def test_times_place_an_accent_off_the_lexical_stress():
    phones = [Phone(name, at, at + 1) for at, name in enumerate(WORDS["record"].split())]
    utterance, rows = (
        add_syllables(Utterance("u", [Word("record", phones=phones)])),
        [Row("record", True, False)],
    )
    assert [s.accent for s in syllables_of(as_labelled(utterance, rows, [1.0]))] == [True, False]
    assert [s.accent for s in syllables_of(as_labelled(utterance, rows, [9.0]))] == [False, True]


def test_measures_by_hand():
    pairs = [(True, True)] * 3 + [(True, False)] + [(False, True)] * 2 + [(False, False)] * 4
    expected = {"accuracy": 70, "false_positive_rate": 20, "f1": 6 / 9, "chance": 50}
    assert label_measures(pairs) == approx(expected)


def test_the_tool_exports_units_for_other_trainers(tool):
    speech = [sentence(seed, f"u{seed}", frames_a_phone=1) for seed in range(30)]
    for utterance, track, _ in speech:
        write_features(f"{utterance.name}.f0", track)
    write_mlf("in.mlf", [Transcript(f"*/{u.name}.lab", phone_labels(u)) for u, _, _ in speech])
    for name, part in (("all.tsv", speech), ("dev.tsv", speech[25:])):
        write(name, format_prosody_table({u.name: to_rows(u) for u, _, _ in part}))
    data = "-I in.mlf --jobs 1 model " + " ".join(f"u{seed}.f0" for seed in range(30))
    done = tool(f"PSyllable --train all.tsv --tune dev.tsv --mixtures 1,1,1 --export out {data}")
    count = sum(len(syllables_of(add_syllables(u))) for u, _, _ in speech[:25])
    assert f"trained on {count} syllables" in done.err
    assert read_features("out/u0.str").frames.shape[1] == 8
    done = tool("PERest -m 0 -I out/units.mlf -S out/streams.scp -H model/units.mmf out/units")
    assert "25 of 25 utterances done" in done.err and len(read_models("model/units.mmf").names) == 8

    done = tool(f"PSyllable --pos all.tsv --evaluate dev.tsv -o w.tsv --syllables s.tsv {data}")
    assert "accent_accuracy\t100.00" in done.out and "no labels for 25 utterances" in done.err
    for row in read_prosody_table("w.tsv")["u0"] + read_prosody_table("s.tsv")["u0"]:
        assert row.accent == (row.accent_probability > 0.5)
    # Each accent moves to its word's first syllable, which in "record" is not the stressed one.
    firsts = {
        u.name: [Row(w.text, w.accent, start=w.start, end=w.phones[0].end) for w in u.words]
        for u, _, _ in speech
    }
    write("firsts.tsv", format_prosody_table(firsts))
    moved = sum(w.accent and w.text == "record" for u, _, _ in speech[:25] for w in u.words)
    write("train.tsv", format_prosody_table({u.name: to_rows(u) for u, _, _ in speech[:25]}))
    done = tool(f"PSyllable --pos all.tsv --evaluate train.tsv --syllable-labels firsts.tsv {data}")
    assert moved and f"syllable_accent_accuracy\t{100 - 200 * moved / count:.2f}" in done.out
    assert (
        "every utterance"
        in tool(f"PSyllable --train dev.tsv --tune dev.tsv {data}", fails=True).err
    )
    assert "--passes without --train" in tool(f"PSyllable --passes 1 {data}", fails=True).err


def test_recipe(corpus):  # noqa: F811
    arguments = ["-C", ROOT / "egs/chmm", "TRAINING=--passes 2 --mixtures 1,1,1"]
    done = make(*arguments)
    assert done.returncode == 0, done.stderr
    found = results()
    for system in ("acoustics", "combined", "lexical", "synchronous"):
        assert found[system, "accent_accuracy"] >= 90 > found["chance", "accent_accuracy"]
        assert found[system, "boundary_f1"] >= 0.9
    assert found["lexical", "syllable_accent_f1"] >= 0.9
    assert ("syntax", "syllable_accent_f1") not in found and "lexically stressed" in done.stdout
    grids = [parselmouth.read(str(p)) for p in Path("work/chmm/combined/textgrids").iterdir()]
    assert [parselmouth.praat.call(grid, "Get tier name", 3) for grid in grids] == [
        "syllables"
    ] * 10
    before = times()
    assert make(*arguments).returncode == 0 and times() == before
