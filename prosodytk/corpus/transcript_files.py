"""Which of the files beside a recording is its transcript. PLabel's own outputs come last."""

import re
from pathlib import Path

from prosodytk.corpus.pairing import TRANSCRIPTS, beside
from prosodytk.io.files import read_bytes
from prosodytk.io.textgrid import decode_text

MADE_BY = "prosodytk-labels"  # stands in PLabel's JSON and VTT files

_USUAL = (*TRANSCRIPTS, ".ctm", ".mlf", ".eaf", ".stm", ".wrd")
_AMBIGUOUS = (".json", ".tsv")  # which may hold anything, and so come after any list
# No mark can be put in an SRT file, so PLabel never writes one where it would be taken first.
_OUTPUTS = {
    ".textgrid": r'name = "(?:[^"\n]* - )?prominence"',
    ".vtt": rf"\AWEBVTT\s+NOTE {MADE_BY}",
    ".json": rf'\A\{{\s*"format": "{MADE_BY}"',
    ".tsv": r"\Autt\tindex\tword\t",
}
_OWN_TIERS = ("phones", "accent", "boundary")


def _is_output(path: Path) -> bool:
    if (mark := _OUTPUTS.get(suffix := path.suffix.lower())) is None:
        return False
    text = decode_text(read_bytes(path), path)
    has_tiers = suffix != ".textgrid" or all(f'{name}"' in text for name in _OWN_TIERS)
    return has_tiers and bool(re.search(mark, text))


def transcripts_beside(audio: Path) -> tuple[list[Path], list[Path]]:
    """Those to take before a list of many recordings' words, and those to take only after."""
    usual, ambiguous = beside(audio, _USUAL), beside(audio, _AMBIGUOUS)
    outputs = [path for path in usual if _is_output(path)]
    others = [path for path in ambiguous if not _is_output(path)]
    return [path for path in usual if path not in outputs], others + outputs


def would_outrank(output: Path, audio: Path, transcript: Path | None) -> bool:
    """Whether a later run would take this output in place of the transcript that was found."""
    suffixes, own = [suffix.lower() for suffix in _USUAL], output.suffix.lower()
    if own in _OUTPUTS or own not in suffixes:
        return False
    if output.with_suffix("").resolve() != audio.with_suffix("").resolve():
        return False
    found = transcript.suffix.lower() if transcript else ""
    return found not in suffixes or suffixes.index(own) < suffixes.index(found)
