"""A corpus folder from the English telephone prompts that Debian packages for Asterisk."""

import logging
import re
import zlib
from pathlib import Path

from prosodytk.corpus.lexicon import english_lexicon
from prosodytk.corpus.normalise import spoken_words
from prosodytk.errors import InputError, plural, some
from prosodytk.io.files import PathLike, read_lines, write_files
from prosodytk.io.kaldi_data import format_keyed

log = logging.getLogger(__name__)

_ASIDE = re.compile(r"\[[^]]*\]|\([^)]*\)|<[^>]*>")
_SPEAKER = "allison"


def _find(root: Path, pattern: str) -> Path:
    found = sorted(root.rglob(pattern))
    if not found:
        raise InputError(
            f"{root}: no {pattern} below this folder",
            "Unpack asterisk-core-sounds-en and asterisk-core-sounds-en-wav into it.",
        )
    return found[0]


def _part(words: list[str]) -> str:
    """By the text, so that a sentence recorded twice is never in both train and test."""
    return {0: "test", 1: "test", 2: "dev"}.get(zlib.crc32(" ".join(words).encode()) % 12, "train")


def prepare_prompts(source: PathLike, corpus: PathLike) -> None:
    transcript = _find(Path(source), "core-sounds-en.txt*")
    sounds = _find(Path(source), "activated.wav").parent
    parts: dict[str, dict[str, tuple[Path, str]]] = {"train": {}, "dev": {}, "test": {}}
    left_out: dict[str, list[str]] = {}
    for _, line in read_lines(transcript):
        name, colon, text = line.partition(":")
        if line.startswith(";") or not colon:
            continue
        audio, words = sounds / f"{name}.wav", spoken_words(_ASIDE.sub(" ", text))
        faults = {
            "no audio": not audio.is_file(),
            "no speech": not words,
            "a number that can be read in several ways": re.search(r"\d{3}", text),
            "a word that CMUdict lacks": set(words) - english_lexicon(words).keys(),
        }
        if reason := next((reason for reason, found in faults.items() if found), None):
            left_out.setdefault(reason, []).append(name)
        else:
            parts[_part(words)][name.replace("/", "-")] = (audio.resolve(), " ".join(words))
    for reason, names in left_out.items():
        log.info("left out %s with %s: %s", plural(len(names), "prompt"), reason, some(names, 3))
    files: dict[PathLike, str] = {}
    for part, prompts in parts.items():
        folder = Path(corpus, part)
        files[folder / "wav.scp"] = format_keyed({k: str(path) for k, (path, _) in prompts.items()})
        files[folder / "utt2spk"] = format_keyed(dict.fromkeys(prompts, _SPEAKER))
        files[folder / "text"] = format_keyed({k: text for k, (_, text) in prompts.items()})
    write_files(files)
