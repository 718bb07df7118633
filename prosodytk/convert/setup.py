"""What a conversion needs besides its input: the files of a Kaldi set-up, found on demand."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from prosodytk.convert.recordings import Placement
from prosodytk.errors import InputError
from prosodytk.frontend.kaldi.options import option_words, parse_options
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.files import PathLike, read_text
from prosodytk.io.kaldi.lexicons import read_lexicon
from prosodytk.io.kaldi.specifiers import Specifier
from prosodytk.io.kaldi.symbols import read_symbols, split_position
from prosodytk.io.kaldi.tables import warn_of_skip
from prosodytk.io.kaldi.transitions import TransitionModel, read_transition_model
from prosodytk.io.strings import number


@dataclass(frozen=True, kw_only=True)
class ConversionOptions:
    """Each field is the option of that name in PConvert. `frame_shift` is in seconds."""

    lang: PathLike | None = None
    model: PathLike | None = None
    words: PathLike | None = None
    phones: PathLike | None = None
    lexicon: PathLike | None = None
    transcripts: PathLike | None = None
    model_list: PathLike | None = None
    mfcc_config: PathLike | None = None
    level: str | None = None
    kind: str = "USER"
    frame_shift: float | None = None
    lm_scale: float | None = None
    silences: Collection[str] = ("sil", "sp")
    plain_phones: bool = False
    text: bool = False
    compress: bool = False
    segments: PathLike | None = None


class Setup:
    """A file that no option names is sought in `lang`, beside the model and beside the input."""

    def __init__(self, options: ConversionOptions, source: str = "") -> None:
        self.options, self.losses = options, list[str]()
        for name in ("lang", "model", "words", "phones", "lexicon", "segments"):
            if (path := getattr(options, name)) and not (os.path.exists(path) or path == "-"):
                raise InputError(f"{path}: no such file or folder", f"Check --{name}.")
        archive, script, _, _ = Specifier.parse(source)
        self._beside = _folder(archive or script or "")
        # What a reader knew of an utterance that only its own format can say, by key.
        self.placements: dict[str, Placement] = {}
        self.patterns: dict[str, str] = {}

    def lose(self, what: str) -> None:
        if what not in self.losses:
            self.losses.append(what)

    def skip(self, problem: str) -> None:
        """For an entry of a table that cannot be converted."""
        warn_of_skip(problem)
        self.lose("the entries that the warnings name")

    def find(self, *names: str) -> str | None:
        folders = [self.options.lang, _folder(self.model_path or ""), *self._model_folders]
        paths = (os.path.join(folder, name) for folder in folders if folder for name in names)
        return next(filter(os.path.isfile, paths), None)

    @cached_property
    def _model_folders(self) -> list[str]:
        """Kaldi's scripts keep the model beside alignments, and above a decoding folder."""
        if not self._beside:
            return []
        is_decoding = os.path.basename(os.path.abspath(self._beside)).startswith("decode")
        return [self._beside, *([os.path.join(self._beside, "..")] if is_decoding else [])]

    @cached_property
    def model_path(self) -> str | None:
        if model := self.options.model:
            return os.path.join(model, "final.mdl") if os.path.isdir(model) else os.fspath(model)
        paths = (os.path.join(folder, "final.mdl") for folder in self._model_folders)
        return next(filter(os.path.isfile, paths), None)

    @cached_property
    def transitions(self) -> TransitionModel:
        if not self.model_path:
            raise InputError("transition ids mean nothing without their model", "Give --model.")
        return read_transition_model(self.model_path)

    @cached_property
    def words(self) -> dict[int, str] | None:
        path = self.options.words or self.find("words.txt", "graph/words.txt")
        return read_symbols(path) if path else None

    @cached_property
    def known_phones(self) -> dict[int, str] | None:
        path = self.options.phones or self.find("phones.txt")
        return read_symbols(path) if path else None

    @property
    def phones(self) -> dict[int, str]:
        if self.known_phones is None:
            raise InputError("found no phones.txt", "Name it with --phones, or give --lang.")
        return self.known_phones

    def model_phones(self, model: TransitionModel) -> dict[int, str]:
        """The names of the phones that the model has."""
        if unnamed := model.topologies.keys() - self.phones.keys():
            raise InputError(
                f"phones.txt has no phone {min(unnamed)}, which {model.where} has",
                "Give --phones the table that the model was trained with.",
            )
        return {phone: self.phones[phone] for phone in model.topologies}

    def shown(self, phone: str) -> str:
        if self.options.plain_phones and split_position(phone)[1]:
            self.lose("the phones' marks of position")
            return split_position(phone)[0]
        return phone

    @cached_property
    def lexicon(self) -> Dictionary | None:
        names = ("lexiconp.txt", "lexicon.txt", "phones/align_lexicon.txt")
        path = self.options.lexicon or (self.options.lang and self.find(*names))
        return read_lexicon(path) if path else None

    @cached_property
    def silences(self) -> list[str]:
        """In either case. A lang folder's optional silence comes first."""
        path = self.find("phones/optional_silence.txt", "optional_silence.txt")
        given = self.options.silences
        return [*(read_text(path).split() if path else []), *given, *(s.upper() for s in given)]

    def _stated(self, name: str) -> float | None:
        """A number in a file of that name, or on a line of a chain2 model's info.txt."""
        for file, pattern in ((name, r"\A(.*)"), ("init/info.txt", rf"^{name}\b(.*)")):
            if (path := self.find(file)) and (line := re.search(pattern, read_text(path), re.M)):
                if not (value := number(line[1].strip())) or value < 0:
                    raise InputError(f"{path}: no number for {name}", "Or give --frame-shift.")
                return value
        return None

    @cached_property
    def frame_shift(self) -> float:
        """Of alignments and lattices. A chain model takes several frames as one."""
        if stated := self.options.frame_shift or self._stated("frame_shift"):
            return stated
        words = option_words(self.options.mfcc_config) if self.options.mfcc_config else []
        timing = [w for w in words if re.match("--(frame.shift|sample.frequency)=", w)]
        shift = parse_options("MFCC", " ".join(timing)).period / TICKS_PER_SECOND
        return shift * (self._stated("frame_subsampling_factor") or 1)

    @property
    def period(self) -> float:
        return round(self.frame_shift * TICKS_PER_SECOND)

    @property
    def lm_scale(self) -> float:
        """A chain model's acoustic scores are stored ten times too large, for the same scale."""
        return 10.0 if self.options.lm_scale is None else self.options.lm_scale


def _folder(path: str) -> str | None:
    if os.path.exists(path) and not os.path.isdir(path):
        return os.path.dirname(path) or "."
    return path if os.path.isdir(path) else None
