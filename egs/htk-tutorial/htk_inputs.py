"""usage: htk_inputs.py

Writes, under inputs/, the prepared corpus as HTK wants it: 16-bit WAV files, MLFs of the language
model's text and of the references, and file lists in which a mask can find the speaker.
"""

import sys

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.corpus.folder import PARTS
from prosodytk.frontend.loading import load_source
from prosodytk.io.audio import write_audio
from prosodytk.io.files import PathLike, stem, write_files
from prosodytk.io.kaldi_data import read_kaldi_text, read_keyed
from prosodytk.io.labels import format_mlf
from prosodytk.io.lists import format_script, format_word_list, read_script
from prosodytk.lm.markers import MARKERS


def feature_lists() -> dict[PathLike, str]:
    speakers = {name: entry.value for name, entry in read_keyed("data/utt2spk").items()}
    numbers = {speaker: f"{n:05d}" for n, speaker in enumerate(dict.fromkeys(speakers.values()))}
    static = {name: f"features/static/{numbers[s]}/{name}.mfc" for name, s in speakers.items()}
    final = {name: f"features/mfc/{name}.mfc" for name in speakers}
    rows = {
        "make_static": [[f"inputs/wav/{name}.wav", static[name]] for name in speakers],
        "static": [[path] for path in static.values()],
        "make_mfc": [[static[name], final[name]] for name in speakers],
    }
    for part in PARTS:
        rows[part] = [[final[stem(file)]] for file in read_script(f"data/{part}.spectra.scp")]
    lists: dict[PathLike, str] = {f"inputs/{k}.scp": format_script(v) for k, v in rows.items()}
    return lists | {"inputs/speakers": format_word_list(numbers.values())}


def texts() -> dict[PathLike, str]:
    words = ptk.read_dictionary("data/lexicon")
    said = [s for name in ("train", "more") for s in read_kaldi_text(f"data/{name}.text").values()]
    sentences = (ptk.Transcript(f"*/{n}.lab", list(map(ptk.Label, s))) for n, s in enumerate(said))
    files: dict[PathLike, str] = {
        "inputs/words": format_word_list(word for word in words if word not in MARKERS),
        "inputs/lm.mlf": format_mlf(sentences),
    }
    references = {stem(t.name): t for t in ptk.read_transcripts("data/words.mlf")}
    for part in ("dev", "test"):
        names = map(stem, read_script(f"data/{part}.spectra.scp"))
        files[f"inputs/{part}.mlf"] = format_mlf(references[name] for name in names)
    return files


def main() -> None:
    pairs = read_script("data/make_spectra.scp")
    for source, target in zip(pairs[::2], pairs[1::2], strict=True):
        audio = load_source(source, ptk.FrontEnd())
        assert isinstance(audio, ptk.Audio)
        write_audio(f"inputs/wav/{stem(target)}.wav", audio, "WAV")
    write_files(feature_lists() | texts())


if __name__ == "__main__":
    sys.exit(guarded("htk_inputs", main))
