"""Spanish spelling rules, against the Academy's examples and an independent library."""

import gzip
from pathlib import Path

import pytest

from prosodytk.corpus.prompts import prepare_prompts
from prosodytk.errors import InputError
from prosodytk.prosody.tags.syllables import syllabify
from prosodytk.text.accent_marks import restore_marks
from prosodytk.text.function_words import FUNCTION_WORDS
from prosodytk.text.spanish import spanish_lexicon, spanish_syllables
from tests.support.twins import write

# Stressed syllables are in capitals.
WORDS = """
    CA-sa CA-sas CAN-tan pa-PEL re-LOJ ro-BOTS vi-RREY es-TOY can-CIÓN ÁR-bol MÚ-si-ca DÍ-ga-me-lo
    AI-re CAU-sa PEI-ne ciu-DAD CUI-da BUEY a-ve-ri-GUÁIS MUY his-TO-ria u-ru-GUAY
    po-E-ta le-ER pa-ÍS DÍ-a le-Í-a ba-ÚL BÚ-ho a-HO-ra chi-I-ta prohi-BIR ca-ca-HUE-te
    GUE-rra pin-GÜI-no QUE-so HA-blo cons-TRUIR ins-TAN-te AT-las MU-cho CA-lle PE-rro a-YER
    RÁ-pi-da-MEN-te fe-LIZ-MEN-te LEN-ta-MEN-te au-MEN-te cle-MEN-te MEN-te
    el ÉL de DÉ pa-ra por-que por-QUÉ se-GÚN co-mo CÓ-mo y U-na
"""


@pytest.mark.parametrize("expected", WORDS.split())
def test_syllables_and_stress(expected):
    word = expected.replace("-", "").lower()
    found = spanish_syllables(word)
    assert "-".join(text.upper() if stressed else text for text, stressed in found) == expected
    for entry in spanish_lexicon([word])[word]:
        assert [bool(s.stress) for s in syllabify(entry.phones)] == [s for _, s in found]


@pytest.mark.parametrize(
    ("word", "phones"),
    {
        "guerra": "g e1 rr a0",
        "gente": "x e1 n t e0",
        "pingüino": "p i0 n g w i1 n o0",
        "hielo": "y e1 l o0",
        "hoy": "o1 j",
        "honra": "o1 n rr a0",
        "examen": "e0 k s a1 m e0 n",
        "México": "m e1 x i0 k o0",
        "llave": "y a1 b e0",
        "AÑO": "a1 ny o0",
        "cancio\u0301n": "k a0 n th j o1 n / k a0 n s j o1 n",
        "zorro": "th o1 rr o0 / s o1 rr o0",
        "escena": "e0 s th e1 n a0 / e0 s e1 n a0",
        "que": "k e0",
        "dvd": "d e1 u1 b e0 d e1",
    }.items(),
)
def test_phones(word, phones):
    assert " / ".join(" ".join(entry.phones) for entry in spanish_lexicon([word])[word]) == phones


def test_one_pronunciation_of_z_can_be_chosen():
    found = [[e.phones[-1] for e in spanish_lexicon(["luz"], s)["luz"]] for s in (True, False)]
    assert found == [["s"], ["th"]]


def test_consonants_split_as_in_spanish():
    starts = [s.first for s in syllabify(["e0", "s", "t", "u1", "d", "j", "o0"])]
    assert starts == [0, 2, 4]


def test_other_writing_has_no_pronunciation():
    assert spanish_lexicon(["3", "<s>", "", "-", "да", "a_b"]) == {}
    with pytest.raises(InputError, match="Spanish letters"):
        spanish_syllables("3")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_stress_agrees_with_silabeador(shared):
    silabeador = pytest.importorskip("silabeador")
    lines = (shared / "data/commonvoice-es/text").read_text().splitlines()
    words = {word for line in lines for word in line.split()[1:]} - FUNCTION_WORDS["es"]

    def last_stress(word):  # silabeador gives an adverb in -mente one stress, counted from the end
        return -1 - [stressed for _, stressed in spanish_syllables(word)][::-1].index(True)

    differing = {word for word in words if last_stress(word) != silabeador.tonica(word)}
    assert len(differing) <= 0.01 * len(words), differing


def test_marks_are_restored():
    listed = {"numero", "número", "numeró", "marque", "marqué", "opción", "mañana", "señaló"}
    typed = ["numero", "marque", "opcion", "manana", "senalo", "skinny"]
    restored = ["número", "marque", "opción", "mañana", "señaló", None]
    assert [restore_marks(word, listed.__contains__) for word in typed] == restored


def unpacked(prompts, words):
    text = "".join(f"{name}: {text}\n" for name, text in prompts.items())
    write("in/doc/core-sounds-es.txt.gz", gzip.compress(text.encode()))
    write("in/es_ES.aff", "SET UTF-8\nSFX S Y 1\nSFX S 0 s .\n")
    write("in/es_ES.dic", f"{len(words)}\n" + "".join(f"{word}/S\n" for word in words))
    for name in prompts:
        write(f"in/es_MX/{name}.wav", "")
    prepare_prompts("in", "out", "es")
    return {
        line.split()[0]: (file.parent.name, line.split(maxsplit=1)[1])
        for file in Path("out").glob("*/text")
        for line in file.read_text().splitlines()
    }


def test_spanish_prompts():
    prompts = {"agent-pass": "Esta persona esta en 2 numeros. [tono]", "spy": "skinny"}
    found = unpacked(prompts, ["esta", "está", "persona", "en", "dos", "número"])
    assert [text for _, text in found.values()] == ["esta persona está en dos números"]
    assert "números n u1 m e0 r o0 s\n" in Path("out/lexicon.txt").read_text()


def test_prompts_that_share_a_sentence_share_a_part():
    words = [a + b for a in ("pa", "te", "mi", "lo") for b in ("ca", "so", "fe", "du", "ri")]
    prompts = {"agent-pass": "hola"} | {f"alone-{word}": word for word in words}
    prompts |= {f"after-{word}": f"{word} {word}. {word}!" for word in words}
    found = unpacked(prompts, [*words, "hola"])
    assert {part for part, _ in found.values()} == {"train", "dev", "test"}
    assert all(found[f"alone-{word}"][0] == found[f"after-{word}"][0] for word in words)
