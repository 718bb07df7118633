"""The steps that the KALDI variables ask for, in the order of Kaldi's scripts."""

import logging
import threading
from collections.abc import Mapping
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.frontend.kaldi import transforms
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.features import Features
from prosodytk.io.kaldi.arrays import Array, read_array
from prosodytk.io.kaldi.tables import read_table
from prosodytk.io.kaldi_data import read_keyed
from prosodytk.io.kinds import USER
from prosodytk.io.streams import open_input

log = logging.getLogger(__name__)
_LOCK = threading.Lock()


class Origin(NamedTuple):
    """An utterance's key, with its speaker and the speaker's statistics if its source has them."""

    key: str = ""
    speaker: str | None = None
    statistics: Array | None = None


class Pipeline:
    """Holds the files that the variables name."""

    def __init__(self, front_end: FrontEnd) -> None:
        self._settings = s = front_end
        self._speakers = read_keyed(s.kaldiutt2spk) if s.kaldiutt2spk else None
        self._statistics = dict(read_table(s.kaldicmvnstats)) if s.kaldicmvnstats else None
        self._adaptations = dict(read_table(s.kaldifmllr)) if s.kaldifmllr else None
        self.matrix, self._warned = None, False
        if s.kalditransform:
            with open_input(s.kalditransform) as source:
                self.matrix = read_array(source)

    @classmethod
    def of(cls, front_end: FrontEnd) -> "Pipeline":
        with _LOCK:
            if cls not in front_end._made:
                front_end._made[cls] = cls(front_end)
        pipeline: Pipeline = front_end._made[cls]
        return pipeline

    def speaker(self, origin: Origin) -> str | None:
        if self._speakers is None:
            return origin.speaker
        if origin.key not in self._speakers:
            raise InputError(
                f'{self._settings.kaldiutt2spk}: no speaker for "{origin.key}"',
                "Add a line for it.",
            )
        return self._speakers[origin.key].value

    def _own(self, table: Mapping[str, Array], where: str, origin: Origin) -> Array:
        for key in (self.speaker(origin), origin.key):
            if key is not None and key in table:
                return table[key]
        raise InputError(
            f'{where} has nothing for "{self.speaker(origin) or origin.key}"',
            "If its keys are speakers, set KALDIUTT2SPK or give a data folder.",
        )

    def _cmvn(self, features: Features, origin: Origin) -> Array:
        if self._settings.kaldicmvn != "UTTERANCE":
            if self._statistics is not None:
                return self._own(self._statistics, self._settings.kaldicmvnstats, origin)
            if origin.statistics is not None:
                return origin.statistics
            if not self._warned:
                self._warned = True
                log.warning(
                    "CMVN is by utterance; for speakers give a data folder or set KALDICMVNSTATS"
                )
        return transforms.cmvn_statistics(features.frames)

    def apply(self, features: Features, origin: Origin) -> Features:
        s, frames = self._settings, features.frames
        if not len(frames):
            return features
        if s.kaldicmvn or s.kaldicmvnstats:
            frames = transforms.apply_cmvn(frames, self._cmvn(features, origin), s.kaldinormvars)
        if s.kaldideltas:
            frames = transforms.add_deltas(frames, s.kaldideltas, s.deltawindow)
        if s.kaldileftcontext or s.kaldirightcontext:
            frames = transforms.splice(frames, s.kaldileftcontext, s.kaldirightcontext)
        if self.matrix is not None:
            frames = transforms.transform(frames, self.matrix, s.kalditransform)
        kind = features.kind if frames is features.frames else USER
        if (own := self.adaptation(origin)) is not None:
            frames = transforms.transform(frames, own, s.kaldifmllr)
        return features if frames is features.frames else Features(frames, features.period, kind)

    def adaptation(self, origin: Origin) -> Array | None:
        """The fMLLR transform that the utterance gets."""
        if self._adaptations is None:
            return None
        return self._own(self._adaptations, self._settings.kaldifmllr, origin)
