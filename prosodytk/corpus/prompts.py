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
_TYPOS = {
    "exclaimation": "exclamation",
    "fourtieth": "fortieth",
    "indentified": "identified",
    "represenatives": "representatives",
    "umute": "unmute",
    "witheld": "withheld",
}
# Model-written pronunciations of the commoner words that CMUdict lacks.
_LEXICON = {
    "caret": "k eh1 r ah0 t",
    "digium": "d ih1 jh iy0 ah0 m",
    "lowercase": "l ow1 er0 k ey2 s",
    "pbx": "p iy2 b iy2 eh1 k s",
    "prepend": "p r iy0 p eh1 n d",
    "prepending": "p r iy0 p eh1 n d ih0 ng",
    "rerecord": "r iy2 r ih0 k ao1 r d",
    "semicolon": "s eh1 m iy0 k ow2 l ah0 n",
    "touchtone": "t ah1 ch t ow2 n",
    "undelete": "ah2 n d ih0 l iy1 t",
    "undeleted": "ah2 n d ih0 l iy1 t ih0 d",
    "unmute": "ah0 n m y uw1 t",
    "unmuted": "ah0 n m y uw1 t ih0 d",
    "uppercase": "ah1 p er0 k ey2 s",
    "xray": "eh1 k s r ey2",
}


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
        audio = sounds / f"{name}.wav"
        words = [_TYPOS.get(word, word) for word in spoken_words(_ASIDE.sub(" ", text))]
        faults = {
            "no audio": not audio.is_file(),
            "no speech": not words,
            "a number that can be read in several ways": re.search(r"\d{3}", text),
            "a word of unknown pronunciation": set(words)
            - english_lexicon(words).keys()
            - _LEXICON.keys(),
        }
        if reason := next((reason for reason, found in faults.items() if found), None):
            left_out.setdefault(reason, []).append(name)
        else:
            parts[_part(words)][name.replace("/", "-")] = (audio.resolve(), " ".join(words))
    for reason, names in left_out.items():
        log.info("left out %s with %s: %s", plural(len(names), "prompt"), reason, some(names, 3))
    files: dict[PathLike, str] = {Path(corpus, "lexicon.txt"): format_keyed(_LEXICON)}
    for part, prompts in parts.items():
        folder = Path(corpus, part)
        files[folder / "wav.scp"] = format_keyed({k: str(path) for k, (path, _) in prompts.items()})
        files[folder / "utt2spk"] = format_keyed(dict.fromkeys(prompts, _SPEAKER))
        files[folder / "text"] = format_keyed({k: text for k, (_, text) in prompts.items()})
    write_files(files)
