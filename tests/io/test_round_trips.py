"""What each writer writes reads back equal: generated contents, and other people's files."""

import math
import os
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import prosodytk as ptk
from prosodytk.checking import readers
from prosodytk.checking.recognition import recognise
from prosodytk.io import (
    accumulators,
    arpa,
    audio,
    bundle,
    cepstral_norms,
    coupled,
    ctm,
    files,
    kaldi_data,
    lists,
    neural_trees,
    prosody_table,
    slf,
    structures,
    tag_counts,
    textgrid,
    trees,
    word_pairs,
)
from prosodytk.io.files import write_file
from prosodytk.io.kaldi import gmms, lattices, lexicons, symbols, tables
from prosodytk.io.kaldi import trees as kaldi_trees
from prosodytk.io.kaldi.transitions import TiedState, TopologyState, TransitionModel
from prosodytk.io.kinds import Kind
from prosodytk.io.labels import format_labels
from prosodytk.io.mmf.writer import format_mmfs
from tests.io.test_formats import plain
from tests.prosody.test_coupled_hmms import Truth
from tests.support.twins import random_models


def text(letters):
    return st.text(st.sampled_from(letters), min_size=1, max_size=4)


def some(items, least=1):
    return st.lists(items, min_size=least, max_size=3)


def keyed(keys, values):
    return st.dictionaries(keys, values, min_size=1, max_size=3)


def maybe(values):
    return st.none() | values


def floats(shape, least=-64, dtype="f4"):
    """Sixteenths, which every text format holds exactly."""
    return arrays(dtype, shape, elements=st.integers(16 * least, 1024).map(lambda n: n / 16))


EXAMPLES = int(os.environ.get("FUZZ_ROUNDS", "15"))
LARGEST = math.inf if "FUZZ_ROUNDS" in os.environ else 100_000  # bytes of a sample
_PLAIN = "aé1.,-/\"'\\[]#=;\u00a0\udce9"
NAMES, TOKENS = text(_PLAIN + " \t"), text(_PLAIN)  # HTK's formats can escape spaces
SMALL, SEEDS = st.integers(0, 5), st.integers(0, 10**6)
SHARES = st.integers(1, 16).map(lambda n: n / 16)
SCORES = st.integers(-1000, 0).map(lambda n: n / 8)
TIMES = st.integers(0, 1000).map(lambda n: n / 8)
PATTERNS = text("HL")


@st.composite
def labels(draw):
    start = draw(maybe(SMALL))
    end = None if start is None else start + draw(SMALL)
    above = draw(some(st.tuples(NAMES, maybe(SCORES)), 0))
    return ptk.Label(draw(NAMES), start, end, draw(maybe(SCORES)), tuple(above))


@st.composite
def ngrams(draw):
    words, made = draw(st.lists(NAMES, min_size=1, max_size=3, unique=True)), []
    for order in range(1, (highest := draw(st.integers(1, 3))) + 1):
        rows = np.indices([len(words)] * order, np.int32).reshape(order, -1).T
        scores, backoffs = -draw(floats((2, len(rows)), 0, "f8"))
        made.append(arpa.NgramTable(rows, scores, backoffs * (order < highest)))
    return arpa.Ngrams(words, made)


@st.composite
def networks(draw):
    nodes = draw(some(st.builds(slf.Node, maybe(NAMES), maybe(TIMES), maybe(SMALL)), 2))
    place, segment = (
        st.integers(0, len(nodes) - 1),
        st.builds(slf.Segment, text("a:@"), TIMES, st.none()),
    )
    segments = some(segment.filter(lambda s: s.name[0] != ":"), 0).map(tuple)
    links = st.builds(
        slf.Link, place, place, SCORES, SCORES, st.none(), st.none(), SCORES, segments
    )
    return slf.Network(nodes, draw(some(links)), 0, len(nodes) - 1)


@st.composite
def grids(draw):
    times = sorted(draw(st.sets(st.floats(0, 1e4), min_size=2, max_size=4)))
    texts = text('a"\n é!=[<ə')
    intervals = [textgrid.Interval(a, b, draw(texts)) for a, b in pairwise(times)]
    points = [textgrid.Point(time, draw(texts)) for time in times]
    tiers = [textgrid.Tier(draw(texts), intervals), textgrid.Tier(draw(texts), points=points)]
    return textgrid.TextGrid(tiers, times[0], times[-1])


@st.composite
def forests(draw):
    questions = draw(keyed(NAMES, some(NAMES).map(tuple)))
    asked, size = st.sampled_from(list(questions)), draw(SMALL)
    nodes = [
        trees.TreeNode(draw(asked), draw(NAMES), at + 1 if at + 1 < size else draw(NAMES))
        for at in range(size)
    ]
    subject = trees.Subject(draw(text("a:@1é")), draw(maybe(st.integers(2, 9))))
    return trees.Forest(questions, {subject: trees.Tree(0 if size else draw(NAMES), tuple(nodes))})


@st.composite
def bigrams(draw):
    words = draw(st.lists(NAMES, min_size=3, max_size=4))
    row = st.dictionaries(st.integers(0, len(words) - 1), SHARES)
    return word_pairs.WordPairs(words, [dict(sorted(draw(row).items())) for _ in words])


@st.composite
def stress_trees(draw):
    shares = arrays("f8", 2, elements=SHARES)
    leaf = neural_trees.NeuralTree(np.array([5]), draw(floats((1, 1))), [draw(shares)])
    root = neural_trees.NeuralTree(np.array([0, 2]), draw(floats((2, 2))), [leaf, draw(shares)])
    forest = neural_trees.NeuralForest(["HL", "LH"], draw(floats(6)), draw(floats(6, 1)), [root])
    return neural_trees.StressTrees(("duration",), {2: forest})


@st.composite
def kaldi_lattices(draw):
    weights = st.builds(lattices.Weight, SCORES, SCORES, some(st.integers(1, 99), 0).map(tuple))
    steps = enumerate(draw(some(st.tuples(SMALL.map(str), weights))))
    arcs = [lattices.Arc(at, at + 1, word, weight) for at, (word, weight) in steps]
    return lattices.KaldiLattice(0, arcs, {len(arcs): draw(weights)})


@st.composite
def kaldi_models(draw):
    stay, size = draw(SHARES), (draw(st.integers(1, 3)), draw(st.integers(1, 3)))
    topology = TopologyState(0, 0, ((0, stay / 2), (1, 1 - stay / 2))), TopologyState(-1, -1, ())
    model = TransitionModel({1: topology}, [TiedState(1, 0, 0, 0)], -draw(floats(3, 0)))
    variances = draw(arrays("f8", size, elements=st.sampled_from([0.25, 1, 8])))
    return model, [gmms.Gmm(draw(floats(size[0], 1)), draw(floats(size)), variances)]


def kaldi_nodes(children):
    values = st.sets(SMALL, min_size=1).map(sorted)
    keys = st.integers(-1, 2)
    return st.builds(kaldi_trees.Split, keys, values, children, children) | st.builds(
        kaldi_trees.Table, keys, some(maybe(children))
    )


def formatted(format, *options):
    return lambda path, content: write_file(path, format(content, *options))


def write_lattices(as_text):
    def write(path, content):
        with tables.open_table(f"ark:{path}") as put:
            for key, lattice in content.items():
                put(key, lattices.format_lattice(lattice, as_text))

    return write


def read_lattices(path):
    return dict(tables.read_archive(path, lattices.read_lattice))


def read_bundle(path):
    with bundle.reading_bundle(files.read_bytes(path), path, "test", 1, "") as found:
        return found


def distinct(entries):
    return st.lists(entries, min_size=1, max_size=3, unique=True)


def table_format(specifier):
    return (
        keyed(TOKENS, floats(array_shapes(max_dims=2)) | arrays("i4", st.integers(1, 3))),
        lambda path, content: ptk.write_table(specifier + path, content),
        lambda path: dict(ptk.read_table("ark:" + path)),
    )


def sounds(format):
    samples = arrays("i2", st.integers(1, 50)).map(lambda values: values.astype("f4"))
    return (
        st.builds(audio.Audio, samples, st.sampled_from([8000, 44100])),
        lambda path, content: audio.write_audio(path, content, format),
        audio.read_audio,
    )


ENTRIES = st.builds(
    ptk.Pronunciation, some(NAMES, 0).map(tuple), maybe(st.just("") | NAMES), SHARES
)
LEXICON_ENTRIES = st.builds(ptk.Pronunciation, some(TOKENS).map(tuple), probability=SHARES)
TRANSCRIPTS = st.builds(
    ptk.Transcript, text("a é*/'\".1"), some(labels()), some(some(labels()), 0).map(tuple)
)
CELLS = text("aé1,;\"'\\\udce9")
ROWS = st.builds(
    prosody_table.Row,
    CELLS,
    *[maybe(st.booleans())] * 2,
    TIMES,
    TIMES,
    maybe(CELLS),
    *[maybe(TIMES)] * 5,
    *[maybe(CELLS)] * 2,
    maybe(st.integers(0, 10**6)),
    maybe(CELLS),
    maybe(TIMES),
    *[maybe(CELLS)] * 2,
    *[maybe(TIMES)] * 5,
)
LABELLED = st.builds(tag_counts.LabelledClass, NAMES, st.booleans(), st.booleans())
KALDI_TREES = st.builds(
    kaldi_trees.ContextDependency,
    st.just(3),
    st.just(1),
    st.recursive(SMALL, kaldi_nodes, max_leaves=5),
)
KINDS = st.sampled_from(["USER", "MFCC_0_K"]).map(Kind.parse)

# Each has contents, a writer and a reader. Those that PCheck names alike also serve the samples.
FORMATS = {
    "dictionary": (keyed(NAMES, distinct(ENTRIES)), ptk.write_dictionary, ptk.read_dictionary),
    "mlf": (some(TRANSCRIPTS), ptk.write_mlf, ptk.read_transcripts),
    "labels": (
        TRANSCRIPTS.map(lambda transcript: transcript._replace(name="")),
        formatted(format_labels),
        lambda path: ptk.read_transcripts(path)[0]._replace(name=""),
    ),
    "arpa": (ngrams(), ptk.write_arpa, ptk.read_arpa),
    "slf": (networks(), ptk.write_slf, ptk.read_slf),
    "textgrid": (grids(), formatted(textgrid.format_grid), textgrid.read_textgrid),
    "features": (
        st.builds(ptk.Features, floats((3, 2)), st.integers(1, 10**6), KINDS),
        ptk.write_features,
        ptk.read_features,
    ),
    "audio": sounds("WAV"),
    "flac": sounds("FLAC"),
    "sphere": sounds("NIST"),
    "list": (keyed(NAMES, NAMES), formatted(lists.format_model_list), lists.read_model_list),
    "word-list": (distinct(NAMES), formatted(lists.format_word_list), lists.read_word_list),
    "file-list": (
        some(text("aé /.'=") | text('aé /."=')),
        formatted(lambda names: lists.format_script([names])),
        lists.read_script,
    ),
    "prosody-table": (
        keyed(CELLS, some(ROWS)),
        formatted(prosody_table.format_prosody_table),
        prosody_table.read_prosody_table,
    ),
    "ctm": (
        some(st.builds(ctm.Mark, text("aé1"), TOKENS, TIMES, TIMES, TOKENS, maybe(SHARES))),
        formatted(ctm.format_ctm),
        lambda path: ctm.read_ctm(path).marks,
    ),
    "trees": (forests(), formatted(trees.format_trees), trees.read_trees),
    "matrix-bigram": (
        bigrams(),
        formatted(word_pairs.format_matrix_bigram),
        word_pairs.read_matrix_bigram,
    ),
    "cepstral-norm": (
        floats(st.integers(1, 4)),
        formatted(lambda mean: cepstral_norms.format_norm("MFCC", 9, {"MEAN": mean})),
        lambda path: cepstral_norms.read_norm(path, "MEAN"),
    ),
    "accumulator": (
        st.builds(
            accumulators.StoredSums,
            NAMES,
            keyed(NAMES, floats(SMALL, dtype="f8")),
            maybe(st.builds(accumulators.Shard, SMALL, NAMES)),
        ),
        accumulators.write_sums,
        accumulators.read_sums,
    ),
    "bundle": (  # detectors and coefficients
        st.builds(
            bundle.Bundle, keyed(NAMES, SCORES | NAMES), keyed(NAMES, floats(array_shapes()))
        ),
        formatted(lambda content: bundle.format_bundle("test", 1, content)),
        read_bundle,
    ),
    "tag-model": (
        st.builds(
            tag_counts.TagCounts,
            *(st.just("four"), SHARES, NAMES, keyed(NAMES, NAMES)),
            keyed(st.tuples(LABELLED, LABELLED), SHARES),
        ),
        formatted(tag_counts.format_tag_counts),
        tag_counts.read_tag_counts,
    ),
    "stress-structures": (
        keyed(NAMES, some(keyed(PATTERNS, SHARES), 0)),
        structures.write_structures,
        structures.read_structures,
    ),
    "stress-trees": (
        stress_trees(),
        neural_trees.write_stress_trees,
        neural_trees.read_stress_trees,
    ),
    "kaldi-archive": table_format("ark:"),
    "kaldi-matrix": (floats((2, 3)), formatted(tables.format_array, False), readers.matrix),
    "kaldi-text-archive": table_format("ark,t:"),
    "kaldi-lattices": (keyed(TOKENS, kaldi_lattices()), write_lattices(True), read_lattices),
    "kaldi-binary-lattices": (
        keyed(TOKENS, kaldi_lattices()),
        write_lattices(False),
        read_lattices,
    ),
    "kaldi-map": (
        keyed(TOKENS, some(TOKENS, 0).map(" ".join)),
        formatted(kaldi_data.format_keyed),
        lambda path: {key: entry.value for key, entry in kaldi_data.read_keyed(path).items()},
    ),
    "kaldi-symbols": (
        keyed(SMALL, TOKENS),
        formatted(symbols.format_symbols),
        symbols.read_symbols,
    ),
    "kaldi-lexicon": (
        keyed(TOKENS, distinct(LEXICON_ENTRIES)),
        formatted(lexicons.format_lexicon, True),
        lexicons.read_lexicon,
    ),
    **{
        name: entry
        for binary, form in ((True, "kaldi"), (False, "kaldi-text"))
        for name, entry in {
            f"{form}-tree": (
                KALDI_TREES,
                formatted(kaldi_trees.format_tree, binary),
                kaldi_trees.read_tree,
            ),
            f"{form}-model": (
                kaldi_models(),
                formatted(lambda model, binary: gmms.format_gmm_model(*model, binary), binary),
                gmms.read_gmm_model,
            ),
        }.items()
    },
}


def seeded(count):
    """Shrinking a failure would take minutes."""
    checks = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
    return settings(suppress_health_check=checks, max_examples=count, phases=[Phase.generate])


@pytest.mark.parametrize("format", FORMATS)
@seeded(EXAMPLES)
@given(st.data())
def test_what_is_written_reads_back(format, data):
    contents, write, read = FORMATS[format]
    content = data.draw(contents)
    write("out", content)
    assert plain(read("out")) == plain(content)


def numbers(models):
    """Every model's shape and values, whatever the order of the pools."""
    found = []
    for letter, name in sorted(
        key for key in models.macros if key[0] == "h" or "varFloor" in key[1]
    ):
        items = models.uses([(letter, models.macros[letter, name])])
        found += [models.pool(c)[at] for c, at in items if c in "uvtw"]
        found += [models.mixtures[at].weights for c, at in items if c == "p"]
    return np.concatenate(found, axis=None)


@seeded(15)
@given(SEEDS, st.lists(st.integers(1, 3), min_size=1, max_size=2), st.booleans(), NAMES)
def test_models_read_back(seed, widths, binary, name):
    models = random_models(seed, widths, 2)
    models.macros["h", f"a{name}"] = models.macros.pop(("h", "a"))
    models.physical = {macro: macro for letter, macro in models.macros if letter == "h"}
    ptk.write_models("out", models, binary=binary)
    back = ptk.read_models("out")
    assert back.physical == models.physical
    assert numbers(back) == pytest.approx(numbers(models), rel=1e-6)


@seeded(10)
@given(SEEDS, st.lists(st.integers(1, 3), min_size=2, max_size=3))
def test_coupled_models_read_back(seed, sizes):
    Truth(seed, sizes).write("in")
    coupled.write_coupled("out", first := coupled.read_coupled("in"))
    ours, back = (
        np.concatenate([*s.coupled[0].steps, s.coupled[0].exits, numbers(s)], axis=None)
        for s in (first, coupled.read_coupled("out"))
    )
    assert back == pytest.approx(ours, rel=1e-6)


def lattice_paths(content):
    arcs = [arc for lattice in content.values() for arc in lattice.arcs]
    return sorted((arc.word, np.float32(arc.weight[:2]).tolist(), arc.weight.ids) for arc in arcs)


# What must be equal, where the writer fills gaps, numbers states anew or rounds.
VIEWS = {
    "textgrid": lambda grid: [(tier.name, tier.labelled) for tier in grid.tiers],
    "kaldi-lattices": lattice_paths,
    "slf": lambda network: (
        network.nodes,
        [(*k[:2], round(k.language, 4), round(k.acoustic, 4), *k[4:]) for k in network.links],
    ),
}


def test_other_peoples_files_read_back(shared):
    """Less the largest few, which take longer than all the others, unless FUZZ_ROUNDS is set."""
    compared = 0
    for path in sorted((shared / "samples").glob("*/**/*")):
        if path.is_dir() or path.suffix == ".json" or path.stat().st_size > LARGEST:
            continue
        format = recognise(name := str(path))
        if format == "mmf":
            first = readers.models(name)
            write_file("out", format_mmfs(first, {"out": first.files[name]})["out"])
            assert np.allclose(numbers(readers.models("out")), numbers(first), 1e-6, 0), name
        elif format in FORMATS:
            _, write, read = FORMATS[format]
            write("out", first := read(name))
            if format == "features" and "C" in first.kind:
                assert np.allclose(read("out").frames, first.frames, 0, 1e-5)
            else:
                view = VIEWS.get(format, plain)
                assert view(read("out")) == view(first), name
        compared += format in ("mmf", *FORMATS)
    assert compared >= 80
