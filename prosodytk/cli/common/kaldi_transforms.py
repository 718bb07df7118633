"""PTransform's actions, and the fMLLR between PVite's two passes."""

import logging
from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import Tally, in_order
from prosodytk.cli.common import shared, training_data
from prosodytk.cli.common.speaker_transforms import grouped
from prosodytk.errors import InputError, plural, some
from prosodytk.frontend.kaldi.pipeline import Pipeline
from prosodytk.frontend.loading import Source, load_features, origin_of
from prosodytk.frontend.qualifiers import in_stream_order
from prosodytk.frontend.settings import FrontEnd, from_config
from prosodytk.hmm.adaptation import fmllr
from prosodytk.hmm.adaptation.lda import estimate_lda
from prosodytk.hmm.adaptation.maximising import composed
from prosodytk.hmm.adaptation.mllt import update_mllt
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.embedded import Transcribed, accumulate
from prosodytk.hmm.feature_statistics import Array
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, load_observations
from prosodytk.hmm.state_paths import state_path
from prosodytk.io.features import Features, Frames
from prosodytk.io.files import PathLike, write_files
from prosodytk.io.kaldi.specifiers import is_table
from prosodytk.io.kaldi.tables import format_array, write_table
from prosodytk.io.kinds import USER

log = logging.getLogger(__name__)


def _matrix_file(matrix: Array) -> bytes:
    return format_array(matrix.astype(np.float32), text=False)


def write_lda(args: Namespace) -> None:
    models, front_end, tally = shared.load_models(args), from_config(args.config), Tally()
    if front_end.kalditransform or front_end.kaldifmllr:
        raise InputError("lda takes features with no transform", "Leave it out of -C.")
    packed = PackedModels(models)
    alignments = dict(training_data.singly(args, models)[0])

    def example(file: PathLike) -> tuple[Frames, NDArray[np.int32]]:
        frames, read = load_features(file, front_end).frames, alignments[file]
        assert callable(read)
        return frames, state_path(packed, read(), len(frames)).states

    def examples() -> Iterator[tuple[Frames, NDArray[np.int32]]]:
        yield from (
            own for _, own in tally.each(example, {str(f): f for f in alignments}, args.jobs)
        )
        tally.report(min(args.most_skipped, 1 - 1e-9))

    weights = np.where(fmllr.silent_states(packed, args.silences), args.silence_weight, 1.0)
    write_files({args.output: _matrix_file(estimate_lda(examples(), weights, args.dimensions))})


def _file_order(models: ModelSet, front_end: FrontEnd, file: PathLike) -> NDArray[np.intp]:
    """The front end applies a transform before the frames are sorted into streams."""
    size = load_features(file, front_end, unstated=models.kind).frames.shape[1]
    if size != (needed := sum(models.stream_widths)):
        raise InputError(
            f"{file}: the front end gives {size} of the models' {needed} values",
            f"Set TARGETKIND = {models.kind}, so that the transform can be applied to them all.",
        )
    positions = Features(np.arange(size, dtype=np.float32)[None], kind=models.kind or USER)
    return np.argsort(in_stream_order(positions, models.stream_widths)[0])


def in_file_order(matrix: Array, models: ModelSet, front_end: FrontEnd, file: PathLike) -> Array:
    """An fMLLR transform of frames in the order of the streams, as KALDIFMLLR takes it."""
    order = _file_order(models, front_end, file)
    return np.asarray(matrix[np.ix_(order, np.append(order, -1))])


def write_mllt(args: Namespace) -> None:
    models, front_end = shared.load_models(args), from_config(args.config)
    if front_end.kaldifmllr:
        raise InputError("mllt comes before the speakers' transforms", "Leave out KALDIFMLLR.")
    packed, utterances = PackedModels(models), list(training_data.singly(args, models)[0])
    streams = fmllr.StreamClasses(packed, args.silences, args.silence_weight)
    accumulator, tally = accumulate(
        packed, utterances, front_end, Beam(*args.beam), args.jobs, classes=streams.classes
    )
    tally.report(args.most_skipped)
    matrix, gain = update_mllt(accumulator, streams)
    # KALDITRANSFORM gives USER features, which go to the streams as they stand.
    matrix, models.kind = matrix[:, _file_order(models, front_end, utterances[0][0])], USER
    if (before := Pipeline.of(front_end).matrix) is not None:
        matrix = matrix @ before
    write_files({args.output: _matrix_file(matrix), **shared.model_files(args, models)})
    log.info("the log-likelihood rises by %.4f per frame", gain)


def files_by_speaker(args: Namespace, files: Iterable[str]) -> dict[str, list[str]]:
    """An utterance whose speaker is not known stands for itself."""
    pipeline, listed = Pipeline.of(from_config(args.config)), list(files)
    if args.utt2spk:
        speakers = shared.speakers_of(args, [Source.parse(file).name for file in listed])
    else:
        speakers = [pipeline.speaker(origin) or origin.key for origin in map(origin_of, listed)]
    return grouped(speakers, listed)


def report_fmllr(found: Mapping[str, fmllr.SpeakerTransform]) -> None:
    for form, what in (
        (fmllr.DIAGONAL, "only a diagonal transform"),
        (fmllr.NONE, "no adaptation"),
    ):
        if names := [speaker for speaker, own in found.items() if own.form == form]:
            log.warning(
                "%s for %s, with too little speech: %s",
                what,
                plural(len(names), "speaker"),
                some(names),
            )
    gain, frames = (sum(getattr(own, n) for own in found.values()) for n in ("gain", "frames"))
    message = "fMLLR for %s raises the log-likelihood by %.4f per frame"
    log.info(message, plural(len(found), "speaker"), gain / max(frames, 1))


def require_table(name: str) -> None:
    if not is_table(name):
        raise InputError(f"{name}: the transforms are a table", f"Write ark:{name}.")


def write_matrices(table: str, matrices: Mapping[str, Array]) -> None:
    write_table(table, {name: matrices[name].astype(np.float32) for name in sorted(matrices)})


def fmllr_options(args: Namespace) -> fmllr.FmllrOptions:
    return fmllr.FmllrOptions(**{name: vars(args)[name] for name in vars(fmllr.FmllrOptions())})


def write_fmllr(args: Namespace) -> None:
    require_table(args.output)
    models, front_end = shared.load_models(args), from_config(args.config)
    labels = dict(training_data.singly(args, models)[0])
    speakers = files_by_speaker(args, labels)  # type: ignore[arg-type]
    estimator = fmllr.FmllrEstimator(PackedModels(models), fmllr_options(args), Beam(*args.beam))

    def estimate(files: list[str]) -> fmllr.SpeakerTransform:
        utterances: list[Transcribed] = [(file, labels[file]) for file in files]
        found = estimator.estimate(utterances, lambda f: load_observations(models, f, front_end)[0])
        matrix = in_file_order(found.matrix, models, front_end, files[0])
        earlier = [Pipeline.of(front_end).adaptation(origin_of(file)) for file in files]
        if any(own is not earlier[0] for own in earlier):
            raise InputError(f"{files[0]}: its speaker has several transforms in KALDIFMLLR")
        if (first := earlier[0]) is not None:
            matrix = composed(matrix, np.pad(first, ((0, 0), (0, len(first) + 1 - first.shape[1]))))
        return found._replace(matrix=matrix)

    found = dict(zip(speakers, in_order(estimate, speakers.values(), args.jobs), strict=True))
    tallies = [own.tally for own in found.values()]
    Tally(sum(t.done for t in tallies), [s for t in tallies for s in t.skipped]).report(
        args.most_skipped
    )
    report_fmllr(found)
    write_matrices(args.output, {name: own.matrix for name, own in found.items()})
