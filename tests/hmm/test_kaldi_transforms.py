"""LDA, MLLT and fMLLR, decoding in two passes, and their files to and from Kaldi."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from pytest import approx

import prosodytk as ptk
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.kaldi.gmms import read_gmm_model
from tests.hmm.test_adaptation import FIXED, FREE, KNOWN, OTHER, likelihood
from tests.support import kaldi_peer
from tests.support.speakers import (
    MASK,
    affine,
    as_it_is,
    distortion,
    of_features,
    scores,
    sentences,
    true_models,
    write_speech,
    write_unigram,
)
from tests.support.twins import save, write

kaldi = kaldi_peer.kaldi

FMLLR = "PTransform fmllr --utt2spk utt2spk"
DECODE = "PVite --lm lm -t 300 -S all.scp -H hmmdefs dict list"
MIXING = np.array([[1, 0.8, 0], [0, 1, 0.7], [-0.5, 0, 1]])


def table(name):
    return dict(ptk.read_table(f"ark:{name}"))


def matrix(path):
    return table(write("one.ark", b"key " + Path(path).read_bytes()))["key"]


@pytest.mark.parametrize("widths", [(3,), (3, 1)])
def test_fmllr_recovers_each_speakers_transform(tool, widths):
    known = {"s1": distortion(1, widths), "s2": distortion(2, widths)}
    write_speech(true_models(widths), {k: of_features(v) for k, v in known.items()}, 60)
    tool(f"{FMLLR} --passes 6 -o ark:trans {FREE}")
    assert table("trans") == {name: approx(own, abs=0.06) for name, own in known.items()}


def test_fmllr_builds_on_the_last_table_and_never_lowers_the_likelihood(tool):
    write_speech(true_models(), {"s1": of_features(distortion(3, size=0.25))})
    write("cfg", "KALDIFMLLR = trans\nKALDIUTT2SPK = utt2spk\n")
    history = [likelihood(tool(f"PERest -M new {FREE}"))]
    for options in ("", "-C cfg", "-C cfg"):
        tool(f"{FMLLR} {options} --silence-weight 1 -o ark:trans {FREE}")
        jacobian = np.linalg.slogdet(table("trans")["s1"][:, :-1])[1]
        history.append(likelihood(tool(f"PERest -C cfg -M new {FREE}")) + jacobian)
    assert all(b >= a - 1e-4 for a, b in pairwise(history)) and history[-1] > history[0] + 1
    tool(f"{FMLLR} --passes 3 --silence-weight 1 -o ark:at_once {FREE}")
    assert table("at_once")["s1"] == approx(table("trans")["s1"], abs=1e-4)


@pytest.mark.parametrize("weight", [0, 1])
def test_fmllr_as_in_kaldi(tool, kaldi, weight):
    widths = (13,)
    voices = {f"s{k}": of_features(distortion(k, widths, 0.05)) for k in (1, 2)}
    speech = write_speech(true_models(widths), voices)
    tool("PConvert --to kaldi-model hmmdefs k")
    phones = dict(map(str.split, Path("k/phones.txt").read_text().splitlines()))
    ids = {(t.phone, t.state): own for t, own in read_gmm_model("k/final.mdl")[0].ids.items()}
    lines = [
        f"{file[2:-4]} "
        + " ".join(
            f"[ {ids[int(phones[phone]), n - 2][n - 2]} {weight if phone == 'sil' else 1} ]"
            for phone, n in path
        )
        for file, (_, path) in speech.items()
    ]
    write("post", "\n".join([*lines, ""]))
    ptk.write_table("ark:feats", {file[2:-4]: frames for file, (frames, _) in speech.items()})
    write(
        "spk2utt", "".join(f"{s} {' '.join(f[2:-4] for f in speech if s in f)}\n" for s in voices)
    )
    kaldi("gmm-est-fmllr --spk2utt=ark:spk2utt k/final.mdl ark:feats ark:post ark:theirs")
    tool(f"{FMLLR} --silence-weight {weight} -o ark:ours {FIXED}")
    assert abs(table("theirs")["s1"] - np.eye(13, 14)).max() > 0.1
    assert table("ours") == {name: approx(own, abs=2e-4) for name, own in table("theirs").items()}


def test_lda_solves_the_generalised_eigenproblem(tool):
    speech = write_speech(true_models(), {"s1": lambda m, noise, phone: (m + noise) @ MIXING.T})
    write("cfg", "KALDILEFTCONTEXT = 1\n")
    tool(f"PTransform lda -C cfg --dimensions 4 -o lda.mat {FIXED}")
    by_state = {}
    for frames, path in speech.values():
        for row, state in zip(np.hstack([[frames[0], *frames[:-1]], frames]), path, strict=True):
            by_state.setdefault(state, []).append(row)
    groups = [np.array(rows, float) for (phone, _), rows in by_state.items() if phone != "sil"]
    within = np.cov(np.vstack([own - own.mean(axis=0) for own in groups]).T, bias=True)
    total = np.cov(np.vstack(groups).T, bias=True)
    expected, found = scipy.linalg.eigh(total - within, within)[1].T[::-1][:4], matrix("lda.mat")
    assert found == approx(expected * np.sign((found * expected).sum(axis=1))[:, None], abs=1e-4)
    assert "cannot be taken from 3" in tool(f"PTransform lda -o x {FIXED}", fails=True).err


def test_mllt_undoes_a_mixing(tool):
    write_speech(true_models(components=1), {"s1": lambda m, n, phone: (m + n) @ MIXING.T}, 80)
    write("cfg", "KALDITRANSFORM = final.mat\n"), tool(f"PERest {FIXED}")
    history = [likelihood(tool(f"PERest {FIXED}"))]
    for options in ("", *["-C cfg"] * 11):
        tool(f"PTransform mllt {options} --silence-weight 1 -o final.mat {FIXED}")
        jacobian = np.linalg.slogdet(matrix("final.mat"))[1]
        history.append(likelihood(tool(f"PERest -C cfg {FIXED}")) + jacobian)
    assert all(b >= a - 1e-4 for a, b in pairwise(history))
    unmixed = abs(matrix("final.mat") @ MIXING)
    assert np.sort(unmixed / unmixed.max(axis=1, keepdims=True))[:, :2].max() < 0.15


def test_transforms_of_features_whose_streams_are_not_in_the_files_order(tool):
    """With two streams, HTK takes the energy and its delta out of the frame and puts them last."""
    models, kind = true_models((2, 2), components=1), ptk.Kind.parse("MFCC_E_D")
    models.kind, known, order = kind, distortion(1, (2, 2)), [0, 2, 1, 3]
    for file, (frames, _) in write_speech(models, {"s1": of_features(known)}, 40).items():
        ptk.write_features(file, ptk.Features(frames[:, order], kind=kind))
    tool(f"{FMLLR} -o ark:trans {FIXED}")
    assert table("trans")["s1"] == approx(known[np.ix_(order, [*order, 4])], abs=0.06)
    tool(f"PERest {FIXED}")
    before = likelihood(tool(f"PERest {FIXED}"))
    tool(f"PTransform mllt --silence-weight 1 -o final.mat {FIXED}")
    after = likelihood(tool(f"PERest -C {write('cfg', 'KALDITRANSFORM = final.mat')} {FIXED}"))
    assert before - 1e-4 <= after + np.linalg.slogdet(matrix("final.mat"))[1] < before + 0.2


@pytest.fixture
def speakers():
    """Two with enough speech for a full transform, one for a diagonal one, and one for none."""
    voices = {"s1": KNOWN, "s2": OTHER, "s3": KNOWN, "s4": OTHER}
    counts = {"s1": 40, "s2": 40, "s3": 3, "s4": 1}
    write_unigram()
    return write_speech(true_models(), {k: of_features(v) for k, v in voices.items()}, counts)


def test_two_passes(tool, speakers):
    tool(f"{DECODE} -i plain.mlf")
    options = "--fmllr --passes 5 --min-frames 600"
    run = tool(f"{DECODE} {options} --utt2spk utt2spk --write-fmllr ark:trans -i two.mlf --jobs 1")
    assert "only a diagonal transform for 1 speaker, with too little speech: s3" in run.err
    assert "no adaptation for 1 speaker, with too little speech: s4" in run.err
    found = table("trans")
    assert found["s1"] == approx(KNOWN, abs=0.08) and found["s2"] == approx(OTHER, abs=0.08)
    assert np.count_nonzero(found["s3"]) == 6 and (found["s4"] == np.eye(3, 4)).all()
    assert sentences("two.mlf") == sentences("words.mlf")
    assert sum(scores("two.mlf")) > sum(scores("plain.mlf")) + 1000

    write("cfg", "KALDIFMLLR = trans\nKALDIUTT2SPK = utt2spk\n")
    tool(f"{DECODE} -C cfg -i given.mlf")
    tool(f"{DECODE} {options} {MASK} -i masked.mlf --jobs 3")
    assert len({Path(f"{name}.mlf").read_text() for name in ("two", "given", "masked")}) == 1
    assert "KALDIFMLLR gives" in tool(f"{DECODE} -C cfg --fmllr", fails=True).err
    assert "cannot be used with -k" in tool(f"{DECODE} -k --fmllr", fails=True).err


def test_an_utterance_that_the_first_pass_loses_does_not_stop_the_others(tool):
    speech = write_speech(true_models(), {"s1": of_features(KNOWN)}, 10)
    save("d/s1_00.fea", speech["d/s1_00.fea"][0][:2]), write_unigram()
    run = tool(f"{DECODE} --fmllr {MASK} -i out.mlf")
    assert "fMLLR leaves out 1 utterance" in run.err and "9 of 10 utterances done" in run.err


@pytest.fixture
def adaptive(tool, speakers):
    """A folder with the final models, and independent ones made by single-pass retraining."""
    tool(f"{FMLLR} --passes 4 -o ark:sat/trans.ark {FIXED}")
    write("cfg", "HPARM1: KALDIFMLLR = sat/trans.ark\nHPARM1: KALDIUTT2SPK = utt2spk\n")
    write("pairs", "".join(f"{file} {file}\n" for file in speakers))
    tool(f"PERest -r -w 2 -C cfg -M si {FIXED.replace('all.scp', 'pairs')}")
    for name, source in (("alimdl", "si/hmmdefs"), ("hmmdefs", "hmmdefs"), ("hmmlist", "list")):
        write(f"sat/{name}", Path(source).read_bytes())


def test_a_speaker_with_no_transform_keeps_the_alignment_models(tool, adaptive):
    tool(f"{DECODE} --alimdl sat/alimdl {MASK} -i two.mlf")
    tool(f"{DECODE.replace('hmmdefs', 'sat/alimdl')} -i one.mlf"), tool(f"{DECODE} -i final.mlf")
    two, one, final = (scores(f"{name}.mlf")[-6:] for name in ("two", "one", "final"))
    # The transitions are those of the final models, which differ a little.
    assert two == approx(one, abs=0.5) and two != approx(final, abs=2)
    assert sentences("two.mlf") == sentences("words.mlf")
    ptk.write_models("other", true_models((2,)))
    assert "are not those of hmmdefs" in tool(f"{DECODE} --alimdl other", fails=True).err


@pytest.fixture
def exported(tool, adaptive):
    turn = np.random.default_rng(0).normal(size=(3, 12)).astype("f4")
    ptk.write_table("ark:turn", {"k": turn}), write("sat/lda", Path("turn").read_bytes()[2:])
    lines = "KALDICMVN = SPEAKER\nKALDINORMVARS = T\nKALDILEFTCONTEXT = 1\nKALDIRIGHTCONTEXT = 2\n"
    write("sat/frontend.cfg", lines + "KALDITRANSFORM = lda\n")
    tool("PConvert --to kaldi-model sat k")
    return lines


def test_an_adapted_system_goes_to_kaldi_and_back(tool, exported):
    assert Path("k/splice_opts").read_text() == "--left-context=1 --right-context=2\n"
    assert Path("k/cmvn_opts").read_text() == "--norm-means=true --norm-vars=true\n"
    assert Path("k/trans.1").read_bytes() == Path("sat/trans.ark").read_bytes()
    for number, keys in enumerate((("s3", "s4"), ("s1", "s2")), 1):
        ptk.write_table(f"ark:k/trans.{number}", {k: table("sat/trans.ark")[k] for k in keys})
    tool("PConvert --to mmf k back")
    assert Path("back/frontend.cfg").read_text() == exported + "KALDITRANSFORM = final.mat\n"
    assert Path("back/final.mat").read_bytes() == Path("sat/lda").read_bytes()
    assert Path("back/trans.ark").read_bytes() == Path("sat/trans.ark").read_bytes()
    for name in ("hmmdefs", "alimdl"):
        old, new = (PackedModels(ptk.read_models(f"{f}/{name}")) for f in ("sat", "back"))
        assert new.means == approx(old.means, abs=1e-4)


def test_kaldi_reads_what_is_exported(exported, speakers, kaldi):
    frames = speakers["d/s1_00.fea"][0]
    ptk.write_table("ark:feats", {"s1_00": frames})
    kaldi("transform-feats --utt2spk=ark:utt2spk ark:k/trans.1 ark:feats ark:moved")
    assert table("moved")["s1_00"] == approx(affine(table("sat/trans.ark")["s1"], frames), abs=1e-4)
    kaldi("gmm-compute-likes k/final.alimdl ark:feats ark:likes")
    ours = PackedModels(ptk.read_models("sat/alimdl")).score(frames)
    assert table("likes")["s1_00"] == approx(ours, rel=1e-4, abs=1e-3)
    splice = "splice-feats $(cat k/splice_opts) ark:feats ark:-"
    kaldi(f"{splice} | transform-feats k/final.mat ark:- ark:reduced")
    front_end = ptk.FrontEnd(kaldileftcontext=1, kaldirightcontext=2, kalditransform="sat/lda")
    ours = ptk.load_features("d/s1_00.fea", front_end).frames
    assert table("reduced")["s1_00"] == approx(ours, abs=1e-4)


def test_silence_that_counts_for_nothing_does_not_move_the_transform(tool):
    def noisy(means, noise, phone):
        return means + noise + 5 * (phone == "sil")

    for name, voice in (("clean", as_it_is), ("noisy", noisy)):
        write_speech(true_models(), {"s1": voice})
        run = tool(f"{FMLLR} -o ark:{name} {FIXED}")
    assert (table("clean")["s1"] == table("noisy")["s1"]).all()
    assert float(re.search(r"by (\S+) per frame", run.err)[1]) < 0.02
