"""From the shared options to library objects, and from results to the files they name."""

import logging
import os
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from prosodytk.errors import InputError
from prosodytk.frontend.data import Data, require_files
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import ModelSet, format_like_sources, format_models, read_models
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike, sibling, stem, write_files
from prosodytk.io.kaldi.tables import stem_key
from prosodytk.io.label_styles import LabelStyle, without_contexts
from prosodytk.io.labels import LabelFinder, Transcript, format_labels, join_mlf
from prosodytk.io.mmf.reader import read_mmf
from prosodytk.io.names import distinct_tails

if TYPE_CHECKING:
    from prosodytk.hmm.update import Updates

log = logging.getLogger(__name__)

Outputs = dict[PathLike, str | bytes]


def need_files(args: Namespace, what: str | None = None) -> list[str]:
    """The files that are `what`. Without it, the data all at once: see `data_files`."""
    if what is None:
        return list(data_files(args))
    if not args.files:
        raise InputError(f"no {what}", "Name them last on the command line, or list them with -S.")
    return list(args.files)


def data_files(args: Namespace, audio: bool = False) -> Data:
    """The data, streamed. With `audio`, a data folder gives its wav.scp and not its feats.scp."""
    names, front_end = need_files(args, "data files"), from_config(args.config)
    require_files(names)
    return Data(names, front_end, audio)


def transcribed(args: Namespace, data: Data) -> Iterator[tuple[str, Transcript]]:
    """Each data file with its transcript. Those of the listed files are all sought at once."""
    labels = finder(args)
    found = labels.find_all([Source.parse(file).name for file in data.listed])
    known = dict(zip(data.listed, found, strict=True))
    return ((f, known.get(f) or labels.find_all([Source.parse(f).name])[0]) for f in data)


def finder(args: Namespace) -> LabelFinder:
    style = LabelStyle.of(args.config, getattr(args, "label_format", None))
    return LabelFinder(
        args.mlfs,
        args.label_folder,
        args.label_extension,
        style.__call__ if style else None,
        args.config.text("LABFILEMASK"),
    )


def named_transcripts(args: Namespace) -> list[Transcript]:
    """What the files on the command line hold. A name that is no file may be in an -I MLF."""
    in_mlfs, transcripts = finder(args), []
    for file in need_files(args, "label files"):
        found = None if os.path.exists(file) else in_mlfs.find(file)
        transcripts += [found._replace(name=file)] if found else in_mlfs.read_file(file)
    return transcripts


def moved(transcripts: Sequence[Transcript], folder: str | None) -> Sequence[Transcript]:
    """Named as if in that folder. Those that would share a name keep some folders of their own."""
    if folder is None:
        return transcripts
    tails = distinct_tails([transcript.name for transcript in transcripts])
    return [
        t._replace(name=os.path.join(folder, x)) for t, x in zip(transcripts, tails, strict=True)
    ]


def label_text(args: Namespace, transcript: Transcript) -> str:
    if "X" in (getattr(args, "style", None) or ""):
        transcript = transcript.mapped(without_contexts)
    return format_labels(transcript, args.config.text("LABELSQUOTE")[:1])


def label_files(args: Namespace, transcripts: Sequence[Transcript]) -> Outputs:
    return formatted_label_files(args, [(t.name, label_text(args, t)) for t in transcripts])


def formatted_label_files(args: Namespace, entries: Sequence[tuple[str, str]]) -> Outputs:
    """From each transcript's name and `label_text`."""
    texts = [text for _, text in entries]
    if args.output_mlf:
        placed = moved([Transcript(name, []) for name, _ in entries], args.output_folder)
        return {args.output_mlf: join_mlf(zip((t.name for t in placed), texts, strict=True))}
    names = [sibling(name, args.output_folder) for name, _ in entries]
    if patterns := [name for name in names if "*" in name]:
        raise InputError(
            f'"{patterns[0]}" is a pattern, not a file name',
            "Write an MLF with -i, or give a folder with -l.",
        )
    if len(set(names)) < len(names):
        raise InputError("two transcripts would get the same file name", "Write an MLF with -i.")
    return {name: text or ".\n" for name, text in zip(names, texts, strict=True)}


def load_models(args: Namespace) -> ModelSet:
    return read_models(
        args.mmfs, args.model_list, folder=args.model_folder, extension=args.model_extension
    )


def is_binary(args: Namespace) -> bool:
    return bool(args.binary or args.config.flag("SAVEBINARY"))


def model_files(args: Namespace, models: ModelSet, one_file: str | None = None) -> Outputs:
    if one_file:
        path = sibling(one_file, args.output_folder)
        return dict(format_models(models, path, is_binary(args)).items())
    places, distinct = (args.output_folder, args.output_extension), args.config.flag("KEEPDISTINCT")
    files = format_like_sources(models, *places, is_binary(args), distinct)
    return dict(files.items())


def updates(args: Namespace) -> "Updates":
    from prosodytk.hmm.update import Updates

    return Updates(**{name: getattr(args, name) for name in vars(Updates())})


def load_one_model(args: Namespace) -> ModelSet:
    """The model that PCompV, PInit or PRest names, with the -H files' macros."""
    models, name = ModelSet(where=args.model), os.path.basename(args.model)
    for path in args.mmfs:
        read_mmf(path, models)
    if ("h", name) not in models.macros:
        read_mmf(args.model, models)
        defined = [macro for letter, macro in models.files[args.model] if letter == "h"]
        if len(defined) != 1 and name not in defined:
            raise InputError(
                f"{args.model}: {len(defined)} models, where one is expected",
                "Load the file with -H, and name the model in its place.",
            )
        name = name if name in defined else defined[0]
    models.physical = {name: name}
    return models


def examples(args: Namespace, models: ModelSet) -> Iterator[Frames]:
    from prosodytk.hmm.examples import load_examples

    front_end = from_config(args.config)
    return load_examples(models, need_files(args), front_end, args.jobs, args.label, finder(args))


def one_model_files(args: Namespace, models: ModelSet, new_name: str | None = None) -> Outputs:
    """The model's file, renamed with it, and every other model and file that was loaded."""
    (name,) = models.physical
    if new_name:
        old, new = ("h", name), ("h", os.path.basename(new_name))
        if new != old and new in models.macros:
            raise InputError(f'{models.where}: there is a model "{new[1]}" already')
        models.macros[new] = models.macros.pop(old)
        models.files = {
            (new_name if file == args.model else file): [new if k == old else k for k in keys]
            for file, keys in models.files.items()
        }
    models.physical = {macro: macro for letter, macro in models.macros if letter == "h"}
    return model_files(args, models)


def finish_training(
    args: Namespace, files: Mapping[PathLike, str | bytes], history: list[float]
) -> None:
    write_files(files)
    for iteration, score in enumerate(history if args.trace else [], 1):
        print(f"Iteration {iteration}: average log probability {score:.5f}")
    if history:
        log.info("%d iterations, log-likelihood %.3f per example", len(history), history[-1])


def speakers_of(args: Namespace, names: Sequence[str]) -> list[str]:
    """Each data file's speaker, or without --utt2spk its own name."""
    from prosodytk.io.kaldi_data import read_keyed

    if not args.utt2spk:
        return list(names)
    table, keys = read_keyed(args.utt2spk), [stem_key(stem(name)) for name in names]
    if missing := [key for key in keys if key not in table]:
        raise InputError(
            [f"{args.utt2spk}: no speaker for {key}" for key in missing],
            "Add a line for each: the file's name without folder and extension, then the speaker.",
        )
    return [table[key].value for key in keys]
