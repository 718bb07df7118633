"""An aligner for PLabel: a Kaldi folder, a Montreal Forced Aligner archive, or an MMF."""

import io
import os
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from prosodytk.convert.front_ends import CONFIGURATION, front_end_files
from prosodytk.convert.model_import import import_models
from prosodytk.convert.setup import ConversionOptions, Setup
from prosodytk.errors import InputError, some
from prosodytk.frontend.kaldi.pipeline import Pipeline
from prosodytk.frontend.settings import FrontEnd, from_config
from prosodytk.hmm.modelset import ModelSet, read_models
from prosodytk.hmm.names import centre_phone
from prosodytk.io.config import Config, read_settings
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.files import PathLike, limit_growth, reason, write_files
from prosodytk.io.kaldi.gmms import read_gmm_model
from prosodytk.io.kaldi.symbols import has_positions, with_positions
from prosodytk.io.kaldi.trees import read_tree
from prosodytk.io.kinds import USER
from prosodytk.io.rereading import read_whole
from prosodytk.labelling.acoustic_model import GARBAGE, SILENCE
from prosodytk.labelling.aligners import ForeignAligner
from prosodytk.labelling.features import SIZE
from prosodytk.labelling.pronunciations import Lexicon, foreign_lexicon

_NEEDED = ("final.mdl", "tree", "phones.txt")
_ARCHIVED = (*_NEEDED, "final.alimdl", "final.mat", "lda.mat", "meta.json")
_MFCC_CONFIGS = ("mfcc.conf", "conf/mfcc.conf", "../../conf/mfcc.conf")
_KINDS = (
    "Give a Kaldi model's folder, a Montreal Forced Aligner zip file, "
    "or a file from --train-aligner."
)


@contextmanager
def _unpacked(data: bytes, path: PathLike) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = {os.path.basename(own.filename): own for own in archive.infolist()}
                for name in members.keys() & _ARCHIVED:
                    limit_growth(members[name].compress_size, members[name].file_size, path)
                    Path(folder, name).write_bytes(archive.read(members[name]))
        except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: a damaged zip file: {error}", "Copy it again.") from None
        try:
            yield folder
        except InputError as error:
            problems = [problem.replace(folder, str(path)) for problem in error.problems]
            raise InputError(problems, error.remedy) from None


def _front_end(folder: str, setup: Setup) -> FrontEnd:
    """Means are taken from each recording, since its speakers have no stored statistics."""
    files = front_end_files(folder, setup)
    if setup.losses:
        raise InputError(
            f"{folder}: cannot make the model's features: {setup.losses[0].partition(': give')[0]}",
            "Put its mfcc.conf in the folder. Models that take pitch cannot be used.",
        )
    with tempfile.TemporaryDirectory() as written:
        write_files({os.path.join(written, name): content for name, content in files.items()})
        own = {"KALDICMVN": "UTTERANCE", "KALDITRANSFORM": os.path.join(written, "final.mat")}
        settings = read_settings(os.path.join(written, CONFIGURATION))
        front_end = from_config(
            Config(s._replace(value=own.get(s.name, s.value)) for s in settings)
        )
        Pipeline.of(front_end)  # which reads the matrix, while it is there
    if (shift := front_end.kaldi_options.frame_shift) != 10:
        raise InputError(f"{folder}: its frames are {shift:g} ms apart", "Give a model of 10 ms.")
    return front_end


def _require_phones(lexicon: Lexicon, phones: Collection[str], is_marked: bool, where: str) -> None:
    users: dict[str, list[str]] = {}
    for word, ways in lexicon.items():
        for way in (way for way in ways if way != (GARBAGE,)):
            for name in with_positions(way) if is_marked else way:
                if name not in phones:
                    users.setdefault(name, []).append(word)
    if users:
        raise InputError(
            [f'{where} has no phone "{name}", of {some(own, 3)}' for name, own in users.items()],
            "Give the lexicon that the model was trained with.",
        )


def _with_plain_silence(models: ModelSet, silence: str) -> ModelSet:
    """Where silence depends on its context, one of its models also gets the plain name."""
    if silence not in models.physical:
        name = next(name for name in models.physical if centre_phone(name) == silence)
        models.physical[silence] = models.physical[name]
    return models


def _from_kaldi(folder: str, lexicon: Lexicon) -> ForeignAligner:
    if absent := [name for name in _NEEDED if not os.path.isfile(os.path.join(folder, name))]:
        raise InputError(f"{folder}: it has no {' or '.join(absent)}", _KINDS)
    places = (os.path.join(folder, name) for name in _MFCC_CONFIGS)
    is_mfa = os.path.isfile(os.path.join(folder, "meta.json"))
    mfcc_config = None if is_mfa else next(filter(os.path.isfile, places), None)
    setup = Setup(ConversionOptions(model=folder, mfcc_config=mfcc_config))
    transitions, gmms = read_gmm_model(os.path.join(folder, "final.mdl"))
    front_end, names = _front_end(folder, setup), setup.model_phones(transitions)
    phones, is_marked = set(names.values()), has_positions(list(names.values()))
    # Kaldi's scripts number the optional silence first, whatever it is called.
    silence = next((name for name in setup.silences if name in phones), names[min(names)])
    _require_phones(lexicon, phones, is_marked, folder)
    ways = {way for own in lexicon.values() for way in own} - {(GARBAGE,)}
    spellings = [(silence,), *(with_positions(way) if is_marked else way for way in ways)]
    needed = {"": list(map(Pronunciation, spellings))}
    tree = read_tree(os.path.join(folder, "tree"))
    final = _with_plain_silence(import_models(transitions, gmms, tree, names, needed), silence)
    if not os.path.isfile(path := os.path.join(folder, "final.alimdl")):
        return ForeignAligner(final, lexicon, silence, front_end, is_marked)
    first = _with_plain_silence(import_models(*read_gmm_model(path), tree, names, needed), silence)
    return ForeignAligner(first, lexicon, silence, front_end, is_marked, final)


def _from_mmf(path: PathLike, lexicon: Lexicon) -> ForeignAligner:
    models = read_models(path)
    if (
        models.kind != USER
        or list(models.stream_widths) != [SIZE]
        or SILENCE not in models.physical
    ):
        raise InputError(f"{path}: these models do not take PLabel's features", _KINDS)
    _require_phones(lexicon, models.physical, False, str(path))
    return ForeignAligner(models, lexicon, SILENCE)


def aligner_for(path: PathLike, lexicon: Lexicon) -> ForeignAligner:
    if os.path.isdir(path):
        return _from_kaldi(os.fspath(path), lexicon)
    if os.path.basename(path) == "final.mdl":
        return _from_kaldi(os.path.dirname(path) or ".", lexicon)
    try:
        data = read_whole(os.fspath(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}", _KINDS) from None
    if not data.startswith(b"PK"):
        return _from_mmf(path, lexicon)
    with _unpacked(data, path) as folder:
        return _from_kaldi(folder, lexicon)


def read_aligner(path: PathLike, lexicon: Dictionary) -> ForeignAligner:
    """Models for `label` to align with, and the lexicon that they were trained with.

    `path` is a Kaldi GMM model's folder, a Montreal Forced Aligner zip file, or a file from
    PLabel --train-aligner. Every triphone that the lexicon needs is listed, so small is quick.
    """
    return aligner_for(path, foreign_lexicon(lexicon))
