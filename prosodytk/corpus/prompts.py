"""A corpus folder from the telephone prompts that Debian packages for Asterisk."""

import logging
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from prosodytk.corpus.spanish_prompts import SpanishPrompts
from prosodytk.errors import InputError, plural, some
from prosodytk.io.dictionary import Dictionary, Pronunciation, format_dictionary
from prosodytk.io.files import PathLike, read_lines, write_files
from prosodytk.io.kaldi_data import format_keyed
from prosodytk.text.accent_marks import hunspell_words
from prosodytk.text.lexicon import english_lexicon
from prosodytk.text.normalise import spoken_words

log = logging.getLogger(__name__)

_ASIDE = re.compile(r"\[[^]]*\]|\([^)]*\)|<[^>]*>")
_SENTENCE_END = re.compile(r"[.?!;:]+(?:\s|$)")
_SPEAKER = "allison"
_PACKAGES = {
    "en": "asterisk-core-sounds-en and asterisk-core-sounds-en-wav",
    "es": "asterisk-core-sounds-es, asterisk-core-sounds-es-wav and hunspell-es",
}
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


class _EnglishPrompts:
    parts = ("test",) * 2 + ("dev",) + ("train",) * 9

    def words(self, text: str) -> list[str]:
        return [_TYPOS.get(word, word) for word in spoken_words(text)]

    def lexicon(self, words: list[str]) -> Dictionary:
        """Only what the built-in pronunciations lack."""
        return {word: [Pronunciation(tuple(phones.split()))] for word, phones in _LEXICON.items()}

    def can_say(self, words: list[str]) -> bool:
        return not set(words) - english_lexicon(words).keys() - _LEXICON.keys()


class _Prompt(NamedTuple):
    audio: Path
    text: str
    sentences: frozenset[str]  # the whole text is one of them


def _find(root: Path, pattern: str, language: str) -> Path:
    found = sorted(root.rglob(pattern))
    if not found:
        raise InputError(
            f"{root}: no {pattern} below this folder", f"Unpack {_PACKAGES[language]} into it."
        )
    return found[0]


def _read_prompts(
    transcript: Path, sounds: Path, reader: _EnglishPrompts | SpanishPrompts
) -> dict[str, _Prompt]:
    prompts: dict[str, _Prompt] = {}
    left_out: dict[str, list[str]] = {}
    for _, line in read_lines(transcript):
        name, colon, text = line.partition(":")
        if line.startswith(";") or not colon:
            continue
        audio, key, speech = sounds / f"{name}.wav", name.replace("/", "-"), _ASIDE.sub(" ", text)
        words = reader.words(speech)
        faults = {
            "no audio": not audio.is_file(),
            "no speech": not words,
            "a name that is taken": key in prompts,
            "a number that can be read in several ways": re.search(r"\d{3}", text),
            "a word of unknown pronunciation": not reader.can_say(words),
        }
        if reason := next((reason for reason, found in faults.items() if found), None):
            left_out.setdefault(reason, []).append(name)
        else:
            sentences = {" ".join(reader.words(s)) for s in [speech, *_SENTENCE_END.split(speech)]}
            prompts[key] = _Prompt(audio.resolve(), " ".join(words), frozenset(sentences - {""}))
    for reason, names in left_out.items():
        log.info("left out %s with %s: %s", plural(len(names), "prompt"), reason, some(names, 3))
    return prompts


def _lots(prompts: dict[str, _Prompt]) -> dict[str, int]:
    """A number for each prompt, the same for those that share a sentence even through others.

    Parts are drawn by it, so that a sentence recorded twice is never in both train and test.
    """
    groups: dict[str, frozenset[str]] = {}
    for prompt in prompts.values():
        joined = prompt.sentences.union(*(groups.get(s, ()) for s in prompt.sentences))
        groups |= dict.fromkeys(joined, joined)
    return {name: zlib.crc32(min(groups[p.text]).encode()) for name, p in prompts.items()}


def prepare_prompts(source: PathLike, corpus: PathLike, language: str = "en") -> dict[str, int]:
    """`source` holds the unpacked packages, and `language` is en or es. Counts the parts."""
    root = Path(source)
    transcript = _find(root, f"core-sounds-{language}.txt*", language)
    reader: _EnglishPrompts | SpanishPrompts = _EnglishPrompts()
    if language == "es":
        reader = SpanishPrompts(hunspell_words(_find(root, "es_ES.dic", language)))
    sounds = _find(root, {"en": "activated.wav", "es": "es_*/agent-pass.wav"}[language], language)
    prompts = _read_prompts(transcript, sounds.parent, reader)
    parts = {name: reader.parts[lot % len(reader.parts)] for name, lot in _lots(prompts).items()}
    lexicon = reader.lexicon([word for prompt in prompts.values() for word in prompt.text.split()])
    files: dict[PathLike, str] = {Path(corpus, "lexicon.txt"): format_dictionary(lexicon)}
    for part in ("train", "dev", "test"):
        folder, own = Path(corpus, part), {k: p for k, p in prompts.items() if parts[k] == part}
        files[folder / "wav.scp"] = format_keyed({k: str(p.audio) for k, p in own.items()})
        files[folder / "utt2spk"] = format_keyed(dict.fromkeys(own, _SPEAKER))
        files[folder / "text"] = format_keyed({k: p.text for k, p in own.items()})
    write_files(files)
    return {part: list(parts.values()).count(part) for part in ("train", "dev", "test")}
