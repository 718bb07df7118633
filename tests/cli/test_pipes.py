"""Every input of every tool gives through `-`, a named pipe and `<(...)` what its file gives.

In a line, `<FILE` marks an input, and `<=FILE` one whose name counts, which is then given as
NAME=PIPE. `<~FILE` gives its name to an output, so only a named pipe can stand for it.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.cli import TOOLS
from prosodytk.cli.runner import _tool, run_tool
from prosodytk.io import rereading
from prosodytk.prosody.timing import durations
from tests.conftest import ROOT
from tests.support.kaldi_peer import tiny_setup
from tests.support.signals import record, voiced
from tests.support.twins import save, write

SEARCH = "-H hmmdefs -i out words.dict phones"
TRAINING = "-I <phones.mlf -l y -S <one.scp -M out"
HEARD = "-I <heard.mlf -S <tracks.scp --utt2spk <utt2spk --lexicon <stress.dict"
STRESS = "<words.stress --patterns <words.patterns"
SETUP = "--model <exp/final.mdl --words <lang/words.txt --phones <exp/phones.txt"
LINES = f"""
PLabel <~u.wav <u.txt --lexicon <stress.dict --model <english.model --format ctm -C <empty
PLabel u.wav <u.mlf
PLabel u.wav <u.ctm
PLabel u.wav <u.lab
PLabel u.wav <u.TextGrid
PCopy -C <mfcc.cfg <u.wav out
PCopy --utt2spk <utt2spk --like <one.scp -S <copy.scp
PCopy --utt2spk utt2spk <=yes.fea out
PCopy -I <phones.mlf -x y -i labels <=yes.fea out
PCopy ark:<feats.ark ark:out
PCopy scp:<feats.scp ark:out
PList -r <yes.fea -S <one.scp
PPitch <u.wav out
PPitch --append --utt2spk <utt2spk <=u.wav <u.f0 out -S <empty
PDMan -w <words -g <pauses.ded -p <phones out <words.dict -S <empty
PLEd -d <words.dict -I <words.mlf -i out <expand.led <words.mlf -S <empty
PCompV -m -H <shared.mmf {TRAINING} --clone <phones -o new <proto <=yes.fea
PInit -m 1 -H <~shared.mmf {TRAINING} -o new <~proto <=yes.fea
PRest -m 1 -H <~shared.mmf {TRAINING} <~proto <=yes.fea
PERest -m 1 -H <~hmmdefs -I <phones.mlf -S <one.scp -M out <phones <=yes.fea
PERest -p 0 -H hmmdefs -M out phones <made/HER1.acc
PERest -m 1 -H made/hmmdefs -I phones.mlf --coefficients <made/c --scores <yes.tsv -M out\
 --new-coefficients out/c phones yes.fea
PHEd -H <hmmdefs -w out <split.hed <phones
PHEd -H made/hmmdefs --coefficients <made/c --freeze 0.5 -w out empty phones
PTrees tie <phones 600
PTrees clone phones <~phones2
PProsody -I <heard.mlf --utt2spk <utt2spk --calibrate <heard.tsv --evaluate <heard.tsv <=u.wav
PProsody {HEARD} --train <heard.tsv -o out
PProsody -I heard.mlf --lexicon stress.dict --model <made/detector u.f0
PAllo --labels <heard.tsv -I <heard.mlf --phones out <stress.dict
PAllo -H <hmmdefs --phone-list <phones --models out -S <empty <small.dict <pitched.fea
PLStats -b out -o -I <words.mlf -S <empty <words <words.mlf
PLM --order 1 <prosody.tsv <helsinki.txt <words.mlf <sentences -S <empty
PLM --joint lpdc2 --vocabulary <words --untagged <sentences --dev <yes.tsv <helsinki.txt
PLM --books <sentences --exclude <sentences --compiled out
PLM --model <words.arpa --model <words.lm --dev <sentences
PPron <words.dict <made/states.mlf -S <empty
PTiming --punctuated <made/punctuated.lm -o out <heard.mlf -S <empty
PTiming {SETUP} --lexicon <lang/lexicon.txt --text <u1.text -o out <exp/ali.txt
PTransform fmllr -H <hmmdefs -I <phones.mlf --utt2spk <utt2spk -S <one.scp -o ark:out <phones\
 <=yes.fea
PLM --tag-model out --word-model <words.arpa <helsinki.txt
PPlex --tag-model <prosody.tags <words.arpa <helsinki.txt <prosody.tsv -S <empty
PBuild -n <words.arpa <words out
PBuild -m <words.bigram words out
PBuild -w <words.pairs words out
PBuild -x <words.slf words out
PParse <words.gram out
PSGen --seed 1 <words.slf <words.dict
PVite -a -I <words.mlf -H <hmmdefs -S <one.scp -i out <words.dict <phones <=yes.fea
PVite -w <words.slf {SEARCH} ark:<yes.ark
PVite --lm <words.arpa --stress {STRESS} {SEARCH} yes.fea
PVite --lm words.arpa --tag-model <prosody.tags -H hmmdefs -i out tagged.dict phones yes.fea
PVite --lm <words.lm --alimdl <hmmdefs --utt2spk <utt2spk {SEARCH} yes.fea
PDecode -w <words.lm -H <hmmdefs -S <one.scp -i out <words.dict <made/with_sp <=yes.fea
PVite --tune <words.mlf --lm words.arpa -H hmmdefs words.dict phones yes.fea
PVite -a -I words.mlf --coefficients <made/c --scores <yes.tsv -H made/hmmdefs -i out\
 words.dict phones yes.fea
PLRescore -f -n <words.arpa --stress {STRESS} -i out <words.dict <~made/yes.lat -S <empty
PLRescore -n <words.lm --words out.ctm words.dict <~made/yes.lat
PLRescore --tune <words.mlf words.dict <~made/yes.lat
PLRescore -f -n words.arpa --tag-model <prosody.tags -i out tagged.dict <made/yes.lat
PResults -I <words.mlf --compare <words.mlf --tsv x -S <empty <words <words.mlf
PCouple <rise.chmm out
PCouple -H <made/options <made/product out
PSyllable {HEARD} --train <many.tsv --tune <dev.tsv --syllable-labels <syllables.tsv\
 --passes 1 --mixtures 1,1,1 out
PSyllable -I heard.mlf --lexicon stress.dict --pos <heard.tsv --evaluate <heard.tsv made/labeller\
 <=u.f0
PNBest -H <made/hmmdefs --coefficients <made/c --detector <made/detector \
--lexicon <small.dict --tracks <yes.tracks --utt2spk <utt2spk -I <made/lists.mlf -S <one.scp\
 -i out <words.dict <phones
PNBest -H hmmdefs -I made/lists.mlf --tune <words.mlf words.dict phones <=yes.fea
PStress tables {HEARD} <=u.f0
PStress reference --patterns <words.patterns <words.mlf
PStress score --stress <words.stress <words.stress
PStress hmm -H <made/hl --lm <made/hl.arpa --tune <made/true u.f0
PStress ntn --ntn <stress.ntn --lexicon stress.dict -I heard.mlf u.f0
PConvert --to text <words.ctm out
PConvert --to text <prosody.tsv out
PConvert --to text <words.mlf out
PConvert --to text <~words.TextGrid out
PConvert <words.TextGrid out.TextGrid
PConvert --from text --to mlf <text out
PConvert --from dict --to lexicon <small.dict out
PConvert --to htk <feats.ark out
PConvert --to kaldi-model --model-list <phones <made/hmmdefs out
PConvert --to ctm {SETUP} --lexicon <lang/lexicon.txt --mfcc-config <mfcc.conf <exp/decode/lat.txt -
PConvert --to ctm --model exp --transcripts <u1.text --segments <u1.segments <exp/ali.txt -
PRerank {SETUP} --lexicon <lang/lexicon.txt --segments <u1.segments -o out.ctm --utt2spk <utt2spk\
 <exp/decode/lat.txt u1.f0=u.f0
PRerank --tag-model <prosody.tags --lm <words.arpa --structures {STRESS} --detector <made/detector\
 --stress <small.dict -H <made/hmmdefs --model-list <phones --coefficients <made/c\
 --features <one.scp <~made/yes.lat -S <yes.tracks
PRerank -H made/hmmdefs --coefficients made/c --order0 <hmmdefs --detector made/detector\
 --stress small.dict --ntn <priors.ntn --features one.scp made/yes.lat -S yes.tracks
PRerank --timing <timing --punctuated <made/punctuated.lm <~made/yes.lat
PRerank --tune <words.mlf <made/lists.mlf <=made/yes.f0
PCorpus --helsinki <loose.txt --test-speakers u loose out
PCorpus --listeners <listeners.tsv --test-speakers u loose out
PCheck <hmmdefs <phones <words.dict <words.mlf <words.arpa <yes.fea <u.wav <feats.ark -S <empty
""".strip().splitlines()
INPUT = re.compile(r"<([=~]?)([\w./]+)")

# What the tools take that is no file to read: names, folders and outputs. -C is every tool's.
NO_INPUTS = {
    "": "-C -F -X -x -L -M -y",
    "PLabel": "output table word_tier aligner new_aligner",
    "PCopy": "-O -i -l",
    "PDMan": "output -e -b -a -n -l",
    "PLEd": "-i -l -n",
    "PCompV": "-l -o -c -k -p -q",
    "PInit": "-l -o -u",
    "PRest": "-l -u",
    "PERest": "-d -o -u -s new_coefficients -J -E -K -h -z",
    "PHEd": "-d -o -w",
    "PProsody": "-o textgrids",
    "PAllo": "dictionary variants words phones states -d models new_list",
    "PLStats": "-b -s -l -h",
    "PLM": "-o tag_model compiled",
    "PPron": "-o",
    "PTiming": "-o lang",
    "PTransform": "-o -d",
    "PPlex": "system",
    "PBuild": "output -s -u -t",
    "PParse": "output",
    "PVite": "-b -d -i -l -z -J -E -h --write-fmllr",
    "PDecode": "-d -i -l -z -J -E -h",
    "PLRescore": "-i -l word_files",
    "PResults": "system -e -z -a -b -k",
    "PCouple": "output model_list",
    "PSyllable": "labeller export -o syllables textgrids",
    "PNBest": "-d lattices new_lattices -i -l explain",
    "PStress": "-o -l",
    "PConvert": "target lang kind",
    "PRerank": "-o new_lattices lang",
    "PCorpus": "folders lists audio_root word_tier tone_tier break_tier speaker_pattern",
    "PCheck": "format",
    "PJobs": "log mem time partition sbatch",
    "PShard": "launcher",
}


def spoken(names):
    """Three words of one or two vowels. The first has an accent and the last ends a phrase."""
    pieces, labels, rows, now = [], [], [], 0
    for name, word, f0, seconds in (
        ("sil", "<s>", 0, 0.2),
        *(("aa", "ai", 170, 0.3), ("iy", "", 150, 0.15)),
        ("uw", "u", 120, 0.15),
        *(("iy", "ia", 115, 0.15), ("aa", "", 100, 0.3)),
        ("sil", "</s>", 0, 0.2),
    ):
        samples = int(8000 * seconds)
        pieces.append(0.3 * voiced(np.full(samples, f0), 8000) if f0 else np.zeros(samples))
        labels.append(f"{now} {(now := now + round(seconds * 1e7))} {name} {word}\n")
    record("u.wav", np.concatenate(pieces), 8000)
    for name in names:
        rows += [f"{name}\t0\tai\t1\t0\n", f"{name}\t1\tu\t0\t0\n", f"{name}\t2\tia\t0\t1\n"]
    header = "utt\tindex\tword\taccent\tboundary\n"
    write("heard.tsv", header + "".join(rows))
    write("many.tsv", header + "".join(rows[:-3])), write("dev.tsv", header + "".join(rows[-3:]))
    write("heard.mlf", "#!MLF!#\n" + "".join(f'"*/{n}.lab"\n{"".join(labels)}.\n' for n in names))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, names = tmp_path_factory.mktemp("inputs"), ["u", "v", "w", "x"]
    with contextlib.chdir(folder):
        tiny_setup()
        shutil.copytree(ROOT / "formats/examples", ".", dirs_exist_ok=True)
        Path("english.model").symlink_to(ROOT / "prosodytk/labelling/english.model")
        spoken(names)
        for name in names:
            (
                write(f"loose/{name}/{name}.txt", "ai"),
                shutil.copy("u.wav", f"loose/{name}/{name}.wav"),
            )
        save("pitched.fea", [(0, 1), (4, 2), (5, 0)])
        proto = Path("hmmdefs").read_text().partition('~h "n"')
        for name, text in {
            "empty": "",
            "priors.ntn": Path("stress.ntn")
            .read_text()
            .replace('"mean', '"priors": [0.5, 0.5], "mean'),
            "yes.ark": "yes [\n0\n4\n4\n0 ]\n",
            "syllables.tsv": "utt,index,word,accent,start,end\nu,0,a,1,0.2,0.5\n",
            "shared.mmf": proto[0],
            "proto": '~h "proto"' + proto[2].partition("~h")[0],
            "words": "yes\nno\n",
            "phones2": "n-y+n\n",
            "sentences": "yes no\nno\n",
            "made/with_sp": "sil\nsp sil\ny\nn\n",
            "prose": "Yes, no. Yes yes, maybe. No.\n",
            "one.scp": "yes.fea\n",
            "copy.scp": "yes.fea out\n",
            "expand.led": "EX\n",
            "phones.mlf": '#!MLF!#\n"*/yes.lab"\n0 200000 sil\n200000 600000 y\n.\n',
            "yes.tsv": "utt\tindex\tword\taccent\tp_score\tstart\tend\n"
            "yes\t0\tyes\t1\t0.9\t0.02\t0.05\n",
            "yes.tracks": "made/yes.f0\n",
            "utt2spk": "".join(f"{name} ann\n" for name in [*names, "yes", "u1"]),
            "tracks.scp": "".join(f"{name}.f0=u.f0\n" for name in names),
            "stress.dict": "ai aa1 iy0\nu uw1\nia iy0 aa1\n",
            "small.dict": "yes y1\nno n1\nno n1 n0\n",
            "tagged.dict": "<s> [] sil\n</s> [] sil\n"
            + "".join(f"{w}{t} {w[0]}\n" for w in ("yes", "no") for t in ("", "!", "B4", "B4!")),
            "u.txt": "ai u ia\n",
            "u.lab": "2000000 6500000 eye\n6500000 12500000 you\n",
            "u.mlf": '#!MLF!#\n"*/u.lab"\n2000000 6500000 eye\n6500000 12500000 you\n.\n',
            "u.ctm": "u 1 0.20 0.45 eye\nu 1 0.65 0.60 you\n",
            "u1.text": "u1 AA B\n",
            "u1.segments": "u1 call 2 3\n",
            "loose.txt": "".join(f"<file>\t{name}.txt\nai\t1\t2\n" for name in names),
            "listeners.tsv": "utt\tindex\tword\tp\n" + "".join(f"{n}\t0\tai\t1\n" for n in names),
            "made/options": "~o <USER>\n",
            "made/true": "#!STRESS 1\nu HL H LH\n",
        }.items():
            write(name, text)
        save("made/yes.f0", [(100 + 10 * k, 15) for k in range(6)])
        heard = INPUT.sub(r"\2", HEARD)
        for line in (
            "PPitch u.wav u.f0",
            "PConvert u.ctm u.TextGrid",
            "PERest -p 1 -H hmmdefs -I phones.mlf -M made phones yes.fea",
            "PERest -m 1 --order 1 --scores yes.tsv --new-coefficients made/c -u m -H hmmdefs "
            "-I phones.mlf -M made phones yes.fea",
            "PVite -m -n 2 2 -z lat -l made --lm words.arpa -H hmmdefs -i made/lists.mlf "
            "words.dict phones yes.fea",
            "PVite -a -f -H hmmdefs -I words.mlf -i made/states.mlf words.dict phones yes.fea",
            "PLM --books prose --punctuation --max-words 2 --unk --compiled made/punctuated.lm",
            "PCouple rise.chmm made/product",
            f"PProsody {heard} --train heard.tsv -o made/detector",
            f"PSyllable {heard} --train heard.tsv --passes 1 --mixtures 1,1,1 made/labeller",
            "PStress train-hmm -I heard.mlf -S tracks.scp --lexicon stress.dict --states 3 "
            "--mixtures 1 -o made/hl --lm made/hl.arpa",
        ):
            assert run_tool(line.split()[0], line.split()[1:]) == 0, line
        write("made/lists.mlf", Path("made/lists.mlf").read_text().replace('"made/', '"*/'))
    return folder


def outcome(tool, line, pipe="", file=""):
    """What is printed and written, with the pipe called by its file's name."""
    printed, written = tool(line).out, {}
    for output in [*Path().glob("out*"), *Path().glob("labels")]:
        for path in [output] if output.is_file() else filter(Path.is_file, output.rglob("*")):
            written[path] = path.read_bytes().decode("latin-1")
        shutil.rmtree(output) if output.is_dir() else output.unlink()
    if pipe == "-":
        return re.sub(r"(?m)^-(?=: )", file, printed), written
    return printed.replace(pipe, file), written


@contextlib.contextmanager
def piped(way, file, monkeypatch):
    """The name of a pipe that a thread fills with the file's bytes, once."""
    data = Path(file).read_bytes()
    if way == "named":
        os.rename(file, "kept"), os.mkfifo(file)
        reading, writing = None, file
    else:
        reading, writing = os.pipe()

    def feed():
        with contextlib.suppress(BrokenPipeError), open(writing, "wb") as pipe:
            pipe.write(data)

    (feeder := threading.Thread(target=feed, daemon=True)).start()
    if way == "-":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(open(reading, "rb", closefd=False)))  # noqa: SIM115
    try:
        yield {"named": file, "-": "-", "<()": f"/dev/fd/{reading}"}[way]
    finally:
        os.close(os.open(file, os.O_RDONLY | os.O_NONBLOCK) if reading is None else reading)
        feeder.join(10)
        if way == "named":
            os.replace("kept", file)


@pytest.mark.parametrize("line", LINES, ids=lambda line: line[:50])
def test_a_pipe_gives_what_the_file_gives(tool, inputs, monkeypatch, line):
    monkeypatch.chdir(inputs)
    monkeypatch.setenv("PROSODYTK_THREADS", "1")
    monkeypatch.setattr(durations, "_MIN_STEPS", 2)  # or so little data is repeated for minutes
    expected = outcome(tool, INPUT.sub(r"\2", line))
    assert any(expected)
    for marked in INPUT.finditer(line):
        mark, file = marked.groups()
        for way in ("named",) if mark == "~" else ("named", "-", "<()"):
            with piped(way, file, monkeypatch) as pipe:
                given = f"{file}={pipe}" if mark == "=" else pipe
                own = INPUT.sub(r"\2", line[: marked.start()] + given + line[marked.end() :])
                found = outcome(tool, own, pipe, file)
            if "PLRescore -f" in line and pipe != file:  # whose labels are named after the lattice
                found[1][Path("out")] = re.sub(
                    r'".*\.rec"', '"made/yes.rec"', found[1][Path("out")]
                )
            assert found == expected, own


@pytest.mark.parametrize("name", TOOLS)
def test_the_lines_have_every_input(name):
    """A new option belongs in LINES, or in NO_INPUTS if it reads no file."""
    marked = set()
    for line in (line for line in LINES if line.startswith(name + " ")):
        args = _tool(name)[1].parse(shlex.split(line)[1:])
        marked |= {dest for dest, value in vars(args).items() if re.search("<[=~\\w]", str(value))}
    others = {*NO_INPUTS[""].split(), *NO_INPUTS.get(name, "").split()}
    assert not [
        action.option_strings or action.dest
        for action in _tool(name)[1]._actions
        if action.metavar and not action.type and not action.choices
        if action.dest not in marked and others.isdisjoint([action.dest, *action.option_strings])
    ]


def test_a_long_archive_is_streamed_and_not_given_twice_in_part(tool, monkeypatch):
    monkeypatch.setattr(rereading, "_MOST_KEPT", 100_000)
    ptk.write_table("ark:a.ark", {f"u{k}": np.full((1000, 10), k, "f4") for k in range(10)})
    with piped("-", "a.ark", monkeypatch):
        tool("PConvert - ark:out")
    assert Path("out").read_bytes() == Path("a.ark").read_bytes()
    with piped("-", "a.ark", monkeypatch):
        assert "can be read only once" in tool("PList -z ark:- ark:-", fails=True).err


def test_the_library_reads_a_pipe_too(examples, monkeypatch):
    with piped("<()", "prosody.tsv", monkeypatch) as pipe:
        assert [word.text for word in ptk.read_utterances(pipe)[0].words] == ["yes", "please"]


def test_models_on_standard_input_take_no_files_of_the_current_folder(tool, examples, monkeypatch):
    write("hmmlist", "y\n")
    with piped("-", "hmmdefs", monkeypatch):
        tool("PConvert --to kaldi-model - out")
    assert {"n", "y", "sil"} <= set(Path("out/phones.txt").read_text().split())
