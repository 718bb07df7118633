"""PVite --fmllr: a first search, and from its results a transform for each speaker."""

import logging
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from prosodytk.batch import Tally, in_order
from prosodytk.cli.common import kaldi_transforms
from prosodytk.cli.common.searches import Searcher
from prosodytk.cli.common.speaker_transforms import grouped, output_naming
from prosodytk.errors import InputError, plural, some
from prosodytk.frontend.kaldi.transforms import transform as transformed
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.adaptation import fmllr
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.embedded import Transcribed
from prosodytk.hmm.modelset import ModelSet, read_models
from prosodytk.hmm.packed import AdaptedFrames, Observed, PackedModels, load_observations

log = logging.getLogger(__name__)

# The words are known by then, so this is not the search's beam.
_FORWARD_BACKWARD_BEAM = Beam(200, 400, 1000)


def _alignment_models(args: Namespace, packed: PackedModels) -> PackedModels:
    if not args.alignment_models:
        return packed
    models = read_models(args.alignment_models, args.model_list)
    other = PackedModels(models, args.stream_weights)
    if models.stream_widths != packed.models.stream_widths or not (
        np.array_equal(other.hmm_offsets, packed.hmm_offsets)
        and np.array_equal(other.hmm_states, packed.hmm_states)
    ):
        raise InputError(
            f"{models.where}: its states or streams are not those of {packed.models.where}",
            "Make the alignment models from the final ones, with PERest -r.",
        )
    return other


def _speakers(args: Namespace, files: Sequence[str]) -> dict[str, list[str]]:
    if not args.masks:
        return kaldi_transforms.files_by_speaker(args, files)
    if args.utt2spk:
        raise InputError("-h and --utt2spk both name the speakers", "Leave one out.")
    return grouped(output_naming(args).speakers(files), files)


class FirstPass:
    """Making one runs it. `observe` then gives each file as the second pass is to see it."""

    def __init__(
        self, args: Namespace, models: ModelSet, files: Sequence[str], search: Searcher
    ) -> None:
        self._args, self._models, self._front_end = args, models, from_config(args.config)
        if self._front_end.kaldifmllr:
            raise InputError(
                "KALDIFMLLR gives the transforms that --fmllr and --alimdl would estimate",
                "Leave out one or the other.",
            )
        if args.fmllr_table:
            kaldi_transforms.require_table(args.fmllr_table)
        packed = PackedModels(models, args.stream_weights)
        self._independent, self._speakers = _alignment_models(args, packed), _speakers(args, files)
        options = kaldi_transforms.fmllr_options(args)
        self._estimator = fmllr.FmllrEstimator(
            packed, options, _FORWARD_BACKWARD_BEAM, self._independent
        )
        self._search, by_name = search, {str(file): file for file in files}
        self._heard = dict(Tally().each(self._model_names, by_name, args.jobs))
        if lost := [name for name in by_name if name not in self._heard]:
            message = "fMLLR leaves out %s that the first pass found no path for: %s"
            log.warning(message, plural(len(lost), "utterance"), some(lost))
        found = in_order(self._estimate, self._speakers.values(), args.jobs)
        self._found = dict(zip(self._speakers, found, strict=True))
        self._speaker_of = {file: name for name, own in self._speakers.items() for file in own}
        kaldi_transforms.report_fmllr(self._found)

    def _model_names(self, file: str) -> list[str]:
        frames, period = load_observations(self._models, file, self._front_end)
        observed, name = AdaptedFrames(self._independent, frames), Source.parse(file).name
        words = self._search(observed, period, name).utterance(states=False).words
        return [phone.name for word in words for phone in word.phones]

    def _estimate(self, files: list[str]) -> fmllr.SpeakerTransform:
        utterances: list[Transcribed] = [(f, self._heard[f]) for f in files if f in self._heard]
        frames = {f: load_observations(self._models, f, self._front_end)[0] for f, _ in utterances}
        return self._estimator.estimate(utterances, frames.__getitem__)

    def observe(self, file: str) -> tuple[Observed, float]:
        """A speaker with no transform keeps the speaker-independent models."""
        frames, period = load_observations(self._models, file, self._front_end)
        own = self._found[self._speaker_of[file]]
        if own.form == fmllr.NONE:
            return AdaptedFrames(self._independent, frames), period
        return transformed(frames, own.matrix.astype(np.float32), "the transform"), period

    def write_table(self) -> None:
        matrices = {
            name: kaldi_transforms.in_file_order(
                own.matrix, self._models, self._front_end, self._speakers[name][0]
            )
            for name, own in self._found.items()
        }
        kaldi_transforms.write_matrices(self._args.fmllr_table, matrices)
