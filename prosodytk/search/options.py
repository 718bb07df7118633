"""The weights and pruning of a search."""

from dataclasses import dataclass, field

from prosodytk.errors import InputError
from prosodytk.hmm.beams import Beam


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """PVite's options, with its defaults. 0 turns a limit off."""

    lm_scale: float = 1.0  # -s
    word_penalty: float = 0.0  # -p: a log probability added for each word
    pronunciation_scale: float = 1.0  # -r
    beam: Beam = field(default_factory=Beam)  # -t
    word_beam: float = 0.0  # -v
    most_models: int = 0  # -u
    stream_weights: tuple[float, ...] | None = None  # in place of the models' own
    phones: bool = False  # -m and -f: keep phone and state times
    force_output: bool = False  # FORCEOUT: give the best unfinished path if none finishes

    def __post_init__(self) -> None:
        for name in ("lm_scale", "pronunciation_scale", "word_beam", "most_models"):
            if not 0 <= getattr(self, name) < 1e9:
                raise InputError(f"{name} cannot be {getattr(self, name)}", "Give 0 or more.")
