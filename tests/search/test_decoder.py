import itertools
import math

import numpy as np
import pytest

from prosodytk import (
    Aligner,
    Beam,
    Features,
    InputError,
    LanguageModel,
    Pronunciation,
    Recogniser,
    SearchOptions,
    UtteranceError,
    read_arpa,
    read_slf,
    word_loop,
)
from tests.support.twins import (
    as_dictionary,
    emitted,
    every_path,
    random_frames,
    random_models,
    score_table,
    sentence_log10,
    write,
)

DICTIONARY = {
    "<s>": [Pronunciation(("sp",), "")],
    "</s>": [Pronunciation(("sp",), "")],
    "A": [Pronunciation(("a",)), Pronunciation(("c", "sp"), probability=0.4)],
    "AC": [Pronunciation(("a", "c"))],
    "B": [Pronunciation(("b", "c"))],
    "BEE": [Pronunciation(("b", "c"))],
}
WORDS = ["A", "AC", "B", "BEE"]


def best_for(models, words, table, options):
    """The best (score, phones, transitions) for these words, over pronunciations and paths."""
    candidates = []
    for entries in itertools.product(*(DICTIONARY[word] for word in words)):
        phones = [phone for entry in entries for phone in entry.phones]
        extra = sum(options.pronunciation_scale * math.log(e.probability) for e in entries)
        extra += options.word_penalty * len(words)
        candidates += [(s + extra, phones, path) for s, path in every_path(models, phones, table)]
    return max(candidates, default=(-math.inf, [], ()))


def sentences(longest):
    return [s for n in range(longest + 1) for s in itertools.product(WORDS, repeat=n)]


@pytest.mark.parametrize("seed", range(6))
def test_alignment_matches_enumeration(seed):
    models, frames, words = random_models(seed), random_frames(seed, 8), ["<s>", "A", "AC", "B"]
    options = SearchOptions(phones=True, word_penalty=-1.5, pronunciation_scale=2)
    score, phones, path = best_for(models, words, score_table(models, frames), options)
    found = Aligner(models, DICTIONARY, options).align(Features(frames), words)
    found_phones = [phone for word in found.words for phone in word.phones]
    assert found.score == pytest.approx(score, rel=1e-6)
    assert sum(word.score for word in found.words) == pytest.approx(score, rel=1e-6)
    assert [phone.name for phone in found_phones] == phones
    by_frame = [
        (position, state.number - 1)
        for position, phone in enumerate(found_phones)
        for state in phone.states
        for _ in range(round((state.end - state.start) * 100))
    ]
    assert by_frame == emitted(models, phones, path)
    language = -1.5 * 4 + 2 * math.log(0.4) * (phones.count("sp") - 1)
    assert sum(phone.score for phone in found_phones) == pytest.approx(score - language, rel=1e-6)


def random_arpa(seed, order):
    """Not normalised. Some n-grams score below their back-off, and some lack their prefix."""
    rng, sections = np.random.default_rng(seed), []
    for n in range(1, order + 1):
        ngrams = [
            words
            for words in itertools.product(["<s>", *WORDS, "</s>"], repeat=n)
            if n == 1
            or ("<s>" not in words[1:] and "</s>" not in words[:-1] and rng.random() < 0.4)
        ]
        backoff = [f" {rng.uniform(-1, 0.3):.3f}" * (n < order) for _ in ngrams]
        sections.append(
            [
                f"{-rng.uniform(0, 2):.3f} {' '.join(w)}{b}"
                for w, b in zip(ngrams, backoff, strict=True)
            ]
        )
    text = "\\data\\\n" + "".join(f"ngram {n}={len(s)}\n" for n, s in enumerate(sections, 1))
    text += "".join(f"\\{n}-grams:\n" + "\n".join(s) + "\n" for n, s in enumerate(sections, 1))
    return read_arpa(write("random.arpa", text + "\\end\\\n"))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_lexical_tree_matches_enumeration(seed, order):
    models, ngrams = random_models(seed), random_arpa(seed, order)
    options = SearchOptions(lm_scale=2.5, word_penalty=5 if seed else 0)
    recogniser = Recogniser(models, DICTIONARY, LanguageModel(ngrams), options)
    entries = as_dictionary(ngrams)
    for utterance in range(2):  # the second reuses the search space that the first built
        frames = random_frames(seed + 10 * utterance, 5)
        table = score_table(models, frames)
        scores = {
            words: best_for(models, ["<s>", *words, "</s>"], table, options)[0]
            + 2.5 * math.log(10) * sentence_log10(entries, words)
            for words in sentences(5)
            if sum({"A": 1, "AC": 3}.get(word, 2) for word in words) <= 5
        }
        found = recogniser.recognise(Features(frames))
        assert found.score == pytest.approx(max(scores.values()), abs=1e-4)
        assert found.score == pytest.approx(
            scores[tuple(w.shown for w in found.words if w.shown)], abs=1e-4
        )


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_look_up_follows_the_arpa_definition(order):
    ngrams = random_arpa(7, order)
    model, entries = LanguageModel(ngrams), as_dictionary(ngrams)
    for words in sentences(4):
        assert model.sentence_log10(words) == pytest.approx(
            sentence_log10(entries, words), abs=1e-5
        )


@pytest.mark.parametrize("seed", range(4))
def test_word_loop_matches_enumeration(seed):
    models, frames, options = (
        random_models(seed),
        random_frames(seed, 4),
        SearchOptions(lm_scale=0.5),
    )
    table = score_table(models, frames)
    best = max(
        best_for(models, words, table, options)[0] + 0.5 * len(words) * math.log(1 / 4)
        for words in sentences(4)[1:]
    )
    found = Recogniser(models, DICTIONARY, word_loop(WORDS), options).recognise(Features(frames))
    assert found.score == pytest.approx(best, rel=1e-6)


def test_words_on_links_and_a_chosen_pronunciation():
    network = read_slf(
        write("n.slf", "N=2 L=2\nI=0\nI=1\nJ=0 S=0 E=1 W=A v=2 l=-1\nJ=1 S=0 E=1 W=B l=-900")
    )
    options = SearchOptions(phones=True)
    found = Recogniser(random_models(0), DICTIONARY, network, options).recognise(
        Features(random_frames(0, 6))
    )
    assert [phone.name for phone in found.words[0].phones] == ["c", "sp"]


def test_a_long_utterance_keeps_its_whole_path():
    """Long enough for dead branches of the traceback to be cleared several times."""
    models, frames = random_models(1), random_frames(1, 30_000)
    options = SearchOptions(phones=True, word_penalty=3)
    found = Recogniser(models, DICTIONARY, word_loop(WORDS), options).recognise(Features(frames))
    again = Aligner(models, DICTIONARY, options).align(
        Features(frames[: round(found.words[40].end * 100)]),
        [word.text for word in found.words[:41]],
    )
    assert [w.start for w in found.words[1:]] == [w.end for w in found.words[:-1]]
    assert (found.words[0].start, found.words[-1].end) == (0, 300)
    assert [word.end for word in again.words] == [word.end for word in found.words[:41]]


def test_beams_prune_and_a_failed_beam_is_retried():
    models, features = random_models(2), Features(random_frames(2, 200) * 3)

    def score(**pruning):
        options = SearchOptions(lm_scale=20, **pruning)
        return Recogniser(models, DICTIONARY, word_loop(WORDS), options).recognise(features).score

    with pytest.raises(UtteranceError, match="beam of 2"):
        score(beam=Beam(2))
    assert score(beam=Beam(2, 500, 600)) == score(beam=Beam(502)) == pytest.approx(score())
    assert score(max_active=2, force_output=True) != pytest.approx(score(), abs=1)


def test_a_retry_keeps_a_limit_on_models():
    models, frames = random_models(2), random_frames(2, 200) * 3

    def active(max_active):
        options = SearchOptions(
            lm_scale=20, beam=Beam(2, 500, 600), max_active=max_active, force_output=True
        )
        recogniser = Recogniser(models, DICTIONARY, word_loop(WORDS), options)
        return recogniser.search(frames, 1e5, "").outcome.mean_active

    assert 1 < active(1) < 0.8 * active(0)


def test_a_loop_that_takes_no_time_is_refused():
    with pytest.raises(InputError, match="takes no time"):
        Recogniser(random_models(0), DICTIONARY, word_loop(["A", "<s>"]))
