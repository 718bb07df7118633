"""usage: normalise.py

Writes the features again, to speaker_spectra/, with one mean and variance for every speaker.
That variance is the training part's, so that models of spectra/ fit these features too.
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np

import prosodytk as ptk
from prosodytk.batch import in_order
from prosodytk.cli.runner import guarded
from prosodytk.hmm.flat_start import moments
from prosodytk.io.files import stem
from prosodytk.io.kaldi_data import read_keyed
from prosodytk.io.lists import read_script


def main() -> None:
    front_end, speakers = ptk.FrontEnd.read("features.cfg"), read_keyed("data/utt2spk")
    uncentred = replace(front_end, targetkind=str(front_end.kind.without("Z")))
    training = read_script("data/train.spectra.scp")
    mean, variance = moments(ptk.read_features(file).frames for file in training)
    pairs = read_script("data/make_spectra.scp")
    audio: dict[str, dict[str, str]] = {}
    for source, target in zip(pairs[::2], pairs[1::2], strict=True):
        audio.setdefault(speakers[stem(target)].value, {})["speaker_" + target] = source
    for files in audio.values():
        loaded = list(
            in_order(partial(ptk.load_features, front_end=uncentred), list(files.values()))
        )
        own_mean, own_variance = moments((f.frames for f in loaded), 1e-6)
        scale = np.sqrt(variance / own_variance)
        for target, features in zip(files, loaded, strict=True):
            frames = (features.frames - own_mean) * scale + mean
            ptk.write_features(target, ptk.Features(frames, features.period, front_end.kind))


if __name__ == "__main__":
    sys.exit(guarded("normalise", main))
