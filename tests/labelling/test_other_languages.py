"""PLabel with a Kaldi or Montreal Forced Aligner model, and with an aligner that it trains."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from prosodytk.io.kaldi.lexicons import read_lexicon
from prosodytk.io.prosody_table import read_prosody_table
from prosodytk.labelling.adaptation import adapted_frames
from prosodytk.search.tolerant import AlignedWord
from tests.labelling.test_long_alignment import ALIGNER, spoken, words
from tests.support.signals import record, voiced
from tests.support.twins import write

FORMANTS = {"а": (750, 1200), "и": (300, 2300), "у": (320, 800), "э": (550, 1800)}  # noqa: RUF001


def test_an_aligner_is_trained_on_the_folder_and_kept(tool):
    """Words of two made-up vowels, whose times are known."""
    random, truth = np.random.default_rng(0), []
    vocabulary = [a + b for a in FORMANTS for b in FORMANTS if a != b]
    write("words.dict", "".join(f"{word} {' '.join(word)}\n" for word in vocabulary))
    Path("in").mkdir()
    for number in range(14):
        pieces, text = [np.zeros(4800)], random.choice(vocabulary, 5)
        for word in text:
            truth.append(sum(map(len, pieces)) / 16000)
            for vowel in word:
                f0 = np.full(160 * random.integers(10, 25), random.uniform(110, 130))
                pieces.append(0.3 * voiced(f0, 16000, FORMANTS[vowel]))
            pieces.append(np.zeros(3200))
        wave = np.concatenate(pieces)
        record(f"in/{number:02d}.wav", wave + random.normal(0, 1e-3, len(wave)))
        write(f"in/{number:02d}.txt", " ".join(text).capitalize() + ".")
    tool("PLabel in --lexicon words.dict --train-aligner own.mmf --table all.tsv --jobs 1")
    rows = [row for own in read_prosody_table("all.tsv").values() for row in own]
    assert [row.start for row in rows] == approx(truth, abs=0.06)
    aligner = ptk.read_aligner("own.mmf", ptk.read_dictionary("words.dict"))
    again = ptk.label("in/00.wav", "in/00.txt", aligner=aligner)
    assert [word.start for word in again.words] == [row.start for row in rows[:5]]
    line = "PLabel in/00.wav --lexicon words.dict --train-aligner few.mmf"
    assert "at least 30 s" in tool(line, fails=True).err


def test_a_kaldi_model_gives_kaldis_times(shared):
    reference = shared / "reference/kaldi"
    Path("tri").mkdir()
    for name in ("tri/final.mdl", "tri/tree", "lang/phones.txt"):
        shutil.copyfile(reference / name, Path("tri", Path(name).name))
    lexicon = read_lexicon(reference / "lang/lexicon.txt")
    with pytest.raises(ptk.InputError, match=r"Put its mfcc\.conf"):
        ptk.read_aligner("tri", lexicon)
    write("tri/mfcc.conf", "--use-energy=false\n--dither=0\n")
    aligner = ptk.read_aligner("tri", lexicon)
    marks = [line.split() for line in (reference / "tri/phones.ctm").read_text().splitlines()]
    errors = []
    for line in (reference / "data/text").read_text().splitlines()[:6]:
        name, text = line.split(maxsplit=1)
        (audio,) = (shared / "data/an4/flac").glob(f"*{name.partition('-')[2]}.flac")
        starts = [float(m[2]) for m in marks if m[0] == name and m[4].endswith(("_B", "_S"))]
        found = ptk.label(audio, text, aligner=aligner).words
        errors += [abs(word.start - start) for word, start in zip(found, starts, strict=True)]
    # Kaldi took the cepstral mean from all of a speaker's utterances, so a few edges differ.
    assert np.median(errors) < 0.011 and np.mean(errors) < 0.02


def test_a_montreal_archive_aligns(shared, tool):
    with zipfile.ZipFile("model.zip", "w") as archive:
        for file in (shared / "samples/kaldi_gmm/mfa_small").iterdir():
            archive.write(file, f"model/{file.name}")
    write("d", "he\t0.99\t0.1\t1.0\t1.0\th i\nput\tp ʊ t\nshoes\tʃ ʉː z\n")
    line = f"PLabel {shared}/cases/cmudict-comments/talk.flac --aligner model.zip --lexicon d"
    assert "the lexicon lacks 4 words" in tool(f"{line} --trust -o out").err
    phones = [mark.text for mark in ptk.read_textgrid("out.TextGrid").tier("phones").labelled]
    assert phones[:6] == ["h", "i", "p", "ʊ", "t", "spn"]
    write("d", "he\tHH IY1\n")
    assert 'model.zip has no phone "HH", of He' in tool(line, fails=True).err


def test_each_speaker_gets_a_transform_that_undoes_their_shift():
    text = words(60, 1)
    frames = spoken(text)[0].frames
    aligned = [
        AlignedWord(n, ptk.Word(w, phones=list(map(ptk.Phone, w))), [36 * n, 36 * n + 36], 1.0)
        for n, w in enumerate(text)
    ]
    shifts = np.repeat([0.4, -0.4], len(frames) // 2)[:, None].astype("f4")
    speakers = {"ann": aligned[:30], "bo": aligned[30:]}
    adapted = adapted_frames(ALIGNER.packed, ALIGNER.packed, frames + shifts, speakers)
    assert [own.mean() for own in np.split(adapted - frames, 2)] == approx([0, 0], abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--aligner .", "Give --lexicon"),
        ("--aligner . --lexicon d", "it has no final.mdl or tree or phones.txt"),
        ("--aligner cut.zip --lexicon d", "damaged zip"),
        ("--aligner . --lexicon d --train-aligner m", "Leave one out"),
        ("--lexicon d --train-aligner d", "Name a new file"),
    ],
)
def test_bad_input(tool, options, message):
    record("a.wav", np.zeros(800)), write("a.txt", "a"), write("d", "a a"), write("cut.zip", "PK")
    assert message in tool(f"PLabel a.wav {options}", fails=True).err
