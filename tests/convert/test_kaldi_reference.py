"""Against what Kaldi wrote, and against a running Kaldi and HTK."""

import os
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.hmm.names import centre_phone
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.ctm import read_ctm
from prosodytk.io.kaldi.tables import read_table
from tests.support.kaldi_peer import kaldi  # noqa: F401
from tests.support.twins import write

SYSTEMS = pytest.mark.parametrize("system", ["mono", "tri"])
ALIGN = (
    "-C m/config -a -m -b '<s>' -I words.mlf -l '*' -H m/hmmdefs -i aligned.mlf m/dict m/hmmlist"
)


@pytest.fixture(autouse=True)
def links(in_a_scratch_folder, shared):
    for name, target in (("k", "reference/kaldi"), ("s", "samples"), ("an4", "data/an4")):
        Path(name).symlink_to(shared / target)


def worst(found, expected):
    found = dict(read_table(found))
    return max(np.abs(found[key] - matrix).max() for key, matrix in read_table(expected))


def lines(text):
    return [line.split() for line in text.splitlines()]


def agreement(tool, system):
    """The share of frames in aligned.mlf that have Kaldi's phone."""
    tool("PConvert --level phones aligned.mlf aligned.ctm")
    ours, theirs = (
        [
            (m.recording, centre_phone(m.text))
            for m in read_ctm(f).marks
            for _ in range(round(100 * m.duration))
        ]
        for f in ("aligned.ctm", f"k/{system}/phones.ctm")
    )
    return np.mean([a == b for a, b in zip(ours, theirs, strict=True)])


@SYSTEMS
def test_an_imported_model_gives_kaldis_likelihoods_and_alignments(tool, system):
    tool(f"PConvert --lang k/lang k/{system} m")
    models, features = (
        ptk.read_models("m/hmmdefs", "m/hmmlist"),
        dict(read_table("k/data/feats.ark")),
    )
    packed = PackedModels(models)
    for key, expected in read_table(f"k/{system}/loglikes.ark"):
        columns = [packed.states[models.macros["s", f"pdf{n}"]] for n in range(expected.shape[1])]
        assert np.abs(packed.score(features[key])[:, columns] - expected).max() < 0.001
    tool("PConvert k/data/text words.mlf")
    tool(f"PVite {ALIGN} ark:k/data/feats.ark")
    assert agreement(tool, system) >= 0.97


@SYSTEMS
def test_kaldis_log_likelihoods_align_as_its_gaussians_do(tool, system):
    tool(f"PConvert --lang k/lang k/{system} m"), tool("PConvert k/data/text words.mlf")
    tool(f"PVite {ALIGN} -f ark:k/data/feats.ark")
    gaussians = {own.name: own.labels for own in ptk.read_transcripts("aligned.mlf")}
    tool(f"PVite {ALIGN} -f --loglikes ark:k/{system}/loglikes.ark")
    found = ptk.read_transcripts("aligned.mlf")
    assert len(found) == 2
    for name, labels, *_ in found:
        assert [label[:3] for label in labels] == [label[:3] for label in gaussians[name]]
        scores = [label.score for label in gaussians[name]]
        assert [label.score for label in labels] == pytest.approx(scores, abs=0.01)


def test_an_imported_model_recognises_what_kaldi_does(tool):
    tool("PConvert --lang k/lang k/tri m")
    tool(
        "PVite -C m/config --lm k/lang/lm.arpa -s 15 -t 250 -H m/hmmdefs -i heard.mlf "
        "m/dict m/hmmlist ark:k/data/feats.ark"
    )
    found, expected = tool("PConvert --to text heard.mlf -").out, Path("k/tri/best.txt").read_text()
    errors = ptk.count_errors(zip(lines(expected), lines(found), strict=True))
    assert errors.errors <= 3  # Kaldi's graph scales the transitions, and here they count in full


def test_text_and_binary_models_agree(tool):
    for name, model, tree in (("mono", "final.txt", "tree"), ("tri", "final.mdl", "tree.txt")):
        write(f"{name}/final.mdl", Path("k", name, model).read_bytes())
        write(f"{name}/tree", Path("k", name, tree).read_bytes())
        tool(f"PConvert --lang k/lang {name} a")
        tool(f"PConvert --lang k/lang k/{name} b")
        assert Path("a/hmmlist").read_bytes() == Path("b/hmmlist").read_bytes()
        a, b = (ptk.read_models(f"{folder}/hmmdefs") for folder in "ab")
        np.testing.assert_allclose(a.means, b.means, rtol=1e-5)


@SYSTEMS
def test_best_paths_and_phone_times_are_kaldis(tool, system):
    convert = "PConvert --lang k/lang"
    tool(f"{convert} --to slf k/{system}/lat.ark slf")
    tool(f"{convert} slf ark:back")
    for source in (f"k/{system}/lat.ark", f"k/{system}/lat.txt", "slf", "ark:back"):
        found = tool(f"{convert} --lm-scale {1 / 0.0667} --to text {source} -").out
        assert lines(found) == lines(Path(f"k/{system}/best.txt").read_text())
    found = tool(f"{convert} --to ctm k/{system}/ali.ark -").out
    assert lines(found) == lines(Path(f"k/{system}/phones.ctm").read_text())


def test_the_front_end_gives_kaldis_features(tool, reference):
    for name, options in (("default", ""), ("no_energy", " --use-energy=false")):
        write("mfcc.cfg", f'KALDIFEATURES = MFCC\nKALDIOPTIONS = "--dither=0{options}"\n')
        tool("PCopy -C mfcc.cfg in/wav/a.wav ark:a")
        assert worst("ark:a", f"k/frontend/mfcc_{name}.ark") < 0.01
    speakers = Path("k/data/utt2spk").read_text()
    write("data/utt2spk", speakers)
    write("data/wav.scp", "".join(f"{key} an4/flac/{key}.flac\n" for key, _ in lines(speakers)))
    # Kaldi stored these compressed, so a value near a step's edge may round the other way.
    write("small.cfg", "SAVECOMPRESSED = T\n")
    tool("PCopy -C mfcc.cfg -C small.cfg data ark:raw")
    ours, theirs = (np.vstack([m for _, m in read_table(f)]) for f in ("raw", "k/data/raw.ark"))
    assert np.mean(np.abs(ours - theirs) < 0.01) > 0.995
    tool("PConvert --lang k/lang k/mono m")
    write("stats.cfg", "KALDICMVNSTATS = ark:k/data/cmvn.ark\nKALDIUTT2SPK = k/data/utt2spk\n")
    tool("PCopy -C m/frontend.cfg -C stats.cfg ark:k/data/raw.ark ark:feats")
    assert worst("ark:feats", "k/data/feats.ark") < 0.01


def test_other_peoples_files_load(tool):
    archives = [*Path("s/ark").rglob("*.ark"), *Path("s/kaldi_gmm/yesno").glob("*.ark")]
    assert all(dict(read_table(str(path))) for path in archives) and len(archives) > 10
    assert worst("scp:s/ark/generated/cm_cm2_cm3.scp", "s/ark/generated/decoded_FM.ark") < 1e-5
    assert worst("s/ark/kaldi_io/feats_compressed.ark", "s/ark/kaldi_io/feats_ascii.ark") < 1e-4
    for kind, target in (("kaldi_gmm", "mmf"), ("kaldi_data", "kaldi-data"), ("ctm", "mlf")):
        for path in Path("s", kind).iterdir():
            tool(f"PConvert --to {target} {path} {path.name}.out")
    assert 'no file "/home' in tool("PCopy s/kaldi_data/yesno_train ark:f", fails=True).err
    assert "--allow-pipes" in tool("PCopy s/kaldi_data/mini_librispeech ark:f", fails=True).err
    for path in Path("s/kaldi_lattice").iterdir():
        assert tool(f"PConvert --to text {path} -").out


def test_a_lexicon_gives_the_word_times_of_another_kaldi_run(tool):
    write("lexicon.txt", "<SIL> SIL\nYES K EH N\nNO L OW\n")
    setup = "--model s/kaldi_gmm/yesno --lexicon lexicon.txt"
    tool(f"PConvert {setup} s/kaldi_lattice/yesno_binary_lat.1.gz found.ctm")
    found, expected = (read_ctm(name).marks for name in ("found.ctm", "s/ctm/kaldi_yesno.ctm"))
    assert [(m.recording, m.text) for m in found] == [(m.recording, m.text) for m in expected]
    assert [m.start for m in found] == pytest.approx([m.start for m in expected], abs=0.011)


@SYSTEMS
def test_htk_aligns_with_an_imported_model(tool, htk, system):
    tool(f"PConvert --lang k/lang k/{system} m")
    tool("PConvert k/data/text words.mlf")
    tool("PConvert k/data/feats.ark features")
    # HVite writes no phones for a path with a word that has none.
    write("m/dict", Path("m/dict").read_text().replace("<s> []\n", ""))
    htk(f"HVite {ALIGN} " + " ".join(f"features/{name}" for name in sorted(os.listdir("features"))))
    assert agreement(tool, system) >= 0.97


def test_htk_finds_the_same_paths_in_converted_lattices(tool, htk):
    tool("PConvert --lang k/lang --to slf k/tri/lat.ark slf")
    tool("PConvert --lang k/lang k/lang/lexicon.txt words.dict")
    write("ends.cfg", "STARTWORD = <s>\nENDWORD = </s>\n")
    expected = lines(Path("k/tri/best.txt").read_text())
    names = " ".join(f"slf/{row[0]}.lat" for row in expected)
    htk(f"HLRescore -C ends.cfg -f -s 15.0 -i best.mlf words.dict {names}")
    assert lines(tool("PConvert --to text best.mlf -").out) == expected


@pytest.mark.parametrize(("system", "option"), [("mono", "--text"), ("tri", "")])
def test_kaldi_scores_an_exported_model_alike(tool, kaldi, system, option):  # noqa: F811
    tool(f"PConvert --lang k/lang k/{system} m")
    tool(f"PConvert {option} m back")
    kaldi("gmm-compute-likes back/final.mdl ark:k/data/feats.ark ark:likes")
    assert worst("ark:likes", f"k/{system}/loglikes.ark") < 0.001
    # Aligning needs the tree and the transitions too. The transcripts are the phones of ali.ark.
    phones = kaldi(f"ali-to-phones k/{system}/final.mdl ark:k/{system}/ali.ark ark,t:-")
    write("phones", phones)
    write("L.txt", "".join(f"0 0 {n} {n}\n" for n in range(1, 138)) + "0\n")
    kaldi(
        "fstcompile L.txt L.fst; "
        "compile-train-graphs back/tree back/final.mdl L.fst ark:phones ark:- "
        "| gmm-align-compiled back/final.mdl ark:- ark:k/data/feats.ark ark:ali"
    )
    pdfs = np.concatenate(
        [np.array(row[1:]) for row in lines(kaldi("ali-to-pdf back/final.mdl ark:ali ark,t:-"))]
    )
    expected = np.concatenate([row[1:] for row in lines(Path(f"k/{system}/pdfs.txt").read_text())])
    assert np.mean(pdfs == expected) > 0.99


@pytest.mark.parametrize("table", ["ark:back", "ark,t:back"])
def test_kaldi_finds_the_same_paths_in_exported_lattices(tool, kaldi, table):  # noqa: F811
    tool("PConvert --lang k/lang --to slf k/tri/lat.ark slf")
    tool(f"PConvert --lang k/lang slf {table}")
    best = "lattice-best-path --acoustic-scale=0.0667 {} ark,t:-"
    assert kaldi(best.format(table)) == kaldi(best.format("ark:k/tri/lat.ark"))


def test_word_times_are_those_of_lattice_align_words(tool, kaldi):  # noqa: F811
    expected = kaldi(
        "lattice-align-words k/lang/word_boundary.int k/tri/final.mdl ark:k/tri/lat.ark ark:- | "
        "lattice-1best --acoustic-scale=0.1 ark:- ark:- | nbest-to-ctm --precision=3 ark:- -"
    )
    kaldi("lattice-copy --write-compact=false ark:k/tri/lat.ark ark:plain")
    for source in ("k/tri/lat.ark", "plain"):
        found = tool(f"PConvert --lang k/lang --model k/tri --to ctm {source} -").out
        assert [row[:4] for row in lines(found)] == [row[:4] for row in lines(expected)]


def test_kaldi_reads_the_phones_of_an_exported_alignment(tool, kaldi):  # noqa: F811
    tool("PConvert --lang k/lang --model k/tri k/tri/phones.ctm ark:ali")
    phones = "ali-to-phones --ctm-output k/tri/final.mdl ark:{} -"
    assert kaldi(phones.format("ali")) == kaldi(phones.format("k/tri/ali.ark"))


def test_the_tools_sit_between_kaldis_programs(kaldi):  # noqa: F811
    write("lda.cfg", "KALDILEFTCONTEXT = 3\nKALDIRIGHTCONTEXT = 3\n")
    write("lda.cfg2", "KALDITRANSFORM = s/kaldi_gmm/mfa_small/lda.mat\n")
    kaldi(
        "copy-feats ark:k/data/raw.ark ark:- | PCopy -C lda.cfg -C lda.cfg2 ark:- ark:- | "
        "copy-feats ark:- ark:ours; splice-feats --left-context=3 --right-context=3 "
        "ark:k/data/raw.ark ark:- | transform-feats s/kaldi_gmm/mfa_small/lda.mat ark:- ark:theirs"
    )
    assert worst("ark:ours", "ark:theirs") < 0.001
