"""PConvert on a tiny set-up, with expected values worked out by hand."""

import logging
import os
from pathlib import Path

import kaldilm
import numpy as np
import parselmouth
import pytest

import prosodytk as ptk
from prosodytk.convert.conversion import convert_files
from prosodytk.convert.formats import FORMATS
from prosodytk.convert.setup import ConversionOptions
from prosodytk.io.ctm import Mark, format_ctm, read_ctm
from prosodytk.io.kaldi.tables import read_table, write_table
from tests.support.kaldi_peer import LATTICE, MODEL, TREE, tiny_setup
from tests.support.twins import write

WORDS_CTM = "u1 1 0.020 0.030 AA\nu1 1 0.050 0.030 B\n"
PHONES_CTM = (
    "u1 1 0.000 0.020 sil\nu1 1 0.020 0.020 a_B\nu1 1 0.040 0.010 a_E\nu1 1 0.050 0.030 b_S\n"
)


@pytest.fixture(autouse=True)
def setup(in_a_scratch_folder):
    tiny_setup()


def text_of(name):
    return Path(name).read_text()


def described(folder):
    """Each logical model's first mean, first variance and probability of staying."""
    models, found = ptk.read_models(f"{folder}/hmmdefs", f"{folder}/hmmlist"), {}
    for name in models.names:
        hmm = models.hmm(name)
        gaussian = models.gaussians[
            models.mixtures[models.states[hmm.states[0]].mixtures[0]].gaussians[0]
        ]
        values = models.means[gaussian.mean][0], models.variances[gaussian.variance][0]
        found[name] = tuple(
            round(float(x), 4) for x in (*values, models.transitions[hmm.transitions][1, 1])
        )
    return found


def test_every_format_can_be_read_and_written():
    for name, own in FORMATS.items():
        module = __import__(f"prosodytk.convert.{own.holds}", fromlist=["*"])
        assert all(
            hasattr(module, f"{verb}_{name.replace('-', '_')}") for verb in ("read", "write")
        )


def test_a_triphone_model_is_listed_for_every_context_that_can_occur(tool):
    assert "the tree's questions" in tool("PConvert --from kaldi-model --to mmf exp out").err
    expected = {"sil": (0, 0.25, 0.9), "a_B": (3, 0.25, 0.5), "a_E": (3, 0.25, 0.5)}
    for left in ("", "sil-", "a_E-", "b_S-"):
        for right in ("", "+sil", "+a_B", "+b_S"):
            expected[f"{left}b_S{right}"] = (9, 0.25, 0.25) if left == "a_E-" else (6, 0.25, 0.5)
    assert described("out") == expected


@pytest.mark.parametrize("option", ["", "--text"])
def test_a_model_survives_a_round_trip(tool, option):
    tool("PConvert exp out")
    assert "nothing was lost" in tool(f"PConvert {option} out back").err
    tool("PConvert back again")
    assert described("again") == described("out")
    assert text_of("back/phones.txt") == text_of("exp/phones.txt")


def test_an_imported_model_aligns_with_its_own_dictionary(tool):
    tool("PConvert --lang lang exp out")
    frames = np.array([[mean, 0] for mean in (0, 0, 3, 3, 9, 9, 0, 6, 6)], np.float32)
    write_table("ark:f", {"u1": frames})
    tool(f"PConvert {write('text', 'u1 AA B B')} words.mlf")
    tool(
        "PVite -C out/config -a -m -b '<s>' -I words.mlf -H out/hmmdefs -i a.mlf "
        "out/dict out/hmmlist ark:f"
    )
    assert tool("PConvert --to ctm a.mlf -").out == (
        "u1 1 0.020 0.020 AA\nu1 1 0.040 0.020 B\nu1 1 0.070 0.020 B\n"
    )


def test_the_front_end_comes_from_the_folder(tool):
    write("exp/cmvn_opts", "--norm-vars=true\n")
    write("exp/splice_opts", "--left-context=1 --right-context=0\n")
    write("exp/final.mat", "[\n 1 0\n 0 1 ]\n")
    write("mfcc.conf", "--use-energy=false  # only this\n")
    tool("PConvert --mfcc-config mfcc.conf exp out")
    assert ptk.FrontEnd.read("out/frontend.cfg") == ptk.FrontEnd(
        kaldifeatures="MFCC",
        kaldioptions="--use-energy=false",
        kaldicmvn="SPEAKER",
        kaldinormvars=True,
        kaldileftcontext=1,
        kalditransform="out/final.mat",
    )
    write("final.mat", "[\n 2 0\n 0 2 ]\n")
    assert "not as out/final.mat" in tool("PList -C out/frontend.cfg absent", fails=True).err


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("final.mdl", MODEL.partition("<DIMENSION>")[0] + "<SGMM> ", "no GMM model"),
        ("final.mdl", MODEL[:-40], "lacks its closing|where .* is expected"),
        ("tree", TREE.replace("CE 3", "CE 0"), "the tree is not this model's"),
        ("tree", TREE.replace("3 1 To", "5 2 To"), "a window of 5 phones"),
        ("phones.txt", "<eps> 0\nsil 1\n", "phones.txt has no phone 2"),
    ],
)
def test_a_model_that_cannot_be_imported_says_why(file, content, message):
    write(f"exp/{file}", content)
    with pytest.raises(ptk.InputError, match=message):
        convert_files("exp", "out")
    assert not os.path.exists("out")


def test_streams_multiply_and_a_tee_is_reported(tool):
    write(
        "m/hmmdefs",
        '~o <STREAMINFO> 2 1 1 <VECSIZE> 2 <USER> ~h "sp" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 '
        "<NUMMIXES> 2 1 <STREAM> 1 <MIXTURE> 1 0.25 <MEAN> 1 1 <VARIANCE> 1 2 "
        "<MIXTURE> 2 0.75 <MEAN> 1 3 <VARIANCE> 1 4 <STREAM> 2 <MEAN> 1 5 <VARIANCE> 1 8 "
        "<TRANSP> 3 0 0.5 0.5 0 0.5 0.5 0 0 0 <ENDHMM>",
    )
    assert 'skip the first state of "sp"' in tool("PConvert --text m out").err
    words = " ".join(text_of("out/final.mdl").split())
    assert "<WEIGHTS> [ 0.25 0.75 ] <MEANS_INVVARS> [ 0.5 0.625 0.75 0.625 ]" in words


def test_words_get_their_true_times_and_paths_keep_their_scores(tool):
    tool("PConvert --lang lang exp/decode/lat.txt u1.slf")
    network = ptk.read_slf("u1.slf")

    def paths(node):
        leaving = [link for link in network.links if link.start == node]
        return [[link, *rest] for link in leaving for rest in paths(link.end)] or [[]]

    found = {
        tuple(network.nodes[k.end][:2] for k in path if k.segments): (
            sum(k.language for k in path),
            sum(k.acoustic for k in path),
        )
        for path in paths(network.first)
    }
    assert found == {
        ((None, 0.02), ("AA", 0.05), ("B", 0.08)): pytest.approx((-3.25, -60), abs=1e-3),
        ((None, 0.02), ("AA", 0.05), (None, 0.08)): pytest.approx((-1.5, -80), abs=1e-3),
    }


@pytest.mark.parametrize("table", ["ark:back", "ark,t:back"])
def test_the_best_path_follows_the_scale_and_survives_a_round_trip(tool, table):
    tool("PConvert --lang lang --to slf exp/decode/lat.txt slf")
    tool(f"PConvert --lang lang slf {table}")
    for source in ("exp/decode/lat.txt", table):
        line = f"PConvert --lang lang --to ctm {source} - --lm-scale"
        assert tool(f"{line} 11").out == WORDS_CTM  # 60 + 11 * 3.25 < 80 + 11 * 1.5
        assert tool(f"{line} 12").out == WORDS_CTM[:20]


def test_a_table_loses_nothing_between_binary_and_text(tool):
    for source in ("exp/decode/lat.txt", "exp/ali.txt"):
        assert "nothing was lost" in tool(f"PConvert {source} ark:binary").err
        found = tool("PConvert ark:binary ark,t:-").out.replace("4\t0,0,\n", "4\n")
        assert sorted(found.split()) == sorted(text_of(source).split())


def test_a_lexicon_places_words_whose_phones_have_no_marks(tool):
    write("exp/phones.txt", "<eps> 0\nSIL 1\na 2\nc 3\nb 4\n")
    write("lexicon.txt", "AA a\nAA a c\nB b\n")
    line = "PConvert --words lang/words.txt --to ctm exp/decode/lat.txt -"
    assert "true times" in tool(line).err
    assert tool(f"{line} --lexicon lexicon.txt").out == WORDS_CTM
    write("lexicon.txt", "AA b\nB b\n")
    assert "no path's phones spell" in tool(f"{line} --lexicon lexicon.txt", fails=True).err


def test_a_lattice_that_is_not_compact_gives_the_same(tool):
    ids, words = [2, 1, 4, 3, 6, 10, 9, 9], [1, 2, 0, 0, 0, 0, 0, 0]
    arcs = (f"{n}\t{n + 1}\t{ids[n]}\t{words[n]}" + "\t1,2" * (n % 2) for n in range(8))
    write("exp/lat.txt", "u1 \n" + "\n".join(arcs) + "\n8\n")
    assert tool("PConvert --lang lang --to ctm exp/lat.txt -").out == WORDS_CTM


def test_a_chain_model_has_longer_frames(tool):
    write("exp/frame_subsampling_factor", "3\n")
    found = tool("PConvert --lang lang --to ctm exp/decode/lat.txt -").out
    assert found == "u1 1 0.060 0.090 AA\nu1 1 0.150 0.090 B\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 2 2", "2 3 7 2", "words.txt has no word 7"),
        ("9_9", "9_99", "no transition id 99"),
        ("\n4\n", "\n4\n3 1 0 0,0,1\n", "there is a loop"),
        ("\n", "\r", "key must end its line"),
        ("0,20,", "0,twenty,", "cannot read '1 2 0 0,twenty"),
    ],
)
def test_a_bad_lattice_is_named(tool, old, new, message):
    write("exp/lat.txt", LATTICE.replace(old, new))
    error = tool("PConvert --lang lang exp/lat.txt u1.slf", fails=True).err
    assert message in error and "exp/lat.txt: u1" in error


def test_an_alignment_goes_round_all_the_transcript_formats(tool):
    assert tool("PConvert --to ctm exp/ali.txt -").out == PHONES_CTM
    tool("PConvert --transcripts text --to textgrid exp/ali.txt grids")
    grid = parselmouth.read("grids/u1.TextGrid")
    assert parselmouth.praat.call(grid, "Get label of interval", 1, 2) == "AA"
    assert parselmouth.praat.call(grid, "Get end time of interval", 2, 2) == 0.04
    tool("PConvert grids a.mlf")
    assert text_of("a.mlf") == (
        '#!MLF!#\n"*/u1.lab"\n0 200000 sil\n200000 400000 a_B AA\n400000 500000 a_E\n'
        "500000 800000 b_S B\n.\n"
    )
    assert tool("PConvert --to ctm a.mlf -").out == WORDS_CTM
    assert tool("PConvert --to ctm --level phones a.mlf -").out == PHONES_CTM
    result = tool("PConvert --to text a.mlf -")
    assert result.out == "u1 AA B\n" and "the times" in result.err and "the phones" in result.err
    tool("PConvert --transcripts text --plain-phones exp/ali.txt plain.mlf")
    assert "_B" not in text_of("plain.mlf")
    for source in ("a.mlf", "plain.mlf", "grids", write("a.ctm", PHONES_CTM)):
        tool(f"PConvert --model exp {source} ark:ali")
        assert dict(read_table("ark:ali"))["u1"].tolist() == [2, 1, 4, 3, 6, 10, 9, 9]


def test_an_alignment_must_fit_its_transcript(tool):
    for words in ("AA", "AA B B"):
        write("text", f"u1 {words}\n")
        error = tool("PConvert --transcripts text exp/ali.txt a.mlf", fails=True).err
        assert "do not spell its transcript" in error
    assert "it has no times" in tool("PConvert text a.ctm", fails=True).err


def test_ctm_keeps_channels_apart_and_the_first_alternative(tool):
    write(
        "a.ctm",
        ";; made up\r\nr A 1 0.5 late 0.9\r\nr A 0 1 early\r\nr B * * <ALT_BEGIN>\r\n"
        "r B 0 1 this\r\nr B * * <ALT>\r\nr B 0 1 that\r\nr B * * <ALT_END>\r\n",
    )
    result = tool("PConvert --to text a.ctm -")
    assert result.out == "r-A early late\nr-B this\n"
    assert all(loss in result.err for loss in ("alternatives", "channels", "confidences"))
    marks = [Mark("r", "A", 0.1234567, 2, "x", 0.5), Mark("r", "1", 3, 0, "y")]
    assert read_ctm(write("b.ctm", format_ctm(marks))).marks == marks


def test_lexicons_and_dictionaries(tool):
    write("lexiconp.txt", "'em 0.5 ah m\n'em 1.0 eh m\n[noise] 1 1\n")
    tool("PConvert lexiconp.txt a.dict")
    assert text_of("a.dict") == "\\'em 0.500000 ah m\n\\'em eh m\n[noise] \"1\"\n"
    assert (
        tool("PConvert --to lexiconp a.dict -").out == "'em 0.5 ah m\n'em 1.0 eh m\n[noise] 1.0 1\n"
    )
    assert "the probabilities" in tool("PConvert a.dict lexicon.txt").err
    assert tool("PConvert --to lexicon lexicon.txt -").out == "'em ah m\n'em eh m\n[noise] 1\n"


def test_a_prosodic_dictionary_becomes_a_folder_for_prepare_lang(tool):
    write("a.dict", "<s> [] sil\nno n ow sp\nno n ow sil\nno! n! ow! sp\nnoB4 n owB4 sp\n")
    tool("PConvert --to kaldi-dict a.dict dict")
    assert {name: text_of(f"dict/{name}") for name in os.listdir("dict")} == {
        "lexicon.txt": "<unk> spn\nno n ow\nno! n! ow!\nnoB4 n owB4\n",
        "lexiconp.txt": "<unk> 1.0 spn\nno 1.0 n ow\nno! 1.0 n! ow!\nnoB4 1.0 n owB4\n",
        "silence_phones.txt": "sil\nspn\n",
        "optional_silence.txt": "sil\n",
        "nonsilence_phones.txt": "n n!\now ow! owB4\n",
        "extra_questions.txt": "sil spn\nn ow\nn! ow!\nowB4\n",
    }


def test_a_data_folder_is_sorted_by_bytes_and_its_commands_do_not_run(tool):
    write("d/utt2spk", "s2_b s2\ns25_a s25\ns2_a s2\n")
    write("d/wav.scp", "s2_a touch ran |\ns25_a b.wav\ns2_b c.wav\n")
    assert "Kaldi will reject these ids" in tool("PConvert d out").err
    assert text_of("out/utt2spk") == "s25_a s25\ns2_a s2\ns2_b s2\n"
    assert text_of("out/spk2utt") == "s2 s2_a s2_b\ns25 s25_a\n"
    assert not os.path.exists("ran")
    write("d/text", "s2_a one\nother two\n")
    error = tool("PConvert d out", fails=True).err
    assert "no line for the utterance s25_a, s2_b" in error and "know no utterance other" in error


def test_formats_that_are_unclear_or_unlike_are_refused(tool):
    assert "Give --to, one of" in tool("PConvert text out", fails=True).err
    assert "Give --from" in tool("PConvert 'ark:touch ran |' a.ctm", fails=True).err
    assert "text cannot become mmf" in tool("PConvert --to mmf text out", fails=True).err
    assert not os.path.exists("ran")
    assert "no utterances" in tool(f"PConvert {write('a.ctm', '')} a.mlf", fails=True).err


def test_damage_anywhere_gives_only_messages(caplog):
    caplog.set_level(logging.ERROR)
    options, rng = ConversionOptions(lang="lang", model="exp"), np.random.default_rng(0)
    convert_files("exp", "mmf")
    convert_files("mmf", "binary")
    convert_files("exp/decode/lat.txt", "ark:lat.ark", None, "kaldi-lattice", options)
    failures = 0
    for file, *line in (
        ("binary/final.mdl", "binary", "out", "kaldi-model", "mmf"),
        ("binary/tree", "binary", "out", "kaldi-model", "mmf"),
        ("lat.ark", "lat.ark", "out.text", "kaldi-lattice", "text"),
        ("exp/decode/lat.txt", "exp/decode/lat.txt", "out.text", "kaldi-lattice", "text"),
    ):
        whole = Path(file).read_bytes()
        for at in rng.integers(0, len(whole), 40):
            for damaged in (whole[:at], whole[:at] + rng.bytes(1) + whole[at + 1 :]):
                write(file, damaged)
                try:
                    convert_files(*line, options if "lat" in file else None)
                except ptk.InputError:
                    failures += 1
        write(file, whole)
    assert failures > 160


def test_kaldis_compiler_takes_a_language_model_from_here(tool):
    write("sentences", "a b\na a\n")
    tool("PLM -o lm.arpa sentences")
    write("words.txt", "<eps> 0\na 1\nb 2\n#0 3\n<s> 4\n</s> 5\n")
    fst = kaldilm.arpa2fst("lm.arpa", "G.fst", disambig_symbol="#0", read_symbol_table="words.txt")
    rows = [line.split() for line in fst.strip().splitlines()]
    arcs = {(row[0], row[2]): (row[1], float([*row, 0][4])) for row in rows if len(row) > 3}
    state, first = arcs[rows[0][0], "1"]
    state, second = arcs[state, "2"]
    (last,) = (float(row[1]) for row in rows if len(row) == 2 and row[0] == state)
    expected = ptk.LanguageModel(ptk.read_arpa("lm.arpa")).sentence_log10(["a", "b"])
    assert first + second + last == pytest.approx(-expected * np.log(10), abs=1e-4)
