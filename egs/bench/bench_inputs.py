"""usage: bench_inputs.py

Writes the benchmark's inputs under bench/, in forms that HTK reads too, from the models and data of
egs/recognition.
"""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from pathlib import Path

import numpy as np

import prosodytk as ptk

LONG_FRAMES = 60_000  # ten minutes
SHORT_FILES, P2FA_WORDS = 12, 127_000


def tool(line: str) -> None:
    if code := subprocess.run(line.split()).returncode:
        sys.exit(code)


def write_text(path: str, text: str) -> None:
    ptk.write_files({path: text})


def write_training(name: str, phones: Mapping[str, Sequence[str]]) -> None:
    write_text(f"bench/{name}.scp", "".join(f"{file}\n" for file in phones))
    ptk.write_mlf(
        f"bench/{name}.mlf",
        [
            ptk.Transcript(f"*/{Path(f).stem}.lab", list(map(ptk.Label, own)))
            for f, own in phones.items()
        ],
    )


def training(alignment: str) -> None:
    phones = {
        f"spectra/{Path(transcript.name).stem}.mfc": [label.name for label in transcript.labels]
        for transcript in ptk.read_transcripts(alignment)
    }
    write_training("train", phones)
    write_training("one", dict([next(iter(phones.items()))]))

    os.makedirs("bench/copies", exist_ok=True)
    copies = {f"bench/copies/{n}-{Path(file).stem}.mfc": file for n in range(10) for file in phones}
    for copy, file in copies.items():
        if not os.path.lexists(copy):
            os.symlink(f"../../{file}", copy)
    write_training("tenfold", {copy: phones[file] for copy, file in copies.items()})

    frames, names = [], []
    for file, own in phones.items():
        features = ptk.read_features(file)
        frames.append(features.frames)
        names += own
        if sum(map(len, frames)) >= LONG_FRAMES:
            break
    ptk.write_features("bench/long.mfc", replace(features, frames=np.concatenate(frames)))
    write_training("long", {"bench/long.mfc": names})


def recognition(monophones: str) -> None:
    models = {
        "mono": (monophones, "data/phones"),
        "plain": ("API/hmmdefs", "API/list"),
        "allophones": ("APD/hmmdefs", "APD/list"),
        "tri": ("TRI/hmmdefs", "TRI/list"),
    }
    for name, (mmf, names) in models.items():
        tool(f"PHEd -B -H {mmf} -w bench/{name}.mmf /dev/null {names}")
    tool("PBuild -n LPI.arpa -s <s> </s> lm/words bench/bigram.slf")
    write_text("bench/decode.cfg", "FORCEOUT = T\n")
    files = ptk.read_script("data/test.speaker_spectra.scp")
    write_text("bench/to_archive", "".join(f"{file} ark:bench/kaldi/test.ark\n" for file in files))
    tested = {Path(file).stem for file in files}
    words = ptk.read_transcripts("data/words.mlf")
    ptk.write_mlf("bench/test.mlf", [own for own in words if Path(own.name).stem in tested])


def one_file(monophones: str) -> None:
    """P2FA's calls: text models, no beam, and a dictionary with made-up words to reach its size."""
    lines = Path("data/plain.dict").read_text().splitlines()
    spoken = [line.split(maxsplit=1) for line in lines if line[0].isalpha()]
    endings = ["".join(letters) for letters in product("qxzjk", repeat=6)]
    extra = (f"{word}{ending} {phones}" for ending in endings for word, phones in spoken)
    lines += islice(extra, max(P2FA_WORDS - len(lines), 0))
    names = [Path(file).stem for file in ptk.read_script("bench/train.scp")[:SHORT_FILES]]
    said = {Path(own.name).stem: own for own in ptk.read_transcripts("data/words.mlf")}
    calls = ["set -e"]
    for name in names:
        base = f"bench/one_file/{name}"
        ptk.write_mlf(f"{base}.mlf", [said[name]])
        calls += [
            f'"$1"Copy -T 1 -C bench/features.cfg bench/wav/{name}.wav {base}.mfc',
            f'"$1"Vite -T 1 -a -m -b "<s>" -p 0.0 -s 5.0 -I {base}.mlf -H {monophones} '
            f"-i {base}.aligned bench/one_file/dict data/phones {base}.mfc",
        ]
    write_text("bench/one_file/dict", "\n".join([*sorted(lines), ""]))
    write_text("bench/one_file/calls", "\n".join([*calls, ""]))


def main() -> None:
    size = max(int(name[:-4]) for name in os.listdir("mono") if name[:-4].isdecimal())
    settings = "SOURCEFORMAT = WAV\nSAVEWITHCRC = F\n"
    write_text("bench/features.cfg", Path("features.cfg").read_text() + settings)
    training(f"mono/{size}.mlf")
    recognition(f"mono/{size}.mmf")
    one_file(f"mono/{size}.mmf")
    files = ptk.read_script("TRI/train.scp")
    said = {line.split()[0]: line for line in Path("data/train.text").read_text().splitlines()}
    write_text("bench/triphones.scp", "".join(f"{file}\n" for file in files))
    write_text("bench/triphones.text", "".join(f"{said[Path(file).stem]}\n" for file in files))


if __name__ == "__main__":
    ptk.run_main(main)
