"""PHEd's trees, clusters and edits by occupancy. The small cases are worked by hand."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import InputError, read_models
from prosodytk.hmm.edit import USAGE
from prosodytk.io.edit_script import read_edit_script
from prosodytk.io.trees import format_trees, read_trees
from tests.hmm.test_models import gaussians
from tests.support.twins import write

# Mean, variance and frames.
CONTEXTS = {
    "a-x+a": (0, 1, 10),
    "b-x+a": (1, 2, 20),
    "c-x+b": (5, 4, 30),
    "d-x+b": (7, 3, 40),
    "e-x+c": (20, 1, 5),
}
QUESTIONS = "QS Ra {*+a}\nQS Rb {*+b}\nQS La {a-*}\n"
MIXTURE = [(0.1, 0, 1), (0.2, 1, 2), (0.3, 5, 4), (0.4, 7, 3)]  # weight, mean, variance


def gaussian(mean, variance):
    return f"<Mean> 1 {mean} <Variance> 1 {variance} "


def mixture(components):
    parts = (f"<Mixture> {k} {w} {gaussian(m, v)}" for k, (w, m, v) in enumerate(components, 1))
    return f"<NumMixes> {len(components)} " + "".join(parts)


def set_up(states, frames, options="<VecSize> 1"):
    model = (
        '~h "{}" <BeginHMM> <NumStates> 3 <State> 2 {} <TransP> 3 0 1 0 0 .5 .5 0 0 0 <EndHMM>\n'
    )
    write("mmf", f"~o <USER> {options}\n" + "".join(model.format(*s) for s in states.items()))
    write("list", "\n".join(states) + "\n")
    write("stats", "".join(f'1 "{n}" 5 {f}\n' for n, f in zip(states, frames, strict=True)))


@pytest.fixture
def edit(tool):
    set_up(
        {n: gaussian(m, v) for n, (m, v, _) in CONTEXTS.items()}, [c[2] for c in CONTEXTS.values()]
    )

    def run(script, options="", fails=False):
        done = tool(f"PHEd {options} -H mmf -w out {write('hed', script)} list", fails)
        return done.err if fails else read_models("out")

    return run


def groups(models):
    """The first letters of the names that share each state."""
    users = {}
    for name in sorted(models.names):
        users.setdefault(models.hmm(name).states[0], []).append(name[0])
    return sorted(map("".join, users.values()))


# Asking La of a-x+a and b-x+a, whose 30 frames have variance 17/9 together.
GAIN = (30 * math.log(17 / 9) - 10 * math.log(1) - 20 * math.log(2)) / 2


@pytest.mark.parametrize(
    ("frames", "gain", "expected"),
    [
        (5, GAIN + 0.001, ["ab", "cd", "e"]),
        (5, GAIN - 0.001, ["a", "b", "cd", "e"]),
        (5.01, 8, ["ab", "cde"]),
        (0, 1000, ["abcde"]),
    ],
)
def test_a_split_needs_its_gain_and_its_frames(edit, frames, gain, expected):
    assert groups(edit(f"RO {frames} stats\n{QUESTIONS}TB {gain} S {{*.state[2]}}")) == expected


def test_a_leaf_pools_its_states(edit):
    script = f"LS stats\n{QUESTIONS}TB 8 S {{*.state[2]}}"
    assert gaussians(edit(script), "a-x+a") == [approx((1, 2 / 3, 17 / 9))]
    write("cfg", "USELEAFSTATS = F\n")
    assert gaussians(edit(script, "-C cfg"), "a-x+a") == [(1, 1, 2)]  # the widest


def test_leaves_of_different_branches_merge(edit):
    means = {"a-x+a": 0, "b-x+b": 9, "c-x+c": 9, "d-x+c": 30}
    set_up({name: gaussian(mean, 1) for name, mean in means.items()}, [10] * 4)
    script = "LS stats\nQS R {*+c}\nQS L {a-*,c-*}\nTB 1 S {*.state[2]}"
    assert groups(edit(script)) == ["a", "bc", "d"]
    assert len(groups(edit(script, "-C " + write("cfg", "TREEMERGE = F")))) == 4


@pytest.mark.parametrize("items", ["*", "*.state[2]", "*.state[2].mix", "* . state[2].stream[1]"])
def test_saved_trees_give_models_to_unseen_names(edit, items):
    edit(f"LS stats\n{QUESTIONS}TB 8 S {{{items}}}\nST trees\nCO list")
    Path("out").rename("mmf")
    write("all", "a-x+a\nq-x+b\nq-xB4!+b\nx\nalias z-x+a\n")
    edit("LT trees\nAU all\nCO tied")
    models = read_models("out", "tied")
    means = {name: gaussians(models, name)[0][1] for name in models.names}
    assert means == approx(
        {"a-x+a": 2 / 3, "q-x+b": 43 / 7, "q-xB4!+b": 43 / 7, "x": 20, "alias": 2 / 3}
    )
    assert models.physical["q-xB4!+b"] == "q-x+b"


def test_each_stream_can_have_its_own_tree_about_tags(edit):
    means = {"a-x": (0, 0), "a-x!": (0, 9), "b-x": (5, 0)}
    states = {
        n: f"<Stream> 1 {gaussian(s, 1)} <Stream> 2 {gaussian(p, 1)}" for n, (s, p) in means.items()
    }
    set_up(states, [10] * 3, "<StreamInfo> 2 1 1 <VecSize> 2")
    write("all", "b-x!\nb-xB4\na-xB4!\na-x!\n")
    trees = "TB 1 S {*.state[2].stream[1]}\nTB 1 P {*.state[2].stream[2]}\n"
    edit(f"LS stats\nQA tags\nQS La {{a-*}}\n{trees}AU all\nCO tied")
    models = read_models("out", "tied")
    for name, expected in {"b-x!": [5, 9], "b-xB4": [5, 0], "a-xB4!": [0, 9]}.items():
        mixtures = models.states[models.hmm(name).states[0]].mixtures
        parts = [models.gaussians[models.mixtures[m].gaussians[0]] for m in mixtures]
        assert [models.means[g.mean][0] for g in parts] == expected
    assert sum(letter == "m" for letter, _ in models.in_use()) == 4


def test_questions_come_from_phones_that_sound_alike(edit):
    means = {"m": 0, "s": 20, "a-n!": 1, "z": 22, "a": 50}
    set_up({name: gaussian(mean, 1) for name, mean in means.items()}, [10] * 5)
    edit("QA contexts\nST trees")
    questions = set(read_trees("trees").questions.values())
    assert {("m-*", "n-*"), ("*+s", "*+z"), ("*+a",)} <= questions
    assert len(questions) == 2 * (5 + 3)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        # a to b: 1 / 2^(1/4) = 0.841. c to d: 2 / 12^(1/4) = 1.075. a to d: 7 / 3^(1/4) = 5.319.
        ("TC 0.85 C {*.state[2]}", ["ab", "c", "d", "e"]),
        ("TC 5.31 C {*.state[2]}", ["ab", "cd", "e"]),
        ("TC 5.32 C {*.state[2]}", ["abcd", "e"]),
        ("NC 2 C {*.state[2]}", ["abcd", "e"]),
        ("RO 20 stats\nNC 3 C {*.state[2]}", ["ab", "cde"]),
    ],
)
def test_clustering_by_distance(edit, script, expected):
    assert groups(edit(script)) == expected


def test_mixtures_cluster_by_the_likelihood_of_each_others_means(edit):
    set_up({n: mixture([(0.5, m, 1), (0.5, m, 1)]) for n, m in (("a", 0), ("b", 3))}, [1, 1])
    distance = math.log(2 * math.pi) + 3**2
    assert groups(edit(f"TC {distance - 0.01} C {{*.state[2]}}")) == ["a", "b"]
    assert groups(edit(f"TC {distance + 0.01} C {{*.state[2]}}")) == ["ab"]


def test_edits_to_mixtures_and_floors(edit):
    set_up({"a": mixture(MIXTURE), "b": mixture([(0.5, 0, 1), (0.5, 3, 1)])}, [10, 30])
    merged = gaussians(edit("MD 2 {*.state[2].mix}"), "a")
    assert merged == [approx((0.3, 2 / 3, 17 / 9)), approx((0.7, 43 / 7, 216 / 49))]
    models = edit("LS stats\nPS 4 0.5")  # 8 components in the ratio 1 : sqrt(3)
    assert [len(gaussians(models, name)) for name in "ab"] == [3, 5]
    models, floor = edit("LS stats\nFA 0.5"), 0.5 * (10 * 9.95 + 30 * 3.25) / 40
    assert models.variance_floor(0) == approx([floor])
    assert [g[2] for g in gaussians(models, "a")] == approx([floor, floor, 4, 3])
    write("floors", "~v varFloor1 <Variance> 1 3.5"), write("cfg", "APPLYVFLOOR = F")
    assert [g[2] for g in gaussians(edit("FV floors"), "a")] == [3.5, 3.5, 4, 3.5]
    assert [g[2] for g in gaussians(edit("FV floors", "-C cfg"), "a")] == [1, 2, 4, 3]


def test_macros_and_whole_models(edit):
    models = edit("RN set\nMM v {*+b.state[2].mix[1].cov}\nTI both {a-*,b-*}\nCO tied")
    assert models.set_id == "set" and {("v", "v1"), ("v", "v2")} <= models.macros.keys()
    assert Path("tied").read_text().startswith("a-x+a both\nb-x+a both\nc-x+b\n")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("TB 1 S {*.state[2]}", "hed:1: TB: there are no statistics"),
        ("LS list", 'list:1: cannot read "a-x+a" as statistics'),
        ("QS a {a-*}\nQS a {b-*}", 'hed:2: QS: there is another question "a"'),
        ("QS a {a-*.transP}", "a question is a list of model names"),
        ("LS stats\nTB 1 S {a-*.state[2]}\nTB 1 S {b-*.state[2]}", "~s S1 exists already"),
        ("AU all", 'the centre phone "x" has no tree for state 2 (for q-x, x+q)'),
        ("AU all", 'the centre phone "z" has no trained model (for z)'),
        ("ST t\nLT t", "t is only written when the script ends"),
        ("LT lost\nAU all", "has leaves that mmf lacks: S1"),
    ],
)
def test_faults(edit, script, message):
    write("all", "q-x\nx+q\nz\n"), write("lost", 'x[2]\n"S1"\n')
    assert message in edit(script, fails=True)


TREES = (
    """QS 'L "a"' { "a-*",ʃ-* }\nx[2]\n{\n 0 'L "a"' -1 "-1"\n -1 'L "a"' "S1" S2\n}\ny\n "Y"\n"""
)


def test_tree_files_survive_writing():
    forest = read_trees(write("trees", TREES))
    assert [tree.leaves() for tree in forest.trees.values()] == [["-1", "S1", "S2"], ["Y"]]
    assert read_trees(write("again", format_trees(forest))) == forest


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"S1" S2', '"S1" 0', "trees:2: the nodes .* do not form a tree"),
        ('"S1" S2', '"S1" -2', "do not form a tree"),
        ("QS 'L", "QS 'R", "trees:4: the question .* is not defined"),
        ('}\ny\n "Y"\n', "", "no closing }"),
        ("x[2]", "TB 1 x", "trees:2: .* neither a question nor a tree"),
    ],
)
def test_bad_tree_files(old, new, message):
    with pytest.raises(InputError, match=message):
        read_trees(write("trees", TREES.replace(old, new)))


def test_other_peoples_scripts_parse(shared):
    for script in (shared / "samples/hed").iterdir():
        lines = [line for line in script.read_text().splitlines() if line.strip()]
        assert len(read_edit_script(script, USAGE)) == len(lines)


def tree_rows(path):
    return [
        line.split() for line in Path(path).read_text().splitlines() if line[:2] not in ("QS", "")
    ]


def assert_same_states(ours, theirs):
    ours, theirs = (read_models(f"{f}/tri.untied.mmf", f"{f}/tiedlist") for f in (ours, theirs))
    assert set(ours.names) == set(theirs.names)
    for name in ours.names:
        for state in range(len(ours.hmm(name).states)):
            expected = np.array(gaussians(theirs, name, state))
            assert np.array(gaussians(ours, name, state)) == approx(expected, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(("gain", "frames"), [(30, 0), (800, 50)])
def test_htk_grows_the_same_trees_and_each_reads_the_others(tool, htk, reference, gain, frames):
    script = Path("in/tree.hed").read_text().replace("TB 350.0", f"TB {gain}")
    script = script.replace("RO 100", f"RO {frames}")
    for run, x in ((tool, "P"), (htk, "H")):
        Path(x).mkdir(), Path(x + x).mkdir()
        write("hed", script.replace("out/", f"{x}/"))
        run(f"{x}HEd -H in/tri.untied.mmf -M {x} hed in/tri1")
    assert tree_rows("P/trees") == tree_rows("H/trees")
    assert_same_states("P", "H")
    phones = [p for p in Path("in/mono0").read_text().split() if p != "sil"]
    write("all", "".join(f"{left}-{p}+{right}\n" for left, right in ("sn", "rt") for p in phones))
    for run, x, other in ((tool, "P", "H"), (htk, "H", "P")):
        write("hed", f"LT {other}/trees\nAU all\nCO {x}{x}/tiedlist\n")
        run(f"{x}HEd -H {other}/tri.untied.mmf -M {x}{x} hed {other}/tiedlist")
    assert_same_states("PP", "HH")


def test_htk_finds_the_same_clusters(tool, htk, reference):
    script = re.sub(r"TB 350.0", "TC 0.8", Path("in/tree.hed").read_text())
    script = re.sub(r"^(QS|AU|ST).*\n", "", script, flags=re.M)
    for run, x in ((tool, "P"), (htk, "H")):
        Path(x).mkdir()
        write("hed", script.replace("out/", f"{x}/"))
        run(f"{x}HEd -H in/tri.untied.mmf -M {x} hed in/tri1")
    assert_same_states("P", "H")
    assert len({Path(x, "tiedlist").read_text().count(" ") for x in "PH"}) == 1


def test_htk_reads_trees_about_tags(edit, htk):
    set_up({"a-x": gaussian(0, 1), "a-x!": gaussian(9, 1)}, [10, 10])
    edit("LS stats\nQS Accent {*!,*!+*}\nTB 1 S {*.state[2]}\nST trees")
    write("all", "b-x!+c\nb-x+c\n"), write("hed", "LT trees\nAU all\n")
    htk("HHEd -H out -w theirs hed list")
    assert [gaussians(read_models("theirs"), n)[0][1] for n in ("b-x!+c", "b-x+c")] == [9, 0]


def test_full_covariances_survive_edits(edit):
    set_up({"a": "<Mean> 2 0 0 <InvCovar> 2 2 -1 1"}, [1], "<VecSize> 2 <FullC>")  # of 1 1, 1 2
    write("floors", "~v varFloor1 <Variance> 3 1.5 1 1")
    models = edit("MU 2 {a.state[2].mix}\nSW 1 3\nFV floors")
    assert models.means[0] == approx([0.2, 0.2 * math.sqrt(2), 0])
    assert models.variances[-1] == approx(np.array([[1.5, 1, 0], [1, 2, 0], [0, 0, 1]]), abs=1e-5)
    assert [v.item() for v in edit("SU 2 1 1").variances] == approx([1, 2])
    assert "takes diagonal covariances" in edit("MD 1 {a.state[2].mix}", fails=True)


def test_diagonal_covariances_become_full(edit):
    assert sorted(v[0, 0] for v in edit("FC").variances) == approx([1, 1, 2, 3, 4])


def test_durations_tie(edit):
    states = {name: gaussian(0, 1) + f"<Duration> 1 {k}" for k, name in enumerate("ab", 3)}
    set_up(states, [1, 1], "<VecSize> 1 <PoissonD>")
    edit("TI d {*.state[2].dur}")
    assert Path("out").read_text().count('~d "d"') == 3
