"""NIST's STM: a line for each segment, with its recording, channel, speaker, times and text."""

import re

from prosodytk.errors import InputError
from prosodytk.io.cues import Cue
from prosodytk.io.files import PathLike, numbered_lines

_TIME = r"[0-9]+(?:\.[0-9]*)?"
_LINE = re.compile(rf"(\S+)\s+(\S+)\s+(\S+)\s+({_TIME})\s+({_TIME})(?:\s+<[^<>\s]*>)?(?:\s+(.*))?")
_START = re.compile(
    rf"(?:\s*+;;.*+)*+\s*+\S+[ \t]+[A-Z0-9][ \t]+\S+[ \t]+{_TIME}[ \t]+[0-9]+\.[0-9]+(?!\S)"
)
_NO_SPEECH = "ignore_time_segment_in_scoring"


def is_stm(text: str, path: PathLike) -> bool:
    return str(path).lower().removesuffix(".gz").endswith(".stm") or bool(_START.match(text))


def parse_stm(text: str, path: PathLike) -> dict[str, list[Cue]]:
    """By recording. Several channels of one are numbered in the order of their names."""
    lines, problems = dict[str, list[tuple[str, Cue]]](), []
    for line_number, line in numbered_lines(text):
        if line.startswith(";;"):
            continue
        if not (fields := _LINE.fullmatch(line)) or float(fields[5]) < float(fields[4]):
            problems.append(f'{path}:{line_number}: cannot read "{line[:60]}"')
        elif (said := fields[6]) and said.lower() != _NO_SPEECH:
            said = re.sub(r"\(%[^()]*\)|(?<!\S)%(?=\w)|(?<=\w)\([0-9]\)", "", said)
            cue = Cue(said, float(fields[4]), float(fields[5]), fields[3])
            lines.setdefault(fields[1], []).append((fields[2], cue))
    if problems:
        raise InputError(problems, "Write: recording channel speaker start end text, in seconds.")
    recordings = {}
    for name, own in lines.items():
        channels = sorted({channel for channel, _ in own})
        recordings[name] = [
            cue._replace(channel=channels.index(channel) if channels[1:] else None)
            for channel, cue in own
        ]
    return recordings
