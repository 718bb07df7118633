"""PERest's update of the models: under speakers' transforms, by MAP, or with a semi-tied one."""

import os
from argparse import Namespace
from dataclasses import replace

from prosodytk.cli.common import adaptation_settings, shared, training_data
from prosodytk.cli.common.speaker_transforms import (
    SpeakerTransforms,
    is_adapted,
    library_of,
    untransformed,
)
from prosodytk.errors import InputError, some
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.accumulator import Accumulator, Speech
from prosodytk.hmm.embedded import Load
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import AdaptedFrames, PackedModels, load_observations
from prosodytk.hmm.update import update
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.transform_writer import format_transform_macro
from prosodytk.io.mmf.transforms import OF_MODELS


class ModelTraining:
    """`packed` has the models that the statistics are of, and that `update` changes."""

    def __init__(self, args: Namespace, models: ModelSet) -> None:
        self._args, self._is_adapted = args, is_adapted(args, models) or "s" in args.parameters
        self._updates = adaptation_settings.model_updates(args, self._is_adapted)
        self._prior_frames = adaptation_settings.prior_frames(args)
        self.packed = PackedModels(models)
        self._inputs = SpeakerTransforms.inputs(args, self.packed)
        self._semi_tied = None
        if "s" in args.parameters:
            from prosodytk.hmm.adaptation.base_classes import class_widths
            from prosodytk.hmm.adaptation.semi_tied import with_full_covariances

            options = adaptation_settings.semi_tied_options(args.config)
            name = ".".join([options.name, *args.new_transforms[1:]])
            base = adaptation_settings.base_classes(args, models)
            class_widths(self.packed, base)  # which checks them before any long work
            self._semi_tied = base, replace(options, name=name)
            self.packed = with_full_covariances(self.packed)

    def _start_from_the_speakers_models(self, files: list[PathLike]) -> None:
        """MAP after MLLR takes the transformed Gaussians as its prior."""
        from prosodytk.hmm.adaptation.applying import with_gaussians

        names = self._inputs.names(files)
        adapted = (self._inputs.named(name) for name in names)
        if not any(own.transform and own.transform.has_kind(OF_MODELS) for own in adapted):
            return
        if names[1:] or self._args.shard:
            raise InputError(
                f"MAP starts from one speaker's transformed models, but there are {some(names)}"
                if names[1:]
                else "MAP from transformed models takes no -p",
                "Run it once on all of each speaker's data.",
            )
        self.packed = PackedModels(with_gaussians(self._inputs.named(names[0]).models))

    def _adapted(self, plain: Load, listed: list[PathLike]) -> Load:
        parents = SpeakerTransforms.parents(self._args, self.packed)
        self._inputs.names(listed), parents.names(listed)

        def load(file: PathLike) -> tuple[Speech, Speech]:
            (frames, targets), parent = plain(file), parents.of(file)
            if parent.transform and parent.transform.has_kind(OF_MODELS):
                raise InputError(
                    f"{parent.transform.where}: adaptive training takes only CMLLR as a parent",
                    "Estimate the transforms with TRANSKIND = CMLLR.",
                )
            targets = frames if targets is None else targets
            assert not isinstance(frames, AdaptedFrames) and not isinstance(targets, AdaptedFrames)
            return self._inputs.of(file).observe(frames), parent.observe(targets)

        return load

    def data(self) -> training_data.Training:
        """To be called before `packed` is used."""
        args, plain = self._args, untransformed(self.packed.models)
        source = training_data.in_pairs if args.retrain else training_data.singly
        if not self._is_adapted:
            return source(args, self.packed.models)
        (utterances, load), front_end = source(args, plain), from_config(args.config)
        if self._prior_frames and args.use_transforms:
            utterances = list(utterances)
            self._start_from_the_speakers_models([file for file, _ in utterances])
        load = load or (lambda file: (load_observations(plain, file, front_end)[0], None))
        listed = [file for file, _ in utterances] if isinstance(utterances, list) else []
        return utterances, self._adapted(load, listed)

    def update(self, accumulator: Accumulator) -> shared.Outputs:
        """Returns the file of a new semi-tied transform."""
        args, models, floors = self._args, self.packed.models, None
        if name := models.parent_transform:
            from prosodytk.hmm.adaptation.applying import semi_tied_floors

            floors = semi_tied_floors(self.packed, library_of(args, models).transform(name))
        update(accumulator, self._updates, args.ridge, self._prior_frames, floors)
        if not self._semi_tied:
            return {}
        from prosodytk.hmm.adaptation.semi_tied import update_semi_tied

        made = update_semi_tied(accumulator, *self._semi_tied)
        path = os.path.join([*args.new_transforms, args.output_folder or ""][0], made.name)
        return {path: format_transform_macro("a", made.name, made)}
