from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.svm import SVR

import prosodytk as ptk
from prosodytk import Features, InputError, Phone, SpeakerStats, Utterance, Word, write_features
from prosodytk.io.labels import Transcript, write_mlf
from prosodytk.io.prosody_table import Row, format_prosody_table, read_prosody_table
from prosodytk.prosody.detectors import support_vectors as detector
from prosodytk.prosody.detectors.evaluation import squared_correlations
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.words import WordFeatures
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.search.labels import phone_labels


def spoken(name, seed, count=40):
    """Words whose vowels lengthen with their P-score, and whose pauses with their B-score."""
    rng, words, rows, now = np.random.default_rng(seed), [], [], 0.1
    for p_score, b_score in [*rng.random((count - 1, 2)).round(2).tolist(), (0.5, 1.0)]:
        middle, end = now + 0.05, round(now + 0.1 + 0.3 * p_score, 2)
        words.append(
            Word("go", now, end, phones=[Phone("g", now, middle), Phone("ow", middle, end)])
        )
        rows.append(Row("go", p_score > 0.7, b_score > 0.5, p_score, b_score))
        now = round(end + 0.4 * b_score, 2)
    frames = np.tile(np.array([120, 15], np.float32), (round(100 * now) + 5, 1))
    return Utterance(name, words), Features(frames), rows


@pytest.fixture(scope="module")
def trained():
    data = [spoken(f"u{n}", n) for n in range(6)]
    table = {utterance.name: rows for utterance, _, rows in data}
    return detector.train_detector([(u, track, None) for u, track, _ in data], table)


def test_prediction_is_libsvms():
    rng = np.random.default_rng(0)
    table, fresh = rng.normal(3, 2, (2, 150, 64))
    target = np.clip(0.5 + 0.2 * (table[:, 0] - 3), 0, 1)
    mean, deviation = table.mean(axis=0), table.std(axis=0)
    peer = SVR(C=0.5, gamma=0.25 / 64, epsilon=0.1).fit((table - mean) / deviation, target)
    expected = peer.predict((fresh - mean) / deviation).clip(0, 1)
    ours = detector.fit_detector(table, {"p_score": target}, {}).predict(fresh)[:, 0]
    assert ours == pytest.approx(expected, abs=1e-3)


def test_its_columns_by_hand():
    names = ["b", "ih", "hh", "ay", "n", "d"]  # the second vowel is the stressed one
    edges = [0.1, 0.2, 0.3, 0.4, 0.8, 0.9, 1.0]
    phones = list(map(Phone, names, edges, edges[1:]))
    words = [Word("behind", phones=phones), Word("oh", phones=[Phone("ow", 1.25, 1.5)])]
    track = Features(np.tile(np.array([100 * np.e, 12], np.float32), (200, 1)))
    contours = Contours(track, SpeakerStats(np.log(100), 0.5, 10, 2))
    norms = {"": [np.log(0.1), 1, 0, 1], "ay": [np.log(0.2), 0.5, 0.5, 0.25]}
    first = WordFeatures(add_syllables(Utterance("u", words)), contours, norms).columns(
        detector.COLUMNS
    )[0]
    assert first[:5] == pytest.approx([np.log(0.9), 0.9, 2, 0, 1], abs=1e-5)
    assert first[17:19] == pytest.approx([np.log(2) / 0.5, (1 - 0.5) / 0.25])
    assert (first[32], first[48], len(first)) == (0.6, 0.25, 64)  # the pauses


def test_it_learns_both_scores(trained):
    utterance, track, rows = spoken("new", 99)
    (labelled,) = trained.label([utterance], track)
    assert min(squared_correlations([labelled], {"new": rows}).values()) > 0.8
    assert np.mean([w.accent == r.accent for w, r in zip(labelled.words, rows, strict=True)]) > 0.85
    assert utterance.words[0].p_score is None


def test_hypotheses_score_together_as_alone(trained):
    whole, track, _ = spoken("new", 99, 8)
    lists = [whole.words, whole.words[:3] + whole.words[4:], [], whole.words[:1]]
    hypotheses = [replace(whole, words=words) for words in lists]
    together = trained.label(hypotheses, track)
    for hypothesis, joint in zip(hypotheses, together, strict=True):
        alone = [word.b_score for word in trained.label([hypothesis], track)[0].words]
        assert [word.b_score for word in joint.words] == pytest.approx(alone, abs=0.0011)
    assert together[1].words[2].b_score != together[0].words[2].b_score


def test_words_without_phones_are_refused(trained):
    with pytest.raises(InputError, match="no phones"):
        trained.label([Utterance("u", [Word("go", 0, 0.2)])], spoken("u", 0)[1])


def test_a_damaged_file_is_refused(trained):
    data = detector.format_detector(trained)
    for bad in (data[:-1], data[:200], data.replace(b'"biases"', b'"b"'), data + b"1234"):
        Path("bad").write_bytes(bad)
        with pytest.raises(InputError, match="cut or damaged"):
            detector.read_detector("bad")
    Path("later").write_bytes(data.replace(b"detector 1", b"detector 2"))
    with pytest.raises(InputError, match="later version"):
        detector.read_detector("later")


def test_the_tool_trains_on_scores_alone(tool):
    data = [spoken(f"u{n}", n) for n in range(4)]
    write_mlf("a.mlf", [Transcript(f"*/{u.name}.lab", phone_labels(u)) for u, _, _ in data])
    for utterance, track, _ in data:
        write_features(f"{utterance.name}.f0", track)
    table = {u.name: [Row(r.word, p_score=r.p_score) for r in rows] for u, _, rows in data}
    Path("t.tsv").write_text(format_prosody_table(table))
    tool("PProsody -I a.mlf --train t.tsv -o model u0.f0 u1.f0 u2.f0")
    measure, value = tool("PProsody -I a.mlf --model model --evaluate t.tsv -o o u3.f0").out.split()
    assert measure == "prominence_r2" and float(value) > 0.8
    assert {row.b_score for row in read_prosody_table("o")["u3"]} == {None}
    assert "-o names" in tool("PProsody -I a.mlf --train t.tsv u0.f0", fails=True).err


@pytest.fixture
def kinds(trained):
    """Each kind of detector, as --model names it."""
    detector.write_detector("vectors", trained)
    speech = []
    for utterance, track, rows in (spoken(f"u{n}", n) for n in range(3)):
        for word, row in zip(utterance.words, rows, strict=True):
            word.accent, word.boundary = row.accent, row.boundary
        speech.append((utterance, track, SpeakerStats.of([track])))
    design = ptk.UnitDesign(mixtures=(1, 1, 1), passes=2)
    ptk.write_coupled_labeller("coupled", ptk.train_coupled_labeller(speech, design))
    return [None, "vectors", "coupled", "english"]


def test_every_kind_of_detector_serves_in_the_same_way(tool, kinds):
    utterance, track, rows = spoken("new", 99)
    write_mlf("a.mlf", [Transcript("*/new.lab", phone_labels(utterance))])
    write_features("new.f0", track)
    for kind in kinds:
        loaded = ptk.load_detector(kind)
        labelled, nothing = loaded.label([utterance, Utterance("empty", [])], track)
        assert not nothing.words and utterance.words[0].accent is None
        truth = [(row.p_score, row.b_score) for row in rows]
        for probabilities, scores in zip(
            loaded.probabilities(labelled.words).T, np.transpose(truth), strict=True
        ):
            assert np.corrcoef(probabilities, scores)[0, 1] > 0.4, kind
        tool("PProsody -I a.mlf -o out.tsv new.f0" + (f" --model {kind}" if kind else ""))
        found = [(row.accent, row.boundary) for row in read_prosody_table("out.tsv")["new"]]
        assert found == [(word.accent, word.boundary) for word in labelled.words]
    said = tool("PProsody -I a.mlf --model coupled --accent-threshold 0.2 new.f0", fails=True).err
    assert "gives no scores" in said
