"""The JSON of Whisper and of the programs that run it: WhisperX, whisper.cpp and Transformers."""

import json
import math
import re
from typing import Any

from prosodytk.errors import InputError
from prosodytk.io.cues import Cue
from prosodytk.io.files import PathLike

_START = re.compile(r'\s*(?:\[\s*)?\{\s*["}]|\s*\[\s*(?:"[^"\n]*"\s*[,\]]|\[)')


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def _time(value: Any, scale: float = 1) -> float:
    if not math.isfinite(time := float(value) * scale):
        raise ValueError
    return time


def _cue(segment: dict[str, Any]) -> Cue:
    if "offsets" in segment:
        start, end = (_time(segment["offsets"][key], 0.001) for key in ("from", "to"))
    elif "timestamp" in segment:
        first, last = segment["timestamp"]
        start, end = _time(first), math.inf if last is None else _time(last)
    else:
        start, end = _time(segment["start"]), _time(segment["end"])
    speaker = segment.get("speaker")
    return Cue(segment["text"].strip(), start, end, None if speaker is None else str(speaker))


def parse_whisper(text: str, path: PathLike) -> list[Cue]:
    """The segments, or else the text alone. Times of single words are not read."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged JSON: {error}", "Export it again.") from None
    try:
        if isinstance(document, list):
            return list(map(_cue, document))
        for key in ("segments", "transcription", "chunks"):
            if document.get(key):
                return list(map(_cue, document[key]))
        return [Cue(document["text"].strip())]
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{path}: JSON in a layout that is not Whisper's",
            'Give "segments" that each have "start", "end" and "text", or export plain text.',
        ) from None
