"""usage: english_speed.py

Measures PLabel on one core, in CPU time, with recordings made from the corpus under speed/: a cold
start on 10 seconds, the test part as a folder, and up to an hour in one file.
"""

import os
import subprocess
import sys
from itertools import cycle
from typing import NamedTuple

import numpy as np
import soundfile
from english_data import RATE, read_corpus

import prosodytk as ptk

# A child's peak memory starts from its parent's, so a small process stands between.
MEASURE = """
import os, subprocess, sys
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
sys.exit(bool(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(*command: str) -> Cost:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    line = [sys.executable, "-c", MEASURE, *command]
    done = subprocess.run(line, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise ptk.InputError(f"{' '.join(command)} failed: {done.stderr}")
    return Cost(*map(float, done.stdout.split()))


def plabel(audio: str) -> Cost:
    return cost("PLabel", "--jobs", "1", f"speed/{audio}", "-o", "speed/out/")


def write_recording(name: str, utterances: list[ptk.CorpusUtterance], seconds: float = 0) -> float:
    """The utterances in a row, repeated until they last so long. Returns the duration."""
    pieces, words, samples = [], list[str](), 0
    for spoken in cycle(utterances):
        pieces.append(spoken.load(RATE).samples)
        words += spoken.words
        samples += len(pieces[-1])
        if samples >= seconds * RATE:
            break
    ptk.write_files({f"speed/{name}.txt": " ".join(words) + "\n"})
    whole = np.clip(np.rint(np.concatenate(pieces)), -32768, 32767).astype(np.int16)
    soundfile.write(f"speed/{name}.flac", whole, RATE)
    return samples / RATE


def main() -> None:
    test = read_corpus().parts["test"]
    durations = [write_recording(f"folder/{spoken.name}", [spoken]) for spoken in test]
    nearest = int(np.argmin(np.abs(np.subtract(durations, 10))))
    duration = write_recording("short", [test[nearest]], 9.5)
    runs = [(cost(sys.executable, "-c", "import numpy"), plabel("short.flac")) for _ in range(7)]
    numpy, start = np.median(runs, axis=0)[:, 0]
    print(f"cold start, {duration:.1f} s: {start:.2f} s, {start / numpy:.1f} times import numpy")

    def report(what: str, duration: float, used: Cost) -> None:
        speed = f"{duration / used.seconds:.0f} times real time, {used.megabytes:.0f} MB"
        print(f"{what}, {duration / 60:.0f} min: {used.seconds:.1f} s, {speed}", flush=True)

    report("a folder", sum(durations), plabel("folder"))
    for minutes in (15, 60):
        duration = write_recording(f"long{minutes}", test, 60 * minutes)
        report("one file", duration, plabel(f"long{minutes}.flac"))


if __name__ == "__main__":
    ptk.run_main(main)
