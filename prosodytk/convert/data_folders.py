"""Kaldi's data folders, read in any order and written as its validator wants them."""

import logging
import os
from collections.abc import Iterator

from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, some
from prosodytk.io.files import encode, write_files
from prosodytk.io.kaldi.specifiers import Location
from prosodytk.io.kaldi_data import format_keyed, read_keyed, read_segments
from prosodytk.io.pipes import is_command
from prosodytk.io.strings import plain_fields
from prosodytk.search.utterance import Utterance, Word

log = logging.getLogger(__name__)

Folder = dict[str, dict[str, str]]  # each file's values by key

_KEYS = {
    "utterance": "utt2spk text segments feats.scp vad.scp utt2dur utt2num_frames utt2lang utt2uniq",
    "recording": "wav.scp reco2dur reco2file_and_channel",
    "speaker": "cmvn.scp spk2gender",
}
_KEYED_BY = {file: kind for kind, files in _KEYS.items() for file in files.split()}


def _from_anywhere(value: str, folder: str) -> str:
    """A path that is found only from its own folder is made absolute, for Kaldi."""
    given = Location.parse(value).name
    found = Location.parse(value, folder).name
    if is_command(given) or found == given or given not in value:
        return value
    return value.replace(given, os.path.abspath(found), 1)


def _mismatches(name: str, folder: Folder) -> Iterator[str]:
    speakers = folder["utt2spk"]
    recordings = {plain_fields(v)[0] for v in folder.get("segments", {}).values()} or set(speakers)
    wanted = {"utterance": set(speakers), "recording": recordings, "speaker": {*speakers.values()}}
    for file, values in folder.items():
        kind, path = _KEYED_BY[file], os.path.join(name, file)
        if absent := wanted[kind] - values.keys():
            yield f"{path}: no line for the {kind} {some(sorted(absent))}"
        if unknown := values.keys() - wanted[kind]:
            yield f"{path}: the other files know no {kind} {some(sorted(unknown))}"
    if bad := [key for key, speaker in speakers.items() if len(plain_fields(speaker)) != 1]:
        yield f"{name}/utt2spk: not one speaker for {some(bad)}"


def read_kaldi_data(name: str, setup: Setup) -> Folder:
    """No audio is read, and no command is run."""
    present = sorted(os.listdir(name)) if os.path.isdir(name) else []
    folder = {
        file: {
            key: _from_anywhere(entry.value, name) if file.endswith(".scp") else entry.value
            for key, entry in read_keyed(os.path.join(name, file)).items()
        }
        for file in present
        if file in _KEYED_BY
    }
    if "segments" in folder:
        read_segments(os.path.join(name, "segments"))
    lists = [
        folder[f] for f in ("utt2spk", "segments", "text", "feats.scp", "wav.scp") if f in folder
    ]
    if not lists or not lists[0]:
        raise InputError(f"{name}: no utterances", "A data folder has utt2spk and wav.scp.")
    folder.setdefault("utt2spk", {key: key for key in lists[0]})
    if problems := list(_mismatches(name, folder)):
        raise InputError(problems, "Add the lines that are absent, or remove the others.")
    if others := [file for file in present if file not in folder and file != "spk2utt"]:
        setup.lose(f"the folder's other files: {some(others)}")
    return folder


def write_kaldi_data(name: str, folder: Folder, setup: Setup) -> None:
    by_speaker: dict[str, list[str]] = {}
    keys = sorted(folder["utt2spk"], key=encode)
    for key in keys:
        by_speaker.setdefault(folder["utt2spk"][key], []).append(key)
    grouped = [key for speaker in sorted(by_speaker, key=encode) for key in by_speaker[speaker]]
    if differing := [(a, b) for a, b in zip(keys, grouped, strict=True) if a != b]:
        log.warning(
            "Kaldi will reject these ids: %s sorts before %s, but their speakers sort the other "
            "way. Begin each id with its speaker and - as the separator, or pad the speakers to "
            "one length.",
            *differing[0],
        )
    files = folder | {"spk2utt": {speaker: " ".join(own) for speaker, own in by_speaker.items()}}
    files["text"] = {k: " ".join(plain_fields(v)) for k, v in folder.get("text", {}).items()}
    write_files(
        {os.path.join(name, f): format_keyed(values) for f, values in files.items() if values}
    )


def to_transcripts(folder: Folder, setup: Setup) -> list[Utterance]:
    if "text" not in folder:
        raise InputError("the data folder has no text")
    setup.lose("everything but the text")
    return [Utterance(k, list(map(Word, plain_fields(v)))) for k, v in folder["text"].items()]
