"""Model files, the editor and the training tools."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import InputError, read_models, write_models
from prosodytk.hmm.packed import PackedModels
from tests.support.twins import random_frames, random_models, save, write


def arrays(models):
    return PackedModels(models)._arrays


def gaussians(models, name, state=0):
    mixture = models.mixtures[models.states[models.hmm(name).states[state]].mixtures[0]]
    parts = [models.gaussians[g] for g in mixture.gaussians]
    return [
        (w, *models.means[g.mean], *models.variances[g.variance])
        for w, g in zip(mixture.weights, parts, strict=True)
    ]


def prototype(states, components=1):
    one = "".join(
        f"<Mixture> {k + 1} {1 / components} <Mean> 1 0 <Variance> 1 1\n" for k in range(components)
    )
    matrix = 0.5 * (np.eye(states + 2) + np.eye(states + 2, k=1))
    matrix[0, :2], matrix[-1] = (0, 1), 0
    body = "".join(f"<State> {k + 2} <NumMixes> {components}\n{one}" for k in range(states))
    numbers = " ".join(map(str, matrix.ravel()))
    return write(
        "proto",
        f"<BeginHMM> <VecSize> 1 <USER> <NumStates> {states + 2}\n{body}"
        f"<TransP> {states + 2} {numbers} <EndHMM>",
    )


@pytest.mark.parametrize("binary", [False, True])
def test_values_and_ties_survive_writing(binary):
    original = models = random_models(0)
    for _ in range(2):
        write_models("mmf", models, binary=binary)
        models = read_models("mmf")
        assert sorted(models.in_use().values()) == sorted(original.in_use().values())
        for name, array in arrays(original).items():
            assert arrays(models)[name] == approx(array, rel=1e-6), name


def test_plain_shared_gaussians_keep_their_own_weights(examples):
    state = '<NumMixes> 1 <Mixture> 1 1.0 ~m "g"'
    write(
        "mmf",
        f'~m "g" <Mean> 1 0 <Variance> 1 1\n~h "a" <BeginHMM> <NumStates> 4\n'
        f"<State> 2 {state} <State> 3 {state}\n"
        "<TransP> 4 0 1 0 0 0 .5 .5 0 0 0 .5 .5 0 0 0 0 <EndHMM>",
    )
    packed = PackedModels(read_models("mmf"))
    assert (len(packed.mixtures), len(packed.gaussians)) == (2, 1)


def test_macros_go_back_to_their_files(tool, examples):
    floor, models = Path("hmmdefs").read_text().split('~h "n"')
    (
        write("in/macros", floor),
        write("in/defs", '~h "n"' + models),
        write("tie", "TI s {(n,y).state[2]}"),
    )
    tool("PHEd -H in/macros -H in/defs -M out tie phones")
    assert "~h" not in Path("out/macros").read_text()
    assert Path("out/defs").read_text().count('~s "s"') == 3
    assert read_models(["out/macros", "out/defs"]).variance_floor(0) == approx([0.01])


def test_one_model_to_a_file(tool):
    for name in "ab":
        write(f"in/{name}.def", Path(prototype(1)).read_text())
    write("list", "a\nb\nalias a\n"), write("split", "MU 2 {alias.state[2].mix}")
    tool("PHEd -d in -x def -M out split list")
    models = read_models([], "list", folder="out", extension="def")
    assert gaussians(models, "a") == [approx((0.5, 0.2, 1)), approx((0.5, -0.2, 1))]
    assert gaussians(models, "b") == [(1, 0, 1)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "<Mean> 1 -4",
            "<Mean> 2 -4",
            r"hmmdefs:\d+: model n state 2: mean size 2 against vector size 1",
        ),
        ("<Mean> 1 -4", "<Mean> 1 nan", "holds NaN"),
        ("<Mean> 1 -4", "<Mean> 1 -4 5", "has 2 numbers, not 1"),
        ("<Variance> 1 2", "<Variance> 1 0", "zero or negative"),
        ("<Variance> 1 2", "<InvCovar> 1 -2", "not positive definite"),
        ('~h "y"', '~h "n"', "defined twice"),
        ("0 0.7 0.3", "0 0.7 0.7", "from state 2 sum to 1.4"),
        ('~t "loop"\n<End', '~t "other"\n<End', '~t "other" is not defined'),
    ],
)
def test_bad_definitions(examples, old, new, message):
    write("hmmdefs", Path("hmmdefs").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_models("hmmdefs")


def test_editing_transitions_and_compacting(tool, examples):
    write("edit", "AT 1 3 0.2 {n.transP}\nTI s {(n,y).state[2]}\nCO new.list\n")
    tool("PHEd -H hmmdefs -w out edit phones")
    models = read_models("out", "new.list")
    assert models.transitions[models.hmm("y").transitions][0] == approx([0, 0.8, 0.2])
    assert Path("new.list").read_text() == "n\ny n\nsil\n"


def test_a_failed_script_writes_nothing(tool, examples):
    write("edit", "CO new.list\nAT 1 9 0.2 {n.transP}\n")
    assert "edit:2: AT: 9 is not" in tool("PHEd -H hmmdefs -w out edit phones", fails=True).err
    assert not Path("new.list").exists() and not Path("out").exists()


def test_flat_start(tool):
    save("a", [1, 2, 3]), save("b", [6]), write("names", "x\ny\n")
    tool(f"PCompV -m -f 0.1 --clone names -o all -M out {prototype(2)} a b")
    models = read_models("out/all")
    assert models.names == ["x", "y"]
    assert gaussians(models, "y", 1) == [(1, 3, 3.5)]
    assert models.variance_floor(0) == approx([0.35])


def test_viterbi_training_finds_states_and_components(tool):
    rng = np.random.default_rng(0)
    examples = [
        np.r_[rng.choice([-20, -10], 29 + k % 3), rng.choice([10, 30], 30)] for k in range(9)
    ]
    files = [save(f"{k}", x + rng.normal(0, 0.1, len(x))) for k, x in enumerate(examples)]
    tool(f"PInit -o m -M out {prototype(2, 2)} " + " ".join(files))
    models = read_models("out/m")
    for state, means in enumerate(([-20, -10], [10, 30])):
        assert sorted(g[1] for g in gaussians(models, "m", state)) == approx(means, abs=0.05)
    assert models.transitions[models.hmm("m").transitions][2, 3] == approx(1 / 30)


@pytest.fixture
def training():
    write_models("mmf", random_models(0)), write("list", "a\nb\nsp\nc\n")
    for k in range(50):
        write(f"{k}.lab", "a\nsp\nb\nc\n")
    files = [save(f"{k}.fea", random_frames(k, 20)) for k in range(50)]
    write("1.scp", "\n".join(files[:20])), write("2.scp", "\n".join(files[20:]))
    return "PERest -H mmf -B"


def test_threads_change_nothing(tool, training):
    for jobs in (1, 3):
        tool(f"{training} --jobs {jobs} -S 1.scp -S 2.scp -M {jobs} list")
    assert Path("1/mmf").read_bytes() == Path("3/mmf").read_bytes() != Path("mmf").read_bytes()


def test_shards_add_up(tool, training):
    tool(f"{training} -S 1.scp -S 2.scp -M whole list")
    for shard in (1, 2):
        tool(f"{training} -p {shard} -S {shard}.scp -M parts list")
    tool(f"{training} -p 0 -M parts list parts/HER1.acc parts/HER2.acc")
    for name, array in arrays(read_models("whole/mmf")).items():
        assert arrays(read_models("parts/mmf"))[name] == approx(array, rel=1e-6)
    said = tool("PERest -H whole/mmf -p 0 -M other list parts/HER1.acc", fails=True).err
    assert "gathered with other models" in said


def test_a_stored_accumulator_of_version_1(tool, examples):
    """It holds three utterances of the one frame 6, under the model y."""
    tool("PERest -p 0 -u m -H hmmdefs -M out phones HER1.acc")
    assert gaussians(read_models("out/hmmdefs"), "y")[0][1] == 6


def test_a_state_that_is_hardly_visited_keeps_its_parameters(tool):
    text = Path(prototype(2)).read_text().replace("<Mean> 1 0", "<Mean> 1 12", 1)
    write("proto", text.replace("4 0.0 1.0 0.0", "4 0.0 0.5 0.5"))
    tool(f"PRest -i 1 -m 1 -M out proto {save('a', [0, 1, -1])}")
    models = read_models("out/proto")
    assert gaussians(models, "proto") == [(1, 12, 1)]
    assert models.transitions[models.hmm("proto").transitions][1] == approx([0, 0.5, 0.5, 0])


def test_floors_and_rare_models(tool, examples):
    for k in range(3):
        save(f"{k}.fea", [5, 5]), write(f"{k}.lab", "y")
    save("3.fea", [-9, -9]), write("3.lab", "n")
    said = tool("PERest -H hmmdefs -M out phones 0.fea 1.fea 2.fea 3.fea").err
    models = read_models("out/hmmdefs")
    assert gaussians(models, "y") == [approx((1, 5, 0.01))]
    assert gaussians(models, "n") == [(1, -4, 2)] and "fewer than 3 examples" in said
