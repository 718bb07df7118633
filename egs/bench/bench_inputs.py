"""usage: bench_inputs.py

Writes the benchmark's inputs under bench/, in forms that HTK reads too, from the models and data of
egs/recognition.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import soundfile

import prosodytk as ptk
from prosodytk.cli.runner import guarded, run_tool
from prosodytk.frontend.loading import Source
from prosodytk.io.files import read_text, stem, write_file
from prosodytk.io.lists import read_script

LONG_FRAMES = 60_000  # ten minutes


def tool(line: str) -> None:
    name, *arguments = line.split()
    if code := run_tool(name, arguments):
        sys.exit(code)


def audio() -> None:
    """HCopy reads no FLAC."""
    os.makedirs("bench/wav", exist_ok=True)
    for source in map(Source.parse, read_script("data/make_spectra.scp")[::2]):
        samples, rate = soundfile.read(source.path, dtype="int16")
        soundfile.write(
            f"bench/wav/{stem(source.name)}.wav", samples[source.span or slice(None)], rate
        )
    settings = "SOURCEFORMAT = WAV\nSAVEWITHCRC = F\n"
    write_file("bench/features.cfg", read_text("features.cfg") + settings)


def write_training(name: str, phones: Mapping[str, Sequence[str]]) -> None:
    write_file(f"bench/{name}.scp", "".join(f"{file}\n" for file in phones))
    ptk.write_mlf(
        f"bench/{name}.mlf",
        [
            ptk.Transcript(f"*/{stem(f)}.lab", list(map(ptk.Label, own)))
            for f, own in phones.items()
        ],
    )


def training(alignment: str) -> None:
    phones = {
        f"spectra/{stem(transcript.name)}.mfc": [label.name for label in transcript.labels]
        for transcript in ptk.read_transcripts(alignment)
    }
    write_training("train", phones)
    write_training("one", dict([next(iter(phones.items()))]))

    os.makedirs("bench/copies", exist_ok=True)
    copies = {f"bench/copies/{n}-{stem(file)}.mfc": file for n in range(10) for file in phones}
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
    write_file("bench/decode.cfg", "FORCEOUT = T\n")
    files = read_script("data/test.speaker_spectra.scp")
    write_file("bench/to_archive", "".join(f"{file} ark:bench/kaldi/test.ark\n" for file in files))
    tested = set(map(stem, files))
    words = ptk.read_transcripts("data/words.mlf")
    ptk.write_mlf("bench/test.mlf", [own for own in words if stem(own.name) in tested])


def main() -> None:
    size = max(int(name[:-4]) for name in os.listdir("mono") if name[:-4].isdecimal())
    audio()
    training(f"mono/{size}.mlf")
    recognition(f"mono/{size}.mmf")


if __name__ == "__main__":
    sys.exit(guarded("bench_inputs", main))
