"""HTK's adaptation, against known transforms of sampled speech and against plain arithmetic."""

import os
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import prosodytk as ptk
from prosodytk.cli.common.sharding import _can_split
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.mmf.transform_library import TransformLibrary
from tests.io.test_model_files import assert_same_models
from tests.support.speakers import (
    MASK,
    affine,
    as_it_is,
    distortion,
    of_features,
    scores,
    sentences,
    timed,
    true_models,
    write_speech,
    write_unigram,
)
from tests.support.twins import write

DATA = "-H hmmdefs -S all.scp list"
FIXED, FREE = f"--fixed -I states.mlf {DATA}", f"-I phones.mlf {DATA}"
ALIGN = "PVite -a -m -b '<s>' -I words.mlf -S all.scp"
TWO_CLASSES = """~b "two" <MMFIDMASK> * <PARAMETERS> MIXBASE <NUMCLASSES> 2
<CLASS> 1 {(a,b,sil).state[2-4].mix[1-9]} <CLASS> 2 {c.state[2-4].mix[1-2],d.state[2-4].mix[1-2]}
"""
KNOWN, OTHER = distortion(1), distortion(2)


def configure(**variables):
    lines = (f'HADAPT: {name} = "{value}"\n' for name, value in variables.items())
    return "-C " + write("cfg", "".join(lines))


def matrices(transform):
    return [np.column_stack([own.matrix, own.bias]) for own in transform.linear.members]


def likelihood(run):
    return float(re.search(r"log-likelihood (\S+) per frame", run.err)[1])


def test_a_transform_of_the_features_is_recovered(tool):
    write_speech(
        true_models(components=1), {"s1": of_features(KNOWN), "s2": of_features(OTHER)}, 50
    )
    assert not tool(f"PERest -u a {configure(TRANSKIND='CMLLR')} -K x c {MASK} {FIXED}").out
    for name, known in (("s1.c", KNOWN), ("s2.c", OTHER)):
        assert matrices(ptk.read_transform(f"x/{name}"))[0] == approx(known, abs=0.04)


def test_transforms_of_the_means_and_variances_are_recovered(tool):
    scales = np.array([0.5, 1, 2])
    voice = {"s1": lambda means, noise, phone: affine(KNOWN, means) + noise * np.sqrt(scales)}
    write_speech(true_models(components=1), voice, 60)
    tool(f"PERest -u a {configure(MLLRDIAGCOV='T', SAVESPKRMODELS='T')} -K x m {MASK} {FIXED}")
    found = ptk.read_transform("x/s1.m")
    assert matrices(found.parent)[0] == approx(KNOWN, abs=0.04)
    assert found.linear.members[0].matrix == approx(np.diag(scales), rel=0.06)
    old, new = (PackedModels(ptk.read_models(file)) for file in ("hmmdefs", "x/hmmdefs.s1.m"))
    assert new.means == approx(affine(matrices(found.parent)[0], old.means), abs=1e-4)
    assert new.variances == approx(old.variances @ found.linear.members[0].matrix, rel=1e-5)


def test_each_class_and_each_stream_gets_its_own(tool):
    first, second = distortion(1, (3, 1)), distortion(2, (3, 1))
    second[3] = first[3]
    voices = {
        "s1": lambda m, n, phone: of_features(second if phone in "cd" else first)(m, n, phone)
    }
    write_speech(true_models((3, 1), components=1), voices, 90)
    pitch = "<CLASS> 3 {*.state[2-4].stream[2].mix[1]}"
    write("two", TWO_CLASSES.replace("<NUMCLASSES> 2", "<STREAMINFO> 2 3 1 <NUMCLASSES> 3") + pitch)
    tool(f"PERest -u a {configure(TRANSKIND='CMLLR', BASECLASS='two')} {MASK} {FIXED}")
    expected = [first[:3, [0, 1, 2, 4]], second[:3, [0, 1, 2, 4]], first[3:, 3:]]
    for found, known in zip(matrices(ptk.read_transform("s1")), expected, strict=True):
        assert found == approx(known, abs=0.07)


def test_scores_under_a_chain_of_transforms_are_those_of_the_equations(tool):
    models = true_models(components=1)
    ((frames, _),) = write_speech(models, {"s1": of_features(KNOWN)}, 1).values()
    write("two", TWO_CLASSES)
    few = {"SPLITTHRESH": 5, "BLOCKSIZE": "IntVec 2 2 1"}
    tool(
        f"PERest -u a {configure(TRANSKIND='CMLLR', BASECLASS='two', **few)} -K . c {MASK} {FIXED}"
    )
    tool(f"PERest -u a {configure(**few)} -E . c -K . m {MASK} {FIXED}")
    tool(f"{ALIGN.replace('-m', '-f')} -k -J . m {MASK} -H hmmdefs -i out dict list")
    top = ptk.read_transform("s1.m")
    assert not top.parent.linear.members[0].matrix[2, :2].any()
    for (name, start, end), score in zip(timed("out"), scores("out"), strict=True):
        phone, number = name[:-3], int(name[-2])
        state = models.states[models.hmm(phone).states[number - 2]]
        gaussian = models.gaussians[models.mixtures[state.mixtures[0]].gaussians[0]]
        own = matrices(top.parent)[phone in "cd"]
        mean = affine(matrices(top)[0], models.means[gaussian.mean])
        x = affine(own, frames[start // 10**5 : end // 10**5])
        density = norm.logpdf(x, mean, np.sqrt(models.variances[gaussian.variance])).sum()
        jacobian = len(x) * np.linalg.slogdet(own[:, :-1])[1]
        stay = (len(x) - 1) * np.log(0.7) + np.log(0.3)
        assert score == approx(density + jacobian + stay, abs=0.01)


@pytest.mark.parametrize(
    "variables",
    [{}, {"MLLRDIAGCOV": "T"}, {"TRANSKIND": "CMLLR"}, {"TRANSKIND": "MLLRCOV"}, {"USEBIAS": "F"}],
)
def test_the_likelihood_never_falls(tool, variables):
    models = true_models((3, 1))
    models.states[models.hmm("b").states[0]].mixtures[0] = models.states[0].mixtures[0]
    write_speech(models, {"s1": of_features(distortion(3, (3, 1), 0.25))}, 12)
    tool(f"PERest -s stats -M new {FREE}")
    tool("PHEd -H hmmdefs -M x " + write("rc", "LS stats\nRC 3 t {sil.state[2-4].mix}\n") + " list")
    tree = configure(ADAPTKIND="TREE", REGTREE="t.tree", SPLITTHRESH=50, **variables)
    history = [
        likelihood(tool(f"PERest -u a {tree} {before} -K x {k} {MASK} {FREE}"))
        for k, before in enumerate(["-J x", *(f"-a -J x {k}" for k in range(4))])
    ]
    assert all(b >= a - 1e-4 for a, b in pairwise(history)) and history[-1] > history[0] + 0.5


def test_adaptive_training_finds_the_speakers_common_models(tool):
    models = true_models(components=1)
    write_speech(models, {f"s{k}": of_features(distortion(k)) for k in range(1, 4)}, 20)
    plain = [tool(f"PERest {FIXED}") for _ in range(2)]
    blurred, history = PackedModels(ptk.read_models("hmmdefs")), [likelihood(plain[1])]
    cmllr = configure(TRANSKIND="CMLLR")
    for k in range(3):
        tool(f"PERest -u a {cmllr} -K x {k} {MASK} {FIXED}")
        train = f"PERest -a -J x {k} -E x {k} {MASK}"
        history += [likelihood(tool(f"{train} {FIXED}")) for _ in range(2)]
    assert all(b >= a - 1e-4 for a, b in pairwise(history))
    sharp, true = PackedModels(ptk.read_models("hmmdefs")), PackedModels(models)
    assert blurred.variances.mean() > 1.4 * true.variances.mean()
    assert sharp.variances.mean() == approx(true.variances.mean(), rel=0.2)

    for k in "123":
        tool(f"{train} -p {k} {FIXED.replace('all', 's' + k)}")
    tool(f"{train} -p 0 -H hmmdefs -M merged list HER1.acc HER2.acc HER3.acc")
    tool(f"{train} -M whole {FIXED}")
    assert_same_models("merged/hmmdefs", "whole/hmmdefs", rtol=1e-5)


def test_a_semi_tied_transform_makes_the_frames_uncorrelated(tool):
    mixing = np.array([[1, 0.8, 0], [0, 1, 0.7], [-0.5, 0, 1]])
    models = true_models(components=1)
    write_speech(models, {"s1": lambda means, noise, phone: (means + noise) @ mixing.T}, 80)
    tool(f"PERest {FIXED}")
    rounds = configure(TRANSKIND="SEMIT", MAXSEMITIEDITER=40)
    history = [likelihood(tool(f"PERest -u stw {rounds} -M st {FIXED}"))]
    tool(f"PERest -u stw {rounds} -p 1 {FIXED}")
    tool(f"PERest -u stw {rounds} -p 0 -H hmmdefs -M merged list HER1.acc")
    assert Path("merged/hmmdefs").read_text() == Path("st/hmmdefs").read_text()
    unmixed = abs(ptk.read_transform("st/SEMITIED").linear.members[0].matrix @ mixing)
    assert np.sort(unmixed / unmixed.max(axis=1, keepdims=True))[:, :2].max() < 0.12
    data = FIXED.replace("hmmdefs", "st/hmmdefs")
    history += [likelihood(tool(f"PERest -B {data}")) for _ in range(2)]
    assert history[0] + 0.2 < history[1] <= history[2] + 1e-4

    tool(f"PERest -u a -K x m {MASK} {data}")
    assert ptk.read_transform("x/s1.m", ["st"]).parent.name == "SEMITIED"
    tool(f"PERest -u a -K x other {MASK} {FIXED}")
    run = tool(f"{ALIGN} -k -J x other {MASK} -H st/hmmdefs dict list", fails=True)
    assert 'does not build on "SEMITIED"' in run.err
    run = tool(f"{ALIGN} --tolerant -H st/hmmdefs dict list", fails=True)
    assert 'needs the semi-tied transform "SEMITIED"' in run.err
    assert "no place for" in tool("PConvert --to kaldi-model st/hmmdefs k", fails=True).err


def test_map_weighs_the_prior_against_the_frames(tool):
    models = true_models(components=1)
    speech = write_speech(models, {"s1": of_features(KNOWN)}, 3)
    x = np.array(
        [f for own in speech.values() for f, state in zip(*own, strict=True) if state == ("a", 2)]
    )
    write("tau", "HMAP: MAPTAU = 7\n")
    assert "-u p alone adapts the means" in tool(f"PERest -u p -C tau -M m {FIXED}").err
    tool(f"PERest -u pmv -C tau -M mv {FIXED}")
    old, means, both = (PackedModels(ptk.read_models(f"{f}/hmmdefs")) for f in (".", "m", "mv"))
    mean = (7 * old.means[0] + x.sum(axis=0)) / (7 + len(x))
    assert means.means[0] == approx(mean, abs=1e-5) and both.means[0] == approx(mean, abs=1e-5)
    assert (means.variances == old.variances).all()
    variance = (7 * old.variances[0] + ((x - mean) ** 2).sum(axis=0)) / (7 + len(x))
    assert both.variances[0] == approx(variance, rel=1e-4)

    tool(f"PERest -u a {configure(SPLITTHRESH=10)} {MASK} {FIXED}")
    tool(f"PERest -u p -C tau -a -J . {MASK} -M after {FIXED}")
    prior = affine(matrices(ptk.read_transform("s1"))[0], old.means[0])
    after = ptk.read_models("after/hmmdefs").state_means("a")[0]
    assert after == approx((7 * prior + x.sum(axis=0)) / (7 + len(x)), abs=1e-4)


def test_the_library_calls_do_what_the_tools_do(tool):
    write_speech(models := true_models(), {"s1": of_features(KNOWN)})
    transcripts = ptk.read_transcripts("phones.mlf")
    data = [(f"d/{Path(t.name).stem}.fea", [x.name for x in t.labels]) for t in transcripts]
    tool(f"PERest -u a -K x {MASK} {FREE}"), tool(f"PERest -u p -M map {FREE}")
    ptk.write_transform("s1", own := ptk.estimate_transform(models, data, "s1"), binary=True)
    assert matrices(ptk.read_transform("s1"))[0] == approx(
        matrices(ptk.read_transform("x/s1"))[0], abs=1e-4
    )
    moved = ptk.transformed_models(models, own).state_means("a")
    assert moved == approx(affine(matrices(own)[0], models.state_means("a")), abs=1e-4)
    ptk.reestimate(models, data, prior_frames=20)
    assert models.state_means("a") == approx(
        ptk.read_models("map/hmmdefs").state_means("a"), abs=1e-4
    )


def test_a_tree_parts_distant_gaussians_and_backs_off(tool):
    models = true_models(components=5, spread=0.5)
    for gaussian in models.gaussians[30:60]:  # of c and d
        models.means[gaussian.mean] += 30
    speech = write_speech(models, {"s1": as_it_is}, 10)
    tool(f"PERest -s stats -M new {FIXED}")
    write("rc", 'LS stats\nRC 3 "t" {sil.state[2-4].mix}  # pauses first\n')
    tool("PHEd -H hmmdefs -M x rc list")
    assert sorted(os.listdir("x")) == ["t.base", "t.tree"]
    tree = TransformLibrary(["x"]).tree("t.tree")
    members = [sorted(set(re.findall(r"(\w+)\.state", items))) for items in tree.base.items]
    assert members == [["sil"], ["a", "b"], ["c", "d"]] and tree.children == {1: [2, 3], 3: [4, 5]}

    path = [phone for _, own in speech.values() for phone, _ in own]
    pauses, ab, cd = (sum(phone in own for phone in path) for own in members)
    assert pauses < ab < cd
    # Transforms are numbered with children before their parents.
    for threshold, assignment in (
        (pauses - 1, (1, 2, 3)),
        (ab - 1, (3, 1, 2)),
        (cd - 1, (3, 2, 1)),
        (ab + cd - 1, (2, 1, 1)),
        (len(path) - 1, (1, 1, 1)),
        (len(path) + 1, (0, 0, 0)),
    ):
        options = configure(ADAPTKIND="TREE", REGTREE="x/t.tree", SPLITTHRESH=threshold)
        run = tool(f"PERest -u a {options} -J x -K x {MASK} {FIXED}")
        assert ptk.read_transform("x/s1").assignment == assignment
    assert "1 speaker left unadapted" in run.err
    tool(f"{ALIGN} -k -J x {MASK} -H hmmdefs -i with dict list")
    tool(f"{ALIGN} -H hmmdefs -i without dict list")
    assert Path("with").read_text() == Path("without").read_text()


def test_neither_threads_nor_the_order_of_speakers_matter(tool):
    write_speech(true_models(), {"s1": of_features(KNOWN), "s2": of_features(OTHER)})
    cmllr = configure(TRANSKIND="CMLLR")
    tool(f"PERest -u a {cmllr} --jobs 1 -K 1 {MASK} {FREE}")
    write("all.scp", "".join(f"d/s{s}_{k:02d}.fea\n" for k in range(20) for s in (2, 1)))
    for jobs in "23":
        tool(f"PERest -u a {cmllr} --jobs {jobs} -K {jobs} {MASK} {FREE}")
    assert len({Path(folder, "s1").read_bytes() for folder in "123"}) == 1
    tool(f"PERest -u a {cmllr} -l 15 -K limited {MASK} {FREE}")
    write("all.scp", "".join(f"d/s1_{k:02d}.fea\n" for k in range(15)))
    tool(f"PERest -u a {cmllr} -K fewer {MASK} {FREE}")
    assert Path("limited/s1").read_bytes() == Path("fewer/s1").read_bytes()


def test_tuning_decodes_under_the_transforms(tool):
    write_speech(true_models(), {"s1": of_features(distortion(3, size=0.6))}, 15), write_unigram()
    tool(f"PERest -u a {configure(TRANSKIND='CMLLR')} {MASK} {FIXED}")
    write("dict", Path("dict").read_text().replace("s> sil", "s> [] sil"))
    line = "--lm lm -H hmmdefs -S all.scp dict list"
    tool(f"PVite -i plain.mlf {line}"), tool(f"PVite -k -J . {MASK} -i adapted.mlf {line}")
    assert sentences("plain.mlf") != sentences("adapted.mlf") == sentences("words.mlf")
    plain, adapted = (
        tool(f"PVite --tune words.mlf {own} {line}") for own in ("", f"-k -J . {MASK}")
    )
    assert "words: 0 before" in adapted.err and "words: 0 before" not in plain.err


@pytest.mark.parametrize(
    ("line", "is_split"),
    [
        ("PERest -u a", False),
        ("PERest -u pm", False),
        ("PERest -u stw", True),
        ("PERest -a", True),
        ("PVite -u 5000 -k", True),
        ("PVite --alimdl si", False),
        ("PVite --fmllr", False),
    ],
)
def test_a_speaker_is_never_divided_among_shards(line, is_split):
    name, *options = line.split()
    assert _can_split(name, [*options, "-S", "all.scp", "list"]) == is_split


def test_classes_survive_the_gaps_that_htk_leaves_among_components(tool):
    write_speech(true_models(), {"s1": of_features(KNOWN)})
    head = (
        '~b "c" <MMFIDMASK> * <PARAMETERS> MIXBASE <NUMCLASSES> 2 <CLASS> 1 {*.state[2-4].mix[1]}'
    )
    for folder, rest in (("closed", "2"), ("gaps", "3"), ("lost", "2],*.state[2-4].mix[3")):
        write(f"{folder}/c", f"{head} <CLASS> 2 {{*.state[2-4].mix[{rest}]}}")
        options = f"{configure(BASECLASS='c', SPLITTHRESH=100)} -J {folder} -K {folder}"
        run = tool(f"PERest -u a {options} {MASK} {FREE}", fails=folder == "lost")
    assert Path("closed/s1").read_text() == Path("gaps/s1").read_text()
    assert "has lost components since it was made" in run.err


@pytest.mark.parametrize(
    ("options", "variables", "message"),
    [
        ("-u am", {}, "takes no other letter"),
        ("-u a -p 1", {}, "takes no -p"),
        ("-u pt", {}, "does not update transitions"),
        ("-K x", {}, "-K goes with -u a"),
        ("-l 3", {}, "-l and -z go with -u a"),
        ("-u a", {}, 'the mask "*.%%%" finds no speaker in d/s1_00.features'),
        (f"-a -J x m {MASK}", {}, 'found no transform "s1.m" in x'),
        (f"-a -J x m -J y n {MASK}", {}, "the extensions m and n"),
        ("-J x m extra", {}, "another option must follow it"),
        (f"-u a {MASK}", {"BLOCKSIZE": "IntVec 2 2 2"}, "blocks of 2 + 2 values fill no stream"),
        (f"-u a {MASK}", {"BLOCKSIZE": "3"}, "cfg:1: BLOCKSIZE cannot be 3"),
        (f"-u a {MASK}", {"TRANSKIND": "SEMIT"}, "SEMIT goes with -u s"),
        (f"-u a {MASK}", {"ADAPTKIND": "TREE"}, "the configuration needs REGTREE"),
        (f"-u a {MASK}", {"BASECLASS": "half"}, "12 Gaussians in no class: c.state[2].mix[1]"),
        (f"-u a {MASK}", {"BASECLASS": "twice"}, "6 Gaussians in several classes"),
        (f"-u a {MASK}", {"BASECLASS": "none"}, 'found no base classes "none"'),
        ("-u s", {"NUMNUISANCEDIM": 5}, "NUMNUISANCEDIM (HLDA) is not supported"),
        ("-u s", {"SEMITIED2INPUTXFORM": "T"}, "(an input transform) is not supported"),
        (f"-E . m {MASK}", {}, "takes only CMLLR as a parent"),
        (f"-u a -E . m -K new m {MASK}", {}, "s1.m would be its own ancestor"),
    ],
)
def test_refusals(tool, options, variables, message):
    write_speech(true_models(), {"s1": as_it_is}, 1)
    write("all.scp", "d/s1_00.features=d/s1_00.fea\n")
    write("half", TWO_CLASSES.replace("{c.", "{x.").replace(",d.", ",y."))
    write("twice", TWO_CLASSES.replace("(a,", "(a,c,"))
    tool(f"PERest -u a -K . m {MASK} {FREE}")
    run = tool(f"PERest {options} {configure(**variables)} -M new {FREE}", fails=True)
    assert message in run.err and not Path("new").exists()
