"""PERest -u a: a transform for each speaker."""

import logging
import os
from argparse import Namespace

from prosodytk.batch import Tally, all_cores, in_order
from prosodytk.cli.common import adaptation_settings, shared, training_data
from prosodytk.cli.common.speaker_transforms import (
    SpeakerTransforms,
    grouped,
    output_naming,
    untransformed,
)
from prosodytk.errors import InputError, plural, some
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.adaptation.applying import transformed_models
from prosodytk.hmm.adaptation.mllr import TransformEstimate, TransformEstimator
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.embedded import Transcribed
from prosodytk.hmm.modelset import ModelSet, format_like_sources
from prosodytk.hmm.packed import AdaptedFrames, PackedModels, load_observations
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike, sibling, write_files
from prosodytk.io.mmf.transform_writer import format_transform_macro
from prosodytk.io.mmf.transforms import MLLRMEAN, Transform

log = logging.getLogger(__name__)


def _by_speaker(args: Namespace, models: ModelSet) -> dict[str, list[Transcribed]]:
    """Under the names of their new transforms. A speaker's files need not come together."""
    utterances = list(training_data.singly(args, models)[0])
    groups = grouped(output_naming(args).names(file for file, _ in utterances), utterances)
    return {name: own[: args.max_utterances or None] for name, own in groups.items()}


def _parent_name(parents: SpeakerTransforms, name: str, utterances: list[Transcribed]) -> str:
    parent, *others = parents.names(file for file, _ in utterances)
    if others:
        raise InputError(
            f"{name} would have several parents: {some([parent, *others])}",
            "Make PAXFORMMASK find one name for all of a speaker's files.",
        )
    transform = parents.named(parent).transform
    if transform and any(own.name == name for own, _ in transform.levels()):
        raise InputError(f"{name} would be its own ancestor", "Give -K another extension than -E.")
    return parent


def _files(args: Namespace, models: ModelSet, transforms: list[Transform]) -> shared.Outputs:
    folder, binary = [*args.new_transforms, ""][0], shared.is_binary(args)
    macros = {own.name: format_transform_macro("a", own.name, own, binary) for own in transforms}
    files: shared.Outputs = {os.path.join(folder, name): own for name, own in macros.items()}
    if not args.config.flag("KEEPXFORMDISTINCT", True):
        path = sibling(args.one_transform_file or "TMF", folder or None)
        files = {path: b"".join(macros.values())}
    elif args.one_transform_file:
        log.warning("-z names a file only with KEEPXFORMDISTINCT = F; each speaker has its own")
    for own in transforms if args.config.flag("SAVESPKRMODELS") else ():
        files.update(format_like_sources(transformed_models(models, own), folder, own.name, binary))
    return files


def _report(args: Namespace, found: list[TransformEstimate], min_frames: float) -> None:
    Tally(
        sum(own.tally.done for own in found), [line for own in found for line in own.tally.skipped]
    ).report(args.most_skipped)
    for transform, frames, _, _ in found if args.trace else ():
        count = plural(len(transform.linear.members), "transform")
        print(f"{transform.name}: {count} from {frames:.0f} frames")
    if thin := [own.transform.name for own in found if not own.transform.linear.members]:
        message = "%s left unadapted, with too little speech for SPLITTHRESH = %g: %s"
        log.warning(message, plural(len(thin), "speaker"), min_frames, some(thin))
    frames = sum(own.frames for own in found)
    score = sum(own.log_likelihood for own in found) / max(frames, 1)
    log.info("%s; log-likelihood %.4f per frame before", plural(len(found), "speaker"), score)
    if args.trace:
        print(
            f"Reestimation complete - average log prob per frame = {score:e} ({frames:.0f} frames)"
        )


def write_transforms(args: Namespace, models: ModelSet, beam: Beam) -> None:
    options = adaptation_settings.transform_options(args.config)
    if args.config.flag("SAVESPKRMODELS") and options.kind != MLLRMEAN:
        raise args.config.error("SAVESPKRMODELS", f"No model set can stand for {options.kind}.")
    packed, plain, front_end = PackedModels(models), untransformed(models), from_config(args.config)
    classes = adaptation_settings.transform_classes(args, models)
    estimator, speakers = (
        TransformEstimator(packed, classes, options, beam),
        _by_speaker(args, plain),
    )
    inputs, parents = (
        SpeakerTransforms.inputs(args, packed),
        SpeakerTransforms.parents(args, packed),
    )
    for source in (inputs, parents):
        source.names(file for own in speakers.values() for file, _ in own)
    jobs = args.jobs or all_cores()
    across, within = (jobs, 1) if len(speakers) >= jobs else (1, jobs)

    def load(file: PathLike) -> tuple[AdaptedFrames, Frames]:
        frames = load_observations(plain, file, front_end)[0]
        return inputs.of(file).observe(frames), frames

    def estimate(name: str) -> TransformEstimate:
        parent = parents.named(_parent_name(parents, name, speakers[name]))
        return estimator.estimate(name, speakers[name], load, parent, within)

    found = list(in_order(estimate, list(speakers), across))
    _report(args, found, options.min_frames)
    write_files(_files(args, models, [own.transform for own in found]))
