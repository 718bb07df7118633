"""Full covariances, the rarer macros, and other people's model files."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from prosodytk import InputError, read_models, write_models
from prosodytk.core._kernels import format_numbers, parse_numbers
from prosodytk.hmm.packed import PackedModels
from tests.support.twins import random_frames, random_models, save, streams_of, write

ONE_STATE = "<TransP> 3 0 1 0 0 .5 .5 0 0 0"
SAMPLES = [
    "6dmg_proto_no_h",
    "alex_proto_crlf",
    "pizza_tied/macros pizza_tied/hmmdefs",
    "praatalign_spanish.mmf.gz",
    "prosodylab/macros prosodylab/hmmdefs",
    "sppas_N_16mix.hmm",
    "sppas_eng/hmmdefs",
]


def model(state, macros="", ending="", size=2):
    return (
        f"~o <VecSize> {size} <USER> {macros}\n"
        f'~h "a" <BeginHMM> <NumStates> 3 <State> 2 {state} {ONE_STATE} {ending} <EndHMM>\n'
    )


def full_models(seed, widths=(3, 2), components=3):
    models, rng = random_models(seed, widths, components), np.random.default_rng(seed)
    for index, variance in enumerate(models.variances):
        root = rng.normal(size=(len(variance),) * 2)
        models.variances[index] = root @ root.T / 2 + np.diag(variance)
    return models


def assert_same_models(ours, theirs, **tolerance):
    ours, theirs = (read_models(m) if isinstance(m, str) else m for m in (ours, theirs))
    theirs.physical = ours.physical
    first, second = PackedModels(ours)._arrays, PackedModels(theirs)._arrays
    assert first.keys() == second.keys()
    for name, array in first.items():
        np.testing.assert_allclose(array, second[name], **tolerance, err_msg=name)


def test_numbers_are_written_and_read_as_python_does():
    rng = np.random.default_rng(0)
    values = rng.integers(0, 2**32, 20000, np.uint32).view(np.float32)
    edges = [0, -0.0, 1, 10, 0.1, 9.9999995, 99999995, 12345675, 12345665, 1e-45, 3.4e38]
    values = np.r_[values[np.isfinite(values)], edges, rng.normal(size=5000)].astype(np.float32)
    assert format_numbers(values).split() == [b"%e" % value for value in values.tolist()]
    usual = values[(abs(values) > 1e-15) & (abs(values) < 1e20)]
    text, got = format_numbers(usual) + b" 1 -.5 +2. 3E2\n<", np.empty(len(usual) + 4, np.float32)
    assert parse_numbers(text, 0, got) == len(text) - 1
    assert (got == np.array(list(map(float, text[:-1].split())), np.float32)).all()
    for odd in (b" 1", b" 1-2", b" 1 nan", b" 1 1e", b" 1 1e99", b" 1 ."):
        assert parse_numbers(odd, 0, got[:2]) == -1


@pytest.mark.parametrize("mixed", [False, True])
def test_full_covariance_scores_match_scipy(mixed):
    models, frames = full_models(0), random_frames(0, 11, 5) * 2
    if mixed:
        models.variances[::2] = [v.diagonal().astype(np.float32) for v in models.variances[::2]]

    def score(state, frame):
        total, weights = 0, models.stream_weights[state.stream_weights]
        for index, x, weight in zip(
            state.mixtures, streams_of(models, frame), weights, strict=True
        ):
            gaussians = [models.gaussians[g] for g in models.mixtures[index].gaussians]
            each = [
                multivariate_normal.logpdf(x, models.means[g.mean], models.variances[g.variance])
                for g in gaussians
            ]
            total += weight * logsumexp(each, b=models.mixtures[index].weights)
        return total

    packed = PackedModels(models)
    expected = [[score(models.states[s], frame) for s in packed.states] for frame in frames]
    assert packed.score(frames) == approx(np.array(expected), rel=1e-5)


@pytest.mark.parametrize(
    ("macro", "matrix"),
    [("~i", "<InvCovar> 2 4 2 10"), ("~c", "<LLTCovar> 2 2 1 3"), ("~x", "<Xform> 2 2 0 3 2 1")],
)
def test_each_spelling_of_a_full_covariance(macro, matrix):
    models = read_models(write("m", model(f"<Mean> 2 0 0 {macro} c", f"{macro} c {matrix}")))
    assert models.variances[0] == approx(np.array([[10, -2], [-2, 4]]) / 36)
    write_models("out", models)
    expected = '~i "c"\n<INVCOVAR> 2\n 4.000000e+00 2.000000e+00\n 1.000000e+01\n'
    assert "<FULLC>\n" + expected in Path("out").read_text()


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ("<Mean> 2 0 0 <InvCovar> 2 1 2 1", "model a state 2: the covariance is not positive"),
        ("<Mean> 2 0 0 <InvCovar> 2 1 0 0 1", "has 4 numbers, not 3"),
        ("<Mean> 2 0 0 <InvCovar> 3 1 0 0 1 0 1", "3 is not from 2 to 2"),
        ("<Mean> 2 0 0 ~i c", '~i "c" is not defined'),
        ("<NumMixes> 2 <TMix> t 0.5*2", '~m "t1" is not defined'),
        ("<NumMixes> 2 <TMix> t 0.5*3", "3 weights, not 2"),
        ("<NumMixes> 2 <DProb> 1 1", r"discrete models \(<DPROB>\) are not supported"),
    ],
)
def test_bad_definitions(state, message):
    with pytest.raises(InputError, match=message):
        read_models(write("m", model(state)))


def test_full_covariances_keep_every_digit_through_text_and_binary():
    write_models("first", full_models(1))
    write_models("binary", read_models("first"), binary=True)
    write_models("second", read_models("binary"))
    first, second = (
        [line for line in Path(name).read_text().split("\n") if "GCONST" not in line]
        for name in ("first", "second")
    )
    assert first == second


@pytest.mark.parametrize("binary", ["", "-B"])
def test_htk_reads_and_writes_full_covariances(htk, binary):
    write_models("ours", full_models(0), binary=bool(binary))
    write("list", "a\nb\nsp\nc\n"), write("empty", "")
    htk(f"HHEd {binary} -H ours -w theirs empty list")
    assert_same_models("ours", "theirs", rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("binary", ["", "-B"])
def test_durations_pass_through_unchanged(tool, htk, binary):
    state = "<Mean> 2 0 0 <Variance> 2 1 1 ~d x"
    write("m", model(state, "<GammaD> ~d x <Duration> 2 2 0.5", "<Duration> 1 4"))
    write("list", "a\n"), write("empty", "")
    htk(f"HHEd {binary} -H m -w theirs empty list")
    tool(f"PHEd {binary} -H theirs -w ours empty list")
    htk("HHEd -H ours -w back empty list"), htk("HHEd -H m -w expected empty list")
    assert Path("back").read_text() == Path("expected").read_text()


@pytest.mark.parametrize("options", [None, "", "-B"])
def test_tied_mixtures(request, options):
    macros = "".join(f"~m t{k} <Mean> 1 {k} <Variance> 1 1\n" for k in range(1, 5))
    write("m", model("<NumMixes> 4 <TMix> t 0.2*3 0.4", macros, size=1))
    if options is not None:
        write("list", "a\n"), write("empty", "")
        request.getfixturevalue("htk")(f"HHEd {options} -H m empty list")
        write("m", macros.encode() + Path("m").read_bytes())  # HHEd drops these
    expected = np.dot([0.2, 0.2, 0.2, 0.4], np.exp(-(np.arange(1, 5) ** 2) / 2)) / np.sqrt(
        2 * np.pi
    )
    got = PackedModels(read_models("m")).score(np.zeros((1, 1), np.float32))
    assert got.item() == approx(np.log(expected), abs=1e-5)


@pytest.mark.parametrize("files", SAMPLES)
def test_htk_reads_our_copy_of_each_sample(shared, htk, files):
    models = read_models([shared / "samples/mmf" / name for name in files.split()])
    write("list", "".join(f'"{name}"\n'.replace("\\", "\\\\") for name in models.names))
    write("empty", "")
    for ours, theirs in ((False, "-B"), (True, "")):
        write_models("ours", models, binary=ours)
        htk(f"HHEd {theirs} -H ours -w theirs empty list")
        assert_same_models(models, "theirs", rtol=1e-5, atol=1e-12)


def correlated(seed, count):
    mixing = np.array([[2, 0, 0], [1, 1, 0], [-1, 0.5, 0.5]], np.float32)
    return random_frames(seed, count) @ mixing.T + np.linspace(0, 6, count)[:, None]


@pytest.fixture
def full_start():
    """A prototype of two states with full covariances, and data for it."""
    state = "<Mean> 3 0 0 0 <InvCovar> 3 1 0 0 1 0 1"
    write(
        "a",
        f'~o <VecSize> 3 <USER> <FullC> ~h "a" <BeginHMM> <NumStates> 4 <State> 2 {state} '
        f"<State> 3 {state} <TransP> 4 0 1 0 0 0 .6 .4 0 0 0 .6 .4 0 0 0 0 <EndHMM>",
    )
    write("list", "a\n"), write("all.mlf", '#!MLF!#\n"*.lab"\na\n.\n')
    write("scp", "".join(save(f"{k}.fea", correlated(k, 30 + k)) + "\n" for k in range(8)))
    return np.vstack([correlated(k, 30 + k) for k in range(8)])


def test_flat_start_gives_the_sample_covariance(tool, full_start):
    tool("PCompV -m -f 0.5 -S scp -M out a")
    models, expected = read_models(["out/a", "out/vFloors"]), np.cov(full_start.T, bias=True)
    assert models.variances[1] == approx(expected, rel=1e-5)
    assert models.variance_floor(0) == approx(expected.diagonal() / 2, rel=1e-5)


@pytest.mark.parametrize("name", ["PInit", "PRest"])
def test_one_full_state_gets_the_sample_covariance(tool, full_start, name):
    write("a", model("<Mean> 3 0 0 0 <InvCovar> 3 1 0 0 1 0 1", size=3))
    tool(f"{name} -i 1 -S scp a")
    assert read_models("a").variances[0] == approx(np.cov(full_start.T, bias=True), rel=1e-4)


def test_too_few_frames_leave_a_full_covariance_as_it_was(tool):
    write("a", model("<Mean> 3 0 0 0 <InvCovar> 3 1 0 0 1 0 1", size=3))
    save("0.fea", random_frames(0, 3))
    assert "1 full covariance had too few" in tool("PRest -m 1 -i 1 a 0.fea").err
    assert (read_models("a").variances[0] == np.eye(3)).all()
    assert "has no inverse" in tool("PCompV a 0.fea", fails=True).err


def test_full_covariances_train_and_align_as_in_htk(tool, htk, full_start):
    write("split.hed", "MU 2 {a.state[2-3].mix}\nTI c {a.state[2].mix[1-2].cov}\n")
    Path("theirs").mkdir()
    for line in (
        "CompV -m -f 0.01 -S scp -M OUT a",
        "Init -i 3 -S scp -M OUT a",
        "Rest -i 2 -S scp -M OUT a",
        "ERest -v 2.5 -I all.mlf -S scp -H a -M OUT list",
        None,
        # HTK takes a tied covariance about the old means, so the two steps are checked apart.
        "ERest -u vtw -I all.mlf -S scp -H a -M OUT list",
        "ERest -u m -I all.mlf -S scp -H a -M OUT list",
    ):
        if line is None:
            htk("HHEd -H a split.hed list")
            continue
        tool("P" + line.replace("OUT", "ours")), htk("H" + line.replace("OUT", "theirs"))
        assert_same_models("ours/a", "theirs/a", rtol=2e-3, atol=2e-4)
        Path("a").write_bytes(Path("theirs/a").read_bytes())
    write("dict", "a a\n")
    line = "Vite -a -f -I all.mlf -H a -i OUT dict list 0.fea"
    tool("P" + line.replace("OUT", "ours.mlf")), htk("H" + line.replace("OUT", "theirs.mlf"))
    ours, theirs = (
        np.loadtxt(name, skiprows=2, usecols=(0, 1, 3), max_rows=2)
        for name in ("ours.mlf", "theirs.mlf")
    )
    assert ours == approx(theirs, abs=0.01)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(("value", "message"), [(0, "zero or negative"), (np.nan, "holds NaN")])
def test_bad_numbers_are_found_in_the_tools_own_layout(value, message, binary):
    write_models(
        "m", read_models(write("m", model("<Mean> 2 0 0 <Variance> 2 1 3"))), binary=binary
    )
    old, new = (np.array(x, ">f4").tobytes() if binary else b"%e" % x for x in (3, value))
    with pytest.raises(InputError, match=message):
        read_models(write("m", Path("m").read_bytes().replace(old, new)))
